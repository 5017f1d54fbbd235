// How a rank that has failed leaves its job.
#ifndef GDL_CLI_LAUNCH_QUIT_H
#define GDL_CLI_LAUNCH_QUIT_H

#include "base/failure.h"

// For all ranks, outside MPI, when they have failed alike and rank 0 has said why. Has mpirun end
// with rank 0's `status` and no banner; the others give STATUS_OK. The caller should go on to exit
// with it, since this does nothing where it is not sure to work.
void quit_together(Status status);

// For any thread of a rank that has lost the others. Exits with STATUS_RESOURCES.
_Noreturn void quit_alone(int lifeline, const char *message);

#endif
