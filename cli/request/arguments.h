// The command line, split into a command, its options and its other words.
#ifndef GDL_CLI_REQUEST_ARGUMENTS_H
#define GDL_CLI_REQUEST_ARGUMENTS_H

#include "base/plan.h"
#include "compiler/compile.h"
#include "runtime/write/write.h"

typedef enum {
    COMMAND_RUN,
    COMMAND_CHECK,
    COMMAND_EXPLAIN,
    COMMAND_COMPILE,
    COMMAND_REPL,
    COMMAND_LIST,
    COMMAND_GENERATE,
    COMMAND_NONE,
} Command;

typedef enum { BACKEND_AUTO, BACKEND_QUICK, BACKEND_NATIVE } Backend;

// What `explain` can print: an ExplainFormat, or the generated code.
enum { EXPLAIN_CODE = EXPLAIN_DOT + 1 };

typedef struct {
    Command command;
    Names line;  // as it was typed, less the executable
    Names words; // those that are no option
    bool help;
    bool version;
    bool quiet;
    Names folders;
    Names outputs;
    int ranks; // 0 if not given
    const char *hostfile;
    int link_timeout; // seconds; 0 is never
    int format;       // an OutputFormat, or for `explain` what it prints; NONE if not given
    bool no_header;
    bool has_top;
    uint64_t top;
    Technique technique;
    unsigned disabled;
    Backend backend;
    const char *profile;
    int64_t max_rounds;
    size_t memory; // 0 if not given
    const char *checkpoint;
    bool has_checkpoint_every;
    double checkpoint_every;
} Arguments;

// Both fail with STATUS_USAGE. The second is for a compiled program, whose line names no command.
Arguments *arguments_parse(Heap *heap, Names line);
Arguments *arguments_parse_preset(Heap *heap, Names presets, Names line);

// Splits NAME=VALUE, where NAME is letters, digits, underscores and points; false for other words.
bool arguments_split(Heap *heap, const char *word, const char **name, const char **value);

// Fails with STATUS_USAGE, naming `what`, unless `text` is an integer from `least` to `greatest`.
int64_t arguments_integer(Heap *heap, const char *what, const char *text, int64_t least,
                          int64_t greatest);

// Appends a line of help for each option of a command.
void arguments_describe(Buffer *out, Command command);

#endif
