// Proves a sum linear in a changing value, and derives the rule that applies to the value's change.
#include "compiler/plan/planner.h"

// Each replacement can double the size of an expression.
enum { MOST_INLINED = 8 };

static bool is_bound_by_atom(const Rule *rule, int variable) {
    FOR_EACH(literal, rule->body)
        if (literal->kind != LITERAL_TEST && !literal->negated &&
            terms_find(literal->terms, variable) != NONE)
            return true;
    return false;
}

static bool inline_one(Compilation *compilation, Rule *rule, int variable) {
    bool *known = NEW_ARRAY(compilation->heap, bool, rule->variables.count);
    for (int i = 0; i < rule->body.count; i++) {
        const Literal *literal = &rule->body.items[i];
        for (int v = 0; literal->kind == LITERAL_TEST && v < rule->variables.count; v++)
            known[v] = v == variable || terms_find(literal->terms.items[0]->operands, v) == NONE ||
                       is_bound_by_atom(rule, v);
        const Expr *value = NULL;
        int defined = literal_defines(literal, known, &value);
        if (defined == NONE || !expr_mentions(value, variable))
            continue;
        const Expr **replacements =
            NEW_ARRAY(compilation->heap, const Expr *, rule->variables.count);
        replacements[defined] = value;
        rule_remove_literal(rule, i);
        rule_substitute(compilation, rule, replacements);
        return true;
    }
    return false;
}

Rule *inline_dependents(Compilation *compilation, const Rule *rule, int variable) {
    Rule *copy = rule_variant(compilation, rule, rule->relation);
    for (int inlined = 0; inline_one(compilation, copy, variable); inlined++)
        if (inlined == MOST_INLINED)
            return NULL;
    return copy;
}

int add_frontier(Compilation *compilation, int index, bool of_sum) {
    int frontier = relation_add_like(compilation, index, "changed");
    Relation *relation = relation_at(compilation, frontier);
    Shape shape = relation->shape;
    if (of_sum) {
        relation_add_column(compilation, frontier, column_type(relation, shape.key_width));
        relation_add_column(compilation, frontier, TYPE_INT);
    }
    shape.is_frontier = shape.is_distinct = shape.is_transient = true;
    relation->shape = shape;
    return frontier;
}

typedef struct {
    Heap *heap;
    int variable;
    const Expr *change;
    bool is_linear;
} Derivative;

// The change in `expr` when the variable moves by `change`.
static const Expr *derive(Derivative *derivative, const Expr *expr) {
    if (!expr_mentions(expr, derivative->variable))
        return expr_number(derivative->heap, expr->type, 0);
    if (expr->kind == EXPR_VARIABLE)
        return derivative->change;
    bool moves[3] = {false};
    for (int i = 0; i < 3 && i < expr->operands.count; i++)
        moves[i] = expr_mentions(expr->operands.items[i], derivative->variable);
    bool adds = expr->op == OP_ADD || expr->op == OP_SUBTRACT || expr->op == OP_IF;
    switch (expr->op) {
    case OP_ASSUME_NONNEGATIVE:
    case OP_ASSUME_NONPOSITIVE: return derive(derivative, expr->operands.items[0]);
    case OP_ADD:
    case OP_SUBTRACT:
    case OP_NEGATE:
    case OP_TO_FLOAT: break;
    case OP_MULTIPLY: derivative->is_linear &= !(moves[0] && moves[1]); break;
    case OP_DIVIDE: derivative->is_linear &= !moves[1]; break;
    case OP_IF: derivative->is_linear &= !moves[0]; break;
    default: derivative->is_linear = false;
    }
    const Expr *derived = expr;
    for (int i = expr->op == OP_IF; i < expr->operands.count && derivative->is_linear; i++)
        if (adds || moves[i])
            derived = expr_with_operand(derivative->heap, derived, i,
                                        derive(derivative, expr->operands.items[i]));
    return derived;
}

static const Expr *choose(Compilation *compilation, const Expr *test, const Expr *then,
                          const Expr *otherwise) {
    Expr *choice = NEW(compilation->heap, Expr);
    *choice = (Expr){.kind = EXPR_CALL,
                     .type = then->type,
                     .span = then->span,
                     .op = OP_IF,
                     .operands = terms_of(compilation, test, then)};
    PUSH(compilation->heap, choice->operands, otherwise);
    return choice;
}

// A new key contributes the whole term, and a changed one only the term's change.
Rule *differentiate(Compilation *compilation, const Rule *original, int literal, int frontier) {
    Heap *heap = compilation->heap;
    Exprs terms = original->body.items[literal].terms;
    const Expr *value = terms.items[terms.count - 1];
    Rule *rule = lone_variable(value) == NONE
                     ? NULL
                     : inline_dependents(compilation, original, value->index);
    const Expr *term = rule ? head_term(rule, rule->head.count - 1) : NULL;
    if (!rule || rule_mentions(rule, value->index) != 1 + expr_mentions(term, value->index))
        return NULL;
    Derivative derivative = {heap, value->index,
                             rule_add_variable(compilation, rule, "Change", value->type), true};
    const Expr *derived = derive(&derivative, term);
    if (!derivative.is_linear)
        return NULL;
    const Expr *is_new = rule_add_variable(compilation, rule, "New", TYPE_INT);
    FOR_EACH(atom, rule->body) {
        if (is_positive(atom) && terms_find(atom->terms, value->index) != NONE) {
            atom->relation = frontier;
            PUSH(heap, atom->terms, derivative.change);
            PUSH(heap, atom->terms, is_new);
        }
    }
    const Expr **as_value = NEW_ARRAY(heap, const Expr *, rule->variables.count);
    as_value[derivative.change->index] = value;
    if (!expr_mentions(term, value->index))
        rule_add_equality(compilation, rule, is_new, expr_int(heap, 1));
    else if (expr_equal(expr_substitute(heap, derived, as_value), term))
        term = derived;
    else
        term = choose(compilation, expr_call(heap, OP_EQUAL, TYPE_BOOL, is_new, expr_int(heap, 1)),
                      term, derived);
    rule->head.items[rule->head.count - 1].operands.items[0] = term;
    return rule;
}
