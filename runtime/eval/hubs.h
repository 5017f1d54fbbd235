// Keys with so many rows in an index that their owner would drown in them. Every rank gets a slice
// of each one's rows, and a job reads the index in two passes: the other keys at their owners, and
// then the hubs on all ranks.
#ifndef GDL_RUNTIME_EVAL_HUBS_H
#define GDL_RUNTIME_EVAL_HUBS_H

#include "runtime/storage/index.h"

typedef struct Hubs {
    const uint32_t *keys; // rising, and the same on every rank
    uint32_t count;
    Index others;  // the index with the hubs' groups left empty
    Index *slices; // this rank's
} Hubs;

// Collective. `index` is at its owners, is led by nodes, and has `total` rows on all ranks.
const Hubs *hubs_find(const Universe *universe, Heap *heap, const Index *index, uint64_t total);

bool hubs_have(const Hubs *hubs, uint32_t key);

// The hubs among the keys that a mirrored `dense` has.
const GdlDense *hubs_among(const Hubs *hubs, Heap *heap, const GdlDense *dense);
// Collective. All ranks' rows that start with a hub.
const Rows *hubs_rows(const Hubs *hubs, const Universe *universe, Heap *heap, const Rows *rows);

#endif
