// Turns rows into the text of each output format.
#ifndef GDL_RUNTIME_WRITE_FORMAT_H
#define GDL_RUNTIME_WRITE_FORMAT_H

#include "runtime/write/write.h"

// Rows to format. texts[c] has the spellings of column c, unless it holds numbers.
typedef struct {
    const Rows *rows;
    Text **texts;
} Batch;

typedef struct {
    OutputFormat format;
    int width;
    const Type *types; // as the program has them
    const char *const *names;
    Text *keys; // jsonl: what comes before each column's value
    uint64_t
        *extents; // table: for each column, the width before its cells' points and from them on
} OutputLayout;

OutputLayout layout_create(Heap *heap, OutputFormat format, const char *const *names,
                           const Rows *rows);

// A table's columns are as wide as their cells, so all rows are measured before any is formatted.
// Afterwards the greatest of the ranks' extents apply.
void table_measure(OutputLayout *layout, Heap *scratch, Batch batch);
// For the two below.
void table_header(Buffer *out, const OutputLayout *layout);
void table_row(Buffer *out, const OutputLayout *layout, Batch batch, uint64_t row);

// What comes before the rows, of which there will be `count`.
void format_opening(Buffer *out, const OutputLayout *layout, bool header, uint64_t count);
void format_rows(Buffer *out, const OutputLayout *layout, Batch batch);

static inline size_t format_number(char *out, Type type, Word word) {
    return type == TYPE_INT ? number_print_int(out, (int64_t)word)
                            : number_print_float(out, float_of_word(word));
}

#endif
