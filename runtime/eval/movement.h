// Compares an iteration's state with its next value.
#ifndef GDL_RUNTIME_EVAL_MOVEMENT_H
#define GDL_RUNTIME_EVAL_MOVEMENT_H

#include "runtime/eval/stored.h"

typedef struct {
    // What is asked.
    bool is_recursion; // a sum that has settled counts as unchanged
    bool wants_count;  // without these three, it may stop once `distance` passes `enough`
    bool wants_distance;
    bool wants_signature;
    double enough;
    // What is found, on this rank, added up over the states.
    uint64_t changed;    // rows that differ at all
    uint64_t replaced;   // of those, the ones that differ in more than their moving columns
    uint64_t overlooked; // sums that differ, but count as unchanged
    double distance;     // by which the moving columns differ
    uint64_t signature;  // the change in a hash of the whole state
} Movement;

// One for each state. It starts as zeros.
typedef struct {
    Dense *differing; // keys at which the state differs from the one before

    const int *order;
    Word *rows;
} MovementHistory;

// Collective for a state that is not dense.
void movement_add(Run *run, const StatePlan *state, MovementHistory *history, Movement *movement);

#endif
