// Whether a rank 0 on another host can stand in for the launching host: whether it sees the same
// rules, inputs and places for outputs.
#ifndef GDL_CLI_LAUNCH_VIEW_H
#define GDL_CLI_LAUNCH_VIEW_H

#include "cli/job/job.h"

// How a rank 0 that sees other files exits. The launcher then takes rank 0 to its own host.
enum { EXIT_OTHER_VIEW = 75 };

// The launcher's side. Describes the job's files in the environment, unless this host lacks an
// input, and so could not serve as rank 0 itself.
void view_publish(Heap *heap, const Job *job);
bool view_is_published(void);

// A rank's side. True if nothing was published.
bool view_is_shared(Heap *heap);

#endif
