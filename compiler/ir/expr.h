// Building, comparing and printing expressions.
#ifndef GDL_COMPILER_IR_EXPR_H
#define GDL_COMPILER_IR_EXPR_H

#include "compiler/ir/program.h"

const Expr *expr_variable(Heap *heap, const Rule *rule, int variable);
const Expr *expr_constant(Heap *heap, Constant constant, Span span);
const Expr *expr_int(Heap *heap, int64_t value);
// `value` as an int or a float.
const Expr *expr_number(Heap *heap, Type type, int value);
// `right` is NULL for one operand. The call points at the same place as `left`.
const Expr *expr_call(Heap *heap, Operator op, Type type, const Expr *left, const Expr *right);

// The variable that is all of `expr`, or NONE.
static inline int lone_variable(const Expr *expr) {
    return expr->kind == EXPR_VARIABLE ? expr->index : NONE;
}
static inline bool is_call(const Expr *expr, Operator op) {
    return expr->kind == EXPR_CALL && expr->op == op;
}

bool constant_equal(const Constant *left, const Constant *right);
bool expr_equal(const Expr *left, const Expr *right);
bool expr_mentions(const Expr *expr, int variable);
bool expr_contains(const Expr *expr, ExprKind kind);
// Sets used[v] for each variable in `expr`.
void expr_mark(const Expr *expr, bool *used);
// Whether known[v] holds for each variable in `expr`.
bool expr_is_known(const Expr *expr, const bool *known);
// The same for each of exprs[first..end].
bool exprs_are_known(Exprs exprs, int first, int end, const bool *known);
static inline bool expr_is_source(const Expr *expr) {
    return expr->kind == EXPR_SOURCE;
}
// Whether evaluating it can fault for some values. Errs only toward true.
bool expr_can_fault(const Expr *expr);
// The same for its outermost operation alone.
bool expr_operator_can_fault(const Expr *call);

// `expr` with variable v replaced by replacements[v], wherever that is not NULL.
const Expr *expr_substitute(Heap *heap, const Expr *expr, const Expr *const *replacements);
// `call` with one operand replaced; `call` itself if that changes nothing.
const Expr *expr_with_operand(Heap *heap, const Expr *call, int position, const Expr *operand);

// The sign or function name that a rule file writes for `op`.
const char *operator_name(Operator op);
// As a rule file would write it, harmless for a terminal.
void constant_print(Buffer *out, const Constant *constant);
// In the language's own syntax, harmless for a terminal. Widening and assumed signs are left out.
void expr_print(Buffer *out, const Program *program, const Rule *rule, const Expr *expr);

#endif
