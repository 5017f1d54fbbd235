// Intersects sorted lists of nodes, by whichever of galloping, vector merging and probing a map of
// the left list suits their lengths and this CPU.
#ifndef GDL_RUNTIME_STORAGE_INTERSECT_H
#define GDL_RUNTIME_STORAGE_INTERSECT_H

#include "base/heap.h"
#include "base/kernel.h"

// Scratch for one intersection in a kernel. It may remember the left list, which is the one that
// tends to stay while the right one changes.
typedef struct Intersector Intersector;

Intersector *intersector_create(Heap *heap, uint32_t node_count);
// Forgets the left list without reading it. Needed before its memory is freed or changed.
void intersector_forget(Intersector *intersector);

// Finds the next nodes that stand in both lists, and returns how many; 0 means that there are no
// more. A list may repeat a node: it matches once, and its first position in each list is given.
// With `eager`, a call returns soon after its first match, for rules that may need only one.
int intersect_next(Intersector *intersector, GdlMatches *matches, int eager);

// The number of nodes in both lists, neither of which repeats a node.
uint64_t intersect_count(Intersector *intersector, GdlMatches *matches);

#endif
