// Where a run's outputs go: the forms of -o, and the checks that come before any work.
#ifndef GDL_CLI_REQUEST_TARGETS_H
#define GDL_CLI_REQUEST_TARGETS_H

#include "cli/request/arguments.h"
#include "runtime/engine.h"

typedef struct {
    VECTOR(OutputRequest) requests;
    Names folders; // each -o DIR
    bool *wanted;  // for each of the program's outputs
} Targets;

// The number of an output. Fails with STATUS_USAGE and the nearest name.
int targets_choose_output(Heap *heap, const Program *program, const char *name);

// An extension other than .txt decides, though --format may turn a .csv into Excel's kind. A NULL
// path is standard output.
OutputFormat targets_format(const Arguments *arguments, const char *path, bool to_terminal);

// Fails with STATUS_USAGE.
Targets targets_parse(Heap *heap, const Arguments *arguments, const Program *program,
                      bool to_terminal);

// Creates the folders. Releasing `heap` removes those that it made and that have stayed empty.
void targets_create_folders(Heap *heap, const Targets *targets);

// An output may go to a file of any name, but other tools go by its extension. `path` may be NULL.
void targets_warn_if_misnamed(Heap *heap, const char *path);

// Fails with STATUS_USAGE if one of `written` cannot be created, is named twice, or would
// overwrite one of `read`.
void targets_check(Heap *heap, Names written, Names read);

#endif
