// Finds a column that a component's rules hand on unchanged, so that the facts with one value in
// it depend on no facts with another.
#include "compiler/rewrite/rewrite.h"

int *positions_create(const Compilation *compilation) {
    int *positions = NEW_ARRAY(compilation->heap, int, relation_count(compilation));
    for (int r = 0; r < relation_count(compilation); r++)
        positions[r] = NONE;
    return positions;
}

static int find_key(const Compilation *compilation, const Literal *atom, const Expr *term) {
    for (int c = 0; c < relation_at(compilation, atom->relation)->shape.group_width; c++)
        if (expr_equal(atom->terms.items[c], term))
            return c;
    return NONE;
}

// Gives a position to each member that the rule reads and that has none, and queues it.
static bool passes_through(const Compilation *compilation, const Component *component,
                           const Rule *rule, int *positions, Ints *queue) {
    const Expr *term = head_term(rule, positions[rule->relation]);
    if (expr_can_fault(term) || (lone_variable(term) == NONE && expr_has_variables(term)))
        return false;
    FOR_EACH(literal, rule->body) {
        if (!is_atom(literal))
            continue;
        int *position = &positions[literal->relation];
        if (*position == NONE && component_has(component, literal->relation)) {
            *position = find_key(compilation, literal, term);
            if (*position == NONE)
                return false;
            PUSH(compilation->heap, *queue, literal->relation);
        }
        if (*position != NONE && !expr_equal(literal->terms.items[*position], term))
            return false;
    }
    return true;
}

bool finds_pass_through(const Compilation *compilation, const Component *component, int column,
                        int *positions) {
    Ints queue = {0};
    PUSH(compilation->heap, queue, component->members.items[0]);
    positions[queue.items[0]] = column;
    bool passes = true;
    for (int next = 0; passes && next < queue.count; next++)
        FOR_EACH(rule, relation_at(compilation, queue.items[next])->rules)
            passes = passes && passes_through(compilation, component, *rule, positions, &queue);
    FOR_EACH(member, component->members)
        positions[*member] = passes ? positions[*member] : NONE;
    return passes;
}
