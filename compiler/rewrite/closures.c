// Rewrites of recursive sets of pairs that change which column passes through.
#include "compiler/rewrite/rewrite.h"

static bool is_set_of_pairs(const Compilation *compilation, const Component *component) {
    const Relation *relation = relation_at(compilation, component->members.items[0]);
    return component->recursive && component->members.count == 1 &&
           relation->shape.combine == COMBINE_SET && relation_width(relation) == 2;
}

// For `p(X, Z) :- p(X, Y), p(Y, Z)`, the position of `p(Y, Z)`. Otherwise NONE.
static int doubling_atom(const Rule *rule) {
    if (rule->body.count != 2 || sole_atom(rule, rule->relation) != MANY)
        return NONE;
    for (int second = 0; second < 2; second++) {
        Exprs left = rule->body.items[1 - second].terms;
        Exprs right = rule->body.items[second].terms;
        const Expr *variables[] = {left.items[0], left.items[1], right.items[1]};
        if (terms_are_distinct_variables((Exprs){variables, 3, 3}) &&
            expr_equal(left.items[1], right.items[0]) &&
            expr_equal(head_term(rule, 0), left.items[0]) &&
            expr_equal(head_term(rule, 1), right.items[1]))
            return second;
    }
    return NONE;
}

// Moves the rules that do not recurse to a relation of their own, and returns that.
static int extract_seeds(Compilation *compilation, int index, Rules *recursive) {
    int seeds = relation_add_like(compilation, index, "base");
    Relation *relation = relation_at(compilation, index);
    FOR_EACH(rule, relation->rules) {
        if (sole_atom(*rule, index) != NONE)
            PUSH(compilation->heap, *recursive, *rule);
        else
            rule_install(compilation, rule_copy(compilation, *rule, seeds));
    }
    relation->rules = (Rules){0};
    return seeds;
}

// Joining a closure with itself gives what extending it by one base pair at a time does.
void rewrite_doubling(Compilation *compilation) {
    Components components = relation_components(compilation);
    FOR_EACH(component, components.components) {
        int index = component->members.items[0];
        bool only_doubles = is_set_of_pairs(compilation, component);
        FOR_EACH(rule, relation_at(compilation, index)->rules)
            only_doubles =
                only_doubles && (sole_atom(*rule, index) == NONE || doubling_atom(*rule) != NONE);
        if (!only_doubles)
            continue;
        Rules doubling = {0};
        int seeds = extract_seeds(compilation, index, &doubling);
        rule_add_copy(compilation, index, seeds);
        FOR_EACH(rule, doubling) {
            (*rule)->body.items[doubling_atom(*rule)].relation = seeds;
            rule_install(compilation, *rule);
        }
        remark(compilation, index,
               "doubling: extended one step at a time, because it is the closure of its base");
    }
}

// Whether the rule is `p(X, Z) :- p(Y, Z), REST` for X in `column`, where REST binds Y and has no
// Z.
static bool steps_in_column(const Rule *rule, int position, int column) {
    Exprs terms = rule->body.items[position].terms;
    int from = lone_variable(terms.items[column]);
    int carried = lone_variable(terms.items[1 - column]);
    if (from == NONE || carried == NONE || lone_variable(head_term(rule, column)) == NONE ||
        lone_variable(head_term(rule, 1 - column)) != carried ||
        rule_mentions(rule, carried) != 2 || body_can_fault(rule))
        return false;
    FOR_EACH(literal, rule->body)
        if (is_positive(literal) && literal->relation != rule->relation &&
            terms_find(literal->terms, from) != NONE)
            return true;
    return false;
}

bool can_turn_around(Compilation *compilation, const Component *component, int column) {
    int index = component->members.items[0];
    if (!is_set_of_pairs(compilation, component))
        return false;
    FOR_EACH(rule, relation_at(compilation, index)->rules) {
        int position = sole_atom(*rule, index);
        if (position == MANY || (position != NONE && !steps_in_column(*rule, position, column)))
            return false;
    }
    return true;
}

static Exprs pair_with(Compilation *compilation, int column, const Expr *term, const Expr *other) {
    return column == 0 ? terms_of(compilation, term, other) : terms_of(compilation, other, term);
}

// p(S, Z) holds if the steps lead from S to some Y for which the base gives (Y, Z).
void turn_around(Compilation *compilation, int index, int column, int demand) {
    Rules steps = {0};
    int seeds = extract_seeds(compilation, index, &steps);
    Type type = column_type(relation_at(compilation, index), column);
    int reach = relation_add(compilation, index, "reach");
    relation_add_column(compilation, reach, type);
    relation_add_column(compilation, reach, type);
    Rule *start = rule_add_copy(compilation, reach, demand);
    rule_add_head(compilation, start, head_term(start, 0));
    FOR_EACH(step, steps) {
        Rule *rule = rule_copy(compilation, *step, reach);
        Literal *atom = &rule->body.items[sole_atom(rule, index)];
        const Expr *source = rule_add_variable(compilation, rule, "Source", type);
        const Expr *reached = atom->terms.items[column];
        atom->relation = reach;
        atom->terms = terms_of(compilation, source, head_term(rule, column));
        rule_set_head(compilation, rule, terms_of(compilation, source, reached));
        rule_install(compilation, rule);
    }
    Rule *finish = rule_add_copy(compilation, index, seeds);
    const Expr *source = rule_add_variable(compilation, finish, "Source", type);
    rule_add_atom(compilation, finish, reach,
                  terms_of(compilation, source, head_term(finish, column)));
    rule_set_head(compilation, finish,
                  pair_with(compilation, column, source, head_term(finish, 1 - column)));
}
