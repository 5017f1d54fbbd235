#include "base/radix.h"
#include "base/vector.h"
#include "tests/unit/seeded.h"
#include "tests/unit/unit.h"

TEST(sort, agrees_with_comparison_in_every_direction) {
    const char *const shapes[] = {"n",  "I",   "F",   "s",     "t",     "c",
                                  "hF", "ist", "fIt", "kiifF", "kkIIFs"};
    const uint64_t counts[] = {0, 1, 2, 19, 21, 64, 700, 5000};
    Universe universe = seeded_universe(heap, team, 100000);
    uint64_t seed = 1;
    for (int s = 0; s < COUNT_OF(shapes); s++) {
        for (int n = 0; n < COUNT_OF(counts); n++) {
            Rows *rows = seeded_rows(heap, &universe, &seed, shapes[s], counts[n]);
            SortKey keys[8];
            for (int k = 0; k < rows->width; k++)
                keys[k] = (SortKey){(k + n) % rows->width, (SortDirection)seeded_below(&seed, 3)};
            uint64_t *order = sort_order(heap, universe.strings, rows, keys, rows->width);
            uint64_t *expected = naive_order(heap, universe.strings, rows, keys, rows->width);
            CU_ASSERT(memcmp(order, expected, rows->count * sizeof *order) == 0);
        }
    }
}

TEST(sort, spelt_nodes_go_by_value_and_strings_by_bytes) {
    const Text texts[] = {{"10", 2}, {"9", 1}, {"007", 3}, {"-3", 2}, {"a\0", 2}, {"a", 1}};
    Strings *strings = strings_create(heap);
    Rows *rows = rows_create(heap, (Type[]){TYPE_SPELT_NODE, TYPE_STRING}, 2);
    for (int i = 0; i < COUNT_OF(texts); i++) {
        Word id = strings_intern(strings, texts[i]);
        rows_append(rows, (Word[]){id, id});
    }
    const uint64_t as_nodes[] = {3, 1, 0, 2, 5, 4};
    const uint64_t as_strings[] = {3, 2, 0, 1, 5, 4};
    CU_ASSERT(memcmp(sort_order(heap, strings, rows, NULL, 2), as_nodes, sizeof as_nodes) == 0);
    SortKey second = {1, SORT_RISING};
    CU_ASSERT(memcmp(sort_order(heap, strings, rows, &second, 1), as_strings, sizeof as_nodes) ==
              0);
}

TEST(sort, ties_keep_their_order_beyond_the_cache) {
    Universe universe = seeded_universe(heap, team, 1 << 30);
    uint64_t seed = 2;
    Rows *rows = seeded_rows(heap, &universe, &seed, "hiF", 150000);
    const SortKey keys[] = {{0, SORT_FALLING}, {1, SORT_RISING}};
    uint64_t *order = sort_order(heap, NULL, rows, keys, 2);
    CU_ASSERT(memcmp(order, naive_order(heap, NULL, rows, keys, 2), rows->count * 8) == 0);
    Rows *sorted = sort_gather(heap, rows, order, 10);
    CU_ASSERT_EQUAL(sorted->count, 10);
    CU_ASSERT_EQUAL(rows_get(sorted, 2, 9), rows_get(rows, 2, order[9]));
}

TEST(sort, radix_takes_any_span_of_bits) {
    enum { COUNT = 3000 };
    uint64_t words[COUNT];
    uint64_t spare[COUNT];
    uint64_t seed = 3;
    for (int bits = 1; bits <= 64; bits++) {
        uint64_t checksum = 0;
        for (int i = 0; i < COUNT; i++) {
            words[i] = seeded_below(&seed, 0) << (64 - bits) >> (bits % 2 ? 64 - bits : 0);
            checksum += words[i] * words[i] + words[i] / 3;
        }
        radix_sort64(words, spare, COUNT, 0);
        bool rises = true;
        for (int i = 0; i < COUNT; i++) {
            rises &= i == 0 || words[i - 1] <= words[i];
            checksum -= words[i] * words[i] + words[i] / 3;
        }
        CU_ASSERT(rises && checksum == 0);
    }
}
