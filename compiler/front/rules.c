// Turns every rule, `reject` and `stop` of every instance into a clause with resolved names.
#include "compiler/front/lowering.h"
#include "compiler/ir/expr.h"

Rule *rule_create(Heap *heap, int relation, Span span) {
    Rule *rule = NEW(heap, Rule);
    *rule = (Rule){.span = span, .relation = relation};
    return rule;
}

void rule_add_plain_head(Heap *heap, Rule *rule, const Expr *value) {
    HeadTerm term = {.span = value->span};
    PUSH(heap, term.operands, value);
    PUSH(heap, rule->head, term);
}

static void lower_terms(Lowering *lowering, Literal *literal, Terms terms) {
    FOR_EACH(term, terms)
        PUSH(lowering->checker->heap, literal->terms, lower_expression(lowering, *term));
}

static void note_read(Lowering *lowering, int relation, Span span) {
    Checker *checker = lowering->checker;
    Draft *read = draft_of(checker, relation);
    int head = lowering->rule->relation;
    read->read |= head == NONE || draft_of(checker, head)->owner != relation;
    if (lowering->rounds == ROUNDS_ZERO &&
        read->relation.loop == lowering->instance->scopes[lowering->block].loop)
        LOWERING_ERROR(lowering, span, "derive what it needs outside the loop.",
                       "a `first` rule cannot read \"%s\", which belongs to the loop",
                       read->relation.name);
}

// A relation hides a function of its name.
static bool reads_as_atom(const Lowering *lowering, const Term *term) {
    const char *name = term->text.bytes;
    if (term->kind != TERM_CALL)
        return false;
    if (relations_find(lowering->instance, lowering->block, name) != NONE)
        return true;
    return !is_function(name) || name_table_find(&lowering->instance->views, name) != NONE ||
           name_table_find(&lowering->instance->module->damaged, name) != NONE;
}

static void lower_atom(Lowering *lowering, const Term *atom, Literal *literal) {
    Name name = {atom->text.bytes, atom->span};
    name.span.length = (int)atom->text.length;
    literal->kind = LITERAL_ATOM;
    literal->relation =
        relations_resolve(lowering->checker, lowering->instance, lowering->block, name);
    if (literal->relation == NONE)
        lowering->flawed = true;
    else
        note_read(lowering, literal->relation, atom->span);
    lower_terms(lowering, literal, atom->operands);
}

static Literal lower_literal(Lowering *lowering, const Term *term) {
    Literal literal = {.kind = LITERAL_TEST, .span = term->span, .relation = NONE};
    bool negated = term->kind == TERM_OPERATION && term->op == OP_NOT;
    const Term *inner = negated ? term->operands.items[0] : term;
    if (reads_as_atom(lowering, inner)) {
        literal.negated = negated;
        lower_atom(lowering, inner, &literal);
    } else if (term->kind == TERM_RANGE) {
        literal.kind = LITERAL_RANGE;
        lower_terms(lowering, &literal, term->operands);
    } else {
        PUSH(lowering->checker->heap, literal.terms, lower_expression(lowering, term));
    }
    return literal;
}

static void finish_clause(Lowering *lowering, Terms body) {
    Checker *checker = lowering->checker;
    FOR_EACH(term, body)
        PUSH(checker->heap, lowering->rule->body, lower_literal(lowering, *term));
    Clause clause = {.rule = lowering->rule, .instance = lowering->instance, .is_written = true};
    if (lowering->flawed || clause.rule->relation == NONE)
        clause_spoil(checker, &clause);
    PUSH(checker->heap, checker->clauses, clause);
}

static void lower_rule(Lowering *lowering, const Statement *statement) {
    Heap *heap = lowering->checker->heap;
    int relation = relations_resolve_head(lowering->checker, lowering->instance, statement);
    lowering->rule = rule_create(heap, relation, statement->span);
    if (statement->kind == STATEMENT_FIRST)
        lowering->rounds = ROUNDS_ZERO;
    FOR_EACH(term, statement->head->operands)
        PUSH(heap, lowering->rule->head, lower_head_term(lowering, *term));
    finish_clause(lowering, statement->body);
}

