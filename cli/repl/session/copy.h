// Copies of a checked program's parts, which can be changed freely. Expressions are shared.
#ifndef GDL_CLI_REPL_SESSION_COPY_H
#define GDL_CLI_REPL_SESSION_COPY_H

#include "compiler/ir/program.h"

Rule *copy_rule(Heap *heap, const Rule *rule);
Relation *copy_relation(Heap *heap, const Relation *relation);
Loop copy_loop(Heap *heap, Loop loop);

// Its parameters, relations and loops.
Program *copy_program(Heap *heap, const Program *program);

#endif
