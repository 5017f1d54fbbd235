#include "runtime/storage/tiles.h"

#include "base/vector.h"
#include "tests/unit/seeded.h"
#include "tests/unit/unit.h"

// The values are small whole numbers, so any order of adding gives the same sum.
static void check_sums(Heap *heap, const Universe *universe, const Rows *edges) {
    uint32_t node_count = universe_node_count(universe);
    const Index *index = index_build(universe, heap, &edges, 1, PLACE_AT_OWNER);
    double *values = NEW_ARRAY(heap, double, node_count);
    double *sums = NEW_ARRAY(heap, double, node_count);
    double *expected = NEW_ARRAY(heap, double, node_count);
    for (uint32_t node = 0; node < node_count; node++) {
        values[node] = 1 + node % 1009;
        sums[node] = expected[node] = -(double)node;
    }
    const Rows *rows = index_rows(heap, index);
    for (uint64_t row = 0; row < rows->count; row++)
        expected[rows_get(rows, 0, row)] += values[rows_get(rows, 1, row)];

    const Tiles *tiles = tiles_create(heap, index, node_count);
    tiles_add(tiles, values, sums);
    uint64_t wrong = 0;
    for (uint32_t node = 0; node < node_count; node++)
        wrong += sums[node] != expected[node] ||
                 gdl_bit(tiles_keys(tiles), node) != (expected[node] != -(double)node);
    CU_ASSERT_EQUAL(wrong, 0);
}

// Values whose sum depends on the order, and some nodes without one.
static void check_order(Heap *heap, const Universe *universe, const Rows *edges) {
    uint32_t node_count = universe_node_count(universe);
    const Index *index = index_build(universe, heap, &edges, 1, PLACE_AT_OWNER);
    double *values = NEW_ARRAY(heap, double, node_count);
    double *sums = NEW_ARRAY(heap, double, node_count);
    uint64_t *present = NEW_ARRAY(heap, uint64_t, node_count / 64 + 1);
    for (uint32_t node = 0; node < node_count; node++) {
        sums[node] = 0.1;
        values[node] = node % 7 ? 1.0 / (3 + node % 1009) : 0;
        if (node % 7)
            gdl_set_bit(present, node);
    }
    tiles_add(tiles_create(heap, index, node_count), values, sums);
    for (uint32_t node = 0; node < node_count; node += 7)
        values[node] = 99;
    const GdlIndex *view = &index->view;
    uint64_t wrong = 0;
    for (uint64_t group = 0; group < view->groups; group++) {
        double sum = 0.1;
        bool has_any = tiles_add_list((const uint32_t *)view->columns[1] + view->starts[group],
                                      view->ends[group] - view->starts[group],
                                      (Addends){values, present, 0}, &sum);
        wrong += sum != sums[index_key(view, group)] || has_any != (sum > 0.1);
    }
    CU_ASSERT_EQUAL(wrong, 0);
}

// Hubs have lists longer than a band, and few rows leave wide gaps between the keys.
COLLECTIVE_TEST(tiles, add_what_the_lists_hold) {
    const uint32_t node_counts[] = {1, 70, 1 << 16, 200003};
    const uint64_t row_counts[] = {0, 3, 900, 250000};
    const char *const shapes[] = {"nn", "hn", "nh", "kni"};
    uint64_t seed = 1;
    for (int n = 0; n < COUNT_OF(node_counts); n++) {
        Universe universe = seeded_universe(heap, team, node_counts[n]);
        for (int r = 0; r < COUNT_OF(row_counts); r++) {
            for (int s = 0; s < COUNT_OF(shapes); s++) {
                Heap *scratch = heap_child(heap);
                const Rows *edges =
                    seeded_rows(scratch, &universe, &seed, shapes[s], row_counts[r]);
                check_sums(scratch, &universe, edges);
                check_order(scratch, &universe, edges);
                heap_free(scratch);
            }
        }
    }
}

static uint64_t bytes_for(Heap *heap, Team *team, uint32_t node_count, uint64_t row_count) {
    Universe universe = seeded_universe(heap, team, node_count);
    uint64_t seed = 1;
    const Rows *edges = seeded_rows(heap, &universe, &seed, "nn", row_count);
    return tiles_bytes(index_build(&universe, heap, &edges, 1, PLACE_HERE), node_count);
}

COLLECTIVE_TEST(tiles, are_only_for_long_lists) {
    CU_ASSERT_EQUAL(bytes_for(heap, team, 5000, 10000), 0);
    uint64_t bytes = bytes_for(heap, team, 5000, 100000);
    CU_ASSERT(bytes > 700000 && bytes < 800000);
}
