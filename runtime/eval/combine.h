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

// Whether the relation keeps the least or greatest number for each node.
bool combine_is_best_by_node(const RelationPlan *plan);
// Folds all `rows` into such a relation, whose absent keys hold the identity. Lists in `changes`
// the keys that got better, or were offered the identity.
void combine_improve(const RelationPlan *plan, GdlDense *changes, const Rows *rows);

#endif
