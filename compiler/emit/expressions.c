// Expressions, as straight-line C with a check after each operation that can fault.
#include "compiler/emit/emitter.h"

typedef struct {
    Emitter *emitter;
    const Expr *expr;
    Escape escape;
    Names operands;
    int slot; // where the runtime may leave a string that it makes, rather than intern it; or NONE
} Call;

static int pool_slot(Compilation *compilation, const Expr *expr) {
    PoolEntry entry = {expr->type, expr->kind == EXPR_PARAMETER ? expr->index : NONE,
                       expr->constant};
    Plan *plan = &compilation->plan;
    for (int i = compilation->fact_cells; i < plan->pool.count; i++) {
        const PoolEntry *known = &plan->pool.items[i];
        if (known->type == entry.type && known->parameter == entry.parameter &&
            (entry.parameter != NONE || constant_equal(&known->constant, &entry.constant)))
            return POOL_FIXED + i;
    }
    PUSH(compilation->heap, plan->pool, entry);
    return POOL_FIXED + plan->pool.count - 1;
}

const char *emit_pooled(Emitter *emitter, Type type, int slot) {
    return emit_local(emitter, text_format(emitter->heap, "const %s", c_type(type)),
                      text_format(emitter->heap, "c%d", slot), "%s",
                      from_word(emitter, type, text_format(emitter->heap, "call->pool[%d]", slot)));
}

void pool_constants(Compilation *compilation, Exprs terms) {
    FOR_EACH(term, terms) {
        if ((*term)->kind == EXPR_CONSTANT || (*term)->kind == EXPR_PARAMETER)
            pool_slot(compilation, *term);
        pool_constants(compilation, (*term)->operands);
    }
}

static void fault_with(const Call *call, const char *test, const char *fault) {
    Emitter *emitter = call->emitter;
    if (!call->escape.is_finding) {
        emit_line(emitter,
                  "if (GDL_RARELY(%s)) { call->faults[%d] = 1; call->has_faulted = 1; goto l%d; }",
                  test, call->escape.literal, call->escape.label);
        return;
    }
    emit_line(emitter, "if (%s) { if (cause < 0) cause = %d + %s; goto l%d; }", test,
              FAULT_KINDS * emitter->pipeline->sites.count, fault, call->escape.label);
    PUSH(emitter->compilation->heap, emitter->pipeline->sites,
         call->expr->span.source ? call->expr->span : emitter->steps->suspect->span);
}

static void PRINTF_LIKE(3, 4) fault_if(const Call *call, Fault fault, const char *format, ...) {
    Buffer test = {.heap = call->emitter->heap};
    va_list arguments;
    va_start(arguments, format);
    buffer_print_list(&test, format, arguments);
    va_end(arguments);
    if (expr_operator_can_fault(call->expr))
        fault_with(call, test.bytes, text_format(call->emitter->heap, "%d", fault));
}

// Adding 0.0 turns -0.0 into 0.0. A sum of two other floats is never -0.0.
static const char *float_result(const Call *call, const char *value) {
    bool adds = call->expr->op == OP_ADD || call->expr->op == OP_SUBTRACT;
    const char *result = emit_value(call->emitter, "double", "%s%s", value, adds ? "" : " + 0.0");
    fault_if(call, FAULT_NOT_A_NUMBER, "%s != %s", result, result);
    return result;
}

static const char *checked_int(const Call *call, const char *function, const char *left,
                               const char *right) {
    const char *result = emit_name(call->emitter);
    emit_line(call->emitter, "int64_t %s;", result);
    fault_with(call,
               text_format(call->emitter->heap, "%s(%s, %s, &%s)", function, left, right, result),
               text_format(call->emitter->heap, "%d", FAULT_OVERFLOW));
    return result;
}

static const char *arithmetic(const Call *call, const char *sign, const char *function) {
    const char *const *x = call->operands.items;
    if (call->expr->type == TYPE_INT)
        return checked_int(call, function, x[0], x[1]);
    return float_result(call, text_format(call->emitter->heap, "%s %s %s", x[0], sign, x[1]));
}

