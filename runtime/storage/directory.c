// Compact keys are found by subtraction. Others are sorted, so their high bits lead to within a few
// groups of each, at a fraction of a hash table's cost to build. Keys that cluster are hashed.
#include "runtime/storage/directory.h"

#include "runtime/storage/fields.h"

enum { SEARCHED_UP_TO = 64, GROUPS_STEP = 1 << 15, STRIDE = 8 };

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

// Strides over the middle of a long group. Elsewhere every row writes the next group, and only one
// with a new key moves on, which leaves no branch to mispredict.
SPECIALISED void add_cells(Groups *groups, uint64_t position, const void *cells, uint64_t first,
                           uint64_t end, Type type) {
    Word *keys = groups->keys;
    uint64_t *starts = groups->starts;
    uint64_t count = groups->count;
    Word previous = first ? cell_get(cells, type, first - 1) : ~cell_get(cells, type, 0);
    for (uint64_t i = first; i < end;) {
        while (i > 0 && i + STRIDE < end && cell_get(cells, type, i + STRIDE - 1) == previous)
            i += STRIDE;
        for (uint64_t stop = i + STRIDE < end ? i + STRIDE : end; i < stop; i++) {
            Word key = cell_get(cells, type, i);
            keys[count] = key;
            starts[count] = position + i;
            count += key != previous;
            previous = key;
        }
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
    return index->types[0] != TYPE_FLOAT && !index->is_striped &&
           groups->keys[groups->count - 1] - groups->keys[0] < DIRECT_SPREAD * index->count;
}

// The starts of all `range` keys from the least, with empty groups for the absent ones.
static uint64_t *spread_starts(const Groups *groups, Heap *heap, uint64_t range) {
    uint64_t *starts = NEW_ARRAY(heap, uint64_t, range + 1);
    for (uint64_t g = 0; g < groups->count; g++)
        starts[groups->keys[g] - groups->keys[0] + 1] = groups->starts[g + 1];
    for (uint64_t at = 0, start = 0; at <= range; at++)
        starts[at] = start = starts[at] > start ? starts[at] : start;
    return starts;
}

static void finish_direct(const Groups *groups, Index *index) {
    GdlIndex *view = &index->view;
    view->base = groups->keys[0];
    view->groups = groups->keys[groups->count - 1] - view->base + 1;
    if (view->groups > groups->count) {
        view->starts = spread_starts(groups, index->heap, view->groups);
        heap_free(groups->starts);
    }
    heap_free(groups->keys);
}

void directory_number(IndexDirectory *directory, Word *keys, uint64_t count, uint32_t *groups) {
    void *column = keys;
    KeyTable *numbers = directory->numbers;
    Rows batch = {.columns = &column, .count = count, .width = 1, .types = numbers->rows->types};
    bool is_new[DIRECTORY_BATCH];
    key_table_insert(numbers, &batch, 0, count, groups, is_new);
}

static void hash_keys(IndexDirectory *directory, Index *index, Word *keys) {
    uint64_t count = index->view.groups;
    directory->numbers = key_table_create(index->heap, (Type[]){TYPE_INT}, 1, 1);
    key_table_reserve(directory->numbers, count);
    uint32_t numbers[DIRECTORY_BATCH];
    for (uint64_t first = 0; first < count; first += DIRECTORY_BATCH)
        directory_number(directory, keys + first,
                         count - first < DIRECTORY_BATCH ? count - first : DIRECTORY_BATCH,
                         numbers);
    heap_free(keys);
    index->view.keys = directory->numbers->rows->columns[0];
}

// Returns false, and leaves no guide, if the keys are too clustered.
SPECIALISED bool make_guide(IndexDirectory *directory, const Index *index, Type type) {
    const Word *keys = index->view.keys;
    uint64_t count = index->view.groups;
    uint64_t least = ordinal_of_word(type, keys[0]);
    uint64_t span = ordinal_of_word(type, keys[count - 1]) - least;
    int shift = bit_length(span / count) + 1;
    uint64_t size = (span >> shift) + 1;
    uint32_t *guide = NEW_ARRAY(index->heap, uint32_t, size);
    for (uint64_t g = 0; g < count; g++)
        guide[(ordinal_of_word(type, keys[g]) - least) >> shift]++;
    uint32_t window = 0;
    for (uint64_t at = 0, first = 0; at < size; at++) {
        uint32_t held = guide[at];
        window = held > window ? held : window;
        guide[at] = (uint32_t)first;
        first += held;
    }
    if (window > SEARCHED_UP_TO) {
        heap_free(guide);
        return false;
    }
    *directory = (IndexDirectory){.guide = guide, .shift = shift, .window = window};
    return true;
}

static void finish_keyed(const Groups *groups, Index *index) {
    Word *keys = fit(index->heap, groups->keys, groups->capacity, groups->count);
    index->view.keys = keys;
    if (groups->count <= SEARCHED_UP_TO)
        return;
    index->directory = NEW(index->heap, IndexDirectory);
    if (groups->count > UINT32_MAX ||
        !FOR_TYPE(index->types[0], make_guide, index->directory, index))
        hash_keys(index->directory, index, keys);
}

void groups_finish(Groups *groups, Index *index) {
    groups->starts = fit(index->heap, groups->starts, groups->capacity, groups->count + 1);
    groups->starts[groups->count] = index->count;
    index->view.starts = groups->starts;
    index->view.groups = groups->count;
    if (groups->count && is_compact(groups, index))
        finish_direct(groups, index);
    else if (groups->count)
        finish_keyed(groups, index);
    index->view.ends = index->view.starts + 1;
}

// Every search of one index takes the same steps, so none is mispredicted.
SPECIALISED uint64_t search(const Index *index, Word key, Type type) {
    const Word *keys = index->view.keys;
    uint64_t count = index->view.groups;
    uint64_t wanted = ordinal_of_word(type, key);
    uint64_t least = ordinal_of_word(type, keys[0]);
    if (wanted - least > ordinal_of_word(type, keys[count - 1]) - least)
        return GDL_ABSENT;
    const IndexDirectory *directory = index->directory;
    uint64_t window = directory ? directory->window : count;
    uint64_t at = directory ? directory->guide[(wanted - least) >> directory->shift] : 0;
    at = at < count - window ? at : count - window;
    for (; window > 1; window -= window / 2)
        at += window / 2 & -(uint64_t)(ordinal_of_word(type, keys[at + window / 2]) <= wanted);
    return keys[at] == key ? at : GDL_ABSENT;
}

uint64_t index_find(const Index *index, Word key) {
    const GdlIndex *view = &index->view;
    if (!view->keys)
        return key - view->base < view->groups ? key - view->base : GDL_ABSENT;
    if (index->directory && index->directory->numbers)
        return key_table_find(index->directory->numbers, &key);
    return FOR_TYPE(index->types[0], search, index, key);
}
