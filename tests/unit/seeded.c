#include "tests/unit/seeded.h"

#include <math.h>
#include <stdlib.h>

uint64_t seeded_below(uint64_t *seed, uint64_t bound) {
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    uint64_t bits = (*seed ^ *seed >> 32) * 0x9e3779b97f4a7c15U;
    bits ^= bits >> 29;
    return bound ? bits % bound : bits;
}

Universe seeded_universe(Heap *heap, Team *team, uint32_t node_count) {
    Universe universe = {team, strings_create(heap), NULL,
                         NEW_ARRAY(heap, uint32_t, team->size + 1), 1};
    for (uint64_t rank = 1, size = (uint64_t)team->size; rank <= size; rank++)
        universe.bounds[rank] = (uint32_t)(node_count * rank * rank / (size * size));
    const char *const prefixes[] = {"", "-", "0", "a long common prefix ", "\xc3\xa9"};
    strings_intern(universe.strings, text_of(""));
    for (int i = 1; i < SEEDED_TEXTS; i++)
        strings_intern(universe.strings,
                       text_of(text_format(heap, "%s%d", prefixes[i % 5], i * 37 % 1009)));
    return universe;
}

static Type type_of_letter(char letter) {
    if (strchr("nhk", letter))
        return TYPE_NODE;
    if (strchr("ijI", letter))
        return TYPE_INT;
    return strchr("fFc", letter) ? TYPE_FLOAT : letter == 's' ? TYPE_STRING : TYPE_SPELT_NODE;
}

static Word any_float(uint64_t *seed) {
    double real = float_of_word(seeded_below(seed, 0));
    if (isnan(real) || seeded_below(seed, 50) == 0)
        real = copysign(INFINITY, real);
    return word_of_float(real + 0.0);
}

static Word word_of_letter(char letter, uint64_t *seed, uint32_t node_count) {
    const Word extremes[] = {(Word)INT64_MIN, INT64_MAX, 0, UINT64_MAX};
    switch (letter) {
    case 'n': return seeded_below(seed, node_count);
    case 'h': return seeded_below(seed, 10) ? node_count / 2 : seeded_below(seed, node_count);
    case 'k': return seeded_below(seed, 5) * (node_count - 1) / 4;
    case 'i': return seeded_below(seed, 9) - 4;
    case 'j': return seeded_below(seed, 30000) - 100000;
    case 'I':
        return seeded_below(seed, 20) ? seeded_below(seed, 0) : extremes[seeded_below(seed, 4)];
    case 'f': return word_of_float(((double)seeded_below(seed, 12) - 3) / 10);
    case 'F': return any_float(seed);
    case 'c': return word_of_float(1);
    default: return seeded_below(seed, SEEDED_TEXTS);
    }
}

Rows *seeded_rows(Heap *heap, const Universe *universe, uint64_t *seed, const char *shape,
                  uint64_t count) {
    int width = (int)strlen(shape);
    Type types[MAX_WIDTH] = {0};
    for (int c = 0; c < width; c++)
        types[c] = type_of_letter(shape[c]);
    Rows *rows = rows_create(heap, types, width);
    rows_reserve(rows, count);
    for (int c = 0; c < width; c++)
        for (uint64_t i = 0; i < count; i++)
            rows_set(rows, c, i,
                     word_of_letter(shape[c], seed, universe->bounds[universe->team->size]));
    rows->count = count;
    return rows;
}

int naive_compare(const Strings *strings, const Rows *rows, const SortKey *keys, int key_count,
                  uint64_t left, uint64_t right) {
    for (const SortKey *key = keys; key < keys + key_count; key++) {
        Type type = rows->types[key->column];
        if (key->direction == SORT_STORED && type_is_interned(type))
            type = TYPE_NODE;
        int order = word_compare(strings, type, rows_get(rows, key->column, left),
                                 rows_get(rows, key->column, right));
        if (order)
            return key->direction == SORT_FALLING ? -order : order;
    }
    return 0;
}

typedef struct {
    const Strings *strings;
    const Rows *rows;
    const SortKey *keys;
    int key_count;
} Comparison;

static int compare_numbered(const void *left_item, const void *right_item, void *self) {
    const Comparison *by = self;
    uint64_t left = *(const uint64_t *)left_item;
    uint64_t right = *(const uint64_t *)right_item;
    int order = naive_compare(by->strings, by->rows, by->keys, by->key_count, left, right);
    return order ? order : (left > right) - (left < right);
}

uint64_t *naive_order(Heap *heap, const Strings *strings, const Rows *rows, const SortKey *keys,
                      int key_count) {
    uint64_t *order = NEW_ARRAY(heap, uint64_t, rows->count);
    for (uint64_t i = 0; i < rows->count; i++)
        order[i] = i;
    Comparison by = {strings, rows, keys, key_count};
    qsort_r(order, rows->count, sizeof *order, compare_numbered, &by);
    return order;
}

Rows *naive_set(Heap *heap, const Rows *rows) {
    SortKey *keys = NEW_ARRAY(heap, SortKey, rows->width);
    for (int c = 0; c < rows->width; c++)
        keys[c] = (SortKey){c, SORT_STORED};
    uint64_t *order = naive_order(heap, NULL, rows, keys, rows->width);
    Rows *set = rows_create(heap, rows->types, rows->width);
    for (uint64_t i = 0; i < rows->count; i++)
        if (i == 0 || naive_compare(NULL, rows, keys, rows->width, order[i - 1], order[i]))
            append_row_of(set, rows, order[i]);
    heap_free(order);
    return set;
}

void append_row_of(Rows *rows, const Rows *from, uint64_t row) {
    rows_append_range(rows, from, row, 1);
}

bool same_rows(const Rows *left, const Rows *right) {
    bool same = left->count == right->count && left->width == right->width;
    for (int c = 0; same && c < left->width; c++)
        same = left->types[c] == right->types[c] &&
               (left->count == 0 || memcmp(left->columns[c], right->columns[c],
                                           left->count * type_size(left->types[c])) == 0);
    return same;
}