static const char *division(const Call *call) {
    Emitter *emitter = call->emitter;
    const char *const *x = call->operands.items;
    const char *function = call->expr->op == OP_MODULO ? "gdl_modulo" : "gdl_divide";
    fault_if(call, FAULT_DIVISION_BY_ZERO, "%s == 0", x[1]);
    if (call->expr->op == OP_DIVIDE)
        return float_result(call, text_format(emitter->heap, "%s / %s", x[0], x[1]));
    if (call->expr->type == TYPE_FLOAT)
        return float_result(
            call, text_format(emitter->heap, "%s_float(services, %s, %s)", function, x[0], x[1]));
    if (call->expr->op == OP_FLOOR_DIVIDE)
        fault_if(call, FAULT_OVERFLOW, "%s == GDL_INT_MIN && %s == -1", x[0], x[1]);
    return emit_value(emitter, "int64_t", "%s_int(%s, %s)", function, x[0], x[1]);
}

static const char *sign_change(const Call *call) {
    const char *x = call->operands.items[0];
    const char *type = c_type(call->expr->type);
    fault_if(call, FAULT_OVERFLOW, "%s == GDL_INT_MIN", x);
    if (call->expr->op == OP_NEGATE)
        return emit_value(call->emitter, type, "0 - %s", x);
    return emit_value(call->emitter, type, "%s < 0 ? 0 - %s : %s", x, x, x);
}

static const char *to_whole(const Call *call, const char *real) {
    const char *whole = emit_value(call->emitter, "double", "%s", real);
    fault_if(call, FAULT_OVERFLOW, "!(%s >= -9223372036854775808.0 && %s < 9223372036854775808.0)",
             whole, whole);
    return emit_value(call->emitter, "int64_t", "(int64_t)%s", whole);
}

static const char *from_library(const Call *call) {
    const char *const *x = call->operands.items;
    const char *name = operator_name(call->expr->op);
    if (call->expr->op == OP_POW)
        return float_result(call,
                            text_format(call->emitter->heap, "services->pow(%s, %s)", x[0], x[1]));
    const char *value = text_format(call->emitter->heap, "services->%s(%s)", name, x[0]);
    return call->expr->type == TYPE_INT ? to_whole(call, value) : float_result(call, value);
}

static const char *applied(const Call *call) {
    Emitter *emitter = call->emitter;
    Plan *plan = &emitter->compilation->plan;
    Buffer types = {.heap = emitter->heap};
    Buffer words = {.heap = emitter->heap};
    for (int i = 0; i < call->operands.count; i++) {
        Type type = call->expr->operands.items[i]->type;
        buffer_print(&types, "%d, ", type);
        buffer_print(&words, "%s, ", as_word(emitter, type, call->operands.items[i]));
    }
    const char *name = emit_name(emitter);
    emit_line(emitter, "static const unsigned %s_types[] = {%s%d};", name, buffer_string(&types),
              call->expr->type);
    emit_line(emitter, "uint64_t %s[] = {%s0};", name, buffer_string(&words));
    const char *fault = emit_value(
        emitter, "int", "services->apply(call, %d, %d, %s_types, %s, %d, %s + %d)", call->expr->op,
        call->operands.count, name, name, call->slot, name, call->operands.count);
    if (expr_operator_can_fault(call->expr))
        fault_with(call, fault, fault);
    FOR_EACH(operand, call->expr->operands)
        plan->spells_nodes |= (*operand)->type == TYPE_NODE;
    plan->makes_nodes |= call->expr->type == TYPE_NODE;
    plan->spells_nodes |= plan->makes_nodes;
    const char *word = text_format(emitter->heap, "%s[%d]", name, call->operands.count);
    if (call->slot != NONE)
        return word;
    return emit_value(emitter, c_type(call->expr->type), "%s",
                      from_word(emitter, call->expr->type, word));
}

static const char *converted(const Call *call) {
    Type from = call->expr->operands.items[0]->type;
    const char *x = call->operands.items[0];
    if (from == call->expr->type)
        return x;
    if (type_is_narrow(from) || type_is_narrow(call->expr->type))
        return applied(call);
    return from == TYPE_INT ? emit_value(call->emitter, "double", "(double)%s", x)
                            : to_whole(call, x);
}

const char *comparison(Emitter *emitter, Operator op, Type type, const char *left,
                       const char *right) {
    static const char *const signs[] = {"==", "!=", "<", "<=", ">", ">="};
    const char *sign = signs[op - OP_EQUAL];
    if (type_is_interned(type) && op >= OP_LESS)
        return text_format(emitter->heap, "services->compare(call, %d, %s, %s) %s 0", type, left,
                           right, sign);
    return text_format(emitter->heap, "%s %s %s", left, sign, right);
}

