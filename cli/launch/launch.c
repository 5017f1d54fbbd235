#include "cli/launch/launch.h"

#include "cli/files.h"
#include "cli/interrupt.h"
#include "cli/launch/mpirun.h"
#include "runtime/profile.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

// How long ranks get to tidy up before they are killed.
static const double local_grace = 1.5;
static const double loss_grace = 0.2;
static const double remote_grace = 10;

typedef struct {
    Caller caller;
    bool ended; // it has reported, or was lost
} Peer;

typedef struct {
    Heap *heap;
    const Handover *handover;
    Ints descriptors;
    bool local;
    bool outlives_ctrl_c;
    bool saves_first; // on termination
    int ranks;
    int listener;
    int signals;
    int log; // what mpirun has printed, on one host
    pid_t mpirun;
    int mpirun_status;
    VECTOR(Peer) peers;
    int reports;
    Status reported;
    int lost_rank;
    bool interrupted;
    double deadline; // infinite until the job is told to stop
} Launch;

static void signal_peers(const Launch *launch, int number) {
    FOR_EACH(peer, launch->peers)
        if (peer->caller.socket >= 0)
            kill(peer->caller.process, number);
}

static void stop_job(Launch *launch, double grace) {
    if (isfinite(launch->deadline))
        return;
    launch->deadline = profile_now() + (launch->local ? grace : remote_grace);
    FOR_EACH(peer, launch->peers)
        shutdown(peer->caller.socket, SHUT_WR);
    if (!launch->local && launch->mpirun)
        kill(launch->mpirun, SIGTERM);
}

// The ranks are in another session, which Ctrl-Z does not reach.
static void suspend(const Launch *launch) {
    signal_peers(launch, SIGSTOP);
    raise(SIGSTOP);
    signal_peers(launch, SIGCONT);
}

// The ranks end by themselves once they have saved. Returns false if they cannot be asked yet.
static bool ask_to_save(const Launch *launch) {
    if (launch->local && launch->peers.count < launch->ranks)
        return false;
    if (launch->peers.count > 0)
        signal_peers(launch, SIGTERM);
    else if (launch->mpirun)
        kill(launch->mpirun, SIGUSR1);
    return true;
}

static void on_signal(Launch *launch) {
    struct signalfd_siginfo caught;
    if (read(launch->signals, &caught, sizeof caught) != sizeof caught)
        return;
    if (caught.ssi_signo == SIGTSTP) {
        suspend(launch);
    } else if (caught.ssi_signo == SIGINT && launch->outlives_ctrl_c &&
               launch->peers.count == launch->ranks) {
        signal_peers(launch, SIGINT);
    } else if (caught.ssi_signo != SIGCHLD) {
        launch->interrupted = true;
        if (!launch->saves_first || !interrupt_is_termination((int)caught.ssi_signo) ||
            !ask_to_save(launch))
            stop_job(launch, local_grace);
    } else if (launch->mpirun && waitpid(launch->mpirun, &launch->mpirun_status, WNOHANG) > 0) {
        launch->mpirun = 0;
        stop_job(launch, loss_grace);
    }
}

static void on_caller(Launch *launch) {
    Caller caller;
    if (lifeline_accept(launch->listener, launch->handover, launch->descriptors, &caller))
        PUSH(launch->heap, launch->peers, (Peer){.caller = caller});
}

static void on_peer(Launch *launch, Peer *peer) {
    Status status = STATUS_OK;
    if (lifeline_receive_status(peer->caller.socket, &status)) {
        launch->reports++;
        launch->reported = status;
    } else {
        close(peer->caller.socket);
        peer->caller.socket = -1;
        if (!peer->ended && !isfinite(launch->deadline)) {
            launch->lost_rank = peer->caller.rank;
            stop_job(launch, loss_grace);
        }
    }
    peer->ended = true;
}

static void await_event(Launch *launch) {
    int count = launch->peers.count;
    bool stopping = isfinite(launch->deadline);
    struct pollfd *watched = NEW_ARRAY(launch->heap, struct pollfd, count + 2);
    for (int i = 0; i < count; i++)
        watched[i] = (struct pollfd){launch->peers.items[i].caller.socket, POLLIN, 0};
    watched[count] = (struct pollfd){stopping ? -1 : launch->listener, POLLIN, 0};
    watched[count + 1] = (struct pollfd){launch->signals, POLLIN, 0};
    int patience = stopping ? (int)fmax(1, 1e3 * (launch->deadline - profile_now())) : -1;
    poll(watched, (nfds_t)count + 2, patience);
    for (int i = 0; i < count; i++)
        if (watched[i].revents)
            on_peer(launch, &launch->peers.items[i]);
    if (watched[count + 1].revents)
        on_signal(launch);
    if (watched[count].revents && !isfinite(launch->deadline))
        on_caller(launch);
    heap_free(watched);
}

