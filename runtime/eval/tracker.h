// Updates a dense relation of an iteration by whichever technique does least work.
//
// It keeps the values of the last two rounds, and compares with two rounds ago rather than the
// last: a key whose inputs are what they were then has the value that it had then. That covers
// loops that swing between two states as well as those that settle.
#ifndef GDL_RUNTIME_EVAL_TRACKER_H
#define GDL_RUNTIME_EVAL_TRACKER_H

#include "runtime/eval/job.h"

// The size of a relation's `changes` when they were too many to list.
#define CHANGED_EVERYWHERE UINT64_MAX

typedef struct {
    uint64_t age;        // the rounds before it that this run has seen
    Technique technique; // that was asked for
    bool readies_delta;  // whether the next round may want to use delta
    double allowance;    // by how much delta may leave a state short in total
    Technique used;      // the trackers' report: bulk, unless one did better
} Round;

// Collective. `state` is the relation that this one is the next value of, or NONE for a view.
void tracker_derive(Run *run, const Stratum *stratum, int state, Round *round);

#endif
