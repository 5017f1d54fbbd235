// `gdl repl`: reads statements and answers queries until its input ends.
#ifndef GDL_CLI_REPL_REPL_H
#define GDL_CLI_REPL_REPL_H

#include "cli/request/arguments.h"
#include "runtime/team/team.h"

// Collective. Unless the input is a terminal, fails without a message if any statement did.
// `sees_terminal` is false where mpirun stands between rank 0 and the user.
void repl_serve(Heap *heap, Team *team, const Arguments *arguments, bool sees_terminal);

#endif
