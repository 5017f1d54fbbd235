// Chooses how to build an index, by its size and where its rows must go.
#include "runtime/storage/index.h"

#include "runtime/ownership/route.h"
#include "runtime/storage/directory.h"
#include "runtime/storage/distinct.h"
#include "runtime/storage/fields.h"
#include "runtime/storage/scatter.h"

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

// Whether the ranges' groups, laid end to end, are the whole one.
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
    owned->is_striped = universe->stripes > 1;
    scatter_to_owners(universe, owned, parts, part_count, total);
    if (at_owner)
        return owned;
    Index *whole = index_replicate(universe, heap, owned);
    index_free(owned);
    return whole;
}

// An index at its owners, as it is copied to all ranks.
typedef struct {
    const Universe *universe;
    Heap *scratch;
    const GdlIndex *own;
    uint64_t first_groups[MOST_STRIPES + 1]; // where this rank's part of each stripe starts
} Replication;

static void find_stripes(Replication *replication) {
    const Universe *universe = replication->universe;
    const GdlIndex *own = replication->own;
    uint64_t group = 0;
    for (int stripe = 1; stripe < universe->stripes; stripe++) {
        uint32_t first = universe->bounds[universe_own_range(universe, stripe)];
        while (group < own->groups && index_key(own, group) < first)
            group++;
        replication->first_groups[stripe] = group;
    }
    replication->first_groups[universe->stripes] = own->groups;
}

// Collective. Where each range's items start when all are laid end to end, and their total, given
// how many this rank has in each stripe.
static uint64_t *lay_end_to_end(const Replication *replication, const uint64_t *counts) {
    const Universe *universe = replication->universe;
    int ranges = universe_range_count(universe);
    uint64_t *starts = NEW_ARRAY(replication->scratch, uint64_t, ranges + 1);
    for (int stripe = 0; stripe < universe->stripes; stripe++)
        starts[universe_own_range(universe, stripe) + 1] = counts[stripe];
    team_sum_each(universe->team, starts, (size_t)ranges + 1);
    for (int r = 0; r < ranges; r++)
        starts[r + 1] += starts[r];
    return starts;
}

static void share_items(const Replication *replication, void *items, size_t size,
                        const uint64_t *starts) {
    int ranges = universe_range_count(replication->universe);
    uint64_t *offsets = NEW_ARRAY(replication->scratch, uint64_t, ranges + 1);
    for (int r = 0; r <= ranges; r++)
        offsets[r] = starts[r] * size;
    universe_share(replication->universe, items, offsets);
}

// Collective. Every rank's groups, given where each range's rows start in the whole.
static Groups share_groups(const Replication *replication, const uint64_t *first_rows, Heap *heap) {
    const Universe *universe = replication->universe;
    const GdlIndex *own = replication->own;
    const uint64_t *firsts = replication->first_groups;
    uint64_t filled[MOST_STRIPES] = {0};
    for (int stripe = 0; stripe < universe->stripes; stripe++)
        for (uint64_t g = firsts[stripe]; g < firsts[stripe + 1]; g++)
            filled[stripe] += own->starts[g] < own->ends[g];
    const uint64_t *starts = lay_end_to_end(replication, filled);
    Groups groups = {0};
    groups_reserve(&groups, heap, starts[universe_range_count(universe)]);
    groups.count = starts[universe_range_count(universe)];
    for (int stripe = 0; stripe < universe->stripes; stripe++) {
        int range = universe_own_range(universe, stripe);
        uint64_t shift = first_rows[range] - own->starts[firsts[stripe]];
        for (uint64_t g = firsts[stripe], at = starts[range]; at < starts[range + 1]; g++) {
            groups.keys[at] = index_key(own, g);
            groups.starts[at] = shift + own->starts[g];
            at += own->starts[g] < own->ends[g];
        }
    }
    share_items(replication, groups.keys, sizeof *groups.keys, starts);
    share_items(replication, groups.starts, sizeof *groups.starts, starts);
    return groups;
}

static Index *concatenate(const Universe *universe, Heap *heap, Heap *scratch, const Index *own) {
    Replication replication = {universe, scratch, .own = &own->view};
    find_stripes(&replication);
    uint64_t firsts[MOST_STRIPES] = {0};
    uint64_t counts[MOST_STRIPES] = {0};
    for (int stripe = 0; stripe < universe->stripes; stripe++) {
        firsts[stripe] = own->view.starts[replication.first_groups[stripe]];
        counts[stripe] = own->view.starts[replication.first_groups[stripe + 1]] - firsts[stripe];
    }
    const uint64_t *starts = lay_end_to_end(&replication, counts);
    Index *whole = index_create_bare(heap, own->types, own->width);
    whole->count = starts[universe_range_count(universe)];
    for (int c = 1; c < own->width; c++) {
        size_t size = type_size(own->types[c]);
        char *cells = whole->view.columns[c] = heap_alloc(whole->heap, whole->count, size);
        for (int stripe = 0; stripe < universe->stripes; stripe++)
            memcpy(cells + starts[universe_own_range(universe, stripe)] * size,
                   (char *)own->view.columns[c] + firsts[stripe] * size, counts[stripe] * size);
        share_items(&replication, cells, size, starts);
    }
    Groups groups = share_groups(&replication, starts, whole->heap);
    groups_finish(&groups, whole);
    return whole;
}

Index *index_replicate(const Universe *universe, Heap *heap, const Index *index) {
    Heap *scratch = heap_child(heap);
    Index *whole = NULL;
    if (universe->team->size == 1 || can_concatenate(index->types, index->width)) {
        whole = concatenate(universe, heap, scratch, index);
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
