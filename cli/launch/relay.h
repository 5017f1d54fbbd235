// mpirun's standard error, in a job over several hosts. Ranks that have no lifeline send their
// reports through it. The launcher takes those out, holds Open MPI's notices back until it knows
// whether they explain anything, and passes the rest on.
#ifndef GDL_CLI_LAUNCH_RELAY_H
#define GDL_CLI_LAUNCH_RELAY_H

#include "base/text.h"
#include "cli/launch/lifeline.h"

typedef struct {
    int reading; // -1 if there is no relay
    int writing; // for mpirun
    Buffer unread;
    Buffer notices;
    bool in_notice;
} Relay;

// The launcher's side. Tells the ranks through the environment.
Relay relay_create(Heap *heap);

// Takes in what has come, without waiting, and returns whether anything had.
bool relay_read(Relay *relay);

// Returns false if there is no further report. mpirun's loss of a host counts as one.
bool relay_next(Relay *relay, Report *report);

// A rank's side. Returns false if no launcher listens.
bool relay_send(ReportKind kind, Status status, const char *message);

#endif
