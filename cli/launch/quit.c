#include "cli/launch/quit.h"

#include "cli/launch/lifeline.h"

#include <dlfcn.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

typedef int PmixInit(void *own_name, void *directives, size_t count);
typedef int PmixFinalize(const void *directives, size_t count);
typedef int PmixAbort(int status, const char *message, void *victims, size_t count);

// mpirun gives each of its children a process group. A script that it has started may want to go on
// after gdl has failed.
static bool is_mpiruns_child(void) {
    return getenv("OMPI_COMM_WORLD_SIZE") && getpgrp() == getpid();
}

// An abort may drop what is still in the pipe.
static void await_reader(int pipe) {
    enum { TRIES = 1000, NAP_MICROSECONDS = 1000 };
    int unread = 0;
    for (int i = 0; i < TRIES && ioctl(pipe, FIONREAD, &unread) == 0 && unread > 0; i++)
        usleep(NAP_MICROSECONDS);
}

// mpirun says nothing of a job that asks for its own end, as MPI_Abort() does through PMIx. That
// function prints a banner itself and needs MPI started, so PMIx is called directly. Once one rank
// has called it, mpirun expects all to.
void quit_together(Status status) {
    void *library = is_mpiruns_child() ? dlopen("libpmix.so.2", RTLD_LAZY | RTLD_GLOBAL) : NULL;
    if (!library)
        return;
    PmixInit *init = (PmixInit *)dlsym(library, "PMIx_Init");
    PmixAbort *abort_job = (PmixAbort *)dlsym(library, "PMIx_Abort");
    PmixFinalize *finalize = (PmixFinalize *)dlsym(library, "PMIx_Finalize");
    await_reader(STDERR_FILENO);
    if (!init || !abort_job || !finalize || init(NULL, NULL, 0) != 0)
        return;
    if (status == STATUS_OK)
        finalize(NULL, 0);
    else
        abort_job((int)status, NULL, NULL, 0);
}

// Behind a cut link, the daemon that our launcher had started here would go on trying to report
// this exit for many minutes. It gets a moment to pass the message on, in case it can.
void quit_alone(int lifeline, const char *message) {
    pid_t parent = getppid();
    if (!lifeline_report(lifeline, REPORT_ABANDONED, STATUS_RESOURCES, message)) {
        dprintf(STDERR_FILENO, "%s%s", message, *message ? "\n" : "");
    } else if (lifeline < 0 && is_mpiruns_child()) {
        sleep(1);
        if (getppid() == parent && parent > 1)
            kill(parent, SIGTERM);
    }
    _exit(STATUS_RESOURCES);
}
