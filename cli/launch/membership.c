#include "cli/launch/membership.h"

#include <stdlib.h>

static int variable(const char *name) {
    return (int)strtol(getenv(name) ?: "0", NULL, 10);
}

Membership membership_detect(void) {
    int size = variable("OMPI_COMM_WORLD_SIZE");
    if (size > 0)
        return (Membership){variable("OMPI_COMM_WORLD_RANK"), size,
                            variable("OMPI_COMM_WORLD_LOCAL_SIZE") < size};
    // A step of one task is often a shell, from which the user may launch ranks.
    size = variable("SLURM_STEP_NUM_TASKS");
    if (size > 1)
        return (Membership){variable("SLURM_PROCID"), size, variable("SLURM_STEP_NUM_NODES") > 1};
    return (Membership){0};
}

int membership_granted_hosts(void) {
    return variable("SLURM_JOB_NUM_NODES");
}
