// The line on a terminal that says how far a run has come.
#ifndef GDL_CLI_JOB_PROGRESS_H
#define GDL_CLI_JOB_PROGRESS_H

#include "runtime/profile.h"

typedef struct Progress Progress;

// NULL unless standard error is a terminal that can redraw a line. Releasing `heap` clears it.
Progress *progress_create(Heap *heap, const Profile *profile, int ranks);

// Redraws the line if that is due, and clears it for good once results are being written.
void progress_update(Progress *progress, double now);

#endif
