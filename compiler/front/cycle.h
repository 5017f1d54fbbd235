// The relations of one recursion, as the strata and the proof see them.
#ifndef GDL_COMPILER_FRONT_CYCLE_H
#define GDL_COMPILER_FRONT_CYCLE_H

#include "compiler/front/checker.h"
#include "compiler/ir/dependencies.h"

typedef struct {
    Heap *heap;
    Checker *checker;
    Program *program;
    Ints *reads; // by relation
    Components components;
    int component; // the one at hand
} Cycle;

// Adds to `reads`, by relation, what the atoms of its rules read.
void cycle_add_reads(Heap *heap, const Program *program, Ints *reads);

static inline bool cycle_holds(const Cycle *cycle, const Literal *literal) {
    return literal->kind == LITERAL_ATOM &&
           cycle->components.component_of[literal->relation] == cycle->component;
}

// "a -> b -> a": a shortest cycle in which `reader` reads `read`.
const char *cycle_describe(const Cycle *cycle, int reader, int read);

// monotone.c: shows that the order of work cannot matter, or reports why it could.
void cycle_prove(const Cycle *cycle);

#endif
