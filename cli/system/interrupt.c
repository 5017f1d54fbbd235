#include "cli/system/interrupt.h"

#include <sys/time.h>
#include <time.h>
#include <unistd.h>

enum { TICK_MICROSECONDS = 50000, GRACE_TICKS = 20, LONGEST_DEFERRAL_SECONDS = 20 };

volatile sig_atomic_t interrupt_raised;
static volatile sig_atomic_t ticks; // since the process was told to end

static volatile sig_atomic_t defers;
static volatile sig_atomic_t deferred_at; // on a clock of whole seconds; 0 if nothing was

static sig_atomic_t whole_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
    return (sig_atomic_t)now.tv_sec + 1;
}

static void exit_at_once(int number) {
    (void)number;
    _exit(STATUS_INTERRUPTED);
}

// Ticks follow, because a blocking call may begin just after the signal has come.
static void on_interrupt(int number) {
    if (defers && interrupt_is_termination(number)) {
        deferred_at = deferred_at ?: whole_seconds();
        return;
    }
    struct timeval tick = {.tv_usec = TICK_MICROSECONDS};
    if (!ticks)
        setitimer(ITIMER_REAL, &(struct itimerval){tick, tick}, NULL);
    interrupt_raised = 1;
    if (++ticks > GRACE_TICKS)
        exit_at_once(number);
}

static void on_cancel(__attribute__((unused)) int number) {
    interrupt_raised = 1;
}

sigset_t interrupt_signals(void) {
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    sigaddset(&signals, SIGUSR1);
    sigaddset(&signals, SIGIO);
    sigaddset(&signals, SIGALRM);
    struct sigaction hang_up;
    if (sigaction(SIGHUP, NULL, &hang_up) == 0 && hang_up.sa_handler != SIG_IGN)
        sigaddset(&signals, SIGHUP);
    return signals;
}

static void handle_all(void (*handler)(int number)) {
    sigset_t signals = interrupt_signals();
    for (int number = 1; number < SIGRTMIN; number++)
        if (sigismember(&signals, number) == 1)
            sigaction(number, &(struct sigaction){.sa_handler = handler}, NULL);
}

void interrupt_prepare(void) {
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    signal(SIGCHLD, SIG_DFL); // if a parent had it ignored, no child could be waited for
    handle_all(exit_at_once);
}

void interrupt_catch(void) {
    handle_all(on_interrupt);
}

void interrupt_catch_and_resume(void) {
    interrupt_catch();
    sigaction(SIGINT, &(struct sigaction){.sa_handler = on_cancel}, NULL);
}

bool interrupt_resume(void) {
    interrupt_raised = ticks > 0;
    return ticks == 0;
}

void interrupt_defer_termination(bool defer) {
    defers = defer;
    if (!defer && deferred_at)
        raise(SIGTERM);
}

bool interrupt_has_deferred(void) {
    return deferred_at != 0;
}

void interrupt_check_deferred(Context *context) {
    if (deferred_at && whole_seconds() - deferred_at > LONGEST_DEFERRAL_SECONDS)
        fail_verbatim(context, STATUS_INTERRUPTED,
                      "gdl: interrupted in a long step; the last checkpoint stands");
}

void interrupt_fail(Context *context) {
    fail_verbatim(context, STATUS_INTERRUPTED, "gdl: interrupted");
}
