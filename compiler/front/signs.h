// What is known of the sign of a number.
#ifndef GDL_COMPILER_FRONT_SIGNS_H
#define GDL_COMPILER_FRONT_SIGNS_H

#include "compiler/front/bindings.h"

typedef struct {
    bool never_negative;
    bool never_positive;
    bool looks_negative; // where neither is proved, as in -W: what a proof should assume
} Sign;

// For each variable, from its binder and from tests against constants.
const Sign *signs_of_variables(Heap *heap, const Rule *rule, const Bindings *bindings);

Sign sign_of(const Expr *expr, const Sign *variables);

// Whether a proof should take the value to be at most 0, rather than at least 0.
static inline bool sign_is_minus(Sign sign) {
    return !sign.never_negative && (sign.never_positive || sign.looks_negative);
}

// `expr`, checked at run time to have that sign unless it is proved to.
const Expr *sign_assume(Heap *heap, const Expr *expr, const Sign *variables, bool minus);

#endif
