// Cuts the nodes into ranges by a sample of their mentions, which is sorted rather than binned so
// that a crowd of hubs with neighbouring ids is cut as finely as the rest.
//
// Where neighbouring ids have like degrees, as in a crawl of the web, ranges of equal weight differ
// in their nodes, and so in the work that some rules give them. The nodes are then first cut into
// stripes, of which each rank gets a range. Stripes make lookups dearer, so there are few.
#include "runtime/ownership/universe.h"

#include "runtime/values/sample.h"

enum {
    NODE_WEIGHT = 4,        // a node's own state costs about as much as this many of its edges
    EVEN_STRIPES = 8,       // of equal weight, which also evens out work that no sample foretells
    STRIPE_CANDIDATES = 64, // places at which a further one may start
    FEW_NODES_IN_CHUNK = 16,
};

// The most nodes that a rank may own, over the mean: without stripes, and once there are some.
static const double skew_without_stripes = 1.2;
static const double skew_with_stripes = 1.1;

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

// Each range takes its share of what is left, so a hub that overfills one lightens all the later.
static void cut_stripe(const Sample *sample, KeyRange stripe, int ranks, uint32_t *bounds) {
    uint64_t total = weight_before(sample, stripe.end);
    bounds[0] = stripe.first;
    bounds[ranks] = stripe.end;
    for (int r = 0; r + 1 < ranks; r++) {
        uint64_t taken = weight_before(sample, bounds[r]);
        uint64_t target = taken + (total - taken) / (uint64_t)(ranks - r);
        bounds[r + 1] = cut_near(sample, bounds[r] + (bounds[r] < stripe.end), stripe.end, target);
    }
}

// Makes `split` the universe with a further stripe from `node` on. False if one starts there.
static bool split_stripe(const Universe *universe, const Sample *sample, uint32_t node,
                         Universe *split) {
    size_t ranks = (size_t)universe->team->size;
    size_t first = (size_t)universe_range_of(universe, node) / ranks * ranks;
    const uint32_t *bounds = universe->bounds;
    if (node == bounds[first] || node == universe_node_count(universe))
        return false;
    split->stripes = universe->stripes + 1;
    memcpy(split->bounds, bounds, first * sizeof *bounds);
    memcpy(split->bounds + first + ranks, bounds + first,
           ((size_t)universe_range_count(universe) + 1 - first) * sizeof *bounds);
    cut_stripe(sample, (KeyRange){bounds[first], node}, (int)ranks, split->bounds + first);
    cut_stripe(sample, (KeyRange){node, bounds[first + ranks]}, (int)ranks,
               split->bounds + first + ranks);
    return true;
}

typedef struct {
    double skew;
    double squares; // of each rank's shares of the nodes and of the weight
} Balance;

static Balance balance_of(const Universe *universe, const Sample *sample) {
    int ranks = universe->team->size;
    uint32_t count = universe_node_count(universe);
    Balance balance = {0};
    for (int rank = 0; rank < ranks; rank++) {
        double nodes = 0;
        double weight = 0;
        for (int r = rank; r < universe_range_count(universe); r += ranks) {
            KeyRange range = universe_range(universe, r);
            nodes += range.end - range.first;
            weight +=
                (double)(weight_before(sample, range.end) - weight_before(sample, range.first));
        }
        nodes /= count;
        weight /= (double)weight_before(sample, count);
        balance.skew = nodes * ranks > balance.skew ? nodes * ranks : balance.skew;
        balance.squares += nodes * nodes + weight * weight;
    }
    return balance;
}

static uint32_t node_at_share(const Universe *universe, const Sample *sample, uint64_t part,
                              uint64_t parts) {
    uint32_t count = universe_node_count(universe);
    return cut_near(sample, 0, count, weight_before(sample, count) * part / parts);
}

static bool add_stripe(Universe *universe, const Sample *sample, uint32_t node, Universe *trial) {
    if (!split_stripe(universe, sample, node, trial))
        return false;
    universe->stripes = trial->stripes;
    memcpy(universe->bounds, trial->bounds,
           ((size_t)universe_range_count(trial) + 1) * sizeof *trial->bounds);
    return true;
}

// Where a further stripe evens the ranks out most; 0 if none does.
static uint32_t best_stripe(const Universe *universe, const Sample *sample, Universe *trial) {
    double least = balance_of(universe, sample).squares;
    uint32_t best = 0;
    for (uint64_t i = 1; i < STRIPE_CANDIDATES; i++) {
        uint32_t node = node_at_share(universe, sample, i, STRIPE_CANDIDATES);
        double squares =
            split_stripe(universe, sample, node, trial) ? balance_of(trial, sample).squares : least;
        best = squares < least ? node : best;
        least = squares < least ? squares : least;
    }
    return best;
}

// A hub that outweighs a rank's share leaves that rank few nodes, which stripes cannot mend.
static bool is_even_enough(const Universe *universe, const Sample *sample) {
    int ranks = universe->team->size;
    int filled = 0;
    for (int r = 0; r < ranks; r++)
        filled += universe->bounds[r + 1] - universe->bounds[r] > 1;
    return balance_of(universe, sample).skew * filled / ranks <= skew_without_stripes;
}

static void cut_evenly(Universe *universe, Heap *heap, Rows *const *tables, int count) {
    Team *team = universe->team;
    uint32_t nodes = nodes_count(universe->nodes);
    uint64_t wanted = (1 << 17) + 2048 * (uint64_t)team->size;
    Sample sample = sample_nodes(team, heap, node_columns(heap, tables, count), wanted);
    cut_stripe(&sample, (KeyRange){0, nodes}, team->size, universe->bounds);
    if (nodes <= team_chunk_bytes() / FEW_NODES_IN_CHUNK || is_even_enough(universe, &sample))
        return;
    Universe trial = {team, .bounds = NEW_ARRAY(heap, uint32_t, MOST_STRIPES * team->size + 1)};
    for (uint64_t i = 1; i < EVEN_STRIPES; i++)
        add_stripe(universe, &sample, node_at_share(universe, &sample, i, EVEN_STRIPES), &trial);
    for (bool gains = true; gains && universe->stripes < MOST_STRIPES;)
        gains = balance_of(universe, &sample).skew > skew_with_stripes &&
                add_stripe(universe, &sample, best_stripe(universe, &sample, &trial), &trial);
}

void universe_partition(Universe *universe, Heap *heap, Rows *const *tables, int count) {
    Team *team = universe->team;
    Universe made = *universe;
    made.bounds = NEW_ARRAY(heap, uint32_t, MOST_STRIPES * team->size + 1);
    made.bounds[team->size] = nodes_count(universe->nodes);
    made.stripes = 1;
    if (team->size > 1) {
        Heap *scratch = heap_child(heap);
        cut_evenly(&made, scratch, tables, count);
        heap_free(scratch);
    }
    *universe = made;
}
