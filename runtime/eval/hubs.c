#include "runtime/eval/hubs.h"

#include "runtime/ownership/route.h"

enum {
    HUBS_IN_SHARE = 4,  // a key is a hub past this part of a rank's fair share of the rows,
    HUBS_IN_CHUNK = 16, // unless it has so few that the exchanges would cost more than they save
};

static uint64_t group_size(const GdlIndex *view, uint64_t group) {
    return view->ends[group] - view->starts[group];
}

static uint64_t most_ordinary_rows(const Team *team, uint64_t total) {
    uint64_t share = total / (uint64_t)team->size / HUBS_IN_SHARE;
    uint64_t few = team_chunk_bytes() / HUBS_IN_CHUNK;
    return share > few ? share : few;
}

static void leave_out(Hubs *hubs, Heap *heap, const Index *index, const Rows *own) {
    hubs->others = *index;
    if (own->count == 0)
        return;
    uint64_t *ends = heap_copy(heap, index->view.ends, index->view.groups, sizeof *ends);
    for (uint64_t i = 0; i < own->count; i++) {
        uint64_t group = index_find(index, rows_get(own, 0, i));
        ends[group] = index->view.starts[group];
    }
    hubs->others.view.ends = ends;
}

// Posts one step's part of a hub's slice for each rank.
static void post_slices(const Universe *universe, Mail *mail, const Index *index, Rows *part,
                        Word key, uint64_t step, uint64_t steps) {
    uint64_t group = index_find(index, key);
    uint64_t pieces = (uint64_t)universe->team->size * steps;
    uint64_t size = group_size(&index->view, group);
    for (int r = 0; r < universe->team->size; r++) {
        uint64_t piece = (uint64_t)r * steps + step;
        uint64_t first = size * piece / pieces;
        part->count = 0;
        rows_reserve(part, size / pieces + 1);
        part->count = size * (piece + 1) / pieces - first;
        for (uint64_t row = 0; row < part->count; row++)
            rows_set(part, 0, row, key);
        for (int c = 1; c < index->width; c++) {
            size_t bytes = type_size(index->types[c]);
            memcpy(part->columns[c],
                   (char *)index->view.columns[c] + (index->view.starts[group] + first) * bytes,
                   part->count * bytes);
        }
        route_post_to(universe, mail, 0, part, 0, part->count, r);
    }
}

static Index *deal_slices(const Universe *universe, Heap *heap, const Index *index, const Rows *own,
                          uint64_t own_rows) {
    Heap *scratch = heap_child(heap);
    uint64_t steps = own_rows * (uint64_t)index->width * sizeof(Word) / team_chunk_bytes() + 1;
    team_max_each(universe->team, &steps, 1);
    Mail *mail = mail_create(scratch, universe->team);
    Rows *part = rows_create(scratch, index->types, index->width);
    Rows *dealt = rows_create(scratch, index->types, index->width);
    for (uint64_t step = 0; step < steps; step++) {
        for (uint64_t i = 0; i < own->count; i++)
            post_slices(universe, mail, index, part, rows_get(own, 0, i), step, steps);
        team_exchange(universe->team, mail, NULL);
        route_collect(universe, mail, &dealt);
    }
    Index *slices = index_build(universe, heap, (const Rows *[]){dealt}, 1, PLACE_HERE);
    heap_free(scratch);
    return slices;
}

const Hubs *hubs_find(const Universe *universe, Heap *heap, const Index *index, uint64_t total) {
    Hubs *hubs = NEW(heap, Hubs);
    uint64_t most = most_ordinary_rows(universe->team, total);
    if (total <= most)
        return hubs;
    Rows *own = rows_create(heap, index->types, 1);
    uint64_t own_rows = 0;
    for (uint64_t g = 0; g < index->view.groups; g++) {
        if (group_size(&index->view, g) > most) {
            rows_append(own, &(Word){index_key(&index->view, g)});
            own_rows += group_size(&index->view, g);
        }
    }
    if (team_sum(universe->team, own->count) == 0)
        return hubs;
    const Index *all = index_build(universe, heap, (const Rows *[]){own}, 1, PLACE_EVERYWHERE);
    hubs->keys = index_rows(heap, all)->columns[0];
    hubs->count = (uint32_t)all->count;
    leave_out(hubs, heap, index, own);
    hubs->slices = deal_slices(universe, heap, index, own, own_rows);
    return hubs;
}

bool hubs_have(const Hubs *hubs, uint32_t key) {
    const uint32_t *first = hubs->keys;
    for (uint32_t left = hubs->count; left > 1; left -= left / 2)
        first += first[left / 2] <= key ? left / 2 : 0;
    return hubs->count > 0 && *first == key;
}

const GdlDense *hubs_among(const Hubs *hubs, Heap *heap, const GdlDense *dense) {
    GdlDense *among = NEW(heap, GdlDense);
    *among = (GdlDense){dense->present, NEW_ARRAY(heap, uint32_t, hubs->count), 0, dense->values};
    for (uint32_t i = 0; i < hubs->count; i++)
        if (gdl_bit(dense->present, hubs->keys[i]))
            among->members[among->count++] = hubs->keys[i];
    return among;
}

const Rows *hubs_rows(const Hubs *hubs, const Universe *universe, Heap *heap, const Rows *rows) {
    Rows *own = rows_create(heap, rows->types, rows->width);
    for (uint64_t row = 0; row < rows->count; row++)
        if (hubs_have(hubs, (uint32_t)rows_get(rows, 0, row)))
            rows_append_range(own, rows, row, 1);
    return route_rows(universe, heap, own, ROUTE_TO_ALL);
}
