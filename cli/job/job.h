// A command line made ready to run: the program loaded, its names bound and its plan compiled.
#ifndef GDL_CLI_JOB_JOB_H
#define GDL_CLI_JOB_JOB_H

#include "cli/code/build.h"
#include "cli/job/workload.h"
#include "cli/request/bindings.h"
#include "cli/request/bundle.h"
#include "cli/request/targets.h"

typedef struct {
    const Arguments *arguments;
    const Bundle *bundle;
    const Program *program;
    Bindings bindings;
    Targets targets;
    Compilation *compilation;
} Job;

// Every rank makes the same job from the same bundle.
Job *job_create(Heap *heap, const Arguments *arguments, Bundle *bundle, bool to_terminal);

// The rest look at the file system, and are for the launcher and rank 0.

// Creates the output folders, and fails if a file could not be written or would destroy an input.
void job_prepare_outputs(Heap *heap, const Job *job);

Workload job_workload(Heap *heap, const Job *job);

// The native object's build, not yet started; NULL for the quick back end.
Build *job_build(Heap *heap, const Job *job);

// Whether the run should wait for that build.
bool job_waits(const Job *job, Workload workload, int ranks);

#endif
