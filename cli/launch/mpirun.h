// Starts Open MPI's mpirun so that it needs no set-up. Whatever the user has set, in the
// environment or in ~/.openmpi/mca-params.conf, stays as it is.
#ifndef GDL_CLI_LAUNCH_MPIRUN_H
#define GDL_CLI_LAUNCH_MPIRUN_H

#include "cli/arguments.h"
#include "cli/process.h"

// Whether all ranks will run on this host.
bool mpirun_is_local(Heap *heap, const Arguments *arguments);

// Runs this command line again on `ranks` ranks, or on every slot if that is 0. mpirun gets a
// session of its own, and SIGTERM if this process dies. Releasing `heap` removes its files.
pid_t mpirun_start(Heap *heap, const Arguments *arguments, int ranks, Streams streams);

#endif
