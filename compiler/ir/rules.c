#include "compiler/ir/rules.h"

Rule *rule_new(Compilation *compilation, int relation) {
    Rule *rule = NEW(compilation->heap, Rule);
    rule->relation = relation;
    rule->span = relation_at(compilation, relation)->span;
    return rule;
}

Rule *rule_copy(Compilation *compilation, const Rule *rule, int relation) {
    Heap *heap = compilation->heap;
    Rule *copy = heap_copy(heap, rule, 1, sizeof *rule);
    copy->relation = relation;
    DUPLICATE(heap, copy->head);
    DUPLICATE(heap, copy->body);
    DUPLICATE(heap, copy->variables);
    FOR_EACH(term, copy->head)
        DUPLICATE(heap, term->operands);
    FOR_EACH(literal, copy->body)
        DUPLICATE(heap, literal->terms);
    return copy;
}

Rule *rule_variant(Compilation *compilation, const Rule *rule, int relation) {
    Rule *variant = rule_copy(compilation, rule, relation);
    if (!rule->audited_as) {
        variant->audited_as = rule;
        for (int i = 0; i < variant->body.count; i++)
            variant->body.items[i].origin = i;
    }
    return variant;
}

void rule_install(Compilation *compilation, Rule *rule) {
    PUSH(compilation->heap, relation_at(compilation, rule->relation)->rules, rule);
}

const Expr *rule_add_variable(Compilation *compilation, Rule *rule, const char *name, Type type) {
    PUSH(compilation->heap, rule->variables, (Variable){name, type});
    return expr_variable(compilation->heap, rule, rule->variables.count - 1);
}

Exprs rule_add_variables(Compilation *compilation, Rule *rule, int relation) {
    Exprs terms = {0};
    FOR_EACH(column, relation_at(compilation, relation)->columns) {
        const char *name = text_format(compilation->heap, "X%d", terms.count + 1);
        PUSH(compilation->heap, terms, rule_add_variable(compilation, rule, name, column->type));
    }
    return terms;
}

void rule_add_head(Compilation *compilation, Rule *rule, const Expr *term) {
    PUSH(compilation->heap, rule->head,
         (HeadTerm){AGGREGATE_NONE, terms_of(compilation, term, NULL), term->span});
}

void rule_set_head(Compilation *compilation, Rule *rule, Exprs terms) {
    rule->head.count = 0;
    FOR_EACH(term, terms)
        rule_add_head(compilation, rule, *term);
}

Exprs rule_head(Compilation *compilation, const Rule *rule) {
    Exprs terms = {0};
    for (int i = 0; i < rule->head.count; i++)
        PUSH(compilation->heap, terms, head_term(rule, i));
    return terms;
}

void rule_add_atom(Compilation *compilation, Rule *rule, int relation, Exprs terms) {
    DUPLICATE(compilation->heap, terms);
    PUSH(compilation->heap, rule->body,
         (Literal){.kind = LITERAL_ATOM, .span = rule->span, .relation = relation, .terms = terms});
}

void rule_add_equality(Compilation *compilation, Rule *rule, const Expr *left, const Expr *right) {
    Exprs test =
        terms_of(compilation, expr_call(compilation->heap, OP_EQUAL, TYPE_BOOL, left, right), NULL);
    PUSH(compilation->heap, rule->body,
         (Literal){.kind = LITERAL_TEST, .span = rule->span, .terms = test});
}

void rule_remove_literal(Rule *rule, int position) {
    Literal *literal = &rule->body.items[position];
    memmove(literal, literal + 1, (size_t)(--rule->body.count - position) * sizeof *literal);
}

Rule *rule_add_copy(Compilation *compilation, int relation, int from) {
    Rule *rule = rule_new(compilation, relation);
    Exprs terms = rule_add_variables(compilation, rule, from);
    rule_add_atom(compilation, rule, from, terms);
    rule_set_head(compilation, rule, terms);
    rule_install(compilation, rule);
    return rule;
}

void rule_substitute(Compilation *compilation, Rule *rule, const Expr *const *replacements) {
    FOR_EACH(head, rule->head)
        FOR_EACH(term, head->operands)
            *term = expr_substitute(compilation->heap, *term, replacements);
    FOR_EACH(literal, rule->body)
        FOR_EACH(term, literal->terms)
            *term = expr_substitute(compilation->heap, *term, replacements);
}

Exprs terms_of(Compilation *compilation, const Expr *first, const Expr *second) {
    Exprs terms = {0};
    if (first)
        PUSH(compilation->heap, terms, first);
    if (second)
        PUSH(compilation->heap, terms, second);
    return terms;
}

Exprs terms_without(Compilation *compilation, Exprs terms, int position) {
    Exprs rest = {0};
    for (int i = 0; i < terms.count; i++)
        if (i != position)
            PUSH(compilation->heap, rest, terms.items[i]);
    return rest;
}

int terms_find(Exprs terms, int variable) {
    for (int i = 0; variable != NONE && i < terms.count; i++)
        if (lone_variable(terms.items[i]) == variable)
            return i;
    return NONE;
}

static int count_mentions(Exprs terms, int variable) {
    int count = 0;
    FOR_EACH(term, terms)
        count += expr_mentions(*term, variable);
    return count;
}

bool terms_mention(Exprs terms, int variable) {
    return count_mentions(terms, variable) > 0;
}

bool terms_can_fault(Exprs terms) {
    FOR_EACH(term, terms)
        if (expr_can_fault(*term))
            return true;
    return false;
}

