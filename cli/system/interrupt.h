// Ctrl-C and its kin. A signal only raises a flag, so that work unwinds and tidies up.
#ifndef GDL_CLI_SYSTEM_INTERRUPT_H
#define GDL_CLI_SYSTEM_INTERRUPT_H

#include "base/failure.h"

#include <signal.h>
#include <stdbool.h>

extern volatile sig_atomic_t interrupt_raised;

// SIGINT, SIGTERM, SIGUSR1, SIGALRM, SIGIO (from a launcher's lifeline), and SIGHUP unless nohup
// has hidden it.
sigset_t interrupt_signals(void);

// For the start of the process. Until there is something to tidy up, those signals exit at once. A
// closed pipe and a file-size limit become errors of the write.
void interrupt_prepare(void);

// From now on those signals raise the flag and break blocking calls. A process that has not ended
// soon after exits on the spot.
void interrupt_catch(void);

// The same, except that Ctrl-C only raises the flag, and the process may go on.
void interrupt_catch_and_resume(void);
// Lowers the flag and returns true, unless the process has been told to end.
bool interrupt_resume(void);

// mpirun passes SIGUSR1 on to the ranks, whereas it follows SIGTERM with a kill.
static inline bool interrupt_is_termination(int number) {
    return number == SIGTERM || number == SIGUSR1;
}

// While it is deferred, a termination is only noted, so that a checkpoint can be saved first.
void interrupt_defer_termination(bool defer);
bool interrupt_has_deferred(void);
// Fails if one has waited too long.
void interrupt_check_deferred(Context *context);

_Noreturn void interrupt_fail(Context *context);

static inline void interrupt_check(Context *context) {
    if (interrupt_raised)
        interrupt_fail(context);
}

#endif
