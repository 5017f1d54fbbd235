// Starts Open MPI's mpirun so that it needs no set-up. Whatever the user has set, in the
// environment or in ~/.openmpi/mca-params.conf, stays as it is.
#ifndef GDL_CLI_LAUNCH_MPIRUN_H
#define GDL_CLI_LAUNCH_MPIRUN_H

#include "cli/request/arguments.h"
#include "cli/system/process.h"

// Whether all ranks will run on this host.
bool mpirun_is_local(Heap *heap, const Arguments *arguments);

typedef struct {
    int ranks;      // 0 for every slot
    bool adds_here; // this host gets a slot, and so rank 0, though the host file gives it none
    Streams streams;
} MpirunRequest;

// Runs this command line again. mpirun gets a session of its own, and SIGTERM if this process dies.
// Releasing `heap` removes its files, which on one host it needs only until the ranks have joined.
pid_t mpirun_start(Heap *heap, const Arguments *arguments, MpirunRequest request);

#endif
