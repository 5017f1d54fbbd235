#include "cli/launch/launch.h"

#include "cli/launch/mpirun.h"
#include "cli/launch/relay.h"
#include "cli/launch/view.h"
#include "cli/system/files.h"
#include "cli/system/interrupt.h"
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
static const double remote_loss_grace = 3;
static const double start_up_seconds = 10; // beyond --link-timeout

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
    Relay relay;
    Heap *mpirun_files;
    pid_t mpirun;
    int mpirun_status;
    VECTOR(Peer) peers;
    int reports;
    Status reported;
    Report *abandoned; // by the first rank to give up alone, or NULL
    int lost_rank;
    bool has_joined;
    bool interrupted;
    bool timed_out;
    double join_by;  // infinite once the ranks have joined, or if there is no limit
    double deadline; // infinite until the job is told to stop
} Launch;

static void signal_peers(const Launch *launch, int number) {
    FOR_EACH(peer, launch->peers)
        if (peer->caller.socket >= 0)
            kill(peer->caller.process, number);
}

static bool is_stopping(const Launch *launch) {
    return isfinite(launch->deadline);
}

static void stop_job(Launch *launch, double grace) {
    if (is_stopping(launch))
        return;
    launch->deadline = profile_now() + grace;
    FOR_EACH(peer, launch->peers)
        shutdown(peer->caller.socket, SHUT_WR);
}

static void stop_after_loss(Launch *launch) {
    stop_job(launch, launch->local ? loss_grace : remote_loss_grace);
}

// A rank that is told takes the others with it. mpirun is told only if no rank can be, since a
// signal can crash it when it is ending the job already.
static void stop_by_choice(Launch *launch, double grace) {
    if (!is_stopping(launch) && !launch->local && launch->mpirun && launch->peers.count == 0)
        kill(launch->mpirun, SIGTERM);
    stop_job(launch, grace);
}

static void signal_ranks(const Launch *launch, int here, int through_mpirun) {
    if (launch->local)
        signal_peers(launch, here);
    else if (launch->mpirun)
        kill(launch->mpirun, through_mpirun);
}

// The ranks are in another session, which Ctrl-Z does not reach.
static void suspend(Launch *launch) {
    signal_ranks(launch, SIGSTOP, SIGTSTP);
    double before = profile_now();
    raise(SIGSTOP);
    launch->join_by += profile_now() - before;
    signal_ranks(launch, SIGCONT, SIGCONT);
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
            stop_by_choice(launch, launch->local ? local_grace : remote_grace);
    } else if (launch->mpirun && waitpid(launch->mpirun, &launch->mpirun_status, WNOHANG) > 0) {
        launch->mpirun = 0;
        stop_after_loss(launch);
    }
}

static void on_caller(Launch *launch) {
    Caller caller;
    if (lifeline_accept(launch->listener, launch->handover, launch->descriptors, &caller))
        PUSH(launch->heap, launch->peers, (Peer){.caller = caller});
}

static void on_loss(Launch *launch, Peer *peer) {
    close(peer->caller.socket);
    peer->caller.socket = -1;
    if (!peer->ended && !is_stopping(launch)) {
        launch->lost_rank = peer->caller.rank;
        stop_after_loss(launch);
    }
}

static void on_report(Launch *launch, const Report *report) {
    launch->join_by = INFINITY;
    launch->has_joined |= report->kind == REPORT_JOINED;
    if (report->kind == REPORT_JOINED && launch->local) {
        heap_release(launch->mpirun_files); // now not even SIGKILL for all can leave a file
    } else if (report->kind == REPORT_ENDED) {
        launch->reports++;
        launch->reported = report->status;
    } else if (report->kind == REPORT_ABANDONED) {
        if (!launch->abandoned && *report->message)
            launch->abandoned = heap_copy(launch->heap, report, 1, sizeof *report);
        stop_after_loss(launch);
    }
}

