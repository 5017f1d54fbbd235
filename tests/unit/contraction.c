#include "runtime/storage/contraction.h"

#include "base/vector.h"
#include "tests/unit/seeded.h"
#include "tests/unit/unit.h"

static uint32_t *spread_least(Heap *heap, const Rows *edges, uint32_t node_count) {
    uint32_t *labels = NEW_ARRAY(heap, uint32_t, node_count);
    for (uint32_t node = 0; node < node_count; node++)
        labels[node] = node;
    for (bool changed = true; changed;) {
        changed = false;
        for (uint64_t i = 0; i < edges->count; i++) {
            uint32_t *left = labels + rows_get(edges, 0, i);
            uint32_t *right = labels + rows_get(edges, 1, i);
            changed |= *left != *right;
            *left = *right = *left < *right ? *left : *right;
        }
    }
    return labels;
}

// Returns the rows that the team read. Every rank has all of `edges`.
static uint64_t check_roots(Heap *heap, const Universe *universe, const Rows *edges) {
    Team *team = universe->team;
    const Rows *parts[] = {edges, rows_view(heap, edges, (int[]){1, 0, 2}, edges->width)};
    Index *links = index_build(universe, heap, parts, 2, PLACE_AT_OWNER);
    uint64_t work = 0;
    uint32_t *roots = contraction_roots(universe, heap, links, &work);
    uint32_t *expected = spread_least(heap, edges, universe->bounds[team->size]);
    uint32_t first = universe->bounds[team->rank];
    size_t owned = universe->bounds[team->rank + 1] - first;
    CU_ASSERT(memcmp(roots + first, expected + first, owned * sizeof *roots) == 0);
    return team_sum(team, work);
}

COLLECTIVE_TEST(contraction, finds_the_least_node_at_any_density) {
    const uint32_t node_counts[] = {1, 2, 30, 4000};
    const char *const shapes[] = {"nn", "nnf", "hn"};
    uint64_t seed = 1;
    for (int n = 0; n < COUNT_OF(node_counts); n++) {
        Universe universe = seeded_universe(heap, team, node_counts[n]);
        for (uint64_t tenths = 0; tenths < 40; tenths = 2 * tenths + 1)
            for (int s = 0; s < COUNT_OF(shapes); s++)
                check_roots(
                    heap, &universe,
                    seeded_rows(heap, &universe, &seed, shapes[s], node_counts[n] * tenths / 10));
    }
}

// Cliques of four in a chain, whose bridges are never among a node's first links.
COLLECTIVE_TEST(contraction, joins_what_the_sample_leaves_apart) {
    enum { NODES = 2000 };
    Universe universe = seeded_universe(heap, team, NODES);
    Rows *edges = rows_create(heap, (Type[]){TYPE_NODE, TYPE_NODE}, 2);
    for (Word clique = 0, count = NODES / 4; clique < count; clique++) {
        for (Word left = 0; left < 4; left++)
            for (Word right = 0; right < left; right++)
                rows_append(edges, (Word[]){left * count + clique, right * count + clique});
        if (clique % 200)
            rows_append(edges, (Word[]){2 * count + clique, 3 * count + clique - 1});
    }
    check_roots(heap, &universe, edges);
}

COLLECTIVE_TEST(contraction, skips_the_rows_of_a_giant) {
    Universe universe = seeded_universe(heap, team, 1000);
    uint64_t seed = 2;
    CU_ASSERT(check_roots(heap, &universe, seeded_rows(heap, &universe, &seed, "nn", 20000)) <
              4000);
}

COLLECTIVE_TEST(contraction, takes_no_nodes) {
    Universe universe = seeded_universe(heap, team, 0);
    CU_ASSERT_EQUAL(check_roots(heap, &universe, seeded_rows(heap, &universe, NULL, "nn", 0)), 0);
}
