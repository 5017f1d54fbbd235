// The aggregates that must see a whole group at once. Results depend on neither the order of the
// contributions nor the rank count.
#ifndef GDL_RUNTIME_STORAGE_HOLISTIC_H
#define GDL_RUNTIME_STORAGE_HOLISTIC_H

#include "base/operator.h"
#include "base/plan.h"
#include "runtime/ownership/universe.h"

// Reduces `bag`, which holds whole groups: `key_width` key columns (perhaps none), then
//   COMBINE_MODE, COMBINE_MAX_MODE  X, and perhaps a float weight   giving  key, X
//   COMBINE_MEDIAN                  a float X                       giving  key, X
//   COMBINE_TOP                     W, X                            giving  key, W   (`limit` rows)
//   COMBINE_POSITION                W, X                            giving  key, W, int position
// A value's weights are added in rising order. A W that comes with several X counts at its greatest
// for COMBINE_TOP and at its least for COMBINE_POSITION. Sets `fault` if a NaN is made.
Rows *holistic_reduce(const Universe *universe, Heap *heap, Combine combine, const Rows *bag,
                      int key_width, int64_t limit, Fault *fault);

// For a mode with one key column whose votes lie on several ranks. Both give key, X and weight: the
// first for each value of unweighted votes, and the second for each key's winner.
Rows *holistic_weigh_votes(const Universe *universe, Heap *heap, const Rows *votes);
Rows *holistic_leaders(const Universe *universe, Heap *heap, Combine combine, const Rows *votes,
                       Fault *fault);

// The quick way to a mode by node, for votes that arrive key by key.
typedef struct Ballot Ballot;
Ballot *ballot_create(const Universe *universe, Heap *heap, Combine combine, Type value_type,
                      bool weighted);

// `votes` has columns node, X and perhaps a weight. It is `run_count` runs, the i-th ending at row
// run_ends[i]. Within a run, each key's votes are adjacent and the keys come in the order of
// `keys`. Appends (key, mode) to `winners` for each key that has a vote.
Fault ballot_count(Ballot *ballot, const uint32_t *keys, uint64_t key_count, const Rows *votes,
                   const uint64_t *run_ends, int run_count, Rows *winners);

#endif
