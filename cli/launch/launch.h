// The launcher: runs this command again on several ranks, watches them, and leaves none behind.
#ifndef GDL_CLI_LAUNCH_LAUNCH_H
#define GDL_CLI_LAUNCH_LAUNCH_H

#include "cli/launch/lifeline.h"
#include "cli/request/arguments.h"

// `ranks` may be 0 with a host file, for all its slots. Returns if the ranks succeed. Otherwise it
// fails with their status and no message, for rank 0 has printed it; or with a loss of its own.
void launch_ranks(Heap *heap, const Arguments *arguments, int ranks, const Handover *handover);

#endif