static int stop_relation(Checker *checker, const Instance *instance, int loop, Span span) {
    if (checker->loops.items[loop].loop.stop_when == NONE)
        checker->loops.items[loop].loop.stop_when =
            relations_add(checker, instance, "stop when", span, loop);
    return checker->loops.items[loop].loop.stop_when;
}

// Adds `head(Message) :- read(Message).`, or the same with no column in the head.
static void pass_messages(const Lowering *outer, int head, bool has_column, int read, Span span) {
    Heap *heap = outer->checker->heap;
    Lowering lowering = {.checker = outer->checker, .rule = rule_create(heap, head, span)};
    const Expr *message = lower_variable(&lowering, "Message", span);
    if (has_column)
        rule_add_plain_head(heap, lowering.rule, message);
    Literal atom = {.kind = LITERAL_ATOM, .span = span, .relation = read};
    PUSH(heap, atom.terms, message);
    PUSH(heap, lowering.rule->body, atom);
    PUSH(heap, outer->checker->clauses,
         (Clause){.rule = lowering.rule, .instance = outer->instance});
}

// Only state can be read from outside a loop. So a `reject` of a module that is used in one puts
// its messages into a state relation, whose first row ends the loop.
static int carry_out_of_loop(Lowering *lowering, int view, int loop, Span span) {
    Checker *checker = lowering->checker;
    const char *name = text_format(checker->heap, "%srejected", lowering->instance->prefix);
    int state = relations_add(checker, lowering->instance, name, span, loop);
    relations_make_state(checker, state);
    pass_messages(lowering, draft_of(checker, state)->next, true, view, span);
    pass_messages(lowering, stop_relation(checker, lowering->instance, loop, span), false, state,
                  span);
    return state;
}

static void lower_reject(Lowering *lowering, const Statement *statement) {
    Checker *checker = lowering->checker;
    int loop = lowering->instance->scopes[0].loop;
    const char *name = text_format(checker->heap, "%sreject", lowering->instance->prefix);
    int relation = relations_add(checker, lowering->instance, name, statement->span, loop);
    lowering->rule = rule_create(checker->heap, relation, statement->span);
    rule_add_plain_head(checker->heap, lowering->rule, lower_message(lowering, statement->head));
    finish_clause(lowering, statement->body);
    if (loop != NONE)
        relation = carry_out_of_loop(lowering, relation, loop, statement->span);
    PUSH(checker->heap, checker->rejects, (Reject){relation, statement->span});
}

static void lower_stop(Lowering *lowering, const Statement *statement) {
    Checker *checker = lowering->checker;
    int loop = lowering->instance->scopes[statement->block].loop;
    LoopDraft *draft = &checker->loops.items[loop];
    draft->has_stop = true;
    if (statement->kind == STATEMENT_STOP_WHEN) {
        int relation = stop_relation(checker, lowering->instance, loop, statement->span);
        lowering->rule = rule_create(checker->heap, relation, statement->span);
        finish_clause(lowering, statement->body);
        return;
    }
    lowering->rounds = ROUNDS_UNKNOWN;
    const Expr *value = lower_expression(lowering, statement->head);
    if (lowering->flawed)
        return;
    if (statement->kind == STATEMENT_STOP_AFTER) {
        PUSH(checker->heap, draft->loop.stop_after, value);
        return;
    }
    PUSH(checker->heap, draft->loop.stop_within, value);
    if (!draft->stop_within)
        draft->stop_within = statement;
}

static void lower_statement(Checker *checker, const Instance *instance,
                            const Statement *statement) {
    Lowering lowering = {.checker = checker,
                         .instance = instance,
                         .block = statement->block,
                         .rounds = statement->block ? ROUNDS_COUNTED : ROUNDS_UNKNOWN};
    if (statement->kind >= STATEMENT_STOP_AFTER)
        lower_stop(&lowering, statement);
    else if (statement->kind >= STATEMENT_RULE)
        lower_rule(&lowering, statement);
    else if (statement->kind == STATEMENT_REJECT)
        lower_reject(&lowering, statement);
}

void rules_lower(Checker *checker) {
    FOR_EACH(instance, checker->instances) {
        if ((*instance)->user)
            uses_lower_arguments(checker, *instance);
        if (!(*instance)->module)
            continue;
        FOR_EACH(statement, (*instance)->module->syntax->statements)
            if (!checker->abandoned)
                lower_statement(checker, *instance, statement);
    }
}
