// Building, searching and comparing expressions.
#include "compiler/ir/expr.h"

#include <math.h>

const Expr *expr_variable(Heap *heap, const Rule *rule, int variable) {
    Expr *expr = NEW(heap, Expr);
    *expr = (Expr){.kind = EXPR_VARIABLE,
                   .type = rule->variables.items[variable].type,
                   .span = rule->span,
                   .index = variable};
    return expr;
}

const Expr *expr_constant(Heap *heap, Constant constant, Span span) {
    Expr *expr = NEW(heap, Expr);
    *expr =
        (Expr){.kind = EXPR_CONSTANT, .type = constant.type, .span = span, .constant = constant};
    return expr;
}

const Expr *expr_int(Heap *heap, int64_t value) {
    return expr_constant(heap, (Constant){.type = TYPE_INT, .integer = value}, (Span){0});
}

const Expr *expr_number(Heap *heap, Type type, int value) {
    if (type == TYPE_INT)
        return expr_int(heap, value);
    return expr_constant(heap, (Constant){.type = TYPE_FLOAT, .real = value}, (Span){0});
}

const Expr *expr_call(Heap *heap, Operator op, Type type, const Expr *left, const Expr *right) {
    Expr *expr = NEW(heap, Expr);
    *expr = (Expr){.kind = EXPR_CALL, .type = type, .span = left->span, .op = op};
    PUSH(heap, expr->operands, left);
    if (right)
        PUSH(heap, expr->operands, right);
    return expr;
}

bool constant_equal(const Constant *left, const Constant *right) {
    if (left->type != right->type)
        return false;
    switch (left->type) {
    case TYPE_INT:
    case TYPE_BOOL: return left->integer == right->integer;
    case TYPE_FLOAT: return left->real == right->real;
    default: return text_equal(left->text, right->text);
    }
}

static bool calls_equal(const Expr *left, const Expr *right) {
    if (left->op != right->op || left->operands.count != right->operands.count)
        return false;
    for (int i = 0; i < left->operands.count; i++)
        if (!expr_equal(left->operands.items[i], right->operands.items[i]))
            return false;
    return true;
}

bool expr_equal(const Expr *left, const Expr *right) {
    if (left == right)
        return true;
    if (left->kind != right->kind || left->type != right->type)
        return false;
    switch (left->kind) {
    case EXPR_VARIABLE:
    case EXPR_PARAMETER: return left->index == right->index;
    case EXPR_CONSTANT: return constant_equal(&left->constant, &right->constant);
    case EXPR_CALL: return calls_equal(left, right);
    default: return true;
    }
}

bool expr_mentions(const Expr *expr, int variable) {
    FOR_EACH(operand, expr->operands)
        if (expr_mentions(*operand, variable))
            return true;
    return expr->kind == EXPR_VARIABLE && expr->index == variable;
}

bool expr_contains(const Expr *expr, ExprKind kind) {
    FOR_EACH(operand, expr->operands)
        if (expr_contains(*operand, kind))
            return true;
    return expr->kind == kind;
}

void expr_mark(const Expr *expr, bool *used) {
    if (expr->kind == EXPR_VARIABLE)
        used[expr->index] = true;
    FOR_EACH(operand, expr->operands)
        expr_mark(*operand, used);
}

bool expr_is_known(const Expr *expr, const bool *known) {
    FOR_EACH(operand, expr->operands)
        if (!expr_is_known(*operand, known))
            return false;
    return expr->kind != EXPR_VARIABLE || known[expr->index];
}

// The value of a number constant, or NaN.
static double known_value(const Expr *expr) {
    if (is_call(expr, OP_TO_FLOAT))
        return known_value(expr->operands.items[0]);
    if (expr->kind != EXPR_CONSTANT || type_is_narrow(expr->type))
        return NAN;
    return expr->type == TYPE_INT ? (double)expr->constant.integer : expr->constant.real;
}

static bool is_finite(const Expr *expr) {
    return expr->type == TYPE_INT || isfinite(known_value(expr)) || is_call(expr, OP_RANDOM) ||
           (is_call(expr, OP_TO_FLOAT) && expr->operands.items[0]->type == TYPE_INT);
}

static bool is_finite_and_not_zero(const Expr *expr) {
    return isfinite(known_value(expr)) && known_value(expr) != 0;
}

// Floats fault only by making a NaN: inf - inf, 0 * inf, inf / inf, or a remainder of inf.
static bool arithmetic_can_fault(const Expr *call) {
    const Expr *left = call->operands.items[0];
    const Expr *right = call->operands.items[1];
    bool ints = call->type == TYPE_INT;
    switch (call->op) {
    case OP_ADD:
    case OP_SUBTRACT: return ints || !(is_finite(left) || is_finite(right));
    case OP_MULTIPLY:
        return ints || !((is_finite(left) && is_finite(right)) || is_finite_and_not_zero(left) ||
                         is_finite_and_not_zero(right));
    case OP_DIVIDE: return !is_finite_and_not_zero(right);
    default: return !is_finite_and_not_zero(right) || known_value(right) == -1 || !is_finite(left);
    }
}

bool expr_operator_can_fault(const Expr *call) {
    if (call->kind != EXPR_CALL)
        return false;
    Type operand = call->operands.items[0]->type;
    switch (call->op) {
    case OP_ADD:
    case OP_SUBTRACT:
    case OP_MULTIPLY:
    case OP_DIVIDE:
    case OP_MODULO:
    case OP_FLOOR_DIVIDE: return arithmetic_can_fault(call);
    case OP_NEGATE:
    case OP_ABS: return operand == TYPE_INT;
    case OP_TO_FLOAT: return type_is_narrow(operand);
    case OP_SQRT:
    case OP_LOG:
    case OP_POW:
    case OP_FLOOR:
    case OP_CEIL:
    case OP_ROUND:
    case OP_ASSUME_NONNEGATIVE:
    case OP_ASSUME_NONPOSITIVE:
    case OP_TO_INT:
    case OP_TO_NODE:
    case OP_EXTRACT:
    case OP_MATCHES: return true;
    default: return false;
    }
}

bool expr_can_fault(const Expr *expr) {
    FOR_EACH(operand, expr->operands)
        if (expr_can_fault(*operand))
            return true;
    return expr_operator_can_fault(expr);
}

const Expr *expr_substitute(Heap *heap, const Expr *expr, const Expr *const *replacements) {
    if (expr->kind == EXPR_VARIABLE && replacements[expr->index])
        return replacements[expr->index];
    for (int i = 0; i < expr->operands.count; i++) {
        const Expr *operand = expr_substitute(heap, expr->operands.items[i], replacements);
        expr = expr_with_operand(heap, expr, i, operand);
    }
    return expr;
}

const Expr *expr_with_operand(Heap *heap, const Expr *call, int position, const Expr *operand) {
    if (call->operands.items[position] == operand)
        return call;
    Expr *copy = heap_copy(heap, call, 1, sizeof *call);
    copy->operands.capacity = call->operands.count;
    copy->operands.items =
        heap_copy(heap, call->operands.items, (size_t)call->operands.count, sizeof(Expr *));
    copy->operands.items[position] = operand;
    return copy;
}

bool exprs_are_known(Exprs exprs, int first, int end, const bool *known) {
    for (int i = first; i < end; i++)
        if (!expr_is_known(exprs.items[i], known))
            return false;
    return true;
}
