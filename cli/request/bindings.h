// What a command line's NAME=VALUE and FILE words give a program's parameters and inputs.
#ifndef GDL_CLI_REQUEST_BINDINGS_H
#define GDL_CLI_REQUEST_BINDINGS_H

#include "compiler/ir/program.h"
#include "runtime/read/read.h"

// Each array follows the program's declarations.
typedef struct {
    Constant *parameters;
    bool *given; // for each parameter
    InputBinding *inputs;
} Bindings;

// `words` starts with the program's own name, which is passed over. Fails with STATUS_USAGE, also
// for a `bool` or `string` that differs from the value that `program` was loaded with.
Bindings bindings_parse(Heap *heap, const Program *program, Names words);

// Fails with STATUS_USAGE unless a run has all that it needs.
void bindings_require(Heap *heap, const Program *program, const Bindings *bindings);

// The paths of all inputs, with each folder replaced by its entries and "-" by /dev/stdin.
Names bindings_files(Heap *heap, const Program *program, const Bindings *bindings);

#endif
