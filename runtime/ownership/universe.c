#include "runtime/ownership/universe.h"

#include "base/hot.h"
#include "runtime/values/sample.h"

VECTORISED void list_range(KeyRange range, uint32_t *keys) {
    for (uint32_t key = range.first; key < range.end; key++)
        *keys++ = key;
}

Universe universe_create(Heap *heap, Team *team) {
    return (Universe){team, strings_create(heap), nodes_create(heap, team),
                      NEW_ARRAY(heap, uint32_t, MOST_STRIPES * team->size + 1), 1};
}

void universe_share(const Universe *universe, void *array, const uint64_t *offsets) {
    for (int first = 0; first < universe_range_count(universe); first += universe->team->size)
        team_share(universe->team, array, offsets + first);
}

static inline uint32_t search_step(const uint32_t *bounds, uint32_t owner, uint32_t step,
                                   uint32_t node) {
    return owner + (step & -(uint32_t)(bounds[(size_t)owner + step] <= node));
}

// A binary search whose steps depend on the number of ranges alone.
int universe_range_of(const Universe *universe, uint32_t node) {
    uint32_t range = 0;
    for (uint32_t left = (uint32_t)universe_range_count(universe); left > 1; left -= left / 2)
        range = search_step(universe->bounds, range, left / 2, node);
    return (int)range;
}

// Tables place keys by XXH3. Mixing in another way spreads each rank's keys over its whole table.
static inline uint32_t owner_by_hash(uint32_t ranks, uint64_t word) {
    return (uint32_t)((scramble(word) >> 32) * ranks >> 32);
}

int universe_owner(const Universe *universe, Type type, Word value) {
    uint32_t ranks = (uint32_t)universe->team->size;
    if (type == TYPE_NODE) {
        int range = universe_range_of(universe, (uint32_t)value);
        return universe->stripes > 1 ? range % universe->team->size : range;
    }
    if (type_is_interned(type))
        value = strings_hash(universe->strings, (uint32_t)value);
    return (int)owner_by_hash(ranks, value);
}

// The same search, a step at a time for all the nodes, whose steps then overlap.
static void owners_of_nodes(const Universe *universe, const uint32_t *nodes, size_t count,
                            uint32_t *owners) {
    const uint32_t *bounds = universe->bounds;
    memset(owners, 0, count * sizeof *owners);
    for (uint32_t left = (uint32_t)universe_range_count(universe); left > 1; left -= left / 2) {
#pragma GCC unroll 4
        for (size_t i = 0; i < count; i++)
            owners[i] = search_step(bounds, owners[i], left / 2, nodes[i]);
    }
    for (size_t i = 0; universe->stripes > 1 && i < count; i++)
        owners[i] %= (uint32_t)universe->team->size;
}

void universe_owners(const Universe *universe, Type type, const void *cells, size_t count,
                     uint32_t *owners) {
    uint32_t ranks = (uint32_t)universe->team->size;
    if (type == TYPE_NODE)
        owners_of_nodes(universe, cells, count, owners);
    else if (type_is_narrow(type))
        for (size_t i = 0; i < count; i++)
            owners[i] = (uint32_t)universe_owner(universe, type, ((const uint32_t *)cells)[i]);
    else
        for (size_t i = 0; i < count; i++)
            owners[i] = owner_by_hash(ranks, ((const uint64_t *)cells)[i]);
}
