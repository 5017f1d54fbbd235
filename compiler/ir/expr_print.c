// Expressions in the language's own syntax, with only the parentheses that they need.
#include "compiler/ir/expr.h"

#include "base/number.h"

typedef enum {
    BINDS_IF,
    BINDS_NOT,
    BINDS_COMPARISON,
    BINDS_SUM,
    BINDS_PRODUCT,
    BINDS_SIGN,
    BINDS_TIGHTEST,
} Binding;

typedef struct {
    Buffer *out;
    const Program *program;
    const Rule *rule;
} Printer;

const char *operator_name(Operator op) {
    static const char *const names[] = {
        [OP_ADD] = "+",
        [OP_SUBTRACT] = "-",
        [OP_MULTIPLY] = "*",
        [OP_DIVIDE] = "/",
        [OP_MODULO] = "%",
        [OP_FLOOR_DIVIDE] = "div",
        [OP_NEGATE] = "-",
        [OP_ABS] = "abs",
        [OP_LEAST] = "least",
        [OP_GREATEST] = "greatest",
        [OP_SQRT] = "sqrt",
        [OP_EXP] = "exp",
        [OP_LOG] = "log",
        [OP_POW] = "pow",
        [OP_FLOOR] = "floor",
        [OP_CEIL] = "ceil",
        [OP_ROUND] = "round",
        [OP_EQUAL] = "=",
        [OP_NOT_EQUAL] = "!=",
        [OP_LESS] = "<",
        [OP_LESS_EQUAL] = "<=",
        [OP_GREATER] = ">",
        [OP_GREATER_EQUAL] = ">=",
        [OP_NOT] = "not",
        [OP_IF] = "if",
        [OP_ASSUME_NONNEGATIVE] = ">= 0",
        [OP_ASSUME_NONPOSITIVE] = "<= 0",
        [OP_TO_INT] = "to_int",
        [OP_TO_FLOAT] = "to_float",
        [OP_TO_STRING] = "to_string",
        [OP_TO_NODE] = "to_node",
        [OP_LENGTH] = "length",
        [OP_CONCAT] = "concat",
        [OP_LOWER] = "lower",
        [OP_UPPER] = "upper",
        [OP_REPLACE] = "replace",
        [OP_SUBSTRING] = "substring",
        [OP_EXTRACT] = "extract",
        [OP_CONTAINS] = "contains",
        [OP_STARTS_WITH] = "starts_with",
        [OP_ENDS_WITH] = "ends_with",
        [OP_MATCHES] = "matches",
        [OP_URL_HOST] = "url_host",
        [OP_SITE] = "site",
        [OP_HASH] = "hash",
        [OP_RANDOM] = "random",
    };
    return names[op];
}

static void print_quoted(Buffer *out, Text text) {
    buffer_print(out, "\"");
    size_t start = 0;
    for (size_t at = 0; at < text.length; at++) {
        if (text.bytes[at] != '"' && text.bytes[at] != '\\')
            continue;
        buffer_append_harmless(out, (Text){text.bytes + start, at - start});
        buffer_print(out, "\\");
        start = at;
    }
    if (start < text.length)
        buffer_append_harmless(out, (Text){text.bytes + start, text.length - start});
    buffer_print(out, "\"");
}

void constant_print(Buffer *out, const Constant *constant) {
    char digits[NUMBER_BYTES];
    int64_t id = 0;
    if (constant->type == TYPE_BOOL)
        buffer_print(out, "%s", constant->integer ? "true" : "false");
    else if (constant->type == TYPE_INT)
        buffer_append(out, digits, number_print_int(digits, constant->integer));
    else if (constant->type == TYPE_FLOAT)
        buffer_append(out, digits, number_print_float(digits, constant->real));
    else if (constant->type != TYPE_STRING && number_is_plain_int(constant->text, &id))
        buffer_append(out, constant->text.bytes, constant->text.length);
    else
        print_quoted(out, constant->text);
}

static Binding binding_of(Operator op) {
    switch (op) {
    case OP_IF: return BINDS_IF;
    case OP_NOT: return BINDS_NOT;
    case OP_ADD:
    case OP_SUBTRACT: return BINDS_SUM;
    case OP_MULTIPLY:
    case OP_DIVIDE:
    case OP_MODULO: return BINDS_PRODUCT;
    case OP_NEGATE: return BINDS_SIGN;
    default: return op >= OP_EQUAL && op <= OP_GREATER_EQUAL ? BINDS_COMPARISON : BINDS_TIGHTEST;
    }
}

static bool is_unwritten(const Expr *expr) {
    return expr->kind == EXPR_CALL &&
           (expr->op == OP_ASSUME_NONNEGATIVE || expr->op == OP_ASSUME_NONPOSITIVE ||
            (expr->op == OP_TO_FLOAT && expr->operands.items[0]->type == TYPE_INT));
}

static void print(const Printer *printer, const Expr *expr, Binding weakest);

static void print_after(const Printer *printer, const char *words, const Expr *expr,
                        Binding weakest) {
    buffer_print(printer->out, "%s", words);
    print(printer, expr, weakest);
}

static void print_call(const Printer *printer, const Expr *call, Binding binding) {
    const Expr *const *operands = call->operands.items;
    const char *name = operator_name(call->op);
    switch (binding) {
    case BINDS_IF:
        print_after(printer, "if ", operands[0], BINDS_NOT);
        print_after(printer, " then ", operands[1], BINDS_IF);
        print_after(printer, " else ", operands[2], BINDS_IF);
        break;
    case BINDS_NOT: print_after(printer, "not ", operands[0], BINDS_TIGHTEST); break;
    case BINDS_SIGN: print_after(printer, "-", operands[0], BINDS_TIGHTEST); break;
    case BINDS_TIGHTEST:
        buffer_print(printer->out, "%s", name);
        for (int i = 0; i < call->operands.count; i++)
            print_after(printer, i ? ", " : "(", operands[i], BINDS_IF);
        buffer_print(printer->out, ")");
        break;
    default:
        print(printer, operands[0], binding == BINDS_COMPARISON ? BINDS_SUM : binding);
        buffer_print(printer->out, " %s ", name);
        print(printer, operands[1], binding + 1);
    }
}

static void print_leaf(const Printer *printer, const Expr *expr) {
    if (expr->kind == EXPR_CONSTANT)
        constant_print(printer->out, &expr->constant);
    else if (expr->kind == EXPR_VARIABLE)
        buffer_print(printer->out, "%s", printer->rule->variables.items[expr->index].name);
    else if (expr->kind == EXPR_PARAMETER)
        buffer_print(printer->out, "%s", printer->program->parameters.items[expr->index].name);
    else
        buffer_print(printer->out, "%s", expr->kind == EXPR_ROUND ? "round_number" : "<source>");
}

static void print(const Printer *printer, const Expr *expr, Binding weakest) {
    while (is_unwritten(expr))
        expr = expr->operands.items[0];
    if (expr->kind != EXPR_CALL) {
        print_leaf(printer, expr);
        return;
    }
    Binding binding = binding_of(expr->op);
    buffer_print(printer->out, "%s", binding < weakest ? "(" : "");
    print_call(printer, expr, binding);
    buffer_print(printer->out, "%s", binding < weakest ? ")" : "");
}

void expr_print(Buffer *out, const Program *program, const Rule *rule, const Expr *expr) {
    print(&(Printer){out, program, rule}, expr, BINDS_IF);
}
