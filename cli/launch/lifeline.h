// The socket between the launcher and each rank on its host.
//
// Over it a rank receives the launcher's own descriptors, so that terminals, pipes and /dev/fd
// behave as they do at one rank; and it reports how it fares. When the launcher shuts its end,
// or dies, the rank is interrupted. The socket has no file, and each end checks the other's user.
#ifndef GDL_CLI_LAUNCH_LIFELINE_H
#define GDL_CLI_LAUNCH_LIFELINE_H

#include "base/vector.h"

#include <stdbool.h>
#include <sys/types.h>

typedef struct {
    double started; // when the launcher did, by profile_now()
    int bundle;     // a file that holds the packed program
    int builder;    // the pipe of a build that has been started, or -1
} Handover;

// The launcher's side. Listens, and tells the ranks where through the environment. With
// `all_local`, a rank that cannot connect will know that the launcher has died.
int lifeline_listen(Heap *heap, bool all_local);

typedef struct {
    int socket;
    pid_t process;
    int rank;
} Caller;

// Returns false if the caller is no rank of ours, or has gone.
bool lifeline_accept(int listener, const Handover *handover, Ints descriptors, Caller *caller);

typedef enum {
    REPORT_JOINED,    // all ranks have started MPI
    REPORT_ENDED,     // as all ranks do, and rank 0 has printed any message
    REPORT_ABANDONED, // alone, so the rest must be stopped, and the launcher prints the message
} ReportKind;

typedef struct {
    ReportKind kind;
    Status status;
    char message[FAILURE_MESSAGE_BYTES];
} Report;

// Once the socket is readable. Returns false if the rank has gone.
bool lifeline_receive(int socket, Report *report);

// A rank's side, for use before it opens anything. Returns the socket, or -1 if there is no
// launcher on this host. Call interrupt_prepare() first.
int lifeline_connect(Context *context, int rank, Handover *handover);

// Goes through the relay if `socket` is -1. Returns false if there is no launcher to tell.
bool lifeline_report(int socket, ReportKind kind, Status status, const char *message);

#endif
