#include "runtime/storage/holistic.h"

#include "runtime/storage/ballot.h"
#include "runtime/storage/node_votes.h"
#include "tests/unit/seeded.h"
#include "tests/unit/unit.h"

#include <float.h>
#include <math.h>

// Rows of floats.
static Rows *table_of(Heap *heap, int width, const double *cells, int count) {
    Rows *rows = rows_create(heap, (Type[]){TYPE_FLOAT, TYPE_FLOAT, TYPE_FLOAT}, width);
    rows_reserve(rows, (uint64_t)count);
    for (int i = 0; i < count; i++)
        rows_set(rows, i % width, (uint64_t)(i / width), word_of_float(cells[i]));
    rows->count = (uint64_t)(count / width);
    return rows;
}

#define TABLE(width, ...)                                                                          \
    table_of(heap, width, (double[]){__VA_ARGS__}, COUNT_OF(((double[]){__VA_ARGS__})))

// The one result of a bag with no key, or NaN for a fault.
static double reduce_all(Heap *heap, Combine combine, const Rows *bag) {
    Fault fault = FAULT_NONE;
    Rows *result = holistic_reduce(&(Universe){0}, heap, combine, bag, 0, 1, &fault);
    CU_ASSERT_EQUAL(result->count, 1);
    return fault == FAULT_NOT_A_NUMBER ? NAN : float_of_word(rows_get(result, 0, 0));
}

TEST(holistic, medians_neither_overflow_nor_underflow) {
    CU_ASSERT(reduce_all(heap, COMBINE_MEDIAN, TABLE(1, 9, -1, 4)) == 4);
    CU_ASSERT(reduce_all(heap, COMBINE_MEDIAN, TABLE(1, 9, 1, 1, 4)) == 2.5);
    CU_ASSERT(reduce_all(heap, COMBINE_MEDIAN, TABLE(1, DBL_MAX, DBL_MAX)) == DBL_MAX);
    CU_ASSERT(reduce_all(heap, COMBINE_MEDIAN, TABLE(1, -DBL_MAX, DBL_MAX)) == 0);
    CU_ASSERT(reduce_all(heap, COMBINE_MEDIAN, TABLE(1, DBL_TRUE_MIN)) == DBL_TRUE_MIN);
    CU_ASSERT(!signbit(reduce_all(heap, COMBINE_MEDIAN, TABLE(1, -DBL_TRUE_MIN, 0))));
    CU_ASSERT(reduce_all(heap, COMBINE_MEDIAN, TABLE(1, 1, INFINITY)) == INFINITY);
    CU_ASSERT(isnan(reduce_all(heap, COMBINE_MEDIAN, TABLE(1, -INFINITY, INFINITY))));
}

TEST(holistic, modes_settle_ties_and_add_in_rising_order) {
    CU_ASSERT(reduce_all(heap, COMBINE_MODE, TABLE(1, 3, -2, 3, 7, -2)) == -2);
    CU_ASSERT(reduce_all(heap, COMBINE_MAX_MODE, TABLE(1, 3, -2, 3, 7, -2)) == 3);
    CU_ASSERT(reduce_all(heap, COMBINE_MODE, TABLE(2, 1, -3, 2, -1, 2, -1)) == 2);
    CU_ASSERT(reduce_all(heap, COMBINE_MAX_MODE, TABLE(2, 1, -INFINITY, 2, -INFINITY)) == 2);
    // 0.1 + 0.2 + 0.3 exceeds 0.6, which 0.3 + 0.2 + 0.1 does not.
    CU_ASSERT(reduce_all(heap, COMBINE_MODE, TABLE(2, 1, 0.6, 2, 0.3, 2, 0.2, 2, 0.1)) == 2);
    CU_ASSERT(isnan(reduce_all(heap, COMBINE_MODE, TABLE(2, 1, INFINITY, 1, -INFINITY))));
}

TEST(holistic, top_and_position_count_each_candidate_once) {
    Rows *bag = TABLE(3, 1, 30, 5, 1, 10, 9, 0, 70, 0, 1, 20, 5, 1, 10, 1, 1, 40, 2);
    Fault fault = FAULT_NONE;
    Rows *top = holistic_reduce(&(Universe){0}, heap, COMBINE_TOP, bag, 1, 2, &fault);
    CU_ASSERT(same_rows(top, TABLE(2, 0, 70, 1, 10, 1, 20)));
    CU_ASSERT_EQUAL(holistic_reduce(&(Universe){0}, heap, COMBINE_TOP, bag, 1, -1, &fault)->count,
                    0);
    Rows *placed = holistic_reduce(&(Universe){0}, heap, COMBINE_POSITION, bag, 1, 0, &fault);
    const Word positions[] = {1, 1, 2, 3, 4};
    CU_ASSERT_FATAL(
        same_rows(rows_view(heap, placed, NULL, 2), TABLE(2, 0, 70, 1, 10, 1, 40, 1, 20, 1, 30)));
    CU_ASSERT(placed->types[2] == TYPE_INT &&
              !memcmp(placed->columns[2], positions, sizeof positions));
    CU_ASSERT_EQUAL(fault, FAULT_NONE);
}

TEST(holistic, an_empty_bag_has_no_groups) {
    Fault fault = FAULT_NONE;
    for (Combine combine = COMBINE_MODE; combine <= COMBINE_POSITION; combine++) {
        Rows *bag = table_of(heap, combine == COMBINE_MEDIAN ? 1 : 2, NULL, 0);
        CU_ASSERT_EQUAL(holistic_reduce(&(Universe){0}, heap, combine, bag, 0, 1, &fault)->count,
                        0);
    }
}

