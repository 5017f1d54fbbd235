// Builds and runs the rules by which `.why` looks at relations.
#include "cli/repl/session/question.h"
#include "cli/repl/why/inquiry.h"

void probe_add_term(Heap *heap, Rule *rule, Aggregate aggregate, const Expr *term) {
    HeadTerm added = {aggregate, .span = rule->span};
    PUSH(heap, added.operands, term);
    PUSH(heap, rule->head, added);
}

const Expr *probe_add_variable(Heap *heap, Rule *rule, Type type) {
    PUSH(heap, rule->variables, (Variable){"_", type});
    return expr_variable(heap, rule, rule->variables.count - 1);
}

Literal probe_test(Heap *heap, Operator op, const Expr *left, const Expr *right) {
    Literal test = {LITERAL_TEST, left->span, .relation = NONE};
    PUSH(heap, test.terms, expr_call(heap, op, TYPE_BOOL, left, right));
    return test;
}

Literal probe_equality(Heap *heap, const Expr *left, const Expr *right) {
    return probe_test(heap, OP_EQUAL, left, right);
}

bool *probe_bound_variables(Heap *heap, const Rule *rule) {
    bool *is_bound = NEW_ARRAY(heap, bool, rule->variables.count);
    FOR_EACH(literal, rule->body)
        FOR_EACH(term, literal->terms)
            if (!literal->negated)
                expr_mark(*term, is_bound);
    return is_bound;
}

static Ints relations_to_keep(const Inquiry *inquiry) {
    Ints relations = {0};
    FOR_EACH(depths, inquiry->depths)
        for (int m = 0; m < depths->members.count; m++)
            PUSH(inquiry->heap, relations, depths->first + m);
    FOR_EACH(history, inquiry->histories)
        for (int m = 0; m < history->members.count; m++)
            PUSH(inquiry->heap, relations, history->first + m);
    return relations;
}

Answer probe_ask(Inquiry *inquiry, const Rule *rule, Exprs columns, uint64_t most, bool descends) {
    Heap *heap = inquiry->heap;
    Program *program = inquiry->program;
    if (columns.count >= MAX_WIDTH / 2)
        fail_at(heap, STATUS_USAGE, rule->span, NULL, "this rule has too many terms for .why");
    Rule probe = {rule->span, program->relations.count, .body = rule->body,
                  .variables = rule->variables};
    FOR_EACH(column, columns)
        probe_add_term(heap, &probe, AGGREGATE_NONE, *column);
    if (descends) // an excerpt's top goes by the last column
        probe_add_term(heap, &probe, AGGREGATE_NONE, columns.items[0]);
    Relation relation = {"why", rule->span, .loop = NONE};
    FOR_EACH(term, probe.head)
        PUSH(heap, relation.columns, (Column){.type = term->operands.items[0]->type});
    PUSH(heap, relation.rules, &probe);
    PUSH(heap, program->relations, &relation);
    OutputTarget excerpt = {.has_top = descends, .top = most, .limit = most};
    Answer answer = question_ask(
        inquiry->shell, &(Question){program, probe.relation, .whole = relations_to_keep(inquiry),
                                    .excerpt = columns.count ? &excerpt : NULL});
    program->relations.count--;
    return answer;
}
