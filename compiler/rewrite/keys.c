// Finds plain relations in which a leading node, or nothing at all, fixes the other columns, so
// that they can be arrays. A loop's state is one if its first and next values both are, which is
// assumed until it fails.
#include "compiler/rewrite/rewrite.h"

static int wanted_key_width(const Relation *relation) {
    return relation_width(relation) > 0 && column_type(relation, 0) == TYPE_NODE;
}

static void infer_key(Compilation *compilation, Relation *relation) {
    int key_width = wanted_key_width(relation);
    if (relation->shape.combine != COMBINE_SET || relation->rules.count != 1 ||
        key_width == relation_width(relation) || relation->shape.fed_by != NONE)
        return;
    const Rule *rule = relation->rules.items[0];
    const bool *determined = rule_determined_by_head(compilation, rule, key_width);
    for (int c = key_width; c < rule->head.count; c++)
        if (!expr_is_known(head_term(rule, c), determined))
            return;
    relation_combine(relation, COMBINE_ONLY, key_width);
}

void rewrite_keys(Compilation *compilation) {
    if (!is_enabled(compilation, OPTIMISE_KEYS))
        return;
    Components components = relation_components(compilation);
    FOR_EACH(component, components.components)
        if (!component->recursive)
            infer_key(compilation, relation_at(compilation, component->members.items[0]));
}

static void set_state_key(Relation *state, int key_width) {
    relation_combine(state, key_width < relation_width(state) ? COMBINE_ONLY : COMBINE_SET,
                     key_width);
}

static bool is_keyed_within(const Relation *relation, int key_width) {
    return relation->rules.count == 0 ||
           (relation->shape.key_width <= key_width && relation_layout(relation) != LAYOUT_ROWS);
}

static bool retract_state_keys(Compilation *compilation) {
    bool retracted = false;
    FOR_EACH(loop, compilation->program->loops) {
        FOR_EACH(state, loop->states) {
            Relation *relation = relation_at(compilation, state->relation);
            int key_width = relation->shape.key_width;
            if (key_width == relation_width(relation) ||
                (is_keyed_within(relation_at(compilation, state->first), key_width) &&
                 is_keyed_within(relation_at(compilation, state->next), key_width)))
                continue;
            set_state_key(relation, relation_width(relation));
            retracted = true;
        }
    }
    FOR_EACH(relation, compilation->program->relations)
        if (retracted && (*relation)->role == ROLE_DERIVED &&
            (*relation)->shape.combine == COMBINE_ONLY)
            relation_combine(*relation, COMBINE_SET, relation_width(*relation));
    return retracted;
}

// The runtime exchanges a dense state with its next value, so they must be stored alike.
static void match_layouts(Compilation *compilation, LoopState *state) {
    const Relation *relation = relation_at(compilation, state->relation);
    if (relation_layout(relation) == LAYOUT_ROWS ||
        relation_layout(relation) == relation_layout(relation_at(compilation, state->next)))
        return;
    int next = relation_add_like(compilation, state->relation, "next");
    rule_add_copy(compilation, next, state->next);
    state->next = next;
}

void rewrite_state_keys(Compilation *compilation) {
    FOR_EACH(loop, compilation->program->loops) {
        FOR_EACH(state, loop->states) {
            const Relation *next = relation_at(compilation, state->next);
            set_state_key(relation_at(compilation, state->relation),
                          next->shape.key_width == 0 ? 0 : wanted_key_width(next));
        }
    }
    do
        rewrite_keys(compilation);
    while (retract_state_keys(compilation));
    FOR_EACH(loop, compilation->program->loops)
        FOR_EACH(state, loop->states)
            match_layouts(compilation, state);
}
