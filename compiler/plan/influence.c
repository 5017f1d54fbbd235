// The dependency technique: works out which keys of a relation a change in each thing it reads can
// affect. Only fixed relations may link the two, so that no link can itself have come or gone.
#include "compiler/plan/iteration.h"

// A shortest chain of fixed atoms from the changed key to the head's, found breadth first.
typedef struct {
    int *via_literal; // for each variable, plus one
    int *via_variable;
} Paths;

static Paths find_paths(const Rounds *rounds, const Rule *rule, int start) {
    Heap *heap = rounds->compilation->heap;
    Paths paths = {NEW_ARRAY(heap, int, rule->variables.count),
                   NEW_ARRAY(heap, int, rule->variables.count)};
    Ints queue = {0};
    PUSH(heap, queue, start);
    for (int next = 0; next < queue.count; next++) {
        for (int i = 0; i < rule->body.count; i++) {
            const Literal *link = &rule->body.items[i];
            if (!is_positive(link) || rounds_vary(rounds, link->relation) ||
                terms_find(link->terms, queue.items[next]) == NONE)
                continue;
            FOR_EACH(term, link->terms) {
                int variable = lone_variable(*term);
                if (variable == NONE || variable == start || paths.via_literal[variable])
                    continue;
                paths.via_literal[variable] = i + 1;
                paths.via_variable[variable] = queue.items[next];
                PUSH(heap, queue, variable);
            }
        }
    }
    return paths;
}

static const RulePlan *plan_mark(const Rounds *rounds, const Rule *rule, const Literal *atom,
                                 int keys) {
    Compilation *compilation = rounds->compilation;
    int start = lone_variable(atom->terms.items[0]);
    int end = lone_variable(head_term(rule, 0));
    Paths paths = start == NONE || end == NONE ? (Paths){0} : find_paths(rounds, rule, start);
    if (!paths.via_literal || !paths.via_literal[end])
        return NULL;
    Rule *mark = rule_copy(compilation, rule, keys);
    mark->audited_as = NULL;
    mark->body.count = 0;
    rule_set_head(compilation, mark, terms_of(compilation, head_term(rule, 0), NULL));
    rule_add_atom(compilation, mark, relation_at(compilation, atom->relation)->shape.changes,
                  terms_of(compilation, atom->terms.items[0], NULL));
    for (int at = end; at != start; at = paths.via_variable[at]) {
        const Literal *link = &rule->body.items[paths.via_literal[at] - 1];
        Exprs terms = {0};
        FOR_EACH(term, link->terms) {
            bool is_on_path =
                lone_variable(*term) == at || lone_variable(*term) == paths.via_variable[at];
            PUSH(compilation->heap, terms,
                 is_on_path ? *term : rule_add_variable(compilation, mark, "_", (*term)->type));
        }
        rule_add_atom(compilation, mark, link->relation, terms);
    }
    return plan_rule(compilation, mark, (JoinOptions){.first = 0, .most = 1});
}

static void add_influence(const Rounds *rounds, Stratum *stratum, const Rule *rule,
                          const Literal *atom) {
    Compilation *compilation = rounds->compilation;
    Derivation *derivation = &stratum->derivation;
    const Relation *source = relation_at(compilation, atom->relation);
    Influence influence = {.source = atom->relation};
    if (derivation->keys != NONE && lists_changes(source) &&
        relation_layout(source) == LAYOUT_DENSE) {
        influence.same_keys = expr_equal(atom->terms.items[0], head_term(rule, 0));
        influence.mark =
            influence.same_keys ? NULL : plan_mark(rounds, rule, atom, derivation->keys);
    }
    FOR_EACH(known, derivation->influences)
        if (known->source == influence.source && known->same_keys == influence.same_keys &&
            !known->mark && !influence.mark)
            return;
    PUSH(compilation->heap, derivation->influences, influence);
    if (!influence.same_keys && !influence.mark && derivation->keys != NONE)
        stratum_note(compilation, stratum,
                     "bulk in any round where %s changes: that can affect every key", source->name);
}

// The first thing it reads whose changes are not listed, or NULL.
static const Relation *find_untracked(const Rounds *rounds, const Relation *relation) {
    FOR_EACH(rule, relation->rules)
        FOR_EACH(literal, (*rule)->body)
            if (is_atom(literal) && rounds_vary(rounds, literal->relation) &&
                !lists_changes(relation_at(rounds->compilation, literal->relation)))
                return relation_at(rounds->compilation, literal->relation);
    return NULL;
}

void plan_influences(const Rounds *rounds, Stratum *stratum) {
    Compilation *compilation = rounds->compilation;
    Derivation *derivation = &stratum->derivation;
    const Relation *relation = relation_at(compilation, derivation->relation);
    const Relation *untracked = find_untracked(rounds, relation);
    derivation->is_always_affected = derivation->reads_round || untracked;
    if (derivation->reads_round)
        stratum_note(compilation, stratum, "not by dependency: it reads round_number");
    else if (untracked)
        stratum_note(compilation, stratum,
                     "not by dependency: it reads %s, which is made anew each round",
                     untracked->name);
    if (derivation->is_always_affected)
        return;
    plan_keyed(compilation, derivation);
    if (derivation->keys != NONE)
        stratum_note(
            compilation, stratum,
            "dependency: only the keys whose inputs differ from two rounds ago are computed again");
    FOR_EACH(rule, relation->rules)
        FOR_EACH(literal, (*rule)->body)
            if (is_atom(literal) && rounds_vary(rounds, literal->relation))
                add_influence(rounds, stratum, *rule, literal);
    if (relation->shape.limit != NONE && rounds_vary(rounds, relation->shape.limit))
        PUSH(compilation->heap, derivation->influences,
             (Influence){.source = relation->shape.limit});
}
