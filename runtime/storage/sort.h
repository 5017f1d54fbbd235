// Sorts rows of any width and types.
#ifndef GDL_RUNTIME_STORAGE_SORT_H
#define GDL_RUNTIME_STORAGE_SORT_H

#include "runtime/values/rows.h"
#include "runtime/values/strings.h"

typedef enum {
    SORT_RISING, // the language's order, as word_compare() has it
    SORT_FALLING,
    SORT_STORED, // rising, but interned text goes by id: the cheap way to bring equals together
} SortDirection;

typedef struct {
    int column;
    SortDirection direction;
} SortKey;

// The numbers of all the rows, ordered by `keys` from the first to the last; rows that tie keep
// their order. NULL `keys` stands for the first `key_count` columns, rising. The result is one
// block of `heap`.
uint64_t *sort_order(Heap *heap, const Strings *strings, const Rows *rows, const SortKey *keys,
                     int key_count);

// New rows: those numbered order[0..count], in that order.
Rows *sort_gather(Heap *heap, const Rows *rows, const uint64_t *order, uint64_t count);

#endif
