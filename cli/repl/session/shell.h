// The state of `gdl repl`. Every rank holds the same, and carries out every statement; rank 0 alone
// reads the user's lines and rule files, and prints. All functions that take a Shell are collective
// unless they say otherwise.
#ifndef GDL_CLI_REPL_SESSION_SHELL_H
#define GDL_CLI_REPL_SESSION_SHELL_H

#include "cli/repl/session/journal.h"
#include "cli/request/arguments.h"
#include "runtime/shelf.h"

// The last of the folders for modules: the library and the programs.
enum { SHIPPED_FOLDERS = 2 };

typedef struct {
    Heap *lasting;
    Heap *heap; // released after each statement
    Team *team;
    const Arguments *arguments;
    Journal journal;
    Shelf *shelf;
    Names folders;        // where modules are looked for
    Names module_outputs; // for completion, in `names`
    Heap *names;
    bool is_interactive;
    OutputFormat format;
    uint64_t limit; // of the rows that a query or the steps that `.why` shows; 0 for none
    bool is_timing;
    bool has_quit;
    int reading;       // how many `.read`s are under way
    Status last_error; // or STATUS_OK
} Shell;

// Runs `work` with a heap of its own. If it fails, the journal is as it was before, and the message
// is still in the context.
Status shell_attempt(Shell *shell, void (*work)(Shell *shell, const void *argument),
                     const void *argument);

// These three are not collective, and do nothing on ranks other than 0.
void shell_print(const Shell *shell, const Buffer *text);
// For someone at a terminal.
void shell_note(const Shell *shell, const char *format, ...) PRINTF_LIKE(2, 3);
// Prints the context's message.
void shell_report(Shell *shell, Status status);

// Rank 0's view of a file, in `shell->heap`. Returns 0 or an errno value.
int shell_read_file(const Shell *shell, const char *path, Text *contents);

// Adds the folder of a rule file to those that hold modules.
void shell_search_beside(Shell *shell, const char *path);

#endif
