// Moves out of its loop each view that reads neither the state nor the round number.
#include "compiler/rewrite/rewrite.h"

static bool is_round(const Expr *expr) {
    return expr->kind == EXPR_ROUND;
}

bool reads_round(const Relation *relation) {
    FOR_EACH(rule, relation->rules)
        if (rule_has(*rule, is_round))
            return true;
    return false;
}

static bool is_invariant(Compilation *compilation, const Component *component, const Ints *reads,
                         const bool *stays) {
    FOR_EACH(member, component->members) {
        const Relation *relation = relation_at(compilation, *member);
        if (relation->loop == NONE || relation->role == ROLE_STATE || stays[*member] ||
            reads_round(relation))
            return false;
        FOR_EACH(read, reads[*member])
            if (relation_at(compilation, *read)->loop == relation->loop &&
                !component_has(component, *read))
                return false;
    }
    return true;
}

void rewrite_invariants(Compilation *compilation) {
    const Ints *reads = relations_read(compilation);
    const bool *stays = relations_pinned(compilation);
    Components components = relation_components(compilation);
    FOR_EACH(component, components.components) {
        if (!is_invariant(compilation, component, reads, stays))
            continue;
        FOR_EACH(member, component->members) {
            relation_at(compilation, *member)->loop = NONE;
            remark(
                compilation, *member,
                "hoisting: computed once, before its loop, because it reads nothing that changes");
        }
    }
}
