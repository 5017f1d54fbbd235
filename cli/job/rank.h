// One rank's part in a run.
#ifndef GDL_CLI_JOB_RANK_H
#define GDL_CLI_JOB_RANK_H

#include "cli/job/job.h"

typedef struct {
    Team *team;
    const Job *job;
    Profile *profile;
    int builder; // the pipe of a build that the launcher has started, or -1
} RankRequest;

// Collective. The memory that a rank may use unless --memory says otherwise.
size_t rank_fair_share(Heap *heap, Team *team);

// Collective. Runs the job within its memory limit, then writes the profile and the summary.
void rank_run(Heap *heap, const RankRequest *request);

#endif
