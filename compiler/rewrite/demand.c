// Where every reader asks for certain values in one column, only those are computed. Readers come
// before what they read, so a constant travels through views down to a recursion.
#include "compiler/rewrite/rewrite.h"

typedef struct {
    Compilation *compilation;
    const Component *component;
    const bool *depends; // on the component, for each relation
    const int *positions;
} Target;

static bool is_fixed(const Expr *expr) {
    return !expr_has_variables(expr) && !expr_contains(expr, EXPR_ROUND) && !expr_can_fault(expr);
}

// The term, or the constant that a test makes it equal to.
static const Expr *resolve(Compilation *compilation, const Rule *rule, const Expr *term) {
    const bool *nothing = NEW_ARRAY(compilation->heap, bool, rule->variables.count);
    FOR_EACH(literal, rule->body) {
        const Expr *value = NULL;
        if (lone_variable(term) != NONE &&
            literal_defines(literal, nothing, &value) == term->index && is_fixed(value))
            return value;
    }
    return term;
}

// A rule, as yet of no relation, for at least the values that `term` takes. NULL if they are open.
static Rule *demand_of(const Target *target, const Rule *reader, const Expr *term) {
    Compilation *compilation = target->compilation;
    term = resolve(compilation, reader, term);
    Rule *rule = rule_copy(compilation, reader, NONE);
    rule->body.count = 0;
    rule_set_head(compilation, rule, terms_of(compilation, term, NULL));
    FOR_EACH(literal, reader->body) {
        if (!is_positive(literal) || target->depends[literal->relation] ||
            relation_at(compilation, literal->relation)->loop != NONE ||
            terms_find(literal->terms, lone_variable(term)) == NONE)
            continue;
        Exprs terms = {0};
        FOR_EACH(each, literal->terms)
            PUSH(compilation->heap, terms,
                 is_fixed(*each) || expr_equal(*each, term)
                     ? *each
                     : rule_add_variable(compilation, rule, "_", (*each)->type));
        rule_add_atom(compilation, rule, literal->relation, terms);
    }
    return is_fixed(term) || rule->body.count > 0 ? rule : NULL;
}

static bool collect_from_rule(const Target *target, const Rule *reader, Rules *demands) {
    FOR_EACH(literal, reader->body) {
        if (!is_atom(literal) || !component_has(target->component, literal->relation))
            continue;
        Rule *demand =
            demand_of(target, reader, literal->terms.items[target->positions[literal->relation]]);
        if (!demand)
            return false;
        PUSH(target->compilation->heap, *demands, demand);
    }
    return true;
}

// The relation of all values that are asked for, or NONE if some reader takes any.
static int collect_demand(const Target *target) {
    Compilation *compilation = target->compilation;
    Rules demands = {0};
    for (int r = 0; r < relation_count(compilation); r++)
        FOR_EACH(rule, relation_at(compilation, r)->rules)
            if (!component_has(target->component, r) && !collect_from_rule(target, *rule, &demands))
                return NONE;
    if (demands.count == 0)
        return NONE;
    int first = target->component->members.items[0];
    int demand = relation_add(compilation, first, "demand");
    relation_add_column(compilation, demand, head_term(demands.items[0], 0)->type);
    FOR_EACH(rule, demands) {
        (*rule)->relation = demand;
        rule_install(compilation, *rule);
    }
    remark(
        compilation, demand,
        "demand: %s is computed only for these values of its column %d, which its readers ask for",
        relation_at(compilation, first)->name, target->positions[first] + 1);
    return demand;
}

static void restrict_seeds(const Target *target, int demand) {
    Compilation *compilation = target->compilation;
    FOR_EACH(member, target->component->members) {
        FOR_EACH(rule, relation_at(compilation, *member)->rules) {
            if (recursive_literal(*rule, target->component, 0) == NONE)
                rule_add_atom(
                    compilation, *rule, demand,
                    terms_of(compilation, head_term(*rule, target->positions[*member]), NULL));
        }
    }
}

static const bool *dependents(Compilation *compilation, int relation) {
    TopLevel top = top_level_of(compilation);
    bool *depends = NEW_ARRAY(compilation->heap, bool, relation_count(compilation));
    FOR_EACH(component, top.components.components) {
        bool reads_it = component_has(component, relation);
        FOR_EACH(member, component->members)
            FOR_EACH(read, top.reads[*member])
                reads_it |= depends[*read];
        FOR_EACH(member, component->members)
            depends[*member] = reads_it;
    }
    return depends;
}

