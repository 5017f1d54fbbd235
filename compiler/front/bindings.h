// What gives each variable of a rule its value.
#ifndef GDL_COMPILER_FRONT_BINDINGS_H
#define GDL_COMPILER_FRONT_BINDINGS_H

#include "compiler/ir/expr.h"

// A range or an `=` that binds a variable which no positive atom binds.
typedef struct {
    int variable;
    int literal;
    int side; // of the `=` that gives the value; NONE for a range
} Binder;

// Variables are bound in rounds, from those of earlier rounds, so the result does not depend on the
// order of the literals. Every literal that can bind a variable in its round is a binder of it.
typedef struct {
    bool *bound;
    VECTOR(Binder) binders; // by round
} Bindings;

Bindings bindings_find(Heap *heap, const Rule *rule);

// NULL for a range.
const Expr *binder_value(const Rule *rule, const Binder *binder);

#endif
