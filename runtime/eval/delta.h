// The delta technique in a loop: a sum that is linear in what changes is last round's sum, plus its
// rules applied to the differences.
#ifndef GDL_RUNTIME_EVAL_DELTA_H
#define GDL_RUNTIME_EVAL_DELTA_H

#include "runtime/eval/tracker.h"

typedef struct Deltas Deltas;

Deltas *deltas_create(Run *run, const Derivation *derivation);

// Call after the sum was computed another way. With `remember`, the next round can use delta.
void deltas_restart(Deltas *deltas, bool remember);

// Collective. Derives the sum from `last` and returns true, or returns false if keys came or went,
// a value is infinite or has shrunk too far, or bulk is cheaper and allowed.
bool deltas_apply(Deltas *deltas, Dense *last, const Round *round);

#endif
