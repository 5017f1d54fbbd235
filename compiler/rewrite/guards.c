// A number parameter is not known until the run, so it cannot switch a rule off. But where every
// reader of a relation tests parameters, the relation's rules wait for one of those tests to hold.
#include "compiler/rewrite/rewrite.h"

typedef struct {
    Compilation *compilation;
    int count; // of relations before the pass
} Guards;

static bool is_condition(const Guards *guards, const Literal *literal) {
    if (is_atom(literal))
        return literal->relation >= guards->count;
    const Expr *test = literal->terms.items[0];
    return literal->kind == LITERAL_TEST && !expr_has_variables(test) &&
           !expr_contains(test, EXPR_ROUND) && !expr_can_fault(test);
}

// The readers' conditions as rules with no head, or none if some reader has no condition.
static Rules reader_conditions(const Guards *guards, const Component *component) {
    Compilation *compilation = guards->compilation;
    Rules conditions = {0};
    for (int r = 0; r < guards->count; r++) {
        FOR_EACH(reader, relation_at(compilation, r)->rules) {
            if (component_has(component, r) || recursive_literal(*reader, component, 0) == NONE)
                continue;
            Rule *condition = rule_copy(compilation, *reader, NONE);
            condition->head.count = 0;
            for (int i = condition->body.count - 1; i >= 0; i--)
                if (!is_condition(guards, &condition->body.items[i]))
                    rule_remove_literal(condition, i);
            if (condition->body.count == 0)
                return (Rules){0};
            PUSH(compilation->heap, conditions, condition);
        }
    }
    return conditions;
}

bool rule_joins(const Rule *rule) {
    int atoms = 0;
    FOR_EACH(literal, rule->body)
        atoms += literal->kind != LITERAL_TEST;
    return atoms > 1;
}

// Copies of inputs cost next to nothing until they are read, and stop being copies if they gain a
// literal. What is worth guarding is a join, or whatever reads one.
static bool *worth_guarding(Compilation *compilation, const Components *components) {
    bool *is_worth = NEW_ARRAY(compilation->heap, bool, relation_count(compilation));
    FOR_EACH(component, components->components)
        FOR_EACH(member, component->members)
            FOR_EACH(rule, relation_at(compilation, *member)->rules)
                FOR_EACH(literal, (*rule)->body)
                    is_worth[*member] |= component->recursive || rule_joins(*rule) ||
                                         (is_atom(literal) && is_worth[literal->relation]);
    return is_worth;
}

void rewrite_guards(Compilation *compilation) {
    Guards guards = {compilation, relation_count(compilation)};
    Components components = relation_components(compilation);
    const bool *is_worth = worth_guarding(compilation, &components);
    const bool *pinned = relations_pinned(compilation);
    for (int c = components.components.count - 1; c >= 0; c--) {
        const Component *component = &components.components.items[c];
        Rules conditions = component_is_free(compilation, component, is_worth, pinned)
                               ? reader_conditions(&guards, component)
                               : (Rules){0};
        if (conditions.count == 0)
            continue;
        int guard = relation_add(compilation, component->members.items[0], "needed");
        FOR_EACH(condition, conditions) {
            (*condition)->relation = guard;
            rule_install(compilation, *condition);
        }
        FOR_EACH(member, component->members) {
            relation_at(compilation, *member)->shape.is_guarded = true;
            FOR_EACH(rule, relation_at(compilation, *member)->rules)
                if (recursive_literal(*rule, component, 0) == NONE)
                    rule_add_atom(compilation, *rule, guard, (Exprs){0});
        }
        remark(compilation, component->members.items[0],
               "demand: computed only if the parameters let some rule read it");
    }
}
