// Recognises recursions and loops that cannot end, and says so.
#ifndef GDL_RUNTIME_EVAL_DIVERGENCE_H
#define GDL_RUNTIME_EVAL_DIVERGENCE_H

#include "runtime/eval/frontier.h"

#include <math.h>

static inline bool sum_has_settled(double before, double now) {
    return before == now || (isfinite(now) && fabs(now - before) <= 1e-12 * fabs(now));
}

// A sum that grows without bound ends up at infinity, and would seem to have settled there.
static inline bool sum_ran_away(double before, double now) {
    return isinf(now) && isfinite(before) && fabs(before) > 1e200;
}

// Whether so many rounds of improving `keys` values by addition must have gone round a cycle. The
// margin lets rounding die down on a cycle whose exact sum is 0.
static inline bool shifts_must_cycle(uint64_t rounds, uint64_t keys) {
    return rounds > 2 * keys + 100;
}

// Collective. Whether the best offers in a recursion that only shifts form a cycle that improves
// itself. It finds one long before shifts_must_cycle() holds in a large graph.
bool witnesses_cycle(Run *run, const Recursion *recursion);

typedef struct {
    Rows **frontiers; // each member's, at the last call
    int in_a_row;
} Laps;

// Collective. The same for members of any key, from how their frontiers fare between calls. It
// finds a cycle only once all that does not depend on it has settled. A call `is_first` unless all
// work since the last came from the frontiers as they were then.
bool laps_cycle(Run *run, Laps *laps, const Frontier *frontiers, int count, bool is_first);

_Noreturn void fail_for_cycle(Run *run, const RelationPlan *relation);
_Noreturn void fail_for_diverging_sum(Run *run, const RelationPlan *relation);
_Noreturn void fail_for_rounds(Run *run, const RelationPlan *relation, bool is_loop);

#endif
