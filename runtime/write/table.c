// The table for people: text starts at the left of its column, and numbers line up on their points.
#include "runtime/write/format.h"

#include <uniwidth.h>

// A longer cell pushes the rest of its own row along, rather than widening every row.
enum { WIDEST_PADDED = 80, GAP = 2 };

// The terminal columns that a cell takes before its point, and from there on.
typedef struct {
    uint64_t lead;
    uint64_t tail;
} Extent;

static Extent show_text(Buffer *out, Text text) {
    size_t start = out->length;
    buffer_append_harmless(out, text);
    const uint8_t *shown = (const uint8_t *)buffer_string(out) + start;
    return (Extent){0, (uint64_t)u8_width(shown, out->length - start, "UTF-8")};
}

static Extent show_cell(Buffer *out, const OutputLayout *layout, Batch batch, int column,
                        uint64_t row) {
    if (batch.texts[column])
        return show_text(out, batch.texts[column][row]);
    char *digits = buffer_reserve(out, NUMBER_BYTES);
    size_t length = format_number(digits, layout->types[column], rows_get(batch.rows, column, row));
    out->length += length;
    digits[length] = '\0';
    size_t lead = strcspn(digits, ".e");
    return (Extent){lead, length - lead};
}

static uint64_t greater(uint64_t one, uint64_t other) {
    return one > other ? one : other;
}

void table_measure(OutputLayout *layout, Heap *scratch, Batch batch) {
    Buffer shown = {.heap = scratch};
    for (int c = 0; c < layout->width; c++) {
        uint64_t *widest = &layout->extents[2 * c];
        for (uint64_t row = 0; row < batch.rows->count; row++, shown.length = 0) {
            Extent extent = show_cell(&shown, layout, batch, c, row);
            widest[0] = greater(widest[0], extent.lead);
            widest[1] =
                greater(widest[1], extent.tail < WIDEST_PADDED ? extent.tail : WIDEST_PADDED);
        }
    }
}

// Widened to hold the column's name, on the side away from the cells.
static Extent extent_of_column(const OutputLayout *layout, int column) {
    Extent extent = {layout->extents[2 * column], layout->extents[2 * column + 1]};
    const char *name = layout->names[column];
    uint64_t named = (uint64_t)u8_strwidth((const uint8_t *)name, "UTF-8");
    uint64_t lacking = greater(named, extent.lead + extent.tail) - extent.lead - extent.tail;
    *(layout->types[column] == TYPE_INT ? &extent.lead : &extent.tail) += lacking;
    return extent;
}

// Padding is owed until something follows it, so that no line ends in blanks.
typedef struct {
    Buffer *out;
    uint64_t owed;
} Line;

// Pads the cell that the line ends with, from byte `start` on.
static void align(Line *line, size_t start, Extent cell, Extent column) {
    size_t length = line->out->length - start;
    line->owed += column.lead - cell.lead;
    if (length) {
        buffer_reserve(line->out, line->owed);
        char *bytes = line->out->bytes + start;
        memmove(bytes + line->owed, bytes, length);
        memset(bytes, ' ', line->owed);
        line->out->length += line->owed;
        line->owed = 0;
    }
    line->owed += greater(column.tail, cell.tail) - cell.tail + GAP;
}

static void put_names(Buffer *out, const OutputLayout *layout) {
    Line line = {out, 0};
    for (int c = 0; c < layout->width; c++) {
        size_t start = out->length;
        uint64_t width = show_text(out, text_of(layout->names[c])).tail;
        Extent column = extent_of_column(layout, c);
        uint64_t whole = greater(column.lead + column.tail, width);
        if (layout->types[c] == TYPE_INT)
            align(&line, start, (Extent){width, 0}, (Extent){whole, 0});
        else
            align(&line, start, (Extent){0, width}, (Extent){0, whole});
    }
    buffer_append(out, "\n", 1);
}

void table_header(Buffer *out, const OutputLayout *layout) {
    put_names(out, layout);
    for (int c = 0; c < layout->width; c++) {
        Extent column = extent_of_column(layout, c);
        buffer_print(out, "%*s", c ? GAP : 0, "");
        for (uint64_t i = 0; i < column.lead + column.tail; i++)
            buffer_append(out, "-", 1);
    }
    buffer_append(out, "\n", 1);
}

void table_row(Buffer *out, const OutputLayout *layout, Batch batch, uint64_t row) {
    Line line = {out, 0};
    for (int c = 0; c < layout->width; c++) {
        size_t start = out->length;
        Extent cell = show_cell(out, layout, batch, c, row);
        align(&line, start, cell, extent_of_column(layout, c));
    }
    buffer_append(out, "\n", 1);
}
