// Trends from the leaves up. A binding on which a sign check or any other expression faults is
// skipped; as values move one way only, it either starts to count later or faults to the end.
#include "compiler/front/trends.h"

#include "compiler/ir/expr.h"

static Movement turned(Movement movement, bool turn) {
    return turn && (movement == RISES || movement == FALLS) ? WANDERS - movement : movement;
}

// Returns whether the operand is taken to be at most 0.
static bool assume_sign(const Trends *trends, const Expr **call, int position) {
    const Expr *operand = (*call)->operands.items[position];
    bool minus = sign_is_minus(sign_of(operand, trends->signs));
    *call = expr_with_operand(trends->heap, *call, position,
                              sign_assume(trends->heap, operand, trends->signs, minus));
    return minus;
}

static Movement move_product(const Trends *trends, const Expr **call, const Movement *of) {
    bool divides = (*call)->op != OP_MULTIPLY;
    bool right_minus = (of[0] || divides) && assume_sign(trends, call, 1);
    bool left_minus = of[1] && assume_sign(trends, call, 0);
    return turned(of[0], right_minus) | turned(of[1], left_minus != divides);
}

static Movement move_power(const Trends *trends, const Expr **call, const Movement *of) {
    const Expr *base = (*call)->operands.items[0];
    if (of[1])
        return base->kind == EXPR_CONSTANT && base->constant.real > 0
                   ? turned(of[1], base->constant.real < 1)
                   : WANDERS;
    bool base_minus = assume_sign(trends, call, 0);
    return base_minus ? WANDERS : turned(of[0], assume_sign(trends, call, 1));
}

// `of` has the movements of the first three operands.
static Movement move_call(const Trends *trends, const Expr **call, const Movement *of) {
    const Expr *first = (*call)->operands.items[0];
    Sign sign = (*call)->op == OP_ABS ? sign_of(first, trends->signs) : (Sign){0};
    switch ((*call)->op) {
    case OP_ADD:
    case OP_LEAST:
    case OP_GREATEST: return of[0] | of[1];
    case OP_SUBTRACT:
    case OP_GREATER:
    case OP_GREATER_EQUAL: return of[0] | turned(of[1], true);
    case OP_LESS:
    case OP_LESS_EQUAL: return turned(of[0], true) | of[1];
    case OP_NEGATE:
    case OP_NOT: return turned(of[0], true);
    case OP_MULTIPLY:
    case OP_DIVIDE:
    case OP_FLOOR_DIVIDE: return move_product(trends, call, of);
    case OP_POW: return move_power(trends, call, of);
    case OP_ABS:
        return sign.never_negative || sign.never_positive ? turned(of[0], !sign.never_negative)
                                                          : WANDERS;
    case OP_SQRT:
    case OP_EXP:
    case OP_LOG:
    case OP_FLOOR:
    case OP_CEIL:
    case OP_ROUND:
    case OP_TO_INT:
    case OP_TO_FLOAT: return type_is_narrow(first->type) ? WANDERS : of[0];
    case OP_IF: return of[0] ? WANDERS : of[1] | of[2];
    default: return WANDERS;
    }
}

static bool keeps_linear(Operator op, const Movement *of) {
    switch (op) {
    case OP_ADD:
    case OP_SUBTRACT:
    case OP_NEGATE:
    case OP_TO_FLOAT:
    case OP_IF: return true;
    case OP_MULTIPLY: return !of[0] || !of[1];
    case OP_DIVIDE: return !of[1];
    default: return false;
    }
}

Trend trend_of(const Trends *trends, const Expr **expr) {
    if ((*expr)->kind == EXPR_VARIABLE)
        return trends->variables[(*expr)->index];
    Movement of[3] = {STEADY, STEADY, STEADY};
    Trend all = {STEADY, false};
    for (int i = 0; i < (*expr)->operands.count; i++) {
        const Expr *operand = (*expr)->operands.items[i];
        Trend trend = trend_of(trends, &operand);
        *expr = expr_with_operand(trends->heap, *expr, i, operand);
        all = (Trend){all.movement | trend.movement, all.nonlinear || trend.nonlinear};
        if (i < COUNT_OF(of))
            of[i] = trend.movement;
    }
    if (all.movement == STEADY)
        return all;
    all.nonlinear |= !keeps_linear((*expr)->op, of);
    all.movement = move_call(trends, expr, of);
    return all;
}
