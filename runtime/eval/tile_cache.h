// The tiles that a stratum has built. They are the context's cache, so they never cause a run to
// fail for memory. Indexes here are of relations that no round changes.
#ifndef GDL_RUNTIME_EVAL_TILE_CACHE_H
#define GDL_RUNTIME_EVAL_TILE_CACHE_H

#include "runtime/eval/run.h"
#include "runtime/storage/tiles.h"

// Whether tiles would pay. The answer for an index never changes.
bool tile_cache_suits(Run *run, const Index *index);

// The tiles of an index that suits, built on first use and valid until the next allocation. NULL
// without the memory for them.
const Tiles *tile_cache_get(Run *run, const Index *index);

#endif
