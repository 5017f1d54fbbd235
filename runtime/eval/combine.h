// Folds one more contribution into a key's values.
#ifndef GDL_RUNTIME_EVAL_COMBINE_H
#define GDL_RUNTIME_EVAL_COMBINE_H

#include "base/plan.h"
#include "runtime/values/rows.h"
#include "runtime/values/strings.h"

typedef struct {
    const RelationPlan *plan;
    const Strings *strings;
    Rows *spilled; // contributions to an int sum that did not fit when they came
} Combiner;

// Masks are never folded, since they stay on one rank.
// Folds row `row` of `from` into position `slot` of `values`. Returns whether they changed.
bool combine_row(const Combiner *combiner, void *const *values, uint64_t slot, const Rows *from,
                 uint64_t row);

#endif
