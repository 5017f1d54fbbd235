// Types expressions from their leaves up. Only the wish for a node goes down, to literals.
#include "compiler/front/typing.h"

#include "compiler/ir/expr.h"

const char *type_with_article(Type type) {
    static const char *const names[] = {[TYPE_INT] = "an int",
                                        [TYPE_FLOAT] = "a float",
                                        [TYPE_STRING] = "a string",
                                        [TYPE_NODE] = "a node",
                                        [TYPE_BOOL] = "a test"};
    return names[type];
}

static const char *quote(const Typing *typing, const Expr *expr) {
    return diagnostics_quote(typing->checker->diagnostics, expr->span);
}

const char *typing_conversion_hint(Typing *typing, const Expr *expr, Type wanted) {
    Heap *heap = typing->checker->heap;
    const char *text = quote(typing, expr);
    if (wanted == TYPE_BOOL)
        return "a test is a comparison, a bool parameter, or a function such as contains(S, "
               "\"x\").";
    if (expr->type == TYPE_BOOL)
        return text_format(heap, "for a value, write if %s then 1 else 0.", text);
    if (expr->type == TYPE_FLOAT && wanted == TYPE_INT)
        return text_format(heap,
                           "convert it with to_int(%s), floor, ceil or round; / always gives "
                           "a float, and div(A, B) does not.",
                           text);
    if (expr->kind == EXPR_CONSTANT && expr->type == TYPE_STRING)
        return text_format(heap, "write a number without quotes, or convert text with to_%s.",
                           type_name(wanted));
    if (expr->kind == EXPR_CONSTANT && type_is_narrow(wanted))
        return text_format(heap, "quote it, \"%s\", or convert it with to_%s.", text,
                           type_name(wanted));
    return text_format(heap, "convert it: to_%s(%s).", type_name(wanted), text);
}

static Expr *retyped(const Typing *typing, const Expr *expr, Type type) {
    Expr *copy = heap_copy(typing->checker->heap, expr, 1, sizeof *expr);
    copy->type = type;
    return copy;
}

// A number keeps its spelling until it is settled, as it may yet widen.
static bool is_unsettled_number(const Expr *expr) {
    return expr->kind == EXPR_CONSTANT && !type_is_narrow(expr->type) && expr->constant.text.length;
}

static const Expr *settle_literal(Typing *typing, const Expr *literal, Type type) {
    Expr *settled = retyped(typing, literal, type);
    if (literal_value(literal->type, literal->constant.text, type, &settled->constant))
        return settled;
    if (type == TYPE_NODE)
        TYPING_ERROR(typing, literal->span, NULL, "a node's id cannot be empty");
    else
        TYPING_ERROR(typing, literal->span,
                     type == TYPE_INT ? "an int has 64 bits; add .0 for a float."
                                      : "write inf for infinity.",
                     "%s is too large for %s", quote(typing, literal), type_with_article(type));
    return settled;
}

static const Expr *settle(Typing *typing, const Expr *expr, Type wanted) {
    Type type = expr->type == TYPE_INT && wanted == TYPE_FLOAT ? wanted : expr->type;
    if (is_unsettled_number(expr))
        return settle_literal(typing, expr, type);
    if (type == expr->type)
        return expr;
    return expr_call(typing->checker->heap, OP_TO_FLOAT, TYPE_FLOAT, expr, NULL);
}

static const Expr *type_expr(Typing *typing, const Expr *expr, bool as_node);

const Expr *typing_toward(Typing *typing, const Expr *expr, Type wanted) {
    return settle(typing, type_expr(typing, expr, wanted == TYPE_NODE), wanted);
}

const Expr *typing_require(Typing *typing, const Expr *expr, Type wanted, const char *what) {
    const Expr *typed = typing_toward(typing, expr, wanted);
    if (typed->type != wanted)
        TYPING_ERROR(typing, expr->span, typing_conversion_hint(typing, typed, wanted),
                     "%s must be %s, but %s is %s", what,
                     wanted == TYPE_FLOAT ? "a number" : type_with_article(wanted),
                     quote(typing, expr), type_with_article(typed->type));
    return typed;
}

static void refuse_operand(Typing *typing, const Expr *call, const Expr *operand, Type wanted,
                           const char *needs) {
    const char *hint = call->op == OP_ADD && operand->type == TYPE_STRING
                           ? "join text with concat(A, B), or convert it with to_int or to_float."
                           : typing_conversion_hint(typing, operand, wanted);
    TYPING_ERROR(typing, operand->span, hint, "\"%s\" takes %s, but %s is %s",
                 operator_name(call->op), needs, quote(typing, operand),
                 type_with_article(operand->type));
}

