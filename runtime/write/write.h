// Writes results.
#ifndef GDL_RUNTIME_WRITE_WRITE_H
#define GDL_RUNTIME_WRITE_WRITE_H

#include "runtime/ownership/universe.h"

typedef enum { FORMAT_TSV, FORMAT_CSV, FORMAT_JSONL, FORMAT_EXCEL, FORMAT_TABLE } OutputFormat;

typedef struct {
    const char *path; // NULL for standard output; the extension picks the compression
    OutputFormat format;
    bool header;
    bool has_top;
    uint64_t top;
    uint64_t limit; // without `has_top`: only this many of the first rows; 0 for all
} OutputTarget;

// The format that a name such as "ranks.csv" or "ranks.tsv.gz" asks for, if any.
bool output_format_of_path(const char *path, OutputFormat *format);

// Files are written under temporary names. Releasing `heap` before writer_commit() removes them.
typedef struct Writer Writer;
Writer *writer_create(Heap *heap, const Universe *universe);

// Has each rank call `poll` between chunks of output: the place to fail on Ctrl-C.
void writer_set_poll(Writer *writer, void (*poll)(void *self), void *self);

// Collective; rank 0 does the writing. `rows` is this rank's share of a set. `sorted` promises that
// the shares, taken in rank order, are in the language's order already. If the reader of standard
// output has gone, the rest of that output is dropped quietly.
void writer_write(Writer *writer, const OutputTarget *target, const char *const *column_names,
                  const Rows *rows, bool sorted);

// Collective. Gives every file its real name.
void writer_commit(Writer *writer);

#endif
