#include "runtime/storage/directory.h"

#include "runtime/storage/fields.h"

enum { SEARCHED_UP_TO = 64, GROUPS_STEP = 1 << 16 };

Index *index_create_bare(Heap *heap, const Type *types, int width) {
    Heap *own = heap_child(heap);
    Index *index =
        heap_alloc(own, 1, sizeof(Index) + (size_t)width * (sizeof(void *) + sizeof(Type)));
    index->view.columns = (void **)(index + 1);
    index->types = memcpy(index->view.columns + width, types, (size_t)width * sizeof *types);
    index->width = width;
    index->heap = own;
    return index;
}

void groups_reserve(Groups *groups, Heap *heap, uint64_t more) {
    if (groups->capacity > groups->count + more)
        return;
    groups->capacity = groups->count + groups->count / 2 + more + 1;
    groups->keys = heap_resize(heap, groups->keys, groups->capacity, sizeof(Word));
    groups->starts = heap_resize(heap, groups->starts, groups->capacity, sizeof(uint64_t));
}

// Every row writes the next group, and only one with a new key moves on: no branch to mispredict.
SPECIALISED void add_cells(Groups *groups, uint64_t position, const void *cells, uint64_t first,
                           uint64_t end, Type type) {
    Word *keys = groups->keys;
    uint64_t *starts = groups->starts;
    uint64_t count = groups->count;
    Word previous = first ? cell_get(cells, type, first - 1) : ~cell_get(cells, type, 0);
    for (uint64_t i = first; i < end; i++) {
        Word key = cell_get(cells, type, i);
        keys[count] = key;
        starts[count] = position + i;
        count += key != previous;
        previous = key;
    }
    groups->count = count;
}

void groups_add(Groups *groups, Index *index, const void *cells, uint64_t count) {
    for (uint64_t first = 0; first < count; first += GROUPS_STEP) {
        uint64_t end = count - first < GROUPS_STEP ? count : first + GROUPS_STEP;
        groups_reserve(groups, index->heap, end - first);
        FOR_TYPE(index->types[0], add_cells, groups, index->count, cells, first, end);
    }
    index->count += count;
}

// Large arrays give back their spare room.
static void *fit(Heap *heap, uint64_t *items, uint64_t capacity, uint64_t count) {
    if (count <= capacity && capacity - count <= GROUPS_STEP)
        return items;
    return heap_resize(heap, items, count, sizeof *items);
}

static bool is_compact(const Groups *groups, const Index *index) {
    return index->types[0] != TYPE_FLOAT &&
           groups->keys[groups->count - 1] - groups->keys[0] < DIRECT_SPREAD * index->count;
}

// Moves each start to its key's place, from the last down, and gives absent keys empty groups.
static void finish_direct(Groups *groups, Index *index) {
    const Word *keys = groups->keys;
    Word base = keys[0];
    uint64_t range = keys[groups->count - 1] - base + 1;
    uint64_t *starts = fit(index->heap, groups->starts, groups->capacity, range + 1);
    starts[range] = index->count;
    for (uint64_t at = range, group = groups->count; at > group;) {
        at--;
        bool is_present = keys[group - 1] - base == at;
        group -= is_present;
        starts[at] = starts[is_present ? group : at + 1];
    }
    heap_free(groups->keys);
    index->view.base = base;
    index->view.groups = range;
    index->view.starts = starts;
}

void directory_number(IndexDirectory *directory, Word *keys, uint64_t count, uint32_t *groups) {
    void *column = keys;
    KeyTable *numbers = directory->numbers;
    Rows batch = {.columns = &column, .count = count, .width = 1, .types = numbers->rows->types};
    bool is_new[DIRECTORY_BATCH];
    key_table_insert(numbers, &batch, 0, count, groups, is_new);
}

static void finish_hashed(Groups *groups, Index *index) {
    IndexDirectory *directory = NEW(index->heap, IndexDirectory);
    directory->numbers = key_table_create(index->heap, (Type[]){TYPE_INT}, 1, 1);
    key_table_reserve(directory->numbers, groups->count);
    uint32_t numbers[DIRECTORY_BATCH];
    for (uint64_t first = 0; first < groups->count; first += DIRECTORY_BATCH) {
        uint64_t left = groups->count - first;
        directory_number(directory, groups->keys + first,
                         left < DIRECTORY_BATCH ? left : DIRECTORY_BATCH, numbers);
    }
    heap_free(groups->keys);
    index->view.keys = directory->numbers->rows->columns[0];
    index->directory = directory;
}

void groups_finish(Groups *groups, Index *index) {
    if (groups->count && is_compact(groups, index)) {
        finish_direct(groups, index);
    } else {
        uint64_t *starts = fit(index->heap, groups->starts, groups->capacity, groups->count + 1);
        starts[groups->count] = index->count;
        index->view.starts = starts;
        index->view.groups = groups->count;
        if (groups->count > SEARCHED_UP_TO)
            finish_hashed(groups, index);
        else if (groups->count)
            index->view.keys = fit(index->heap, groups->keys, groups->capacity, groups->count);
    }
    index->view.ends = index->view.starts + 1;
}

SPECIALISED uint64_t search(const GdlIndex *view, Word key, Type type) {
    uint64_t wanted = ordinal_of_word(type, key);
    uint64_t at = 0;
    for (uint64_t left = view->groups; left > 1; left -= left / 2)
        at += ordinal_of_word(type, view->keys[at + left / 2]) <= wanted ? left / 2 : 0;
    return view->keys[at] == key ? at : GDL_ABSENT;
}

uint64_t index_find(const Index *index, Word key) {
    const GdlIndex *view = &index->view;
    if (!view->keys)
        return key - view->base < view->groups ? key - view->base : GDL_ABSENT;
    if (index->directory)
        return key_table_find(index->directory->numbers, &key);
    return FOR_TYPE(index->types[0], search, view, key);
}
