#include "runtime/values/rows.h"

_Static_assert(sizeof(Type) == sizeof(unsigned), "kernels see types as unsigned");

Rows *rows_create(Heap *heap, const Type *types, int width) {
    Heap *own = heap_child(heap);
    Rows *rows = NEW(own, Rows);
    rows->heap = own;
    rows->width = width;
    rows->types = heap_copy(own, types, (size_t)width, sizeof *types);
    rows->columns = NEW_ARRAY(own, void *, width);
    return rows;
}

void rows_free(Rows *rows) {
    if (rows)
        heap_free(rows->heap ? (void *)rows->heap : rows);
}

static void resize(Rows *rows, uint64_t capacity) {
    for (int c = 0; c < rows->width; c++)
        rows->columns[c] =
            heap_resize(rows->heap, rows->columns[c], capacity, type_size(rows->types[c]));
    rows->capacity = capacity;
}

void rows_reserve(Rows *rows, uint64_t more) {
    if (rows->capacity - rows->count >= more)
        return;
    // Large columns grow without being copied, so they can afford small steps.
    uint64_t step = rows->count < (1 << 20) ? rows->count + 16 : rows->count / 4;
    resize(rows, rows->count + (more > step ? more : step));
}

void rows_trim(Rows *rows) {
    resize(rows, rows->count);
}

void rows_append(Rows *rows, const Word *words) {
    rows_reserve(rows, 1);
    for (int c = 0; c < rows->width; c++)
        rows_set(rows, c, rows->count, words[c]);
    rows->count++;
}

void rows_append_range(Rows *rows, const Rows *from, uint64_t first, uint64_t count) {
    if (count == 0)
        return;
    rows_reserve(rows, count);
    for (int c = 0; c < rows->width; c++) {
        size_t size = type_size(rows->types[c]);
        memcpy((char *)rows->columns[c] + rows->count * size,
               (const char *)from->columns[c] + first * size, count * size);
    }
    rows->count += count;
}

Rows *rows_view(Heap *heap, const Rows *rows, const int *columns, int width) {
    Rows *view =
        heap_alloc(heap, 1, sizeof(Rows) + (size_t)width * (sizeof(void *) + sizeof(Type)));
    view->columns = (void **)(view + 1);
    Type *types = (Type *)(view->columns + width);
    for (int c = 0; c < width; c++) {
        view->columns[c] = rows->columns[columns ? columns[c] : c];
        types[c] = rows->types[columns ? columns[c] : c];
    }
    view->types = types;
    view->width = width;
    view->count = view->capacity = rows->count;
    return view;
}

void rows_renumber(Rows *rows, const uint32_t *new_ids) {
    for (int c = 0; c < rows->width; c++) {
        uint32_t *nodes = rows->columns[c];
        for (uint64_t row = 0; rows->types[c] == TYPE_NODE && row < rows->count; row++)
            nodes[row] = new_ids[nodes[row]];
    }
}