static void on_peer(Launch *launch, Peer *peer) {
    Report report;
    if (lifeline_receive(peer->caller.socket, &report)) {
        on_report(launch, &report);
        peer->ended |= report.kind != REPORT_JOINED;
    } else {
        on_loss(launch, peer);
        peer->ended = true;
    }
}

static void on_relay(Launch *launch) {
    while (launch->relay.reading >= 0 && relay_read(&launch->relay))
        for (Report report; relay_next(&launch->relay, &report);)
            on_report(launch, &report);
}

static int milliseconds_until(double time) {
    return isfinite(time) ? (int)fmax(1, 1e3 * (time - profile_now())) : -1;
}

static void await_event(Launch *launch) {
    enum { LISTENER, SIGNALS, RELAY, PEERS };
    int count = launch->peers.count;
    bool stopping = is_stopping(launch);
    struct pollfd *watched = NEW_ARRAY(launch->heap, struct pollfd, PEERS + count);
    watched[LISTENER] = (struct pollfd){stopping ? -1 : launch->listener, POLLIN, 0};
    watched[SIGNALS] = (struct pollfd){launch->signals, POLLIN, 0};
    watched[RELAY] = (struct pollfd){launch->relay.reading, POLLIN, 0};
    for (int i = 0; i < count; i++)
        watched[PEERS + i] = (struct pollfd){launch->peers.items[i].caller.socket, POLLIN, 0};
    poll(watched, (nfds_t)PEERS + (nfds_t)count,
         milliseconds_until(stopping ? launch->deadline : launch->join_by));
    for (int i = 0; i < count; i++)
        if (watched[PEERS + i].revents)
            on_peer(launch, &launch->peers.items[i]);
    if (watched[RELAY].revents)
        on_relay(launch);
    if (watched[SIGNALS].revents)
        on_signal(launch);
    if (watched[LISTENER].revents && !is_stopping(launch))
        on_caller(launch);
    if (profile_now() >= launch->join_by && !is_stopping(launch)) {
        launch->timed_out = true;
        stop_by_choice(launch, remote_loss_grace);
    }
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
    if (!is_stopping(launch))
        return launch->reports == launch->ranks;
    return all_ended || launch->peers.count < launch->ranks; // then none is past MPI_Init()
}

static void watch_job(void *launch) {
    while (!is_over(launch))
        await_event(launch);
    on_relay(launch);
}

// Orphaned ranks become this process's children. One that had not called yet finds nobody
// listening, and exits by itself.
static void end_processes(const Launch *launch) {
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
    Text log = launch->local ? file_read(heap, text_format(heap, "/proc/self/fd/%d", launch->log))
                             : (Text){launch->relay.notices.bytes, launch->relay.notices.length};
    fail(heap->context, STATUS_RESOURCES,
         "mpirun ended before the ranks had finished\n%.*shint: %s",
         (int)(log.length < 4000 ? log.length : 4000), log.bytes ?: "",
         launch->local ? "-n 1 runs without it"
                       : "each host needs Open MPI, gdl at the same path, and a way in without a "
                         "password");
}

// Elsewhere mpirun kills the ranks on this host after any loss, so the first to go proves nothing.
static _Noreturn void fail_for_loss(const Launch *launch) {
    const char *hint = "if the system killed it for its memory, set a lower --memory";
    if (launch->local)
        fail(launch->heap->context, STATUS_RESOURCES, "rank %d was lost\nhint: %s",
             launch->lost_rank, hint);
    fail(launch->heap->context, STATUS_RESOURCES,
         "a rank was lost, or the link to its host\nhint: %s", hint);
}

static int mpirun_code(const Launch *launch) {
    bool has_exited = !launch->mpirun && WIFEXITED(launch->mpirun_status);
    return has_exited ? WEXITSTATUS(launch->mpirun_status) : NONE;
}

// mpirun exits as a shell does when a signal has ended its child. Open MPI 4.1's can crash instead,
// as it passes on another rank's complaint of the loss.
static bool has_seen_a_rank_killed(const Launch *launch) {
    enum { SIGNALLED = 128 };
    if (!launch->mpirun && WIFSIGNALED(launch->mpirun_status))
        return launch->has_joined && WTERMSIG(launch->mpirun_status) == SIGSEGV;
    return mpirun_code(launch) > SIGNALLED && mpirun_code(launch) < SIGNALLED + SIGRTMIN;
}

