// Plans a relation that does not read itself.
#include "compiler/plan/planner.h"

// Whether many bindings of a join can give one row, so that repeats must be dropped as they come.
static bool projects_a_join(Compilation *compilation, const Rule *rule) {
    int expanding = 0;
    FOR_EACH(literal, rule->body)
        expanding +=
            is_positive(literal) || literal->kind == LITERAL_RANGE ? 1 + !is_atom(literal) : 0;
    const bool *determined = rule_determined_by_head(compilation, rule, rule->head.count);
    for (int v = 0; v < rule->variables.count && expanding > 1; v++)
        if (!determined[v] && rule_mentions(rule, v) > 1)
            return true;
    return false;
}

static SinkKind sink_for(Compilation *compilation, const Relation *relation, bool is_recursive) {
    Combine combine = relation->shape.combine;
    if (combine >= COMBINE_MODE)
        return SINK_APPEND;
    if (relation_layout(relation) != LAYOUT_ROWS)
        return SINK_DENSE;
    if (is_recursive || (combine != COMBINE_SET && combine != COMBINE_ONLY))
        return SINK_HASHED;
    FOR_EACH(rule, relation->rules)
        if (projects_a_join(compilation, *rule))
            return SINK_HASHED;
    return SINK_APPEND;
}

// A block's rows for one source are scanned once each, and the source tells them apart.
static bool only_exports(const Compilation *compilation, const Relation *relation) {
    const Rule *rule = relation->rules.count == 1 ? relation->rules.items[0] : NULL;
    if (relation->shape.fed_by == NONE || !rule || rule->body.count != 1 ||
        !is_positive(rule->body.items) || rule->head.count != rule->body.items[0].terms.count + 1)
        return false;
    bool has_source = false;
    for (int c = 0; c < rule->head.count; c++)
        has_source |= head_term(rule, c)->kind == EXPR_SOURCE;
    Exprs terms = rule->body.items[0].terms;
    FOR_EACH(term, terms) {
        bool is_kept = false;
        for (int c = 0; c < rule->head.count; c++)
            is_kept |= expr_equal(head_term(rule, c), *term);
        has_source &= is_kept;
    }
    return has_source &&
           relation_layout(relation_at(compilation, rule->body.items[0].relation)) == LAYOUT_DENSE;
}

void choose_sink(Compilation *compilation, int index, bool is_recursive) {
    Relation *relation = relation_at(compilation, index);
    relation->shape.sink = sink_for(compilation, relation, is_recursive);
    relation->shape.is_distinct = relation->shape.sink == SINK_HASHED ||
                                  relation->shape.combine >= COMBINE_MODE ||
                                  only_exports(compilation, relation);
}

// The one atom whose rows the rule copies, perhaps with constants and without self-loops; or NULL.
static const Literal *copied_atom(const Rule *rule) {
    const Literal *atom = NULL;
    FOR_EACH(literal, rule->body) {
        const Expr *test = literal->kind == LITERAL_TEST ? literal->terms.items[0] : NULL;
        if (!atom && is_positive(literal) && terms_are_distinct_variables(literal->terms))
            atom = literal;
        else if (!test || !is_call(test, OP_NOT_EQUAL) ||
                 !terms_are_distinct_variables(test->operands))
            return NULL;
    }
    for (int c = 0; c < rule->head.count; c++)
        if (head_term(rule, c)->kind == EXPR_CALL)
            return NULL;
    return atom;
}

static bool is_adjacency(const Compilation *compilation, const Relation *relation) {
    FOR_EACH(rule, relation->rules)
        if (!copied_atom(*rule) ||
            !relation_at(compilation, copied_atom(*rule)->relation)->shape.is_adjacency)
            return false;
    return !relation->shape.is_transient && relation_is_idempotent(relation);
}

static bool starts_a_loop(const Compilation *compilation, int index) {
    FOR_EACH(loop, compilation->program->loops)
        FOR_EACH(state, loop->states)
            if (state->first == index)
                return true;
    return false;
}

static bool is_union(const Compilation *compilation, int index) {
    const Relation *relation = relation_at(compilation, index);
    FOR_EACH(rule, relation->rules) {
        if ((*rule)->body.count != 1 || !copied_atom(*rule))
            return false;
        for (int c = 0; c < (*rule)->head.count; c++)
            if (lone_variable(head_term(*rule, c)) == NONE)
                return false;
    }
    return is_enabled(compilation, OPTIMISE_VIEWS) && relation->rules.count > 0 &&
           relation->shape.combine == COMBINE_SET && relation_layout(relation) == LAYOUT_ROWS &&
           !relation->shape.is_transient && !starts_a_loop(compilation, index);
}

