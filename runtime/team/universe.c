// Who owns what. Nodes are cut into ranges by a sample of their mentions, which is sorted rather
// than binned so that a crowd of hubs with neighbouring ids is cut as finely as the rest.
#include "runtime/team/universe.h"

#include "runtime/values/sample.h"

// A node's own state costs about as much as this many of its edges.
enum { NODE_WEIGHT = 4 };

Universe universe_create(Heap *heap, Team *team) {
    return (Universe){team, strings_create(heap), nodes_create(heap, team),
                      NEW_ARRAY(heap, uint32_t, team->size + 1)};
}

// The weight of the nodes before `node`.
static uint64_t weight_before(const Sample *sample, uint32_t node) {
    return (uint64_t)node * NODE_WEIGHT + sample_count_below(sample, node) * sample->stride;
}

// The node in low..high, both included, whose weight_before() is nearest to `target`.
static uint32_t cut_near(const Sample *sample, uint32_t low, uint32_t high, uint64_t target) {
    uint32_t first = low;
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        if (weight_before(sample, middle) < target)
            low = middle + 1;
        else
            high = middle;
    }
    if (low > first && weight_before(sample, low) + weight_before(sample, low - 1) > 2 * target)
        return low - 1;
    return low;
}

// Each rank takes its share of what is left, so a hub that overfills one lightens all the later.
static void cut_ranges(const Sample *sample, uint32_t *bounds, int ranks) {
    uint32_t nodes = bounds[ranks];
    uint64_t total = weight_before(sample, nodes);
    for (int r = 0; r + 1 < ranks; r++) {
        uint64_t taken = weight_before(sample, bounds[r]);
        uint64_t target = taken + (total - taken) / (uint64_t)(ranks - r);
        bounds[r + 1] = cut_near(sample, bounds[r] + (bounds[r] < nodes), nodes, target);
    }
}

void universe_partition(Universe *universe, Heap *heap, Rows *const *tables, int count) {
    Team *team = universe->team;
    uint32_t *bounds = NEW_ARRAY(heap, uint32_t, team->size + 1);
    bounds[team->size] = nodes_count(universe->nodes);
    if (team->size > 1) {
        Heap *scratch = heap_child(heap);
        uint64_t wanted = (1 << 17) + 2048 * (uint64_t)team->size;
        Sample sample = sample_nodes(team, scratch, node_columns(scratch, tables, count), wanted);
        cut_ranges(&sample, bounds, team->size);
        heap_free(scratch);
    }
    universe->bounds = bounds;
}

static inline uint32_t search_step(const uint32_t *bounds, uint32_t owner, uint32_t step,
                                   uint32_t node) {
    return owner + (step & -(uint32_t)(bounds[(size_t)owner + step] <= node));
}

// A binary search whose steps depend on the number of ranks alone.
static uint32_t owner_of_node(const uint32_t *bounds, uint32_t ranks, uint32_t node) {
    uint32_t owner = 0;
    for (uint32_t left = ranks; left > 1; left -= left / 2)
        owner = search_step(bounds, owner, left / 2, node);
    return owner;
}

// Tables place keys by XXH3. Mixing in another way spreads each rank's keys over its whole table.
static inline uint32_t owner_by_hash(uint32_t ranks, uint64_t word) {
    return (uint32_t)((scramble(word) >> 32) * ranks >> 32);
}

int universe_owner(const Universe *universe, Type type, Word value) {
    uint32_t ranks = (uint32_t)universe->team->size;
    if (type == TYPE_NODE)
        return (int)owner_of_node(universe->bounds, ranks, (uint32_t)value);
    if (type_is_interned(type))
        value = strings_hash(universe->strings, (uint32_t)value);
    return (int)owner_by_hash(ranks, value);
}

// The same search, a step at a time for all the nodes, whose steps then overlap.
static void owners_of_nodes(const uint32_t *bounds, uint32_t ranks, const uint32_t *nodes,
                            size_t count, uint32_t *owners) {
    memset(owners, 0, count * sizeof *owners);
    for (uint32_t left = ranks; left > 1; left -= left / 2) {
#pragma GCC unroll 4
        for (size_t i = 0; i < count; i++)
            owners[i] = search_step(bounds, owners[i], left / 2, nodes[i]);
    }
}

void universe_owners(const Universe *universe, Type type, const void *cells, size_t count,
                     uint32_t *owners) {
    uint32_t ranks = (uint32_t)universe->team->size;
    if (type == TYPE_NODE)
        owners_of_nodes(universe->bounds, ranks, cells, count, owners);
    else if (type_is_narrow(type))
        for (size_t i = 0; i < count; i++)
            owners[i] = (uint32_t)universe_owner(universe, type, ((const uint32_t *)cells)[i]);
    else
        for (size_t i = 0; i < count; i++)
            owners[i] = owner_by_hash(ranks, ((const uint64_t *)cells)[i]);
}
