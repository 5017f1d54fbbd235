// Planning the rounds of a loop, or of a recursion that runs like one.
#ifndef GDL_COMPILER_PLAN_ITERATION_H
#define GDL_COMPILER_PLAN_ITERATION_H

#include "compiler/plan/planner.h"

typedef struct {
    Compilation *compilation;
    Iteration *plan;
    int loop;                   // or NONE for
    const Component *component; // a recursion
} Rounds;

// Whether a relation can differ from round to round.
static inline bool rounds_vary(const Rounds *rounds, int relation) {
    return rounds->component ? component_has(rounds->component, relation)
                             : relation_at(rounds->compilation, relation)->loop == rounds->loop;
}

static inline bool lists_changes(const Relation *relation) {
    return relation->shape.changes != NONE && !relation->shape.is_tracked_inside;
}

void plan_influences(const Rounds *rounds, Stratum *stratum);
// Returns NULL, or why the relation cannot be updated by differences.
const char *plan_deltas(const Rounds *rounds, Stratum *stratum);

#endif
