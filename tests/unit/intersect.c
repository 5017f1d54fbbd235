#include "runtime/storage/intersect.h"

#include "base/radix.h"
#include "tests/unit/seeded.h"
#include "tests/unit/unit.h"

#include <stdlib.h>

enum { NODES = 20000, LONGEST = 4096, OFFSET = 3 };

// Fills a list from position OFFSET on, and returns where it ends.
static uint64_t fill_list(uint32_t *list, uint64_t *seed, uint32_t range, bool repeats) {
    uint32_t spare[LONGEST];
    uint32_t *nodes = list + OFFSET;
    uint64_t count = seeded_below(seed, LONGEST >> seeded_below(seed, 12));
    for (uint64_t i = 0; i < count; i++)
        nodes[i] = NODES - 1 - (uint32_t)seeded_below(seed, range);
    radix_sort32(nodes, spare, count);
    uint64_t kept = 0;
    for (uint64_t i = 0; i < count; i++)
        if (repeats || kept == 0 || nodes[i] != nodes[kept - 1])
            nodes[kept++] = nodes[i];
    return OFFSET + kept;
}

// Moves `at` to the first positions of the next common node, by plain merging.
static bool merge_to_match(GdlMatches *at) {
    while (at->left_at < at->left_end && at->right_at < at->right_end) {
        if (at->left[at->left_at] == at->right[at->right_at])
            return true;
        if (at->left[at->left_at] < at->right[at->right_at])
            at->left_at++;
        else
            at->right_at++;
    }
    return false;
}

static bool matches_rightly(Intersector *intersector, GdlMatches matches, int eager) {
    GdlMatches naive = matches;
    bool right = true;
    for (int count; right && (count = intersect_next(intersector, &matches, eager)) > 0;) {
        right = count <= (eager ? 8 : GDL_MATCH_BATCH);
        for (int i = 0; right && i < count; i++) {
            right = merge_to_match(&naive) && matches.left_found[i] == naive.left_at &&
                    matches.right_found[i] == naive.right_at;
            for (uint32_t node = naive.left[naive.left_at];
                 naive.left_at < naive.left_end && naive.left[naive.left_at] == node;)
                naive.left_at++;
        }
    }
    return right && !merge_to_match(&naive);
}

static bool counts_rightly(Intersector *intersector, GdlMatches matches) {
    uint64_t expected = 0;
    for (GdlMatches naive = matches; merge_to_match(&naive); naive.left_at++)
        expected++;
    return intersect_count(intersector, &matches) == expected;
}

static void check_lists(Heap *heap) {
    Intersector *intersector = intersector_create(heap, NODES);
    uint32_t *left = NEW_ARRAY(heap, uint32_t, OFFSET + LONGEST);
    uint32_t *right = NEW_ARRAY(heap, uint32_t, OFFSET + LONGEST);
    uint64_t seed = 1;
    for (int round = 0; round < 400; round++) {
        bool repeats = round % 2;
        uint32_t range = NODES >> seeded_below(&seed, 10);
        intersector_forget(intersector);
        GdlMatches matches = {.left = left, .right = right, .left_at = OFFSET, .right_at = OFFSET};
        matches.left_end = fill_list(left, &seed, range, repeats);
        bool is_right = true;
        for (int call = 0; call < 20; call++) {
            matches.right_end = fill_list(right, &seed, range, repeats);
            if (round % 3 == 0)
                matches.left_at = OFFSET + seeded_below(&seed, matches.left_end - OFFSET + 1);
            is_right &= repeats || counts_rightly(intersector, matches);
            is_right &= matches_rightly(intersector, matches, call % 4 == 0);
        }
        CU_ASSERT(is_right);
    }
}

TEST(intersect, agrees_with_merging) {
    check_lists(heap);
}

TEST(intersect, agrees_with_merging_in_portable_code) {
    setenv("GDL_PORTABLE", "1", 1);
    check_lists(heap);
    unsetenv("GDL_PORTABLE");
}

TEST(intersect, a_star_costs_what_its_leaves_do) {
    uint32_t *leaves = NEW_ARRAY(heap, uint32_t, NODES);
    for (uint32_t node = 0; node < NODES; node++)
        leaves[node] = node;
    Intersector *intersector = intersector_create(heap, NODES);
    uint64_t work = 0;
    uint64_t found = 0;
    for (uint64_t leaf = 0; leaf < NODES; leaf++) {
        GdlMatches hub_left = {leaves, leaves, 0, NODES, leaf, leaf + 1, 0, {0}, {0}};
        GdlMatches hub_right = {leaves, leaves, leaf, leaf + 1, 0, NODES, 0, {0}, {0}};
        found += intersect_count(intersector, &hub_left);
        found += (uint64_t)intersect_next(intersector, &hub_right, 0);
        work += hub_left.work + hub_right.work;
    }
    CU_ASSERT_EQUAL(found, 2 * NODES);
    CU_ASSERT(work < 50 * NODES);
}
