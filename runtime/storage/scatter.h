// Builds a large index in little more memory than the result. Rows are counted and then scattered
// into slices by the high bits of their first column, straight into the index's columns. Each slice
// is then sorted in the cache, and moved down over the repeats that were dropped before it.
#ifndef GDL_RUNTIME_STORAGE_SCATTER_H
#define GDL_RUNTIME_STORAGE_SCATTER_H

#include "runtime/storage/index.h"

// Fills a bare index from `parts`, which have `total` rows, at least one.
void scatter_here(const Universe *universe, Index *index, const Rows *const *parts, int part_count,
                  uint64_t total);

// Collective. The same for the rows that this rank owns, of the team's `total`. The first column
// holds nodes.
void scatter_to_owners(const Universe *universe, Index *index, const Rows *const *parts,
                       int part_count, uint64_t total);

#endif
