// Afforest (Sutton, Ben-Nun and Barak, 2018). A few links of each node are enough to form most of
// the largest set, whose other rows can then be skipped: a link that leaves it is also a row of its
// far end. After each of the two steps the ranks tell each other the unions that they made, which
// takes the same exchanges whatever the graph's diameter.
#include "runtime/storage/contraction.h"

#include "base/radix.h"
#include "runtime/ownership/route.h"

enum { SAMPLED_LINKS = 2, SAMPLED_NODES = 1024, LOOK_AHEAD = 16 };

// A parent is never greater than its child, so a root is the least node of its set.
typedef struct {
    uint32_t *parents;
    uint32_t node_count;
    Rows *news; // roots hooked since the ranks last agreed, and room for a parent; NULL if alone
} Forest;

static inline uint32_t find_root(uint32_t *parents, uint32_t node) {
    uint32_t parent = parents[node];
    while (parents[parent] != parent) {
        node = parents[node] = parents[parent];
        parent = parents[node];
    }
    return parent;
}

// Returns whether the sets were apart, and if so the root that is one no longer.
static inline bool unite(uint32_t *parents, uint32_t left, uint32_t right, uint32_t *hooked) {
    left = find_root(parents, left);
    right = find_root(parents, right);
    *hooked = left > right ? left : right;
    parents[*hooked] = left > right ? right : left;
    return left != right;
}

static inline void link_all(Forest *forest, uint32_t node, const uint32_t *others, uint64_t count) {
    Rows *news = forest->news;
    if (news && news->capacity - news->count < count)
        rows_reserve(news, count);
    for (uint64_t i = 0; i < count; i++) {
        uint32_t hooked = 0;
        bool was_apart = unite(forest->parents, node, others[i], &hooked);
        if (news) {
            ((uint32_t *)news->columns[0])[news->count] = hooked;
            news->count += was_apart;
        }
    }
}

static void flatten(Forest *forest) {
    uint32_t *parents = forest->parents;
    for (uint32_t node = 0; node < forest->node_count; node++)
        parents[node] = parents[parents[node]];
}

static void hear_news(void *parents, const Rows *news) {
    const uint32_t *nodes = news->columns[0];
    const uint32_t *roots = news->columns[1];
    uint32_t hooked = 0;
    for (uint64_t i = 0; i < news->count; i++)
        unite(parents, nodes[i], roots[i], &hooked);
}

// Collective. Leaves every rank with the same forest, in which each parent is a root.
static void agree(const Universe *universe, Forest *forest) {
    flatten(forest);
    Rows *news = forest->news;
    if (!news)
        return;
    const uint32_t *nodes = news->columns[0];
    uint32_t *roots = news->columns[1];
    for (uint64_t i = 0; i < news->count; i++)
        roots[i] = forest->parents[nodes[i]];
    route_stream(universe, news->heap, (const Rows *[]){news}, 1, ROUTE_TO_ALL, hear_news,
                 forest->parents);
    news->count = 0;
    flatten(forest);
}

// A sorted list's two ends reach furthest where neighbours have like ids, and the last of one list
// is beside the first of the next.
static uint64_t link_samples(Forest *forest, const GdlIndex *links) {
    const uint32_t *others = links->columns[1];
    uint64_t work = 0;
    for (uint64_t g = 0; g < links->groups; g++) {
        if (g + LOOK_AHEAD < links->groups)
            __builtin_prefetch(others + links->starts[g + LOOK_AHEAD]);
        uint64_t count = links->ends[g] - links->starts[g];
        if (count == 0)
            continue;
        uint32_t ends[SAMPLED_LINKS] = {others[links->starts[g]], others[links->ends[g] - 1]};
        count = count < SAMPLED_LINKS ? count : SAMPLED_LINKS;
        link_all(forest, (uint32_t)index_key(links, g), ends, count);
        work += count;
    }
    return work;
}

static uint64_t link_rest(Forest *forest, const GdlIndex *links, uint32_t skipped_root) {
    const uint32_t *others = links->columns[1];
    uint64_t work = 0;
    for (uint64_t g = 0; g < links->groups; g++) {
        uint32_t node = (uint32_t)index_key(links, g);
        uint64_t count = links->ends[g] - links->starts[g];
        if (forest->parents[node] == skipped_root || count <= SAMPLED_LINKS)
            continue;
        link_all(forest, node, others + links->starts[g] + 1, count - SAMPLED_LINKS);
        work += count - SAMPLED_LINKS;
    }
    return work;
}

// The most common root in an even sample of the nodes. Every rank finds the same.
static uint32_t guess_largest(const Forest *forest) {
    uint32_t roots[SAMPLED_NODES];
    uint32_t spare[SAMPLED_NODES];
    uint64_t count = forest->node_count < SAMPLED_NODES ? forest->node_count : SAMPLED_NODES;
    for (uint64_t i = 0; i < count; i++)
        roots[i] = forest->parents[i * forest->node_count / count];
    radix_sort32(roots, spare, count);
    uint32_t largest = 0;
    for (uint64_t i = 0, longest = 0; i < count; i++) {
        if (roots[i] == roots[i - longest]) {
            largest = roots[i];
            longest++;
        }
    }
    return largest;
}

uint32_t *contraction_roots(const Universe *universe, Heap *heap, const Index *links,
                            uint64_t *work) {
    uint32_t node_count = universe_node_count(universe);
    Forest forest = {NEW_ARRAY(heap, uint32_t, node_count), node_count, NULL};
    for (uint32_t node = 0; node < node_count; node++)
        forest.parents[node] = node;
    if (universe->team->size > 1)
        forest.news = rows_create(heap, (Type[]){TYPE_NODE, TYPE_NODE}, 2);
    *work += link_samples(&forest, &links->view);
    agree(universe, &forest);
    *work += link_rest(&forest, &links->view, guess_largest(&forest));
    agree(universe, &forest);
    rows_free(forest.news);
    return forest.parents;
}
