// Which way an expression moves while the values of a recursion improve.
#ifndef GDL_COMPILER_FRONT_TRENDS_H
#define GDL_COMPILER_FRONT_TRENDS_H

#include "compiler/front/signs.h"

// Two movements combine by `|`. A test rises if it can only turn from false to true.
typedef enum { STEADY, RISES, FALLS, WANDERS } Movement;

typedef struct {
    Movement movement;
    bool nonlinear; // it is no sum of multiples of `sum` and `count` values, plus a steady part
} Trend;

typedef struct {
    Heap *heap;
    Trend *variables;
    const Sign *signs;
} Trends;

// Replaces `*expr` with one that checks the signs on which the answer rests.
Trend trend_of(const Trends *trends, const Expr **expr);

#endif