static bool push_demand(Compilation *compilation, const Component *component) {
    int first = component->members.items[0];
    const bool *depends = dependents(compilation, first);
    for (int turns = 0; turns < 2; turns++) {
        for (int column = 0; column < relation_at(compilation, first)->shape.group_width;
             column++) {
            int *positions = positions_create(compilation);
            if (!(turns ? can_turn_around(compilation, component, column)
                        : finds_pass_through(compilation, component, column, positions)))
                continue;
            positions[first] = column;
            Target target = {compilation, component, depends, positions};
            int demand = collect_demand(&target);
            if (demand == NONE)
                continue;
            FOR_EACH(member, component->members)
                relation_at(compilation, *member)->shape.is_partial = true;
            if (turns)
                turn_around(compilation, first, column, demand);
            else
                restrict_seeds(&target, demand);
            return true;
        }
    }
    return false;
}

typedef VECTOR(Literal *) Atoms;

// The readers' atoms that fix the second column alone; none unless all others fix the first.
static Atoms atoms_by_second_column(Compilation *compilation, int index) {
    Atoms atoms = {0};
    bool asks_first = false;
    for (int r = 0; r < relation_count(compilation); r++) {
        FOR_EACH(rule, relation_at(compilation, r)->rules) {
            FOR_EACH(atom, (*rule)->body) {
                if (r == index || !is_atom(atom) || atom->relation != index)
                    continue;
                if (is_fixed(resolve(compilation, *rule, atom->terms.items[0])))
                    asks_first = true;
                else if (is_fixed(resolve(compilation, *rule, atom->terms.items[1])))
                    PUSH(compilation->heap, atoms, atom);
                else
                    return (Atoms){0};
            }
        }
    }
    return asks_first ? atoms : (Atoms){0};
}

// A closure that is asked from both ends becomes two, each asked from one.
static void push_demand_from_both_ends(Compilation *compilation, const Component *component) {
    int index = component->members.items[0];
    bool is_closure =
        can_turn_around(compilation, component, 0) || can_turn_around(compilation, component, 1);
    Atoms atoms = is_closure ? atoms_by_second_column(compilation, index) : (Atoms){0};
    if (atoms.count == 0)
        return;
    int twin = relation_add_like(compilation, index, "backward");
    FOR_EACH(rule, relation_at(compilation, index)->rules) {
        Rule *copy = rule_copy(compilation, *rule, twin);
        if (sole_atom(copy, index) != NONE)
            copy->body.items[sole_atom(copy, index)].relation = twin;
        rule_install(compilation, copy);
    }
    FOR_EACH(atom, atoms)
        (*atom)->relation = twin;
    push_demand(compilation, component);
    push_demand(compilation, &(Component){{&twin, 1, 1}, true});
}

// Only a recursion with more than one key column, or a view on the way to one, has much to save.
static bool *worth_restricting(Compilation *compilation, const Components *components) {
    const Ints *reads = relations_read(compilation);
    bool *is_worth = NEW_ARRAY(compilation->heap, bool, relation_count(compilation));
    FOR_EACH(component, components->components) {
        FOR_EACH(member, component->members) {
            is_worth[*member] =
                component->recursive && relation_at(compilation, *member)->shape.group_width > 1;
            FOR_EACH(read, reads[*member])
                is_worth[*member] |= is_worth[*read];
        }
    }
    return is_worth;
}

bool component_is_free(const Compilation *compilation, const Component *component,
                       const bool *is_worth, const bool *pinned) {
    FOR_EACH(member, component->members)
        if (!is_worth[*member] || pinned[*member] ||
            relation_at(compilation, *member)->loop != NONE)
            return false;
    return true;
}

void rewrite_demand(Compilation *compilation) {
    Components components = relation_components(compilation);
    const bool *is_worth = worth_restricting(compilation, &components);
    const bool *pinned = relations_pinned(compilation);
    for (int c = components.components.count - 1; c >= 0; c--) {
        const Component *component = &components.components.items[c];
        if (component_is_free(compilation, component, is_worth, pinned) &&
            !push_demand(compilation, component))
            push_demand_from_both_ends(compilation, component);
    }
}
