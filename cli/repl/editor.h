// Reads lines from a terminal, with editing, completion and a history that is kept in a file.
#ifndef GDL_CLI_REPL_EDITOR_H
#define GDL_CLI_REPL_EDITOR_H

#include "cli/repl/session/shell.h"

typedef struct Editor Editor;

// For rank 0. It lasts as long as `shell->lasting`.
Editor *editor_create(const Shell *shell);

// The next line with its line end, valid until the next call. NULL at the end of input, and after a
// signal.
const char *editor_read(Editor *editor, bool is_midway);

#endif
