// Reads input files into rows.
#ifndef GDL_RUNTIME_READ_READ_H
#define GDL_RUNTIME_READ_READ_H

#include "base/vector.h"
#include "runtime/ownership/universe.h"

#include <stdio.h>

// The `NAME.option=value` bindings. All zeros detects everything.
typedef struct {
    const char *header;
    const char *delimiter;
    const char *columns;
    const char *skip;
    const char *encoding;
    const char *format;
    const char *bad_rows;
    const char *decimal;
    const char *comments;
} ReadOptions;

// Checks and stores one option. Fails with STATUS_USAGE for an unknown name or a wrong value.
void read_options_set(Heap *heap, ReadOptions *options, const char *input, const char *name,
                      const char *value);

typedef struct {
    Names paths; // files, folders, pipes, or "-" for standard input
    ReadOptions options;
} InputBinding;

typedef struct {
    const Universe *universe;
    NodeDraft *draft;
    // Called between blocks with the bytes that this rank has read since the last call; may fail.
    void (*poll)(void *self, uint64_t bytes);
    void *self;
    FILE *notes; // NULL for standard error
} ReadContext;

// Collective. Returns this rank's share of the records, in no order and with repeats, with the
// shape's columns; TYPE_NODE columns hold draft codes. Appends the vertices that a format declares
// apart from its edges to `vertices` (one column, of either node type) unless that is NULL. Rank 0
// prints notes and warnings on standard error. Bad data fails with STATUS_DATA at its first place.
Rows *read_input(const ReadContext *reader, Heap *heap, const InputShape *shape,
                 const InputBinding *binding, Rows *vertices);

#endif