static const char *emit_call(const Call *call) {
    Emitter *emitter = call->emitter;
    const Expr *expr = call->expr;
    const char *const *x = call->operands.items;
    Type type = expr->operands.items[0]->type;
    switch (expr->op) {
    case OP_ADD: return arithmetic(call, "+", "gdl_add");
    case OP_SUBTRACT: return arithmetic(call, "-", "gdl_subtract");
    case OP_MULTIPLY: return arithmetic(call, "*", "gdl_multiply");
    case OP_DIVIDE:
    case OP_MODULO:
    case OP_FLOOR_DIVIDE: return division(call);
    case OP_NEGATE:
    case OP_ABS: return sign_change(call);
    case OP_LEAST:
    case OP_GREATEST:
        return emit_value(
            emitter, c_type(type), "%s ? %s : %s",
            comparison(emitter, expr->op == OP_LEAST ? OP_LESS : OP_GREATER, type, x[0], x[1]),
            x[0], x[1]);
    case OP_SQRT:
    case OP_EXP:
    case OP_LOG:
    case OP_POW:
    case OP_FLOOR:
    case OP_CEIL:
    case OP_ROUND: return from_library(call);
    case OP_EQUAL:
    case OP_NOT_EQUAL:
    case OP_LESS:
    case OP_LESS_EQUAL:
    case OP_GREATER:
    case OP_GREATER_EQUAL:
        return emit_value(emitter, "int", "%s", comparison(emitter, expr->op, type, x[0], x[1]));
    case OP_NOT: return emit_value(emitter, "int", "!%s", x[0]);
    case OP_ASSUME_NONNEGATIVE: fault_if(call, FAULT_SIGN, "%s < 0", x[0]); return x[0];
    case OP_ASSUME_NONPOSITIVE: fault_if(call, FAULT_SIGN, "%s > 0", x[0]); return x[0];
    case OP_TO_INT:
    case OP_TO_FLOAT:
    case OP_TO_STRING:
    case OP_TO_NODE: return converted(call);
    default: return applied(call);
    }
}

static const char *emit_choice(Emitter *emitter, const Expr *expr, Escape escape) {
    const char *test = emit_expr(emitter, expr->operands.items[0], escape);
    const char *result = emit_name(emitter);
    emit_line(emitter, "%s %s;", c_type(expr->type), result);
    emit_line(emitter, "if (%s) {", test);
    emit_line(emitter, "%s = %s;", result, emit_expr(emitter, expr->operands.items[1], escape));
    emit_line(emitter, "} else {");
    emit_line(emitter, "%s = %s;", result, emit_expr(emitter, expr->operands.items[2], escape));
    emit_line(emitter, "}");
    return result;
}

// Whether the runtime needs only the text of this operand, and never its id.
static bool only_reads(const Expr *call, int operand) {
    switch (call->op) {
    case OP_EXTRACT:
    case OP_MATCHES: return operand == 0;
    case OP_TO_INT:
    case OP_TO_FLOAT:
    case OP_LENGTH:
    case OP_CONTAINS:
    case OP_STARTS_WITH:
    case OP_ENDS_WITH:
    case OP_CONCAT:
    case OP_LOWER:
    case OP_UPPER:
    case OP_REPLACE:
    case OP_SUBSTRING:
    case OP_URL_HOST:
    case OP_SITE:
    case OP_HASH:
    case OP_RANDOM: return call->operands.items[operand]->type == TYPE_STRING;
    default: return false;
    }
}

static const char *emit_into(Emitter *emitter, const Expr *expr, Escape escape, int slot) {
    switch (expr->kind) {
    case EXPR_VARIABLE: return variable_name(emitter, expr->index);
    case EXPR_ROUND: return emit_pooled(emitter, TYPE_INT, POOL_ROUND);
    case EXPR_SOURCE: return emit_pooled(emitter, TYPE_NODE, POOL_SOURCE);
    case EXPR_CONSTANT:
    case EXPR_PARAMETER:
        return emit_pooled(emitter, expr->type, pool_slot(emitter->compilation, expr));
    case EXPR_CALL: break;
    }
    if (expr->op == OP_IF)
        return emit_choice(emitter, expr, escape);
    int count = expr->operands.count;
    Call call = {
        emitter, expr, escape, {NEW_ARRAY(emitter->heap, const char *, count), count, count}, slot};
    int taken = emitter->slots;
    for (int i = 0; i < count; i++)
        call.operands.items[i] = emit_into(emitter, expr->operands.items[i], escape,
                                           only_reads(expr, i) ? emitter->slots++ : NONE);
    emitter->slots = taken;
    return emit_call(&call);
}

const char *emit_expr(Emitter *emitter, const Expr *expr, Escape escape) {
    return emit_into(emitter, expr, escape, NONE);
}
