// The cost model. It reads only figures that all ranks share, so they all decide alike.
#ifndef GDL_RUNTIME_EVAL_ESTIMATE_H
#define GDL_RUNTIME_EVAL_ESTIMATE_H

#include "runtime/eval/run.h"

// How many bindings each one that reaches `access` turns into.
double estimate_matches(const Run *run, const Access *access);

const Pipeline *estimate_best(const Run *run, const RulePlan *rule);

// Whether every rank can afford a whole copy of this many bytes.
bool estimate_copy_fits(const Run *run, double bytes);
double estimate_bytes(const Run *run, int relation);

#endif
