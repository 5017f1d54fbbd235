// `gdl run` and `gdl repl`, in each of their roles: alone, as the launcher of ranks, or as one of
// them.
#ifndef GDL_CLI_RUN_H
#define GDL_CLI_RUN_H

#include "cli/launch/lifeline.h"
#include "cli/launch/membership.h"
#include "cli/request/bundle.h"

typedef struct {
    const Arguments *arguments;
    Bundle *compiled; // the program inside this executable, or NULL
    Membership membership;
    int lifeline; // to the launcher, or -1
    Handover handover;
} Invocation;

// In a job, only rank 0's failure has a message.
void run_command(Heap *heap, const Invocation *invocation);

#endif
