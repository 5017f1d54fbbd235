// What part an atom can play in a join, given what is known when it is reached.
#include "compiler/plan/join.h"

static int count_known(const Join *join, const Literal *atom, int end) {
    int count = 0;
    for (int c = 0; c < end; c++)
        count += join_knows(join, atom->terms.items[c]);
    return count;
}

bool atom_knows_key(const Join *join, const Literal *atom) {
    int key_width = atom_relation(join, atom)->shape.key_width;
    return count_known(join, atom, key_width) == key_width;
}

bool atom_knows_some_key(const Join *join, const Literal *atom) {
    return count_known(join, atom, atom_relation(join, atom)->shape.key_width) > 0;
}

// Grouping by a constant that is no node tends to put everything on one rank.
bool atom_is_anchored_at(const Join *join, const Literal *atom, int column) {
    const Expr *term = atom->terms.items[column];
    return join_knows(join, term) &&
           (column == 0 || term->type == TYPE_NODE || expr_has_variables(term));
}

int atom_anchors(const Join *join, const Literal *atom) {
    int count = 0;
    for (int c = 0; c < atom->terms.count; c++)
        count += atom_is_anchored_at(join, atom, c);
    return count;
}

static int count_needed(const Join *join, const Literal *atom) {
    int count = 0;
    FOR_EACH(term, atom->terms)
        count += !join_knows(join, *term) && join_needs(join, *term);
    return count;
}

bool atom_is_filter(const Join *join, const Literal *atom) {
    const Relation *relation = atom_relation(join, atom);
    if (atom->negated || atom_knows_key(join, atom))
        return true;
    int known = count_known(join, atom, atom->terms.count);
    return join->is_idempotent && count_needed(join, atom) == 0 &&
           (known < 2 || !relation->shape.is_growing);
}

bool atom_is_presence(const Join *join, const Literal *atom, int *column) {
    const Relation *relation = atom_relation(join, atom);
    if (relation_layout(relation) != LAYOUT_ROWS || relation->shape.is_transient ||
        relation->shape.is_growing || relation->shape.is_frontier ||
        !(join->is_idempotent || atom->negated))
        return false;
    int count = 0;
    for (int c = 0; c < atom->terms.count; c++) {
        if (join_knows(join, atom->terms.items[c]) || join_needs(join, atom->terms.items[c])) {
            *column = c;
            count++;
        }
    }
    return count == 1 && column_type(relation, *column) == TYPE_NODE;
}

Form atom_filter_form(const Join *join, const Literal *atom) {
    const Relation *relation = atom_relation(join, atom);
    if (atom_knows_key(join, atom) && relation_layout(relation) != LAYOUT_ROWS)
        return FORM_DENSE;
    if (count_known(join, atom, atom->terms.count) == 0)
        return FORM_ANY;
    if (atom_is_presence(join, atom, &(int){0}))
        return FORM_PRESENCE;
    return relation->shape.is_growing && atom_knows_key(join, atom) ? FORM_LOOKUP : FORM_INDEX;
}

bool atom_is_cheap(const Join *join, const Literal *atom) {
    Form form = atom_filter_form(join, atom);
    return form != FORM_INDEX && form != FORM_LOOKUP;
}

static bool is_sorted_rows(const Relation *relation) {
    return relation_layout(relation) == LAYOUT_ROWS && !relation->shape.is_growing &&
           !relation->shape.is_frontier;
}

int atom_partner(const Join *join, int goal, int *column) {
    const Literal *atom = &join->goals.items[goal].literal;
    const Relation *relation = atom_relation(join, atom);
    if (!is_enabled(join->compilation, OPTIMISE_INTERSECTION) || !is_sorted_rows(relation) ||
        !atom_knows_some_key(join, atom))
        return NONE;
    for (*column = 0; *column < relation->shape.key_width; ++*column) {
        const Expr *term = atom->terms.items[*column];
        for (int i = 0; i < join->goals.count && term->type == TYPE_NODE && !join_knows(join, term);
             i++) {
            const Literal *other = &join->goals.items[i].literal;
            if (i == goal || join->goals.items[i].is_placed || !is_positive(other))
                continue;
            int key_width = atom_relation(join, other)->shape.key_width;
            int shared = terms_find(other->terms, lone_variable(term));
            if (shared != NONE && shared < key_width &&
                is_sorted_rows(atom_relation(join, other)) && join_is_ready(join, other) &&
                atom_knows_some_key(join, other))
                return i;
        }
    }
    return NONE;
}