// On one host the job is over once every rank has reported: all files are written and all memory is
// free. What remains, MPI_Finalize() and mpirun's exit, would double the cost of a launch.
static bool is_over(const Launch *launch) {
    if (profile_now() >= launch->deadline)
        return true;
    bool all_ended = true;
    FOR_EACH(peer, launch->peers)
        all_ended = all_ended && peer->ended;
    if (!launch->local)
        return all_ended && !launch->mpirun;
    if (!isfinite(launch->deadline))
        return launch->reports == launch->ranks;
    return all_ended || launch->peers.count < launch->ranks; // then none is past MPI_Init()
}

// Orphaned ranks become this process's children. One that had not called yet finds nobody
// listening, and exits by itself.
static void end_processes(Launch *launch) {
    shutdown(launch->listener, SHUT_RDWR);
    signal_peers(launch, SIGKILL); // first, or they would complain of mpirun's death
    if (launch->mpirun) {
        kill(launch->mpirun, SIGKILL);
        waitpid(launch->mpirun, NULL, 0);
    }
    FOR_EACH(peer, launch->peers) {
        waitpid(peer->caller.process, NULL, 0);
        close(peer->caller.socket);
    }
}

static _Noreturn void fail_to_start(const Launch *launch) {
    Heap *heap = launch->heap;
    Text log = file_read(heap, text_format(heap, "/proc/self/fd/%d", launch->log));
    fail(heap->context, STATUS_RESOURCES,
         "mpirun ended before the ranks had finished\n%.*shint: %s",
         (int)(log.length < 4000 ? log.length : 4000), log.bytes ?: "",
         launch->local ? "-n 1 runs without it"
                       : "set OMPI_MCA_orte_execute_quiet=0 to see its reasons");
}

// The rules have been checked already, so a 1 is mpirun's own.
static bool is_ranks_status(int code) {
    return code == STATUS_OK || code == STATUS_INTERRUPTED ||
           (code >= STATUS_USAGE && code <= STATUS_RESOURCES);
}

static Status outcome(const Launch *launch) {
    Context *context = launch->heap->context;
    if (launch->reports > 0 && launch->reported != STATUS_INTERRUPTED)
        return launch->reported;
    if (launch->interrupted && launch->reports == 0)
        interrupt_fail(context);
    if (launch->lost_rank != NONE)
        fail(context, STATUS_RESOURCES,
             "rank %d was lost\nhint: if the system killed it for its memory, set a lower --memory",
             launch->lost_rank);
    if (launch->reports > 0 && (launch->interrupted || !isfinite(launch->deadline)))
        return launch->reported;
    int ended = launch->mpirun_status;
    if (launch->local || !WIFEXITED(ended) || !is_ranks_status(WEXITSTATUS(ended)))
        fail_to_start(launch);
    return (Status)WEXITSTATUS(ended);
}

static int watch_signals(Heap *heap) {
    sigset_t signals = interrupt_signals();
    sigaddset(&signals, SIGCHLD);
    sigaddset(&signals, SIGTSTP);
    sigprocmask(SIG_BLOCK, &signals, NULL);
    interrupt_check(heap->context);
    int watcher = descriptor_keep(heap, signalfd(-1, &signals, SFD_CLOEXEC));
    if (watcher < 0)
        fail(heap->context, STATUS_RESOURCES, "cannot watch for signals: %s", strerror(errno));
    return watcher;
}

// Where rank 0 may be on another host, mpirun must forward its streams. It would then swallow
// standard input, which ranks therefore take from it alone.
static Streams choose_streams(Launch *launch) {
    Ints inherited = descriptors_inherited(launch->heap);
    FOR_EACH(descriptor, inherited)
        if (launch->local || *descriptor != STDIN_FILENO)
            PUSH(launch->heap, launch->descriptors, *descriptor);
    int nothing = descriptor_keep(launch->heap, open("/dev/null", O_RDONLY | O_CLOEXEC));
    if (launch->local)
        return (Streams){nothing, launch->log, launch->log};
    return (Streams){isatty(STDIN_FILENO) ? nothing : STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO};
}

void launch_ranks(Heap *heap, const Arguments *arguments, int ranks, const Handover *handover) {
    Launch launch = {.heap = heap,
                     .handover = handover,
                     .local = mpirun_is_local(heap, arguments),
                     .outlives_ctrl_c = arguments->command == COMMAND_REPL,
                     .saves_first = arguments->checkpoint != NULL,
                     .ranks = ranks,
                     .signals = watch_signals(heap),
                     .log = descriptor_holding(heap, (Text){0}),
                     .lost_rank = NONE,
                     .deadline = INFINITY};
    launch.listener = lifeline_listen(heap, launch.local);
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    launch.mpirun = mpirun_start(heap, arguments, ranks, choose_streams(&launch));
    while (!is_over(&launch))
        await_event(&launch);
    end_processes(&launch);
    Status status = outcome(&launch);
    if (status != STATUS_OK)
        fail_verbatim(heap->context, status, "");
}
