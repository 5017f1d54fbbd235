// What a caller asks of the back end.
#ifndef GDL_COMPILER_IR_OPTIONS_H
#define GDL_COMPILER_IR_OPTIONS_H

#include "base/plan.h"

typedef struct {
    const bool *wanted; // for each output
    Technique technique;
    unsigned disabled; // bit i switches off the Optimisation i
} CompileOptions;

typedef struct Compilation Compilation;

#endif
