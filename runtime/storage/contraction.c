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

// Joins two roots, which may be the same, and returns the one that stays a root.
static inline uint32_t unite(uint32_t *parents, uint32_t left, uint32_t right) {
    uint32_t least = left < right ? left : right;
    parents[left ^ right ^ least] = least;
    return least;
}

static void flatten(Forest *forest) {
    uint32_t *parents = forest->parents;
    for (uint32_t node = 0; node < forest->node_count; node++)
        parents[node] = parents[parents[node]];
}

static void hear_news(void *parents, const Rows *news) {
    const uint32_t *nodes = news->columns[0];
    const uint32_t *roots = news->columns[1];
    for (uint64_t i = 0; i < news->count; i++)
        unite(parents, find_root(parents, nodes[i]), find_root(parents, roots[i]));
}

// Collective. Every rank joins the nodes in everyone's news to their roots.
static void spread_news(const Universe *universe, Forest *forest) {
    route_stream(universe, forest->news->heap, (const Rows *[]){forest->news}, 1, ROUTE_TO_ALL,
                 hear_news, forest->parents);
    forest->news->count = 0;
    flatten(forest);
}

static void list_hooked(Forest *forest, KeyRange range) {
    Rows *news = forest->news;
    for (uint32_t node = range.first; node < range.end; node++) {
        if (news->count == news->capacity)
            rows_reserve(news, 1);
        ((uint32_t *)news->columns[0])[news->count] = node;
        ((uint32_t *)news->columns[1])[news->count] = forest->parents[node];
        news->count += forest->parents[node] != node;
    }
}

// Collective, as is the next. Both leave every rank with the same flat forest.
//
// By now most nodes are hooked, so owners hand out their parents as they stand. Only what a rank
// did to the nodes of others is news.
static void agree_on_samples(const Universe *universe, Forest *forest) {
    int ranges = universe_range_count(universe);
    uint64_t *offsets = NEW_ARRAY(forest->news->heap, uint64_t, ranges + 1);
    for (int r = 0; r < ranges; r++) {
        offsets[r + 1] = universe->bounds[r + 1] * sizeof *forest->parents;
        if (r % universe->team->size != universe->team->rank)
            list_hooked(forest, universe_range(universe, r));
    }
    universe_share(universe, forest->parents, offsets);
    heap_free(offsets);
    spread_news(universe, forest);
}

static void agree_on_rest(const Universe *universe, Forest *forest) {
    const uint32_t *nodes = forest->news->columns[0];
    uint32_t *roots = forest->news->columns[1];
    for (uint64_t i = 0; i < forest->news->count; i++)
        roots[i] = forest->parents[nodes[i]];
    spread_news(universe, forest);
}

// A sorted list's two ends reach furthest where neighbours have like ids, and the last of one list
// is beside the first of the next.
static uint64_t link_samples(uint32_t *parents, const GdlIndex links) {
    const uint32_t *others = links.columns[1];
    uint64_t work = 0;
    for (uint64_t g = 0; g < links.groups; g++) {
        if (g + LOOK_AHEAD < links.groups)
            __builtin_prefetch(others + links.starts[g + LOOK_AHEAD]);
        uint64_t count = links.ends[g] - links.starts[g];
        if (count == 0)
            continue;
        uint32_t root = find_root(parents, (uint32_t)index_key(&links, g));
        root = unite(parents, root, find_root(parents, others[links.starts[g]]));
        unite(parents, root, find_root(parents, others[links.ends[g] - 1]));
        work += count < SAMPLED_LINKS ? count : SAMPLED_LINKS;
    }
    return work;
}

static void link_all(Forest *forest, uint32_t node, const uint32_t *others, uint64_t count) {
    uint32_t root = find_root(forest->parents, node);
    for (uint64_t i = 0; i < count; i++) {
        uint32_t other = find_root(forest->parents, others[i]);
        if (other == root)
            continue;
        if (forest->news)
            rows_append(forest->news, (Word[]){root > other ? root : other, 0});
        root = unite(forest->parents, root, other);
    }
}

static uint64_t link_rest(Forest *forest, const GdlIndex links, uint32_t skipped_root) {
    const uint32_t *others = links.columns[1];
    const uint32_t *parents = forest->parents;
    uint64_t work = 0;
    for (uint64_t g = 0; g < links.groups; g++) {
        uint32_t node = (uint32_t)index_key(&links, g);
        if (parents[node] == skipped_root || links.ends[g] - links.starts[g] <= SAMPLED_LINKS)
            continue;
        uint64_t count = links.ends[g] - links.starts[g] - SAMPLED_LINKS;
        link_all(forest, node, others + links.starts[g] + 1, count);
        work += count;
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
    Forest forest = {heap_alloc_unset(heap, node_count, sizeof(uint32_t)), node_count, NULL};
    list_range((KeyRange){0, node_count}, forest.parents);
    *work += link_samples(forest.parents, links->view);
    flatten(&forest);
    if (universe->team->size > 1) {
        forest.news = rows_create(heap, (Type[]){TYPE_NODE, TYPE_NODE}, 2);
        agree_on_samples(universe, &forest);
    }
    *work += link_rest(&forest, links->view, guess_largest(&forest));
    flatten(&forest);
    if (forest.news)
        agree_on_rest(universe, &forest);
    rows_free(forest.news);
    return forest.parents;
}
