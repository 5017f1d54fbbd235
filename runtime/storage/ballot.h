// The quick way to a mode by node, for votes that arrive key by key.
#ifndef GDL_RUNTIME_STORAGE_BALLOT_H
#define GDL_RUNTIME_STORAGE_BALLOT_H

#include "base/operator.h"
#include "base/plan.h"
#include "runtime/ownership/universe.h"

typedef struct Ballot Ballot;
Ballot *ballot_create(const Universe *universe, Heap *heap, Combine combine, Type value_type,
                      bool weighted);

// `votes` has columns node, X and perhaps a weight. It is `run_count` runs, the i-th ending at row
// run_ends[i]. Within a run, each key's votes are adjacent and the keys come in the order of
// `keys`. Appends (key, mode) to `winners` for each key that has a vote.
Fault ballot_count(Ballot *ballot, const uint32_t *keys, uint64_t key_count, const Rows *votes,
                   const uint64_t *run_ends, int run_count, Rows *winners);

#endif
