#include "runtime/eval/tiled.h"

#include "runtime/storage/tiles.h"

// Fewer do not win back the cost of building.
enum { FEWEST_ROUNDS = 8 };

struct Tiling {
    const Index *index; // of a relation that no round changes
    const Tiles *tiles; // NULL if they would not pay
    Tiling *next;
};

static bool has_room(const Context *context, uint64_t bytes) {
    return !context->memory_limit || context->memory_used + bytes <= context->memory_limit / 2;
}

static const Tiles *tiles_of(Run *run, const Index *index) {
    for (const Tiling *tiling = run->tilings; tiling; tiling = tiling->next)
        if (tiling->index == index)
            return tiling->tiles;
    uint32_t nodes = nodes_count(run->together.nodes);
    uint64_t bytes = tiles_bytes(index, nodes);
    Tiling *tiling = NEW(run->scratch, Tiling);
    *tiling = (Tiling){index, NULL, run->tilings};
    if (bytes && has_room(run->heap->context, bytes))
        tiling->tiles = tiles_create(run->scratch, index, nodes);
    run->tilings = tiling;
    return tiling->tiles;
}

// Tiles add in another order. So the choice rests on the rounds allowed, not on those left, and a
// resumed run makes the same one. An index within a chunk stays in the cache as it is.
static const Tiles *find_tiles(const Job *job) {
    const GdlAccess *array = &job->accesses[TILED_ARRAY];
    const Index *index = job->accesses[TILED_LISTS].data;
    bool may_pay = job->run->rounds_allowed >= FEWEST_ROUNDS && index->count >= team_chunk_bytes();
    return may_pay && (array->is_complete || array->absent_are_zero) ? tiles_of(job->run, index)
                                                                     : NULL;
}

static bool has_present_node(const Index *index, uint32_t key, const uint64_t *present) {
    const uint32_t *nodes = index->view.columns[1];
    uint64_t group = index_find(index, key);
    for (uint64_t row = index->view.starts[group]; row < index->view.ends[group]; row++)
        if (gdl_bit(present, nodes[row]))
            return true;
    return false;
}

// Sums start at 0 for the keys that no earlier rule derived.
static void zero_new_keys(const uint64_t *keys, Dense *head) {
    double *sums = head->view.values[0];
    for (uint64_t at = 0; at < words_for_bits(head->universe); at++)
        for (uint64_t word = keys[at] & ~head->view.present[at]; word; word &= word - 1)
            sums[64 * at + (uint64_t)__builtin_ctzll(word)] = 0;
}

// A key is derived if its list has a node that is present, as a sum other than 0 shows at once.
static void list_new_keys(const Job *job, const uint64_t *keys, Dense *head) {
    const GdlAccess *array = &job->accesses[TILED_ARRAY];
    const uint64_t *present = ((const GdlDense *)array->data)->present;
    const double *sums = head->view.values[0];
    GdlDense view = head->view;
    for (uint64_t at = 0; at < words_for_bits(head->universe); at++) {
        uint64_t derived = 0;
        for (uint64_t word = keys[at] & ~view.present[at]; word; word &= word - 1) {
            uint32_t key = (uint32_t)(64 * at) + (uint32_t)__builtin_ctzll(word);
            if (array->is_complete || sums[key] != 0 ||
                has_present_node(job->accesses[TILED_LISTS].data, key, present)) {
                view.members[view.count++] = key;
                derived |= word & -word;
            }
        }
        view.present[at] |= derived;
    }
    head->view.count = view.count;
}

bool tiled_run(Job *job, Sink *sink) {
    const Tiles *tiles = job->pipeline->may_tile && !job->ships ? find_tiles(job) : NULL;
    if (!tiles)
        return false;
    const GdlDense *array = job->accesses[TILED_ARRAY].data;
    Dense *head = sink->stored->dense;
    zero_new_keys(tiles_keys(tiles), head);
    tiles_add(tiles, array->values[0], head->view.values[0]);
    list_new_keys(job, tiles_keys(tiles), head);
    const Index *index = job->accesses[TILED_LISTS].data;
    job->run->work += index->view.groups + index->count;
    run_poll(job->run);
    return true;
}
