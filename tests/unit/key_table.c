#include "runtime/storage/key_table.h"

#include "base/vector.h"
#include "tests/unit/seeded.h"
#include "tests/unit/unit.h"

// For each row, the first row with its key.
static uint64_t *first_rows(Heap *heap, const Rows *rows, int key_width) {
    SortKey keys[MAX_WIDTH];
    for (int c = 0; c < key_width; c++)
        keys[c] = (SortKey){c, SORT_STORED};
    uint64_t *order = naive_order(heap, NULL, rows, keys, key_width);
    uint64_t *firsts = NEW_ARRAY(heap, uint64_t, rows->count);
    for (uint64_t i = 0; i < rows->count; i++) {
        bool repeats = i && !naive_compare(NULL, rows, keys, key_width, order[i - 1], order[i]);
        firsts[order[i]] = repeats ? firsts[order[i - 1]] : order[i];
    }
    return firsts;
}

static uint64_t find_row(const KeyTable *table, const Rows *rows, uint64_t row) {
    Word key[MAX_WIDTH];
    for (int c = 0; c < table->key_width; c++)
        key[c] = rows_get(rows, c, row);
    return key_table_find(table, key);
}

// Fills an empty table, in batches of all sizes.
static void check_filling(Heap *heap, KeyTable *table, const Rows *rows, uint64_t *seed) {
    uint64_t *firsts = first_rows(heap, rows, table->key_width);
    uint32_t *numbers = NEW_ARRAY(heap, uint32_t, rows->count);
    bool *is_new = NEW_ARRAY(heap, bool, rows->count);
    bool right = true;
    for (uint64_t at = 0, count = 0; at < rows->count; at += count) {
        right &= (find_row(table, rows, at) == GDL_ABSENT) == (firsts[at] == at);
        count = seeded_below(seed, at < 600 ? at + 2 : 600);
        count = count < rows->count - at ? count : rows->count - at;
        key_table_insert(table, rows, at, count, numbers + at, is_new + at);
    }
    Rows *expected = rows_create(heap, rows->types, rows->width);
    for (uint64_t i = 0; i < rows->count; i++) {
        right &= is_new[i] == (firsts[i] == i) && find_row(table, rows, i) == numbers[i];
        right &= numbers[i] == (is_new[i] ? expected->count : numbers[firsts[i]]);
        if (is_new[i])
            append_row_of(expected, rows, i);
    }
    CU_ASSERT(right);
    CU_ASSERT(same_rows(table->rows, expected));
}

TEST(key_table, numbers_keys_in_order_of_arrival) {
    const char *const shapes[] = {"nF", "IF", "jF", "nnF", "snF", "niF", "kikF", "fjsF"};
    const uint64_t counts[] = {3, 20000, 0, 1, 40, 5000, 7};
    Universe universe = seeded_universe(heap, team, 200);
    uint64_t seed = 1;
    for (int s = 0; s < COUNT_OF(shapes); s++) {
        Rows *none = seeded_rows(heap, &universe, &seed, shapes[s], 0);
        KeyTable *table = key_table_create(heap, none->types, none->width, none->width - 1);
        for (int n = 0; n < COUNT_OF(counts); n++) {
            check_filling(heap, table, seeded_rows(heap, &universe, &seed, shapes[s], counts[n]),
                          &seed);
            key_table_clear(table);
        }
        key_table_free(table);
    }
}

TEST(key_table, a_large_one_keeps_its_keys_in_little_room) {
    enum { COUNT = 1700000, STEP = 1000 };
    size_t before = heap->context->memory_used;
    KeyTable *table = key_table_create(heap, (Type[]){TYPE_NODE}, 1, 1);
    uint32_t keys[STEP];
    uint32_t numbers[STEP];
    bool is_new[STEP];
    Rows batch = {
        .columns = (void *[]){keys}, .count = STEP, .width = 1, .types = table->rows->types};
    bool right = true;
    for (uint32_t done = 0; done < 2 * COUNT; done += STEP) {
        for (uint32_t i = 0; i < STEP; i++)
            keys[i] = (done + i) % COUNT * 1024;
        key_table_insert(table, &batch, 0, STEP, numbers, is_new);
        for (uint32_t i = 0; i < STEP; i++)
            right &= numbers[i] == (done + i) % COUNT && is_new[i] == (done < COUNT);
    }
    CU_ASSERT(right);
    size_t row_bytes = table->rows->capacity * sizeof *keys;
    CU_ASSERT(heap->context->memory_used - before - row_bytes < (size_t)COUNT * 28);
}
