// When a frontier's rows reach much of the graph, it is cheaper for each key that can still improve
// to look for one neighbour in the frontier than for the frontier to visit every neighbour.
#ifndef GDL_RUNTIME_EVAL_PULL_H
#define GDL_RUNTIME_EVAL_PULL_H

#include "runtime/eval/job.h"

// Starts as zeros for each run of the recursion, except that `forgone` may carry over.
typedef struct {
    uint64_t explored;  // rows that large frontiers have reached so far
    uint64_t last_work; // of the last pull, done or only tried; or 0
    uint64_t forgone;   // work that pulling would have saved, had its index existed
} PullHistory;

// Collective. Pulls and returns true, or leaves the round to `push`, which is prepared.
bool pull_if_cheaper(Run *run, const Advance *advance, const Job *push, PullHistory *history,
                     Sink *sink);

#endif
