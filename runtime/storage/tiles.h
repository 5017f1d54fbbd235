// A second layout of an index's lists of nodes, for adding up an array's floats along all of them,
// again and again.
//
// Straight from the index, each value is a miss in the nearer caches. Here the lists are cut by
// blocks of nodes, and one block is done at a time from a copy of its values, with the most wanted
// first. Pieces of one length are kept together, so that no list's end is mispredicted.
#ifndef GDL_RUNTIME_STORAGE_TILES_H
#define GDL_RUNTIME_STORAGE_TILES_H

#include "runtime/storage/index.h"

typedef struct Tiles Tiles;

// About what tiles would take, or 0 if the lists are too few or too thinly spread to gain by them.
// Here and below, `index` is a built one whose first two columns hold nodes.
uint64_t tiles_bytes(const Index *index, uint32_t node_count);

// Costs about as much as three sums without them. The tiles do not refer to the index afterwards.
Tiles *tiles_create(Heap *heap, const Index *index, uint32_t node_count);

// A bit for each node that has a list.
const uint64_t *tiles_keys(const Tiles *tiles);

// Adds to sums[key] the `values` of the nodes in that key's list.
void tiles_add(const Tiles *tiles, const double *values, double *sums);

typedef struct {
    const double *values;
    const uint64_t *present; // a bit for each node that has a value; NULL if all have
    uint64_t ahead;          // how far past a list its column may be read, to prefetch
} Addends;

// Adds one list to `sum` exactly as tiles_add() rounds it, with 0 for an absent value. Returns
// whether any is present.
bool tiles_add_list(const uint32_t *nodes, uint64_t count, Addends addends, double *sum);

#endif
