// The back end: from a checked program to a plan and its C.
#ifndef GDL_COMPILER_COMPILE_H
#define GDL_COMPILER_COMPILE_H

#include "compiler/ir/options.h"
#include "compiler/ir/program.h"

// The names that `--disable` takes and `explain` shows, in the order of CompileOptions' bits.
Names optimisation_names(void);

// Rewrites `program`'s relations in place; its inputs, parameters and outputs keep their numbers.
// Fails with STATUS_USAGE if the forced technique is not sound. The same program and options
// always give the same plan and the same C, whatever the rank count.
Compilation *compile_program(Heap *heap, Program *program, const CompileOptions *options);

const Plan *compilation_plan(const Compilation *compilation);

// One translation unit that includes nothing, needs no library, and defines the array
// `gdl_kernels`. It holds no text of the user's.
Text compilation_code(Compilation *compilation);

// Plans an audit, as runtime/engine.h describes, and gives its translation unit.
const Pipeline *compilation_audit(Compilation *compilation, const Pipeline *suspect,
                                  const bool *faulted, Text *code);

typedef enum { EXPLAIN_TEXT, EXPLAIN_JSON, EXPLAIN_DOT } ExplainFormat;

void compilation_explain(Compilation *compilation, ExplainFormat format, Buffer *out);

#endif
