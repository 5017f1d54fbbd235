// The commands that start with a dot.
#ifndef GDL_CLI_REPL_COMMANDS_H
#define GDL_CLI_REPL_COMMANDS_H

#include "cli/repl/session/shell.h"

void commands_perform(Shell *shell, const Piece *line);

// The rest of these are not collective.

Names commands_names(Heap *heap);

// The relations that can be named.
Names commands_relations(const Shell *shell, Heap *heap);

// What a command's argument can be completed to.
typedef enum { TAKES_RELATION, TAKES_PATH, TAKES_PROGRAM, TAKES_PARAMETER } ArgumentKind;
// `position` counts from 1.
ArgumentKind commands_argument(const char *command, int position);

// Each command takes its line, and the words after its name.
typedef struct {
    const Piece *line;
    Names words;
} Call;

// bind.c
void command_load(Shell *shell, const Call *call);
void command_set(Shell *shell, const Call *call);

// module.c
void command_run(Shell *shell, const Call *call);

// listing.c
void command_relations(Shell *shell, const Call *call);
void command_rules(Shell *shell, const Call *call);

// save.c
void command_save(Shell *shell, const Call *call);
void command_output(Shell *shell, const Call *call);

#endif
