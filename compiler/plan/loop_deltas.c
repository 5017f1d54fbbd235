// The delta technique in a loop: sound for a sum by node whose every rule is linear in the value of
// at most one relation that changes.
#include "compiler/plan/iteration.h"

static int varying_literal(const Rounds *rounds, const Rule *rule) {
    int found = NONE;
    for (int i = 0; i < rule->body.count; i++)
        if (is_atom(&rule->body.items[i]) && rounds_vary(rounds, rule->body.items[i].relation))
            found = found == NONE ? i : MANY;
    return found;
}

// Where the term is the value itself and one fixed atom spreads it, a difference that waits leaves
// the state short by a known amount. Returns that atom's relation, or NONE.
static int spread_of(const Rounds *rounds, const Rule *rule, int literal) {
    Exprs terms = rule->body.items[literal].terms;
    bool is_state = false;
    FOR_EACH(state, rounds->plan->states)
        is_state |= state->next == rule->relation;
    if (!is_state || rule->body.count != 2 || terms.count != 2 ||
        !expr_equal(head_term(rule, 1), terms.items[1]))
        return NONE;
    const Literal *link = &rule->body.items[1 - literal];
    return is_positive(link) && terms_find(link->terms, lone_variable(terms.items[0])) != NONE
               ? link->relation
               : NONE;
}

typedef struct {
    DeltaRule plan;
    Rule *rule;
} Draft;

static bool draft_delta(const Rounds *rounds, const Rule *rule, int literal, Draft *draft) {
    Compilation *compilation = rounds->compilation;
    const Literal *atom = &rule->body.items[literal];
    const Relation *source = relation_at(compilation, atom->relation);
    int key_width = source->shape.key_width;
    if (atom->negated || relation_layout(source) == LAYOUT_ROWS ||
        relation_width(source) != key_width + 1 || type_is_narrow(column_type(source, key_width)))
        return false;
    // An int term's change could overflow where the term itself does not.
    if (head_term(rule, 1)->type == TYPE_INT && head_term(rule, 1)->kind == EXPR_CALL)
        return false;
    int difference = add_frontier(compilation, atom->relation, true);
    *draft = (Draft){{atom->relation, difference, NULL, spread_of(rounds, rule, literal)},
                     differentiate(compilation, rule, literal, difference)};
    return draft->rule != NULL;
}

const char *plan_deltas(const Rounds *rounds, Stratum *stratum) {
    Compilation *compilation = rounds->compilation;
    const Relation *relation = relation_at(compilation, stratum->derivation.relation);
    if (relation->shape.combine != COMBINE_SUM || relation_layout(relation) != LAYOUT_DENSE)
        return "it is not a sum by node";
    if (stratum->derivation.reads_round)
        return "it reads round_number";
    if (rounds->plan->technique == TECHNIQUE_AUTO && column_type(relation, 1) == TYPE_FLOAT &&
        rounds->plan->stop_within == NONE)
        return "rounding would build up, and no `stop within` allows for it";
    VECTOR(Draft) drafts = {0};
    FOR_EACH(rule, relation->rules) {
        int literal = varying_literal(rounds, *rule);
        Draft draft;
        if (literal == NONE)
            continue;
        if (literal == MANY || !draft_delta(rounds, *rule, literal, &draft))
            return text_format(compilation->heap,
                               "the rule on line %d is not linear in a single changing value",
                               (*rule)->span.line);
        PUSH(compilation->heap, drafts, draft);
    }
    FOR_EACH(draft, drafts) {
        draft->plan.rule =
            plan_rule(compilation, draft->rule,
                      (JoinOptions){.first = sole_atom(draft->rule, draft->plan.difference),
                                    .is_shortcut = true,
                                    .most = 1});
        PUSH(compilation->heap, stratum->derivation.deltas, draft->plan);
    }
    return drafts.count ? NULL : "it reads nothing that changes";
}
