// The relations of one recursion, as the strata and the proof see them.
#ifndef GDL_COMPILER_FRONT_RECURSION_H
#define GDL_COMPILER_FRONT_RECURSION_H

#include "compiler/dependencies.h"
#include "compiler/front/checker.h"

typedef struct {
    Heap *heap;
    Checker *checker;
    Program *program;
    Ints *reads; // by relation
    Components components;
    int component; // the one at hand
} Cycle;

// Adds to `reads`, by relation, what the atoms of its rules read.
void recursion_add_reads(Heap *heap, const Program *program, Ints *reads);

static inline bool recursion_holds(const Cycle *recursion, const Literal *literal) {
    return literal->kind == LITERAL_ATOM &&
           recursion->components.component_of[literal->relation] == recursion->component;
}

// "a -> b -> a": a shortest cycle in which `reader` reads `read`.
const char *recursion_describe(const Cycle *recursion, int reader, int read);

// monotone.c: shows that the order of work cannot matter, or reports why it could.
void recursion_prove(const Cycle *recursion);

#endif
