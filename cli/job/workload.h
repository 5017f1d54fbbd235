// Choices that must be made before any data is read, from the inputs' sizes and the plan.
#ifndef GDL_CLI_JOB_WORKLOAD_H
#define GDL_CLI_JOB_WORKLOAD_H

#include "base/plan.h"

typedef struct {
    uint64_t bytes; // of text, estimated for compressed files; a pipe counts as none
    Effort effort;
    bool loops; // so that it may read every fact in each of many rounds
} Workload;

Workload workload_of(Names files, const Plan *plan);

// As many ranks as repay their launch, up to `cores`.
int workload_ranks(Workload workload, int cores);

// Whether it pays to wait for the system compiler, rather than to start on libtcc.
bool workload_is_heavy(Workload workload, int ranks);

#endif
