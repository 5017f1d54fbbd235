// The type of every column and variable, whatever the order of statements and literals.
#ifndef GDL_COMPILER_FRONT_INFERENCE_H
#define GDL_COMPILER_FRONT_INFERENCE_H

#include "compiler/front/checker.h"

// The types that a value could have, as bits, so that two kinds meet by `&`. An int may widen, so
// it could be a float too. A kind is open while only literals feed it: its uses can still narrow
// it.
typedef enum {
    KIND_FLOAT = 1,
    KIND_INT = KIND_FLOAT | 2,
    KIND_STRING = 4,
    KIND_NODE = 8,
    KIND_BOOL = 16,
    KIND_OPEN = 32,
    KIND_UNKNOWN = KIND_OPEN | KIND_INT | KIND_STRING | KIND_NODE,
} Kind;

typedef struct {
    Kind kind;
    Type type;   // what it is unless it narrows further
    Span origin; // of what gave it that type
} Slot;

typedef struct {
    Slot **columns;   // by relation; a state shares its own with its `first` and `next`
    Slot **rankings;  // by relation: each column's ranking or counted X
    Slot **variables; // by clause
} Inference;

// Reports nothing. Where kinds clash the earlier stands, and the relation becomes doubtful.
Inference inference_run(Heap *heap, Checker *checker);

Kind kind_of_expr(const Expr *expr, const Slot *variables);

typedef enum {
    OPERAND_VALUE,   // has the column's type
    OPERAND_RANKING, // has the type of the column's ranking slot
    OPERAND_FLOAT,
    OPERAND_INT,
    OPERAND_RANKED, // the W of a `position`
} OperandRole;

OperandRole operand_role(Aggregate aggregate, int position);

// The type that a function needs for an operand, if it needs just one.
bool operand_type(Operator op, int position, Type *type);
// Likewise for its result.
bool result_type(Operator op, Type *type);

static inline bool is_comparison(Operator op) {
    return op >= OP_EQUAL && op <= OP_GREATER_EQUAL;
}

// The first operand of those that `call` gives one of, or NONE if it is no such choice.
static inline int first_choice(const Expr *call) {
    if (call->kind != EXPR_CALL)
        return NONE;
    return call->op == OP_IF ? 1 : call->op == OP_LEAST || call->op == OP_GREATEST ? 0 : NONE;
}

#endif
