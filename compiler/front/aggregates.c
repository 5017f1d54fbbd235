// Reads the aggregates of heads, and gives each column the one that its rules agree on.
#include "compiler/front/lowering.h"
#include "compiler/ir/expr.h"

static const struct {
    const char *name;
    int fewest;
    int most;
    bool takes_plain_values;
    const char *usage;
} forms[] = {
    [AGGREGATE_MIN] = {"min", 1, 1, true, "min(X); to choose between two values, least(A, B)"},
    [AGGREGATE_MAX] = {"max", 1, 1, true, "max(X); to choose between two values, greatest(A, B)"},
    [AGGREGATE_SUM] = {"sum", 1, 1, true, "sum(X)"},
    [AGGREGATE_COUNT] = {"count", 0, 0, true,
                         "count() for the bindings, or count_distinct(X) for the values of X"},
    [AGGREGATE_AVG] = {"avg", 1, 1, false, "avg(X)"},
    [AGGREGATE_MEDIAN] = {"median", 1, 1, false, "median(X)"},
    [AGGREGATE_COUNT_DISTINCT] = {"count_distinct", 1, 1, false, "count_distinct(X)"},
    [AGGREGATE_MODE] = {"mode", 1, 2, true, "mode(X) or mode(X, Weight)"},
    [AGGREGATE_MAX_MODE] = {"max_mode", 1, 2, true, "max_mode(X) or max_mode(X, Weight)"},
    [AGGREGATE_ARGMIN] = {"argmin", 2, 2, false, "argmin(W, X), for the W with the least X"},
    [AGGREGATE_ARGMAX] = {"argmax", 2, 2, false, "argmax(W, X), for the W with the greatest X"},
    [AGGREGATE_TOP] = {"top", 3, 3, false, "top(K, W, X), for the K values of W with greatest X"},
    [AGGREGATE_POSITION] = {"position", 2, 2, false, "position(W, X), to number W by rising X"},
};
_Static_assert(COUNT_OF(forms) == AGGREGATE_END, "each aggregate has a form");

Aggregate aggregate_named(const char *name) {
    for (Aggregate aggregate = AGGREGATE_MIN; aggregate < AGGREGATE_END; aggregate++)
        if (strcmp(forms[aggregate].name, name) == 0)
            return aggregate;
    return AGGREGATE_NONE;
}

const char *aggregate_name(Aggregate aggregate) {
    return forms[aggregate].name;
}

HeadTerm lower_head_term(Lowering *lowering, const Term *term) {
    Heap *heap = lowering->checker->heap;
    HeadTerm lowered = {.span = term->span};
    if (term->kind == TERM_CALL)
        lowered.aggregate = aggregate_named(term->text.bytes);
    if (lowered.aggregate == AGGREGATE_NONE) {
        PUSH(heap, lowered.operands, lower_expression(lowering, term));
        return lowered;
    }
    int count = term->operands.count;
    if (count < forms[lowered.aggregate].fewest || count > forms[lowered.aggregate].most)
        LOWERING_ERROR(
            lowering, term->span, text_format(heap, "write %s.", forms[lowered.aggregate].usage),
            "\"%s\" does not take %d argument%s", term->text.bytes, count, plural(count));
    FOR_EACH(operand, term->operands)
        PUSH(heap, lowered.operands, lower_expression(lowering, *operand));
    return lowered;
}

// The one column that holds the W of `position(W, X)`, or NONE.
static int find_ranked_column(const Rule *rule, const HeadTerm *position) {
    int variable = lone_variable(position->operands.items[0]);
    int found = NONE;
    for (int i = 0; i < rule->head.count && variable != NONE; i++) {
        const HeadTerm *term = &rule->head.items[i];
        if (term->aggregate != AGGREGATE_NONE || lone_variable(term->operands.items[0]) != variable)
            continue;
        if (found != NONE)
            return NONE;
        found = i;
    }
    return found;
}

static bool check_ranking(Checker *checker, const Rule *rule, const HeadTerm *term) {
    FOR_EACH(other, rule->head) {
        if (other != term && other->aggregate != AGGREGATE_NONE) {
            CHECKER_ERROR(checker, term->span, "give it a relation of its own, and join the two.",
                          "\"%s\" shares a head with no other aggregate",
                          aggregate_name(term->aggregate));
            return false;
        }
    }
    const Expr *first = term->operands.items[0];
    if (term->aggregate == AGGREGATE_TOP && expr_contains(first, EXPR_VARIABLE)) {
        CHECKER_ERROR(checker, first->span,
                      "for a number that differs by group, use position(W, X) and test it.",
                      "how many rows \"top\" keeps cannot depend on a variable");
        return false;
    }
    if (term->aggregate == AGGREGATE_POSITION && find_ranked_column(rule, term) == NONE) {
        CHECKER_ERROR(checker, first->span, "write slot(U, V, position(V, Km)) :- road(U, V, Km).",
                      "what \"position\" numbers must be a variable that stands in the head once");
        return false;
    }
    return true;
}