static bool is_arithmetic(Operator op) {
    return op <= OP_ABS || (op >= OP_SQRT && op <= OP_ROUND);
}

static bool may_take_tests(Operator op) {
    return op == OP_IF || op == OP_EQUAL || op == OP_NOT_EQUAL;
}

// Of two values that differ in type, the one with the higher number is the one to convert.
static int readiness_to_convert(const Expr *expr) {
    static const int order[] = {
        [TYPE_FLOAT] = 0, [TYPE_NODE] = 1, [TYPE_STRING] = 2, [TYPE_INT] = 3, [TYPE_BOOL] = 5};
    return expr->kind == EXPR_CONSTANT && expr->type == TYPE_STRING ? 4 : order[expr->type];
}

// Brings two operands to one type, and returns it.
static Type unify(Typing *typing, const Expr *call, const Expr **pair) {
    Type type = pair[1]->type == TYPE_FLOAT ? TYPE_FLOAT : pair[0]->type;
    pair[0] = settle(typing, pair[0], type);
    pair[1] = settle(typing, pair[1], type);
    int odd = readiness_to_convert(pair[1]) > readiness_to_convert(pair[0]);
    if (pair[0]->type != pair[1]->type)
        TYPING_ERROR(
            typing, call->span, typing_conversion_hint(typing, pair[odd], pair[1 - odd]->type),
            "\"%s\" needs values of one type, but %s is %s and %s is %s", operator_name(call->op),
            quote(typing, pair[0]), type_with_article(pair[0]->type), quote(typing, pair[1]),
            type_with_article(pair[1]->type));
    return type;
}

static const Expr *type_operand(Typing *typing, const Expr *call, int position, bool as_node) {
    const Expr *operand = call->operands.items[position];
    Type wanted = TYPE_INT;
    bool is_fixed = operand_type(call->op, position, &wanted);
    operand =
        is_fixed ? typing_toward(typing, operand, wanted) : type_expr(typing, operand, as_node);
    if (is_arithmetic(call->op) && type_is_narrow(operand->type))
        refuse_operand(typing, call, operand, wanted, "numbers");
    else if (is_fixed && operand->type != wanted)
        refuse_operand(typing, call, operand, wanted, type_with_article(wanted));
    else if (!is_fixed && operand->type == TYPE_BOOL && !may_take_tests(call->op))
        refuse_operand(typing, call, operand, wanted, "values");
    return operand;
}

static bool wants_nodes(const Typing *typing, const Expr *call, bool as_node) {
    const Expr *const *operands = call->operands.items;
    if (first_choice(call) != NONE)
        return as_node || kind_of_expr(call, typing->variables) == KIND_NODE;
    return is_comparison(call->op) && (kind_of_expr(operands[0], typing->variables) == KIND_NODE ||
                                       kind_of_expr(operands[1], typing->variables) == KIND_NODE);
}

static bool changes_nothing(Operator op, Type operand, Type result) {
    return operand == result &&
           ((op >= OP_FLOOR && op <= OP_ROUND) || (op >= OP_TO_INT && op <= OP_TO_NODE));
}

static const Expr *type_call(Typing *typing, const Expr *call, bool as_node) {
    Operator op = call->op;
    int count = call->operands.count;
    const Expr **operands = NEW_ARRAY(typing->checker->heap, const Expr *, count);
    bool nodes = wants_nodes(typing, call, as_node);
    for (int i = 0; i < count; i++)
        operands[i] = type_operand(typing, call, i, nodes);
    Type type = operands[0]->type;
    if (op == OP_IF || (count == 2 && op <= OP_GREATER_EQUAL))
        type = unify(typing, call, operands + count - 2);
    for (int i = 0; i < count; i++)
        operands[i] =
            settle(typing, operands[i], op == OP_TO_FLOAT ? TYPE_FLOAT : operands[i]->type);
    result_type(op, &type);
    if (changes_nothing(op, operands[0]->type, type)) {
        Expr *same = retyped(typing, operands[0], type);
        same->span = call->span;
        return same;
    }
    Expr *typed = retyped(typing, call, type);
    typed->operands = (Exprs){operands, count, count};
    return typed;
}

static const Expr *type_expr(Typing *typing, const Expr *expr, bool as_node) {
    if (expr->kind == EXPR_VARIABLE)
        return retyped(typing, expr, typing->variables[expr->index].type);
    if (expr->kind == EXPR_CALL)
        return type_call(typing, expr, as_node);
    if (expr->kind == EXPR_CONSTANT && as_node &&
        (expr->type == TYPE_INT || expr->type == TYPE_STRING))
        return settle_literal(typing, expr, TYPE_NODE);
    return expr;
}
