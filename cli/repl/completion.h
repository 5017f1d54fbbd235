// Completes the word before the cursor: a command, a relation, a parameter, a program or a path.
#ifndef GDL_CLI_REPL_COMPLETION_H
#define GDL_CLI_REPL_COMPLETION_H

#include "cli/repl/session/shell.h"

typedef struct {
    Names choices;
    const char *addition; // what all of them go on with; may be empty
} Completion;

// `typed` is the line up to the cursor. Not collective.
Completion completion_find(const Shell *shell, Heap *heap, const char *typed);

#endif
