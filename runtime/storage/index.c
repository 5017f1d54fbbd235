// Chooses how to build an index, by its size and where its rows must go.
#include "runtime/storage/index.h"

#include "runtime/storage/directory.h"
#include "runtime/storage/distinct.h"
#include "runtime/storage/fields.h"
#include "runtime/storage/scatter.h"
#include "runtime/team/route.h"

// Fewer rows than this are sorted in one piece.
enum { SCATTER_FROM = 1 << 15 };

static uint64_t count_rows(const Rows *const *parts, int part_count) {
    uint64_t total = 0;
    for (int p = 0; p < part_count; p++)
        total += parts[p]->count;
    return total;
}

static void *join_cells(Heap *heap, const Rows *const *parts, int part_count, int column,
                        uint64_t total) {
    size_t size = type_size(parts[0]->types[column]);
    char *cells = heap_alloc(heap, total, size);
    char *end = cells;
    for (int p = 0; p < part_count; p++)
        if (parts[p]->count)
            end = mempcpy(end, parts[p]->columns[column], parts[p]->count * size);
    return cells;
}

static void sort_whole(Index *index, const Rows *const *parts, int part_count, uint64_t total) {
    void **columns = index->view.columns;
    for (int c = 0; c < index->width; c++)
        columns[c] = join_cells(index->heap, parts, part_count, c, total);
    Rows rows = {.columns = columns, .count = total, .width = index->width, .types = index->types};
    Scratch scratch = {.heap = index->heap};
    distinct_sort(&rows, &scratch);
    heap_free(scratch.block);
    Groups groups = {0};
    groups_add(&groups, index, columns[0], rows.count);
    heap_free(columns[0]);
    columns[0] = NULL;
    groups_finish(&groups, index);
}

static Index *build_here(const Universe *universe, Heap *heap, const Rows *const *parts,
                         int part_count) {
    Index *index = index_create_bare(heap, parts[0]->types, parts[0]->width);
    uint64_t total = count_rows(parts, part_count);
    if (total < SCATTER_FROM)
        sort_whole(index, parts, part_count, total);
    else
        scatter_here(universe, index, parts, part_count, total);
    return index;
}

static void append_piece(void *rows, const Rows *piece) {
    rows_append_range(rows, piece, 0, piece->count);
}

// Collects this rank's rows first. `route` is as for route_stream().
static Index *build_routed(const Universe *universe, Heap *heap, const Rows *const *parts,
                           int part_count, int route) {
    Rows *rows = rows_create(heap, parts[0]->types, parts[0]->width);
    route_stream(universe, rows->heap, parts, part_count, route, append_piece, rows);
    Index *index = build_here(universe, heap, (const Rows *[]){rows}, 1);
    rows_free(rows);
    return index;
}

// Whether the ranks' indexes, laid end to end, are the whole one.
static bool can_concatenate(const Type *types, int width) {
    for (int c = 0; c < width; c++)
        if (type_is_interned(types[c]))
            return false;
    return types[0] == TYPE_NODE;
}

Index *index_build(const Universe *universe, Heap *heap, const Rows *const *parts, int part_count,
                   Placement placement) {
    if (placement == PLACE_HERE || universe->team->size == 1)
        return build_here(universe, heap, parts, part_count);
    const Type *types = parts[0]->types;
    bool at_owner = placement == PLACE_AT_OWNER;
    bool can_scatter = at_owner ? types[0] == TYPE_NODE : can_concatenate(types, parts[0]->width);
    uint64_t total = can_scatter ? team_sum(universe->team, count_rows(parts, part_count)) : 0;
    if (total < SCATTER_FROM)
        return build_routed(universe, heap, parts, part_count, at_owner ? 0 : ROUTE_TO_ALL);
    Index *owned = index_create_bare(heap, types, parts[0]->width);
    scatter_to_owners(universe, owned, parts, part_count, total);
    if (at_owner)
        return owned;
    Index *whole = index_replicate(universe, heap, owned);
    index_free(owned);
    return whole;
}

