// Runs one rule: picks its pipeline, finds the forms that it reads, and calls its kernels until
// every rank is done.
#ifndef GDL_RUNTIME_EVAL_JOB_H
#define GDL_RUNTIME_EVAL_JOB_H

#include "runtime/eval/sink.h"

struct Job {
    GdlCall call; // first, so that a service finds the job from the call
    Run *run;
    const RulePlan *rule;
    const Pipeline *pipeline;
    const Kernel *kernels; // NULL for the plan's own
    GdlAccess *accesses;
    Sink *sink;
    bool is_fixed;    // the pipeline is not to be chosen again
    bool *is_batched; // for each access: it is too large to copy, so it is read a rank's share at a
                      // time
    bool ships;       // some bindings go to other ranks
    const Hubs *hubs; // of access `split`, or NULL
    int split;
    const Rows *hub_rows; // the driver, while the hubs are read
    KeyWords words;       // the driver of a sweep
    bool key_is_local;    // every key that it derives is this rank's
    Rows **departures;    // for each stage from 1
    Rows **arrivals;
    uint64_t *arrivals_done;

    Mail *mail;
};

// The job of one of the plan's rules, or a new one for any other rule.
Job *job_of(Run *run, const RulePlan *rule);
Job *job_for_rule(Run *run, const RulePlan *rule);

// Collective. Chooses and binds. The job is good until a relation that it reads is replaced.
void job_prepare(Job *job);
// Collective. Fixes the pipeline, and copies to all ranks what it reads outside its per-source
// block.
void job_prepare_apart(Job *job);

// Collective, unless the job ships nothing and the sink stages nothing.
void job_run(Job *job, Sink *sink);
// One call of a job that ships nothing, on part of its driver, until its work passes `budget`.
void job_run_range(Job *job, Sink *sink, uint64_t begin, uint64_t end, uint64_t budget);
// The positions of a driver that is an index or is dense.
uint64_t job_extent(const Job *job);

// Prepares and runs each rule that can derive anything.
void jobs_run(Run *run, RulePlans rules, Sink *sink);
// Whether the rule reads a relation that is empty, and so derives nothing.
bool job_is_idle(const Job *job);

// The rows that a prepared job would expand `keys` of its driver into, on this rank.
uint64_t job_fan_out(const Job *job, const uint32_t *keys, uint64_t count);

#endif