// A remote rank 0 may have ended well, and mpirun yet have lost some of its output.
static bool has_verdict(const Launch *launch) {
    if (launch->reports == 0)
        return false;
    if (launch->reported == STATUS_OK)
        return launch->peers.count > 0 || mpirun_code(launch) == 0;
    return launch->reported != STATUS_INTERRUPTED || launch->interrupted || !is_stopping(launch) ||
           mpirun_code(launch) == STATUS_INTERRUPTED;
}

static Status outcome(const Launch *launch) {
    Context *context = launch->heap->context;
    if (has_verdict(launch))
        return launch->reported;
    if (launch->interrupted)
        interrupt_fail(context);
    if (launch->timed_out)
        fail(context, STATUS_RESOURCES,
             "the ranks did not all start in time\nhint: check the hosts and the network between "
             "them; if they are only slow, raise --link-timeout");
    if (launch->abandoned)
        fail_verbatim(context, launch->abandoned->status, launch->abandoned->message);
    if (launch->lost_rank != NONE || (!launch->local && has_seen_a_rank_killed(launch)))
        fail_for_loss(launch);
    fail_to_start(launch);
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
// standard input, so it gets that only if no view will bring a rank 0 that needs it here.
static Streams choose_streams(Launch *launch) {
    bool forwards_input = !launch->local && !view_is_published() && !isatty(STDIN_FILENO);
    Ints inherited = descriptors_inherited(launch->heap);
    FOR_EACH(descriptor, inherited)
        if (!forwards_input || *descriptor != STDIN_FILENO)
            PUSH(launch->heap, launch->descriptors, *descriptor);
    int nothing = descriptor_keep(launch->heap, open("/dev/null", O_RDONLY | O_CLOEXEC));
    if (launch->local)
        return (Streams){nothing, launch->log, launch->log};
    return (Streams){forwards_input ? STDIN_FILENO : nothing, STDOUT_FILENO, launch->relay.writing};
}

static void run_job(Launch *launch, const Arguments *arguments, bool adds_here) {
    if (!launch->local)
        launch->relay = relay_create(launch->heap);
    if (!launch->local && arguments->link_timeout)
        launch->join_by = profile_now() + arguments->link_timeout + start_up_seconds;
    MpirunRequest request = {launch->ranks, adds_here, choose_streams(launch)};
    launch->listener = lifeline_listen(launch->heap, launch->local);
    launch->mpirun = mpirun_start(launch->mpirun_files, arguments, request);
    Status status = attempt(launch->heap->context, watch_job, launch);
    end_processes(launch);
    if (status != STATUS_OK)
        fail_verbatim(launch->heap->context, status, launch->heap->context->message);
}

void launch_ranks(Heap *heap, const Arguments *arguments, int ranks, const Handover *handover) {
    const Launch fresh = {.heap = heap,
                          .handover = handover,
                          .local = mpirun_is_local(heap, arguments),
                          .outlives_ctrl_c = arguments->command == COMMAND_REPL,
                          .saves_first = arguments->checkpoint != NULL,
                          .ranks = ranks,
                          .signals = watch_signals(heap),
                          .log = descriptor_holding(heap, (Text){0}),
                          .mpirun_files = heap_child(heap),
                          .relay.reading = -1,
                          .lost_rank = NONE,
                          .join_by = INFINITY,
                          .deadline = INFINITY};
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    Launch launch = fresh;
    run_job(&launch, arguments, false);
    if (mpirun_code(&launch) == EXIT_OTHER_VIEW && !launch.interrupted) {
        launch = fresh;
        run_job(&launch, arguments, true);
    }
    Status status = outcome(&launch);
    if (status != STATUS_OK)
        fail_verbatim(heap->context, status, "");
}