// Collective. Where each rank's `count` items start when all are laid end to end, and their total.
static uint64_t *lay_end_to_end(Team *team, Heap *heap, uint64_t count) {
    uint64_t *starts = NEW_ARRAY(heap, uint64_t, team->size + 1);
    for (int rank = team->rank + 1; rank <= team->size; rank++)
        starts[rank] = count;
    team_sum_each(team, starts, (size_t)team->size + 1);
    return starts;
}

static void share_items(Team *team, Heap *heap, void *items, size_t size, const uint64_t *starts) {
    uint64_t *offsets = NEW_ARRAY(heap, uint64_t, team->size + 1);
    for (int rank = 0; rank <= team->size; rank++)
        offsets[rank] = starts[rank] * size;
    team_share(team, items, offsets);
}

// Collective. Every rank's groups, given where this rank's rows start in the whole.
static Groups share_groups(Team *team, Heap *scratch, const GdlIndex *own, uint64_t first_row,
                           Heap *heap) {
    uint64_t filled = 0;
    for (uint64_t g = 0; g < own->groups; g++)
        filled += own->starts[g] < own->ends[g];
    const uint64_t *starts = lay_end_to_end(team, scratch, filled);
    Groups groups = {0};
    groups_reserve(&groups, heap, starts[team->size]);
    groups.count = starts[team->size];
    for (uint64_t g = 0, at = starts[team->rank]; g < own->groups; g++) {
        groups.keys[at] = index_key(own, g);
        groups.starts[at] = first_row + own->starts[g];
        at += own->starts[g] < own->ends[g];
    }
    share_items(team, scratch, groups.keys, sizeof *groups.keys, starts);
    share_items(team, scratch, groups.starts, sizeof *groups.starts, starts);
    return groups;
}

static Index *concatenate(Team *team, Heap *heap, Heap *scratch, const Index *own) {
    Index *whole = index_create_bare(heap, own->types, own->width);
    const uint64_t *starts = lay_end_to_end(team, scratch, own->count);
    whole->count = starts[team->size];
    for (int c = 1; c < own->width; c++) {
        size_t size = type_size(own->types[c]);
        char *cells = heap_alloc(whole->heap, whole->count, size);
        memcpy(cells + starts[team->rank] * size, own->view.columns[c], own->count * size);
        share_items(team, scratch, cells, size, starts);
        whole->view.columns[c] = cells;
    }
    Groups groups = share_groups(team, scratch, &own->view, starts[team->rank], whole->heap);
    groups_finish(&groups, whole);
    return whole;
}

Index *index_replicate(const Universe *universe, Heap *heap, const Index *index) {
    Heap *scratch = heap_child(heap);
    Index *whole = NULL;
    if (universe->team->size == 1 || can_concatenate(index->types, index->width)) {
        whole = concatenate(universe->team, heap, scratch, index);
    } else {
        const Rows *rows = index_rows(scratch, index);
        whole = build_routed(universe, heap, &rows, 1, ROUTE_TO_ALL);
    }
    heap_free(scratch);
    return whole;
}

void index_free(Index *index) {
    if (index)
        heap_free(index->heap);
}

SPECIALISED void spell_keys(const GdlIndex *view, void *cells, Type type) {
    for (uint64_t g = 0; g < view->groups; g++) {
        Word key = index_key(view, g);
        for (uint64_t at = view->starts[g], end = view->ends[g]; at < end; at++)
            cell_set(cells, type, at, key);
    }
}

Rows *index_rows(Heap *heap, const Index *index) {
    Rows borrowed = {.columns = index->view.columns,
                     .count = index->count,
                     .width = index->width,
                     .types = index->types};
    Rows *rows = rows_view(heap, &borrowed, NULL, index->width);
    rows->columns[0] = heap_alloc(heap, index->count, type_size(index->types[0]));
    FOR_TYPE(index->types[0], spell_keys, &index->view, rows->columns[0]);
    return rows;
}