// The rule for the keys in `keys` alone, read from its last literal. NULL if its key can fault.
static Rule *keyed_variant(Compilation *compilation, const Rule *rule, int keys) {
    const Expr *key = head_term(rule, 0);
    if (expr_can_fault(key))
        return NULL;
    Rule *variant = rule_variant(compilation, rule, rule->relation);
    if (lone_variable(key) == NONE) {
        key = rule_add_variable(compilation, variant, "Key", TYPE_NODE);
        rule_add_equality(compilation, variant, key, head_term(rule, 0));
        variant->head.items[0].operands.items[0] = key;
    }
    rule_add_atom(compilation, variant, keys, terms_of(compilation, key, NULL));
    return variant;
}

static JoinOptions keyed_options(const Rule *variant, bool stays) {
    return (JoinOptions){.first = variant->body.count - 1,
                         .stays = stays,
                         .is_keyed = true,
                         .is_shortcut = true,
                         .most = 2};
}

void plan_keyed(Compilation *compilation, Derivation *derivation) {
    const Relation *relation = relation_at(compilation, derivation->relation);
    if (derivation->keys != NONE || relation_layout(relation) != LAYOUT_DENSE ||
        relation->shape.group_width != 1 || relation->rules.count == 0)
        return;
    int keys = relation_add(compilation, derivation->relation, "keys");
    relation_add_column(compilation, keys, TYPE_NODE);
    Rules variants = {0};
    FOR_EACH(rule, relation->rules) {
        Rule *variant = keyed_variant(compilation, *rule, keys);
        if (!variant || join_plan(compilation, variant, keyed_options(variant, false)).count == 0)
            return;
        PUSH(compilation->heap, variants, variant);
    }
    derivation->keys = keys;
    derivation->by_ballot =
        (relation->shape.combine == COMBINE_MODE || relation->shape.combine == COMBINE_MAX_MODE) &&
        is_enabled(compilation, OPTIMISE_BALLOT) && relation->shape.block == NONE;
    FOR_EACH(variant, variants)
        PUSH(compilation->heap, derivation->keyed,
             plan_rule(compilation, *variant, keyed_options(*variant, derivation->by_ballot)));
}

static void note_loops(Compilation *compilation, Stratum *stratum) {
    bool sweeps = false;
    bool may_tile = false;
    FOR_EACH(rule, stratum->derivation.rules) {
        FOR_EACH(pipeline, (*rule)->choices) {
            sweeps |= (*pipeline)->sweeps;
            may_tile |= (*pipeline)->may_tile;
        }
    }
    if (sweeps)
        stratum_note(compilation, stratum,
                     "sweep: 64 nodes are looked up at once, because the arrays share their key");
    if (may_tile)
        stratum_note(compilation, stratum,
                     "tiles: a large graph is cut to fit the cache, because each round sums an "
                     "array along the same links");
}

Stratum *plan_derivation(Compilation *compilation, int index) {
    Relation *relation = relation_at(compilation, index);
    relation->shape.is_adjacency = is_adjacency(compilation, relation);
    relation->shape.is_union = is_union(compilation, index);
    Stratum *stratum =
        stratum_create(compilation, relation->shape.is_union ? STRATUM_UNION : STRATUM_DERIVE,
                       (Ints){&index, 1, 1});
    if (relation->shape.is_union) {
        stratum_note(compilation, stratum,
                     "views: nothing is copied; its indexes are built straight from what it reads");
        return stratum;
    }
    choose_sink(compilation, index, false);
    Derivation *derivation = &stratum->derivation;
    *derivation =
        (Derivation){index, plan_rules(compilation, relation->rules, (JoinOptions){JOIN_DEFAULTS}),
                     .keys = NONE};
    if ((relation->shape.combine == COMBINE_MODE || relation->shape.combine == COMBINE_MAX_MODE) &&
        relation->shape.block == NONE)
        plan_keyed(compilation, derivation);
    if (derivation->by_ballot)
        stratum_note(compilation, stratum,
                     "ballot: counted key by key, without sorting, because every rule can start "
                     "from its key");
    note_loops(compilation, stratum);
    if (relation->shape.combine == COMBINE_ONLY)
        stratum_note(compilation, stratum, "keys: kept as %s",
                     relation->shape.key_width
                         ? "an array, because its first column fixes the others"
                         : "one row, because it can have no more");
    return stratum;
}
