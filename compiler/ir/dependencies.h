// The order in which relations can be computed.
#ifndef GDL_COMPILER_IR_DEPENDENCIES_H
#define GDL_COMPILER_IR_DEPENDENCIES_H

#include "base/vector.h"

#include <stdbool.h>

typedef struct {
    Ints members;   // in rising order
    bool recursive; // several members, or one that reads itself
} Component;

typedef struct {
    VECTOR(Component) components; // each after all that it reads
    int *component_of;
} Components;

// The strongly connected components of the graph in which vertex v reads each of reads[v].
// Uses no recursion, so a chain of any length is fine.
Components components_find(Heap *heap, const Ints *reads, int count);

#endif
