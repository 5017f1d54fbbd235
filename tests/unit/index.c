#include "runtime/storage/index.h"

#include "base/vector.h"
#include "tests/unit/seeded.h"
#include "tests/unit/unit.h"

// Whether index_find() leads to each row's key, and to no row for the key after it unless that is
// there too. `rows` are the index's, in order.
static bool finds_keys(const Index *index, const Rows *rows) {
    const GdlIndex *view = &index->view;
    bool right = view->ends == view->starts + 1 && view->starts[view->groups] == rows->count;
    for (uint64_t i = 0; right && i < rows->count; i++) {
        Word key = rows_get(rows, 0, i);
        uint64_t group = index_find(index, key);
        right = group != GDL_ABSENT && view->starts[group] <= i && i < view->ends[group];
        uint64_t next = index_find(index, key + 1);
        if (next != GDL_ABSENT && view->starts[next] < view->ends[next])
            right &= rows_get(rows, 0, view->starts[next]) == key + 1;
    }
    return right;
}

static void check_index(Heap *heap, const Index *index, const Rows *expected) {
    CU_ASSERT(same_rows(index_rows(heap, index), expected));
    CU_ASSERT(finds_keys(index, expected));
}

static Rows *owned_rows(Heap *heap, const Universe *universe, const Rows *rows) {
    Rows *owned = rows_create(heap, rows->types, rows->width);
    for (uint64_t i = 0; i < rows->count; i++)
        if (universe_owner(universe, rows->types[0], rows_get(rows, 0, i)) == universe->team->rank)
            append_row_of(owned, rows, i);
    return owned;
}

// Deals the rows, some twice, among two of the three parts on each rank.
static void deal(Heap *heap, const Team *team, const Rows *rows, const Rows **parts) {
    Rows *hands[3];
    for (int p = 0; p < 3; p++)
        parts[p] = hands[p] = rows_create(heap, rows->types, rows->width);
    for (uint64_t i = 0; i < rows->count; i++) {
        if (i % (uint64_t)team->size == (uint64_t)team->rank)
            append_row_of(hands[i % 5 ? 0 : 2], rows, i);
        if (i % 7 == 0 && team->rank == 0)
            append_row_of(hands[2], rows, i);
    }
}

static void check_placements(Heap *parent, Team *team, uint32_t node_count, const char *shape,
                             uint64_t count) {
    Heap *heap = heap_child(parent);
    Universe universe = seeded_universe(heap, team, node_count);
    uint64_t seed = count + node_count;
    Rows *rows = seeded_rows(heap, &universe, &seed, shape, count);
    Rows *all = naive_set(heap, rows);
    const Rows *parts[3];
    deal(heap, team, rows, parts);
    Index *owned = index_build(&universe, heap, parts, 3, PLACE_AT_OWNER);
    check_index(heap, owned, owned_rows(heap, &universe, all));
    check_index(heap, index_replicate(&universe, heap, owned), all);
    check_index(heap, index_build(&universe, heap, parts, 3, PLACE_EVERYWHERE), all);
    check_index(heap, index_build(&universe, heap, (const Rows *[]){all}, 1, PLACE_HERE), all);
    heap_free(heap);
}

COLLECTIVE_TEST(index, small_ones_of_every_shape) {
    const char *const shapes[] = {"n",  "I",  "F",  "s",  "c",   "nn",  "kk",  "hn",    "jn",
                                  "fs", "tF", "nc", "Ii", "nnf", "knF", "kis", "kiiFIn"};
    const uint64_t counts[] = {0, 1, 2, 50, 300, 2000};
    for (int s = 0; s < COUNT_OF(shapes); s++)
        for (int n = 0; n < COUNT_OF(counts); n++)
            check_placements(heap, team, n % 2 ? 1000000 : 40, shapes[s], counts[n]);
}

COLLECTIVE_TEST(index, large_ones_of_every_shape) {
    const char *const shapes[] = {"n", "nn", "hn", "kk", "nnF", "ns", "nj", "jn", "In", "Ff", "sn"};
    for (int s = 0; s < COUNT_OF(shapes); s++)
        check_placements(heap, team, 5000, shapes[s], 34000);
}

// The first column's low bits fit beside the second, then in 16 bits, then in neither.
COLLECTIVE_TEST(index, large_ones_at_every_node_count) {
    const uint32_t node_counts[] = {1, 2, 1 << 16, (1 << 19) + 1, 1 << 22, UINT32_MAX};
    for (int n = 0; n < COUNT_OF(node_counts); n++)
        check_placements(heap, team, node_counts[n], "nn", 40000);
}

// Only the crowded slice has the rows to be cut further, until its first column fits.
COLLECTIVE_TEST(index, a_crowded_slice_among_many_nodes) {
    check_placements(heap, team, 1 << 20, "hn", 40000);
    check_placements(heap, team, (1 << 20) + 1, "hn", 60000);
}

TEST(index, a_hub_beyond_the_cache) {
    check_placements(heap, team, 1 << 18, "hn", 200000);
}

TEST(index, the_widest_rows) {
    char shape[MAX_WIDTH + 1] = {0};
    memset(shape, 'k', MAX_WIDTH);
    check_placements(heap, team, UINT32_MAX, shape, 300);
}

