// From syntax to rules whose names are resolved. Their expressions have no types yet: a constant
// holds its spelling and the type that it looks, and a parameter is one of the checker's.
#ifndef GDL_COMPILER_FRONT_LOWERING_H
#define GDL_COMPILER_FRONT_LOWERING_H

#include "compiler/front/checker.h"

typedef enum { ROUNDS_UNKNOWN, ROUNDS_ZERO, ROUNDS_COUNTED } Rounds;

// For one statement.
typedef struct {
    Checker *checker;
    const Instance *instance;
    int block;
    Rule *rule;    // NULL where no variable may stand
    Rounds rounds; // what `round_number` means here
    int terms;     // so far, with parameters written out
    bool varies;   // something was read that only the run knows
    bool flawed;
    bool told_of_capitals;
} Lowering;

#define LOWERING_ERROR(lowering, ...)                                                              \
    ((lowering)->flawed = true, CHECKER_ERROR((lowering)->checker, __VA_ARGS__))

// expressions.c. After a mistake these still return an expression.
const Expr *lower_expression(Lowering *lowering, const Term *term);
const Expr *lower_variable(Lowering *lowering, const char *name, Span span);
// A `reject`'s text, with its {Variables} and {parameters} filled in.
const Expr *lower_message(Lowering *lowering, const Term *message);
bool is_function(const char *name);

// aggregates.c
HeadTerm lower_head_term(Lowering *lowering, const Term *term);
// AGGREGATE_NONE if there is none of that name.
Aggregate aggregate_named(const char *name);

// rules.c
Rule *rule_create(Heap *heap, int relation, Span span);
void rule_add_plain_head(Heap *heap, Rule *rule, const Expr *value);

// uses.c: matches the arguments of an instance's `use` to its module's inputs and parameters.
void uses_lower_arguments(Checker *checker, const Instance *instance);

#endif