// The position of row `row`'s W in its group, by counting those that go before it; 0 unless this
// is the first row with that W's best X.
static uint64_t naive_position(const Strings *strings, const Rows *bag, SortDirection direction,
                               uint64_t row) {
    const SortKey keys[] = {{0, SORT_RISING}, {2, direction}, {1, SORT_RISING}};
    bool is_before[SEEDED_TEXTS] = {false};
    uint64_t position = 1;
    for (uint64_t i = 0; i < bag->count; i++) {
        int order = naive_compare(strings, bag, keys, 3, i, row);
        if (rows_get(bag, 0, i) != rows_get(bag, 0, row) || order > 0 || (order == 0 && i >= row))
            continue;
        position += !is_before[rows_get(bag, 1, i)];
        is_before[rows_get(bag, 1, i)] = true;
    }
    return is_before[rows_get(bag, 1, row)] ? 0 : position;
}

TEST(holistic, text_is_ranked_in_the_languages_order) {
    Universe universe = seeded_universe(heap, team, 100);
    uint64_t seed = 1;
    const char *const shapes[] = {"ksf", "its", "stt"};
    for (int s = 0; s < COUNT_OF(shapes); s++) {
        Rows *bag = seeded_rows(heap, &universe, &seed, shapes[s], 600);
        Rows *top = rows_create(heap, bag->types, 2);
        Rows *placed = rows_create(heap, (Type[]){bag->types[0], bag->types[1], TYPE_INT}, 3);
        for (uint64_t i = 0; i < bag->count; i++) {
            Word row[] = {rows_get(bag, 0, i), rows_get(bag, 1, i),
                          naive_position(universe.strings, bag, SORT_RISING, i)};
            if (row[2])
                rows_append(placed, row);
            if (naive_position(universe.strings, bag, SORT_FALLING, i) - 1 < 20)
                rows_append(top, row);
        }
        Fault fault = FAULT_NONE;
        Rows *result = holistic_reduce(&universe, heap, COMBINE_TOP, bag, 1, 20, &fault);
        CU_ASSERT(result->count == top->count &&
                  same_rows(naive_set(heap, result), naive_set(heap, top)));
        result = holistic_reduce(&universe, heap, COMBINE_POSITION, bag, 1, 0, &fault);
        CU_ASSERT(same_rows(naive_set(heap, result), naive_set(heap, placed)));
    }
}

enum { KEYS = 60, MAX_RUNS = 3 };

// Gives `votes`, whose keys are yet to be set, runs in which a key has about `most` / 2 votes.
static void lay_out_runs(Rows *votes, const uint32_t *keys, uint64_t *run_ends, int run_count,
                         uint64_t most, uint64_t *seed) {
    votes->count = 0;
    for (int r = 0; r < run_count; r++) {
        for (int k = seeded_below(seed, 5) ? 0 : KEYS; k < KEYS; k++)
            for (uint64_t n = seeded_below(seed, most + 1); n > 0; n--)
                rows_set(votes, 0, votes->count++, keys[k]);
        run_ends[r] = votes->count;
    }
}

static void check_ballot(Heap *heap, const Universe *universe, Combine combine, const char *shape,
                         uint64_t *seed) {
    uint32_t keys[KEYS];
    for (uint32_t k = 0; k < KEYS; k++)
        keys[k] = k * 37 % 100;
    Rows *none = seeded_rows(heap, universe, seed, shape, 0);
    Ballot *ballot = ballot_create(universe, heap, combine, none->types[1], none->width == 3);
    for (int batch = 0; batch < 12; batch++) {
        uint64_t most = (uint64_t)2 << batch / 2;
        int run_count = 1 + batch % MAX_RUNS;
        uint64_t run_ends[MAX_RUNS];
        Rows *votes = seeded_rows(heap, universe, seed, shape, most * KEYS * MAX_RUNS);
        lay_out_runs(votes, keys, run_ends, run_count, most, seed);
        Fault fault = FAULT_NONE;
        Rows *expected = holistic_reduce(universe, heap, combine, votes, 1, 0, &fault);
        Rows *winners = rows_create(heap, votes->types, 2);
        CU_ASSERT_EQUAL(ballot_count(ballot, keys, KEYS, votes, run_ends, run_count, winners),
                        fault);
        CU_ASSERT_EQUAL(winners->count, expected->count);
        CU_ASSERT(fault || same_rows(naive_set(heap, winners), expected));
    }
}

TEST(holistic, the_ballot_agrees_with_sorting) {
    const char *const shapes[] = {"nn",  "nk",  "nh",  "ni",  "nf",  "ns",  "nt",
                                  "nkf", "nnf", "nkc", "nkF", "nif", "ntf", "nsF"};
    Universe universe = seeded_universe(heap, team, 100);
    uint64_t seed = 2;
    for (int s = 0; s < COUNT_OF(shapes); s++) {
        check_ballot(heap, &universe, COMBINE_MODE, shapes[s], &seed);
        check_ballot(heap, &universe, COMBINE_MAX_MODE, shapes[s], &seed);
    }
}

TEST(holistic, votes_are_counted_across_the_end_of_the_clock) {
    NodeVotes votes = {heap, 10, true, NULL, UINT32_MAX - 6};
    Rows *winners = rows_create(heap, (Type[]){TYPE_NODE, TYPE_NODE}, 2);
    const uint32_t keys[] = {0, 0, 0};
    for (uint32_t mode = 1; mode < 6; mode++) {
        rows_reserve(winners, 1);
        node_votes_count(&votes, keys, (uint32_t[]){mode, mode - 1, mode}, 3, 1, winners);
        CU_ASSERT_EQUAL(rows_get(winners, 1, mode - 1), mode);
    }
}