static Index *index_of_ints(Heap *heap, const Universe *universe, const int64_t *keys, int count) {
    Rows *rows = rows_create(heap, (Type[]){TYPE_INT}, 1);
    for (int i = 0; i < count; i++)
        rows_append(rows, (Word[]){(Word)keys[i]});
    return index_build(universe, heap, (const Rows *[]){rows}, 1, PLACE_HERE);
}

TEST(index, subtracts_only_where_keys_are_compact) {
    Universe universe = seeded_universe(heap, team, 0);
    Index *compact = index_of_ints(heap, &universe, (int64_t[]){10, -5, 10, 10}, 4);
    CU_ASSERT(!compact->view.keys && compact->view.groups == 16);
    CU_ASSERT_EQUAL(index_find(compact, (Word)-5), 0);
    CU_ASSERT_EQUAL(index_find(compact, (Word)-6), GDL_ABSENT);
    CU_ASSERT_EQUAL(index_find(compact, 11), GDL_ABSENT);
    Index *sparse = index_of_ints(heap, &universe, (int64_t[]){INT64_MAX, INT64_MIN}, 2);
    CU_ASSERT(sparse->view.keys && sparse->view.groups == 2);
    CU_ASSERT_EQUAL(index_find(sparse, 0), GDL_ABSENT);
    CU_ASSERT_EQUAL(index_find(index_of_ints(heap, &universe, NULL, 0), 0), GDL_ABSENT);
}

TEST(index, keeps_a_first_key_whose_complement_follows) {
    Universe universe = seeded_universe(heap, team, 0);
    int64_t keys[] = {-4, -3, -2, -1, 0, 1, 2, 3, 4, 5};
    Index *index = index_of_ints(heap, &universe, keys, COUNT_OF(keys));
    for (int i = 0; i < COUNT_OF(keys); i++)
        CU_ASSERT_EQUAL(index_find(index, (Word)keys[i]), (uint64_t)i);
}

TEST(index, finds_keys_that_cluster) {
    enum { COUNT = 1500 };
    int64_t keys[COUNT] = {INT64_MIN};
    for (int i = 1; i < COUNT; i++)
        keys[i] = 2 * (int64_t)i;
    Universe universe = seeded_universe(heap, team, 0);
    Index *index = index_of_ints(heap, &universe, keys, COUNT);
    for (uint64_t i = 0; i < COUNT; i++) {
        CU_ASSERT_EQUAL(index_find(index, (Word)keys[i]), i);
        CU_ASSERT_EQUAL(index_find(index, (Word)keys[i] + 1), GDL_ABSENT);
    }
}

TEST(index, memory_follows_the_rows_and_is_given_back) {
    Universe universe = seeded_universe(heap, team, UINT32_MAX);
    uint64_t seed = 1;
    const Rows *rows = seeded_rows(heap, &universe, &seed, "nn", 50);
    size_t before = heap->context->memory_used;
    heap->context->memory_limit = before + 16384;
    index_free(index_build(&universe, heap, &rows, 1, PLACE_HERE));
    Index *growing = index_create_growing(&universe, heap, rows->types, 2);
    index_grow(growing, rows);
    index_free(growing);
    heap->context->memory_limit = 0;
    CU_ASSERT_EQUAL(heap->context->memory_used, before);
}

// The rows that can be reached through index_find().
static Rows *reachable_rows(Heap *heap, const Index *index) {
    Rows *rows = rows_create(heap, index->types, index->width);
    for (uint64_t g = 0; g < index->view.groups; g++) {
        Word words[MAX_WIDTH] = {index_key(&index->view, g)};
        if (index_find(index, words[0]) != g)
            continue;
        for (uint64_t at = index->view.starts[g]; at < index->view.ends[g]; at++) {
            for (int c = 1; c < index->width; c++)
                words[c] = cell_get(index->view.columns[c], index->types[c], at);
            rows_append(rows, words);
        }
    }
    return rows;
}

TEST(index, growing_ones_hold_what_was_added) {
    const char *const shapes[] = {"n", "nn", "hnF", "kn", "jn", "sI", "Fn"};
    Universe universe = seeded_universe(heap, team, 9000);
    uint64_t seed = 2;
    for (int s = 0; s < COUNT_OF(shapes); s++) {
        Rows *set = naive_set(heap, seeded_rows(heap, &universe, &seed, shapes[s], 6000));
        Index *index = index_create_growing(&universe, heap, set->types, set->width);
        CU_ASSERT_EQUAL(index_find(index, 0), GDL_ABSENT);
        Rows *added = rows_create(heap, set->types, set->width);
        for (uint64_t size = 0; added->count < set->count; size = 2 * size + 1) {
            Rows *batch = rows_create(heap, set->types, set->width);
            for (uint64_t i = added->count; i < set->count && batch->count < size; i++)
                append_row_of(batch, set, i * 7919 % set->count); // a prime, so each comes once
            index_grow(index, batch);
            rows_append_range(added, batch, 0, batch->count);
            Rows *held = reachable_rows(heap, index);
            CU_ASSERT(index->count == added->count && held->count == added->count);
            CU_ASSERT(same_rows(naive_set(heap, held), naive_set(heap, added)));
        }
    }
}
