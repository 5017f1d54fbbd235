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

#endif
