// Every variable of a sound clause is bound, but for a lone `_` in a negated atom.
#include "compiler/front/checker.h"
#include "compiler/ir/expr.h"

#include <strings.h>

typedef struct {
    Checker *checker;
    const Rule *rule;
    const Module *module;
    bool *excused; // bound, reported, or unbound only because a reported one is
    bool sound;
} Safety;

static bool is_anonymous(const Rule *rule, int variable) {
    return strcmp(rule->variables.items[variable].name, "_") == 0;
}

static const Expr *equated_with(const Literal *literal, int variable) {
    const Expr *test = literal->kind == LITERAL_TEST ? literal->terms.items[0] : NULL;
    for (int side = 0; test && test->kind == EXPR_CALL && test->op == OP_EQUAL && side < 2; side++)
        if (lone_variable(test->operands.items[side]) == variable)
            return test->operands.items[1 - side];
    return NULL;
}

static bool has_would_be_binder(const Rule *rule, int variable) {
    FOR_EACH(literal, rule->body)
        if (equated_with(literal, variable) ||
            (literal->kind == LITERAL_RANGE && lone_variable(literal->terms.items[0]) == variable))
            return true;
    return false;
}

static const char *hint_for(const Safety *safety, int variable) {
    Checker *checker = safety->checker;
    const Rule *rule = safety->rule;
    const char *name = rule->variables.items[variable].name;
    if (is_anonymous(rule, variable))
        return "_ is a fresh variable each time, so it can only stand alone in an atom of the "
               "body.";
    FOR_EACH(parameter, safety->module->parameters.names)
        if (strcasecmp(*parameter, name) == 0)
            return text_format(checker->heap,
                               "a capital starts a variable; the parameter is \"%s\".", *parameter);
    if (!rule->body.count)
        return text_format(checker->heap, "a fact holds only constants; text is quoted: \"%s\".",
                           name);
    FOR_EACH(literal, rule->body) {
        FOR_EACH(term, literal->terms) {
            if (literal->kind != LITERAL_ATOM || !expr_mentions(*term, variable))
                continue;
            return text_format(checker->heap,
                               literal->negated
                                   ? "use \"%s\" in an atom that is not negated, or write _ for "
                                     "any value."
                                   : "an atom binds only a variable that stands alone: name the "
                                     "column, and compute \"%s\" from it with =.",
                               name);
        }
    }
    Names others = {0};
    for (int i = 0; i < rule->variables.count; i++)
        if (safety->excused[i] && i != variable && !is_anonymous(rule, i))
            PUSH(checker->heap, others, rule->variables.items[i].name);
    return diagnostics_suggest(
        checker->diagnostics, name, others,
        text_format(checker->heap,
                    "use \"%s\" in an atom that is not negated, or give it a value "
                    "with = or in.",
                    name));
}

// Variables that an `=` or a range would bind, given the others, are blamed last, and only once.
static void check_expr(Safety *safety, const Expr *expr, bool blame_any) {
    FOR_EACH(operand, expr->operands)
        check_expr(safety, *operand, blame_any);
    int variable = lone_variable(expr);
    if (variable == NONE || safety->excused[variable] ||
        (blame_any ? !safety->sound : has_would_be_binder(safety->rule, variable)))
        return;
    CHECKER_ERROR(safety->checker, expr->span, hint_for(safety, variable),
                  "variable \"%s\" is never bound", safety->rule->variables.items[variable].name);
    safety->excused[variable] = true;
    safety->sound = false;
}

static void check_rule(Safety *safety, bool blame_any) {
    const Rule *rule = safety->rule;
    FOR_EACH(term, rule->head)
        FOR_EACH(operand, term->operands)
            check_expr(safety, *operand, blame_any);
    FOR_EACH(literal, rule->body)
        FOR_EACH(term, literal->terms)
            if (!literal->negated || lone_variable(*term) == NONE ||
                !is_anonymous(rule, (*term)->index))
                check_expr(safety, *term, blame_any);
}

void safety_check(Checker *checker) {
    FOR_EACH(clause, checker->clauses) {
        int count = clause->rule->variables.count;
        if (clause->flawed || !count)
            continue;
        clause->bindings = bindings_find(checker->heap, clause->rule);
        bool *excused =
            heap_copy(checker->heap, clause->bindings.bound, (size_t)count, sizeof(bool));
        Safety safety = {checker, clause->rule, clause->instance->module, excused, true};
        check_rule(&safety, false);
        check_rule(&safety, true);
        if (!safety.sound)
            clause_spoil(checker, clause);
        heap_free(excused);
    }
}