bool terms_are_distinct_variables(Exprs terms) {
    for (int i = 0; i < terms.count; i++)
        if (terms_find(terms, lone_variable(terms.items[i])) != i)
            return false;
    return true;
}

bool expr_has_variables(const Expr *expr) {
    return expr_contains(expr, EXPR_VARIABLE);
}

int sole_atom(const Rule *rule, int relation) {
    int found = NONE;
    for (int i = 0; i < rule->body.count; i++)
        if (is_atom(&rule->body.items[i]) && rule->body.items[i].relation == relation)
            found = found == NONE ? i : MANY;
    return found;
}

int recursive_literal(const Rule *rule, const Component *component, int n) {
    for (int i = 0; i < rule->body.count; i++)
        if (is_atom(&rule->body.items[i]) &&
            component_has(component, rule->body.items[i].relation) && n-- == 0)
            return i;
    return NONE;
}

int rule_mentions(const Rule *rule, int variable) {
    int count = 0;
    FOR_EACH(head, rule->head)
        count += count_mentions(head->operands, variable);
    FOR_EACH(literal, rule->body)
        count += count_mentions(literal->terms, variable);
    return count;
}

bool body_can_fault(const Rule *rule) {
    FOR_EACH(literal, rule->body)
        if (terms_can_fault(literal->terms))
            return true;
    return false;
}

static bool terms_have(Exprs terms, bool (*matches)(const Expr *expr)) {
    FOR_EACH(term, terms)
        if (matches(*term) || terms_have((*term)->operands, matches))
            return true;
    return false;
}

bool rule_has(const Rule *rule, bool (*matches)(const Expr *expr)) {
    bool has = false;
    FOR_EACH(head, rule->head)
        has |= terms_have(head->operands, matches);
    FOR_EACH(literal, rule->body)
        has |= terms_have(literal->terms, matches);
    return has;
}

int literal_defines(const Literal *literal, const bool *known, const Expr **value) {
    if (literal->kind != LITERAL_TEST || !is_call(literal->terms.items[0], OP_EQUAL))
        return NONE;
    const Expr *const *sides = literal->terms.items[0]->operands.items;
    for (int side = 0; side < 2; side++) {
        int variable = lone_variable(sides[side]);
        *value = sides[1 - side];
        if (variable != NONE && !known[variable] && expr_is_known(*value, known))
            return variable;
    }
    return NONE;
}

// Marks the literal's lone variables, and returns whether any was new.
static bool learn_terms(const Literal *literal, int count, bool *known) {
    bool learnt = false;
    for (int i = 0; i < count; i++) {
        int variable = lone_variable(literal->terms.items[i]);
        if (variable != NONE && !known[variable])
            learnt = known[variable] = true;
    }
    return learnt;
}

static bool learn_definition(const Literal *literal, bool *known) {
    const Expr *value = NULL;
    int variable = literal_defines(literal, known, &value);
    if (variable != NONE)
        known[variable] = true;
    return variable != NONE;
}

bool *rule_safe_variables(Compilation *compilation, const Rule *rule) {
    bool *safe = NEW_ARRAY(compilation->heap, bool, rule->variables.count);
    for (bool learnt = true; learnt;) {
        learnt = false;
        FOR_EACH(literal, rule->body) {
            if (is_positive(literal))
                learnt |= learn_terms(literal, literal->terms.count, safe);
            else if (literal->kind == LITERAL_RANGE && exprs_are_known(literal->terms, 1, 3, safe))
                learnt |= learn_terms(literal, 1, safe);
            learnt |= learn_definition(literal, safe);
        }
    }
    return safe;
}

static bool needs_lost_variable(const Rule *rule, const Literal *literal, const bool *was_safe,
                                const bool *safe) {
    for (int v = 0; v < rule->variables.count; v++)
        if (!safe[v] && was_safe[v] && terms_mention(literal->terms, v))
            return true;
    return false;
}

bool *rule_drop_unsafe(Compilation *compilation, Rule *rule, const bool *was_safe) {
    for (;;) {
        bool *safe = rule_safe_variables(compilation, rule);
        int before = rule->body.count;
        for (int i = before - 1; i >= 0; i--)
            if (needs_lost_variable(rule, &rule->body.items[i], was_safe, safe))
                rule_remove_literal(rule, i);
        if (rule->body.count == before)
            return safe;
    }
}

bool *rule_determined_by_head(Compilation *compilation, const Rule *rule, int count) {
    bool *known = NEW_ARRAY(compilation->heap, bool, rule->variables.count);
    for (int i = 0; i < count; i++)
        if (lone_variable(head_term(rule, i)) != NONE)
            known[head_term(rule, i)->index] = true;
    for (bool learnt = true; learnt;) {
        learnt = false;
        FOR_EACH(literal, rule->body) {
            if (is_positive(literal) &&
                exprs_are_known(literal->terms, 0,
                                relation_at(compilation, literal->relation)->shape.key_width,
                                known))
                learnt |= learn_terms(literal, literal->terms.count, known);
            learnt |= learn_definition(literal, known);
        }
    }
    return known;
}

bool rule_derives_each_fact_once(Compilation *compilation, const Rule *rule) {
    const bool *determined = rule_determined_by_head(compilation, rule, rule->head.count);
    const bool *safe = rule_safe_variables(compilation, rule);
    for (int v = 0; v < rule->variables.count; v++)
        if (safe[v] && !determined[v])
            return false;
    return true;
}
