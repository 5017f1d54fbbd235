// Sorts rows where they lie, in an index's order, and drops repeats.
#ifndef GDL_RUNTIME_STORAGE_DISTINCT_H
#define GDL_RUNTIME_STORAGE_DISTINCT_H

#include "runtime/values/rows.h"

// A block that serves one use after another. Starts as `(Scratch){.heap = heap}`.
typedef struct {
    Heap *heap;
    void *block;
    size_t bytes;
} Scratch;

// At least `bytes` bytes: as they were last left, and zero where they are new.
void *scratch_take(Scratch *scratch, size_t bytes);

// Lowers rows->count by the repeats. `rows` may be a view.
void distinct_sort(Rows *rows, Scratch *scratch);

#endif
