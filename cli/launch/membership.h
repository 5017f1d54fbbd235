// Whether mpirun or srun started this process, judged from its environment and without MPI.
#ifndef GDL_CLI_LAUNCH_MEMBERSHIP_H
#define GDL_CLI_LAUNCH_MEMBERSHIP_H

#include <stdbool.h>

typedef struct {
    int rank;
    int size; // 0 outside a job
    bool spans_hosts;
} Membership;

Membership membership_detect(void);

// The hosts of the Slurm allocation that this process is in, which mpirun uses unasked; or 0.
int membership_granted_hosts(void);

#endif
