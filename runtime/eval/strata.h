// The drivers of each kind of stratum. All are collective.
#ifndef GDL_RUNTIME_EVAL_STRATA_H
#define GDL_RUNTIME_EVAL_STRATA_H

#include "runtime/eval/job.h"

// Runs the plan's strata, recording each and freeing what is no longer read.
void strata_run_plan(Run *run);
void stratum_run(Run *run, const Stratum *stratum);

// Derives the relation anew: all of it, or the keys in `derivation->keys` only.
void derive_all(Run *run, const Derivation *derivation);
void derive_keys(Run *run, const Derivation *derivation);
// The same for rules that share a head and need no audit of their own.
Stored *derive_rules(Run *run, RulePlans rules);

void recursion_run(Run *run, const Stratum *stratum);
void iteration_run(Run *run, const Stratum *stratum);
void per_source_run(Run *run, const Stratum *stratum);
// Fails with STATUS_DATA if the relation holds a message.
void reject_check(Run *run, int relation);

// What the stratum's driver keeps between calls: zeroed on the first.
void *stratum_state(Run *run, const Stratum *stratum, size_t size);

// Closes a round of the profile, if the stratum that calls it is at the top level.
void round_record(Run *run, Technique technique, const char *schedule, uint64_t changed);

#endif
