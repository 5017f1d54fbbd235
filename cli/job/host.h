// The engine's Host: which compiler builds the plan and when, interruption, and progress.
//
// Rank 0 sends the others a native object if it has one in hand or the work is worth waiting for
// one. Otherwise every rank starts on libtcc, and changes over if evaluation turns out to last.
// Ranks that are all on one host start on libtcc even if they mean to wait.
#ifndef GDL_CLI_JOB_HOST_H
#define GDL_CLI_JOB_HOST_H

#include "cli/code/build.h"
#include "cli/job/progress.h"
#include "cli/request/arguments.h"
#include "runtime/engine.h"

typedef struct {
    Team *team;
    Compilation *compilation;
    Profile *profile;
    Progress *progress; // or NULL
    Backend backend;
    Build *build; // NULL for the quick back end, and on ranks other than 0
    bool waits;   // for `build`
    bool is_on_one_host;
} HostRequest;

Host host_create(Heap *heap, const HostRequest *request);

// After a run that succeeded: lets a build that is still going finish into the cache.
void host_finish(Host host);

#endif
