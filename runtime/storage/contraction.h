// Union-find over a symmetric relation: within each rank, then across ranks.
#ifndef GDL_RUNTIME_STORAGE_CONTRACTION_H
#define GDL_RUNTIME_STORAGE_CONTRACTION_H

#include "runtime/storage/index.h"

// Collective. `links` was built PLACE_AT_OWNER; its first two columns are nodes, and it holds (v,
// u) wherever it holds (u, v). Returns an array over all nodes in which each node that this rank
// owns has the least node connected to it. Adds the rows that it read to `work`.
uint32_t *contraction_roots(const Universe *universe, Heap *heap, const Index *links,
                            uint64_t *work);

#endif
