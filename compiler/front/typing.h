// Gives an expression its types, with every widening explicit.
#ifndef GDL_COMPILER_FRONT_TYPING_H
#define GDL_COMPILER_FRONT_TYPING_H

#include "compiler/front/inference.h"

// For one statement, of whose type errors only the first is reported.
typedef struct {
    Checker *checker;
    const Slot *variables;
    bool failed;
} Typing;

#define TYPING_ERROR(typing, ...)                                                                  \
    ((typing)->failed ? (void)0                                                                    \
                      : ((typing)->failed = true, CHECKER_ERROR((typing)->checker, __VA_ARGS__)))

// `expr` with its types, and of type `wanted` if a literal's choice or widening can make it so.
const Expr *typing_toward(Typing *typing, const Expr *expr, Type wanted);

// The same, and otherwise an error: "WHAT must be an int, but ... is a string".
const Expr *typing_require(Typing *typing, const Expr *expr, Type wanted, const char *what);

// "an int", "a test".
const char *type_with_article(Type type);
// How to make `expr` a `wanted`, or NULL.
const char *typing_conversion_hint(Typing *typing, const Expr *expr, Type wanted);

#endif
