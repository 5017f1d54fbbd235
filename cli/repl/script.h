// Carries out a series of lines: the user's, or those of a file.
#ifndef GDL_CLI_REPL_SCRIPT_H
#define GDL_CLI_REPL_SCRIPT_H

#include "cli/repl/session/question.h"

typedef struct {
    Shell *shell;
    Splitter splitter;
    Heap *heap;
    Pieces statements; // not yet entered: a run of them is checked as one
} Script;

// In `shell->heap`. Borrows `path`.
Script script_create(Shell *shell, const char *path);

// A statement that fails is reported and skipped. Only Ctrl-C within a `.read` fails further.
void script_feed(Script *script, Text line);

// Enters the statements that are complete.
void script_flush(Script *script);

void script_finish(Script *script);

// Carries out a whole file.
void script_read(Shell *shell, const char *path);

// Makes the query's variables the columns of its relation, and returns the question that it asks.
Question script_question(Shell *shell, const Piece *query);

#endif
