// Rows stored by column: 32 bits for nodes and interned text, 64 for numbers.
#ifndef GDL_RUNTIME_VALUES_ROWS_H
#define GDL_RUNTIME_VALUES_ROWS_H

#include "base/kernel.h"
#include "base/value.h"

// Rows with a NULL heap are a view: they borrow their columns and cannot grow.
typedef GdlRows Rows;

static inline Word cell_get(const void *column, Type type, uint64_t at) {
    return type_is_narrow(type) ? ((const uint32_t *)column)[at] : ((const uint64_t *)column)[at];
}

static inline void cell_set(void *column, Type type, uint64_t at, Word word) {
    if (type_is_narrow(type))
        ((uint32_t *)column)[at] = (uint32_t)word;
    else
        ((uint64_t *)column)[at] = word;
}

static inline Word rows_get(const Rows *rows, int column, uint64_t row) {
    return cell_get(rows->columns[column], rows->types[column], row);
}

static inline void rows_set(Rows *rows, int column, uint64_t row, Word word) {
    cell_set(rows->columns[column], rows->types[column], row, word);
}

// Empty rows in a child heap of their own; copies `types`.
Rows *rows_create(Heap *heap, const Type *types, int width);
// Accepts NULL.
void rows_free(Rows *rows);

// Makes room for `more` rows after the last.
void rows_reserve(Rows *rows, uint64_t more);
// Gives back the room after the last row.
void rows_trim(Rows *rows);
void rows_append(Rows *rows, const Word *words);
void rows_append_range(Rows *rows, const Rows *from, uint64_t first, uint64_t count);

// Replaces each node by new_ids[node].
void rows_renumber(Rows *rows, const uint32_t *new_ids);

// A view of the given columns of `rows`, or of its first `width` if `columns` is NULL. It is one
// block of `heap`, and is valid until `rows` grows.
Rows *rows_view(Heap *heap, const Rows *rows, const int *columns, int width);

#endif
