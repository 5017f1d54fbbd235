#include "cli/interrupt.h"

#include <unistd.h>

enum { GRACE_SECONDS = 1 };

volatile sig_atomic_t interrupt_raised;

static void on_interrupt(int number) {
    (void)number;
    if (!interrupt_raised)
        alarm(GRACE_SECONDS);
    interrupt_raised = 1;
}

static void exit_at_once(int number) {
    (void)number;
    _exit(STATUS_INTERRUPTED);
}

sigset_t interrupt_signals(void) {
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    sigaddset(&signals, SIGIO);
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
    signal(SIGALRM, exit_at_once);
    handle_all(exit_at_once);
}

void interrupt_catch(void) {
    handle_all(on_interrupt);
}

void interrupt_fail(Context *context) {
    fail_verbatim(context, STATUS_INTERRUPTED, "gdl: interrupted");
}