static bool check_head(Checker *checker, const Rule *rule) {
    FOR_EACH(term, rule->head)
        if ((term->aggregate == AGGREGATE_TOP || term->aggregate == AGGREGATE_POSITION) &&
            !check_ranking(checker, rule, term))
            return false;
    return true;
}

// `witnesses` has the first head that named each column's aggregate.
static void adopt(Relation *relation, const Rule *rule, const HeadTerm **witnesses) {
    for (int i = 0; i < rule->head.count; i++) {
        const HeadTerm *term = &rule->head.items[i];
        Column *column = &relation->columns.items[i];
        if (term->aggregate == AGGREGATE_NONE || witnesses[i])
            continue;
        witnesses[i] = term;
        column->aggregate = term->aggregate;
        if (term->aggregate == AGGREGATE_POSITION)
            column->ranked_column = find_ranked_column(rule, term);
    }
}

// How `term` differs from the head that gave the column its aggregate, or NULL.
static const char *disagreement(const Rule *rule, const HeadTerm *term, const Column *column,
                                const HeadTerm *witness) {
    if (term->aggregate == AGGREGATE_NONE)
        return forms[column->aggregate].takes_plain_values ? NULL : "a plain value";
    if (term->aggregate != column->aggregate)
        return "another aggregate";
    if (term->aggregate == AGGREGATE_POSITION &&
        find_ranked_column(rule, term) != column->ranked_column)
        return "a \"position\" of another column";
    if (term->aggregate == AGGREGATE_TOP &&
        !expr_equal(term->operands.items[0], witness->operands.items[0]))
        return "a \"top\" of another size";
    return NULL;
}

static bool check_agreement(Checker *checker, const Rule *rule, const HeadTerm *const *witnesses) {
    const Relation *relation = &draft_of(checker, rule->relation)->relation;
    for (int i = 0; i < rule->head.count; i++) {
        const HeadTerm *term = &rule->head.items[i];
        const HeadTerm *witness = witnesses[i];
        const char *problem =
            witness ? disagreement(rule, term, &relation->columns.items[i], witness) : NULL;
        if (!problem)
            continue;
        CHECKER_ERROR(checker, term->span,
                      "all rules of a relation feed the same groups, so they name the same "
                      "aggregates. Only min, max, sum, count and the modes also take plain values.",
                      "column %d of \"%s\" is %s on line %d, but %s here", i + 1, relation->name,
                      diagnostics_quote(checker->diagnostics, witness->span), witness->span.line,
                      problem);
        return false;
    }
    return true;
}

static void inherit_from_next(Checker *checker, const LoopState *state) {
    Relation *first = &draft_of(checker, state->first)->relation;
    const Relation *next = &draft_of(checker, state->next)->relation;
    FOR_EACH(column, first->columns)
        if (column->aggregate != AGGREGATE_NONE)
            return;
    for (int i = 0; i < first->columns.count; i++)
        if (forms[next->columns.items[i].aggregate].takes_plain_values)
            first->columns.items[i].aggregate = next->columns.items[i].aggregate;
}

void aggregates_settle(Checker *checker) {
    Heap *heap = heap_child(checker->heap);
    const HeadTerm ***witnesses = NEW_ARRAY(heap, const HeadTerm **, checker->drafts.count);
    for (int i = 0; i < checker->drafts.count; i++)
        witnesses[i] =
            NEW_ARRAY(heap, const HeadTerm *, draft_of(checker, i)->relation.columns.count);
    FOR_EACH(clause, checker->clauses) {
        const Rule *rule = clause->rule;
        if (!clause->flawed && check_head(checker, rule))
            adopt(&draft_of(checker, rule->relation)->relation, rule, witnesses[rule->relation]);
        else
            clause_spoil(checker, clause);
    }
    FOR_EACH(clause, checker->clauses)
        if (!clause->flawed &&
            !check_agreement(checker, clause->rule, witnesses[clause->rule->relation]))
            clause_spoil(checker, clause);
    FOR_EACH(draft, checker->loops)
        FOR_EACH(state, draft->loop.states)
            inherit_from_next(checker, state);
    heap_free(heap);
}
