// Where every format's records go: converts cells to the input's types, and appends rows.
#ifndef GDL_RUNTIME_READ_INTAKE_H
#define GDL_RUNTIME_READ_INTAKE_H

#include "runtime/read/format.h"

typedef struct Batch Batch;

struct Intake {
    const ReadContext *reader;
    const InputShape *shape;
    const Settings *settings;
    Ledger *ledger;
    Rows *rows;
    Rows *vertices; // may be NULL
    Word *defaults; // for each column
    Batch *batch;   // nodes that await their codes
    Buffer scratch[2];
    Buffer urls[2]; // a request's, where they must be unescaped
    // Of the file at hand:
    Heap *heap;
    const Layout *layout;
    uint64_t records_before; // for SHARING_BLOCKS
    void *state;             // the format's own; starts as NULL
};

Intake *intake_create(const ReadContext *reader, const InputShape *shape, const Settings *settings,
                      Ledger *ledger, Rows *vertices);
void intake_begin_file(Intake *intake, Heap *heap, const Layout *layout);

// Parses a block, and counts its lines.
void intake_block(Intake *intake, Text block);
// Completes the rows that have been added.
void intake_flush(Intake *intake);

// Adds a row from at least `layout->needed` cells, or returns false after intake_reject(). `at` is
// the record's place in the block, which serves for cells that lie outside it.
bool intake_row(Intake *intake, const Cell *cells, int count, const char *at);
void intake_vertex(Intake *intake, const Cell *cell, const char *at);

// Reports a bad row. Returns only if such rows are to be skipped.
void intake_reject(Intake *intake, const char *at, const char *format, ...) PRINTF_LIKE(3, 4);

// For a vertex that a format numbers; `id` is below DRAFT_DIRECT.
Word word_of_id(const ReadContext *reader, Type type, uint64_t id);

#endif
