// Signs from the leaves up. They hold for every binding on which the expression does not fault.
#include "compiler/front/signs.h"

#include "compiler/ir/expr.h"

static const Sign plus = {.never_negative = true};

static Sign opposite(Sign sign) {
    return (Sign){sign.never_positive, sign.never_negative, !sign_is_minus(sign)};
}

// Of a sum of the two, or a choice between them.
static Sign common(Sign left, Sign right) {
    return (Sign){left.never_negative && right.never_negative,
                  left.never_positive && right.never_positive,
                  sign_is_minus(left) && sign_is_minus(right)};
}

static Sign product(Sign left, Sign right) {
    return (Sign){(left.never_negative && right.never_negative) ||
                      (left.never_positive && right.never_positive),
                  (left.never_negative && right.never_positive) ||
                      (left.never_positive && right.never_negative),
                  sign_is_minus(left) != sign_is_minus(right)};
}

static Sign greater(Sign left, Sign right) {
    Sign sign = common(left, right);
    sign.never_negative = left.never_negative || right.never_negative;
    return sign;
}

static Sign lesser(Sign left, Sign right) {
    Sign sign = common(left, right);
    sign.never_positive = left.never_positive || right.never_positive;
    return sign;
}

static Sign sign_of_call(const Expr *call, const Sign *variables) {
    int count = call->operands.count;
    const Expr *const *operands = call->operands.items;
    Sign left = count > 1 ? sign_of(operands[count - 2], variables) : (Sign){0};
    Sign last = sign_of(operands[count - 1], variables);
    switch (call->op) {
    case OP_ADD:
    case OP_IF: return common(left, last);
    case OP_SUBTRACT: return common(left, opposite(last));
    case OP_MULTIPLY:
    case OP_DIVIDE:
    case OP_FLOOR_DIVIDE: return product(left, last);
    case OP_NEGATE: return opposite(last);
    case OP_LEAST: return lesser(left, last);
    case OP_GREATEST: return greater(left, last);
    case OP_POW: return (Sign){.never_negative = left.never_negative};
    case OP_MODULO:
    case OP_FLOOR:
    case OP_CEIL:
    case OP_ROUND:
    case OP_TO_INT:
    case OP_TO_FLOAT: return last;
    case OP_ASSUME_NONPOSITIVE: return opposite(plus);
    case OP_ASSUME_NONNEGATIVE:
    case OP_ABS:
    case OP_SQRT:
    case OP_EXP:
    case OP_LENGTH:
    case OP_HASH:
    case OP_RANDOM: return plus;
    default: return (Sign){0};
    }
}

Sign sign_of(const Expr *expr, const Sign *variables) {
    if (type_is_narrow(expr->type))
        return (Sign){0};
    double value = expr->type == TYPE_INT ? (double)expr->constant.integer : expr->constant.real;
    switch (expr->kind) {
    case EXPR_VARIABLE: return variables[expr->index];
    case EXPR_CONSTANT: return (Sign){.never_negative = value >= 0, .never_positive = value <= 0};
    case EXPR_ROUND: return plus;
    case EXPR_CALL: return sign_of_call(expr, variables);
    default: return (Sign){0};
    }
}

static Sign *sign_of_tested(const Expr *expr, const Expr *bound, Sign *variables) {
    if (expr->kind == EXPR_CALL && expr->op == OP_TO_FLOAT)
        expr = expr->operands.items[0];
    if (lone_variable(expr) == NONE || type_is_narrow(expr->type) ||
        expr_contains(bound, EXPR_VARIABLE))
        return NULL;
    return &variables[expr->index];
}

static void learn_order(const Expr *low, const Expr *high, Sign *variables) {
    Sign *above = sign_of_tested(high, low, variables);
    Sign *below = sign_of_tested(low, high, variables);
    if (above)
        above->never_negative |= sign_of(low, variables).never_negative;
    if (below)
        below->never_positive |= sign_of(high, variables).never_positive;
}

static void learn_from(const Literal *literal, Sign *variables) {
    const Expr *const *terms = literal->terms.items;
    if (literal->kind == LITERAL_RANGE) {
        learn_order(terms[1], terms[0], variables);
        learn_order(terms[0], terms[2], variables);
    }
    if (literal->kind != LITERAL_TEST || terms[0]->kind != EXPR_CALL)
        return;
    const Expr *const *sides = terms[0]->operands.items;
    if (terms[0]->op == OP_LESS || terms[0]->op == OP_LESS_EQUAL)
        learn_order(sides[0], sides[1], variables);
    if (terms[0]->op == OP_GREATER || terms[0]->op == OP_GREATER_EQUAL)
        learn_order(sides[1], sides[0], variables);
}

const Sign *signs_of_variables(Heap *heap, const Rule *rule, const Bindings *bindings) {
    Sign *variables = NEW_ARRAY(heap, Sign, rule->variables.count);
    FOR_EACH(literal, rule->body)
        learn_from(literal, variables);
    FOR_EACH(binder, bindings->binders) {
        const Expr *value = binder_value(rule, binder);
        Sign sign = value ? sign_of(value, variables) : (Sign){0};
        variables[binder->variable].never_negative |= sign.never_negative;
        variables[binder->variable].never_positive |= sign.never_positive;
        variables[binder->variable].looks_negative |= sign_is_minus(sign);
    }
    return variables;
}

const Expr *sign_assume(Heap *heap, const Expr *expr, const Sign *variables, bool minus) {
    Sign sign = sign_of(expr, variables);
    if (minus ? sign.never_positive : sign.never_negative)
        return expr;
    return expr_call(heap, minus ? OP_ASSUME_NONPOSITIVE : OP_ASSUME_NONNEGATIVE, expr->type, expr,
                     NULL);
}
