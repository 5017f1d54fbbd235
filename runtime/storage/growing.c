// An index that takes rows as they come. A group's room is its size rounded up to a power of two,
// and a full group moves to the end of the columns, so a row moves once on average. Nodes are found
// by hashing until there are rows enough to pay for a group for every node.
#include "runtime/storage/directory.h"

enum { FREE_GROUPS = 256 }; // so few cost less than a hash table

typedef struct {
    IndexDirectory directory; // first, so that the index's pointer is this one's
    uint64_t *starts;
    uint64_t *ends;
    uint64_t group_capacity;
    uint64_t used; // positions handed out
    uint64_t capacity;
    uint64_t node_count; // 0 unless the keys are nodes
} Growth;

static void go_direct(Index *index, Growth *growth) {
    uint64_t *starts = NEW_ARRAY(index->heap, uint64_t, growth->node_count);
    uint64_t *ends = NEW_ARRAY(index->heap, uint64_t, growth->node_count);
    for (uint64_t g = 0; g < index->view.groups; g++) {
        starts[index->view.keys[g]] = growth->starts[g];
        ends[index->view.keys[g]] = growth->ends[g];
    }
    key_table_free(growth->directory.numbers);
    heap_free(growth->starts);
    heap_free(growth->ends);
    growth->directory.numbers = NULL;
    index->view.starts = growth->starts = starts;
    index->view.ends = growth->ends = ends;
    index->view.keys = NULL;
    index->view.groups = growth->node_count;
}

Index *index_create_growing(const Universe *universe, Heap *heap, const Type *types, int width) {
    Index *index = index_create_bare(heap, types, width);
    Growth *growth = NEW(index->heap, Growth);
    growth->node_count = types[0] == TYPE_NODE ? universe_node_count(universe) : 0;
    index->directory = &growth->directory;
    return index;
}

// Hands out `count` more positions, and returns the first.
static uint64_t claim(Index *index, Growth *growth, uint64_t count) {
    if (growth->capacity - growth->used < count) {
        uint64_t capacity = growth->used + growth->used / 2 + count + 64;
        for (int c = 1; c < index->width; c++)
            index->view.columns[c] = heap_resize(index->heap, index->view.columns[c], capacity,
                                                 type_size(index->types[c]));
        growth->capacity = capacity;
    }
    growth->used += count;
    return growth->used - count;
}

static void double_room(Index *index, Growth *growth, uint32_t group) {
    uint64_t start = growth->starts[group];
    uint64_t size = growth->ends[group] - start;
    if (size && start + size == growth->used) {
        claim(index, growth, size);
        return;
    }
    uint64_t moved = claim(index, growth, size ? 2 * size : 2);
    for (int c = 1; c < index->width && size; c++) {
        char *cells = index->view.columns[c];
        size_t cell_size = type_size(index->types[c]);
        memcpy(cells + moved * cell_size, cells + start * cell_size, size * cell_size);
    }
    growth->starts[group] = moved;
    growth->ends[group] = moved + size;
}

static void number_keys(Index *index, Growth *growth, const Rows *rows, uint64_t first,
                        uint64_t count, uint32_t *groups) {
    if (!growth->directory.numbers)
        growth->directory.numbers = key_table_create(index->heap, (Type[]){TYPE_INT}, 1, 1);
    Word keys[DIRECTORY_BATCH];
    for (uint64_t i = 0; i < count; i++)
        keys[i] = rows_get(rows, 0, first + i);
    directory_number(&growth->directory, keys, count, groups);
    const Rows *known = growth->directory.numbers->rows;
    if (known->count > growth->group_capacity) {
        uint64_t capacity = known->capacity;
        index->view.starts = growth->starts =
            heap_resize(index->heap, growth->starts, capacity, sizeof(uint64_t));
        index->view.ends = growth->ends =
            heap_resize(index->heap, growth->ends, capacity, sizeof(uint64_t));
        growth->group_capacity = capacity;
    }
    index->view.keys = known->columns[0];
    index->view.groups = known->count;
}

static void add_rows(Index *index, Growth *growth, const Rows *rows, uint64_t first, uint64_t count,
                     const uint32_t *groups) {
    for (uint64_t i = 0; i < count; i++) {
        __builtin_prefetch(growth->starts + groups[i]);
        __builtin_prefetch(growth->ends + groups[i]);
    }
    for (uint64_t i = 0; i < count; i++) {
        uint64_t size = growth->ends[groups[i]] - growth->starts[groups[i]];
        if (size != 1 && (size & (size - 1)) == 0) // the least room is 2
            double_room(index, growth, groups[i]);
        uint64_t position = growth->ends[groups[i]]++;
        for (int c = 1; c < index->width; c++)
            cell_set(index->view.columns[c], index->types[c], position,
                     rows_get(rows, c, first + i));
    }
}

static bool is_direct(const Index *index) {
    return index->view.groups && !index->view.keys;
}

void index_grow(Index *index, const Rows *rows) {
    Growth *growth = (Growth *)index->directory;
    index->count += rows->count;
    if (growth->node_count && !is_direct(index) &&
        growth->node_count <= DIRECT_SPREAD * index->count + FREE_GROUPS)
        go_direct(index, growth);
    uint32_t numbers[DIRECTORY_BATCH];
    for (uint64_t first = 0; first < rows->count; first += DIRECTORY_BATCH) {
        uint64_t left = rows->count - first;
        uint64_t count = left < DIRECTORY_BATCH ? left : DIRECTORY_BATCH;
        const uint32_t *groups = numbers;
        if (is_direct(index))
            groups = (const uint32_t *)rows->columns[0] + first;
        else
            number_keys(index, growth, rows, first, count, numbers);
        add_rows(index, growth, rows, first, count, groups);
    }
}
