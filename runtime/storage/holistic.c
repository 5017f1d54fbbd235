// Sorts the bag so that each group's contributions are adjacent and in order, and walks them.
#include "runtime/storage/holistic.h"

#include "runtime/storage/sort.h"

#include <math.h>

// A stretch of sorted rows.
typedef struct {
    uint64_t first;
    uint64_t end;
} Run;

// Sorts by the key and then the columns after it: the first rising, and the last as `last` says.
// With `skip_first`, the first of those is passed over.
static Rows *sort_bag(const Universe *universe, Heap *heap, const Rows *bag, int key_width,
                      SortDirection last, bool skip_first) {
    SortKey *keys = NEW_ARRAY(heap, SortKey, bag->width);
    int count = 0;
    for (int c = 0; c < bag->width; c++)
        if (c != key_width || !skip_first)
            keys[count++] = (SortKey){c, c < key_width ? SORT_STORED : SORT_RISING};
    keys[count - 1].direction = last;
    uint64_t *order = sort_order(heap, universe->strings, bag, keys, count);
    Rows *sorted = sort_gather(heap, bag, order, bag->count);
    heap_free(order);
    return sorted;
}

static bool rows_agree(const Rows *rows, int first_column, int end_column, uint64_t left,
                       uint64_t right) {
    for (int c = first_column; c < end_column; c++)
        if (rows_get(rows, c, left) != rows_get(rows, c, right))
            return false;
    return true;
}

// Moves `run` on to the next rows before `end` that agree on the given columns, if there are any.
static bool next_run(const Rows *rows, int first_column, int end_column, uint64_t end, Run *run) {
    if (run->end == end)
        return false;
    run->first = run->end++;
    while (run->end < end && rows_agree(rows, first_column, end_column, run->first, run->end))
        run->end++;
    return true;
}

// Appends the first `width` cells of a row, and returns the new row's number.
static uint64_t keep(Rows *result, const Rows *rows, uint64_t row, int width) {
    rows_reserve(result, 1);
    for (int c = 0; c < width; c++)
        rows_set(result, c, result->count, rows_get(rows, c, row));
    return result->count++;
}

static double weight_of(const Rows *votes, int key_width, Run run) {
    if (votes->width == key_width + 1)
        return (double)(run.end - run.first);
    const Word *weights = votes->columns[key_width + 1];
    double sum = 0;
    for (uint64_t i = run.first; i < run.end; i++)
        sum += float_of_word(weights[i]);
    return sum;
}

// Appends a row's key and value, and the weight if `result` has a column for it.
static void keep_weighed(Rows *result, const Rows *votes, int key_width, uint64_t row,
                         double weight) {
    uint64_t kept = keep(result, votes, row, key_width + 1);
    if (result->width > key_width + 1)
        rows_set(result, key_width + 1, kept, word_of_float(weight));
}

static void reduce_modes(const Rows *votes, int key_width, bool ties_to_greatest, Rows *result,
                         Fault *fault) {
    for (Run group = {0}; next_run(votes, 0, key_width, votes->count, &group);) {
        uint64_t best = group.first;
        double most = -INFINITY;
        for (Run value = {.end = group.first};
             next_run(votes, key_width, key_width + 1, group.end, &value);) {
            double weight = weight_of(votes, key_width, value);
            if (isnan(weight))
                *fault = FAULT_NOT_A_NUMBER;
            if (weight > most || (weight == most && ties_to_greatest)) {
                best = value.first;
                most = weight;
            }
        }
        keep_weighed(result, votes, key_width, best, most);
    }
}

static Rows *create_weighed(Heap *heap, const Rows *votes) {
    return rows_create(heap, (Type[]){votes->types[0], votes->types[1], TYPE_FLOAT}, 3);
}

Rows *holistic_weigh_votes(const Universe *universe, Heap *heap, const Rows *votes) {
    Rows *sorted = sort_bag(universe, heap, votes, 1, SORT_STORED, false);
    Rows *weighed = create_weighed(heap, votes);
    for (Run value = {0}; next_run(sorted, 0, 2, sorted->count, &value);)
        keep_weighed(weighed, sorted, 1, value.first, weight_of(sorted, 1, value));
    rows_free(sorted);
    return weighed;
}

Rows *holistic_leaders(const Universe *universe, Heap *heap, Combine combine, const Rows *votes,
                       Fault *fault) {
    Rows *sorted = sort_bag(universe, heap, votes, 1, SORT_RISING, false);
    Rows *leaders = create_weighed(heap, votes);
    reduce_modes(sorted, 1, combine == COMBINE_MAX_MODE, leaders, fault);
    rows_free(sorted);
    return leaders;
}

// Halving first would lose the last bit of tiny numbers, so it is only for sums that overflow.
static double midpoint(double low, double high) {
    double sum = low + high;
    return (isinf(sum) ? low / 2 + high / 2 : sum / 2) + 0.0;
}

static void reduce_medians(const Rows *values, int key_width, Rows *result, Fault *fault) {
    const Word *words = values->columns[key_width];
    for (Run group = {0}; next_run(values, 0, key_width, values->count, &group);) {
        double median = midpoint(float_of_word(words[(group.first + group.end - 1) / 2]),
                                 float_of_word(words[(group.first + group.end) / 2]));
        if (isnan(median))
            *fault = FAULT_NOT_A_NUMBER;
        uint64_t row = keep(result, values, group.first, key_width);
        rows_set(result, key_width, row, word_of_float(median));
    }
}

// Each group's distinct W in the order of their first X, taken in `direction`; ties by W.
static Rows *rank_candidates(const Universe *universe, Heap *heap, const Rows *bag, int key_width,
                             SortDirection direction) {
    Rows *sorted = sort_bag(universe, heap, bag, key_width, direction, false);
    uint64_t kept = 0;
    for (Run same = {0}; next_run(sorted, 0, key_width + 1, sorted->count, &same); kept++)
        for (int c = 0; c < sorted->width; c++)
            rows_set(sorted, c, kept, rows_get(sorted, c, same.first));
    sorted->count = kept;
    Rows *ranked = sort_bag(universe, heap, sorted, key_width, direction, true);
    rows_free(sorted);
    return ranked;
}

static void reduce_tops(const Rows *ranked, int key_width, int64_t limit, Rows *result) {
    for (Run group = {0}; next_run(ranked, 0, key_width, ranked->count, &group);)
        for (uint64_t i = group.first; i < group.end && (int64_t)(i - group.first) < limit; i++)
            keep(result, ranked, i, key_width + 1);
}

static void reduce_positions(const Rows *ranked, int key_width, Rows *result) {
    for (Run group = {0}; next_run(ranked, 0, key_width, ranked->count, &group);) {
        for (uint64_t i = group.first; i < group.end; i++) {
            uint64_t row = keep(result, ranked, i, key_width + 1);
            rows_set(result, key_width + 1, row, i - group.first + 1);
        }
    }
}

static Rows *create_result(Heap *heap, Heap *scratch, Combine combine, const Rows *bag,
                           int key_width) {
    if (combine != COMBINE_POSITION)
        return rows_create(heap, bag->types, key_width + 1);
    Type *types = heap_copy(scratch, bag->types, (size_t)bag->width, sizeof(Type));
    types[key_width + 1] = TYPE_INT;
    return rows_create(heap, types, bag->width);
}

Rows *holistic_reduce(const Universe *universe, Heap *heap, Combine combine, const Rows *bag,
                      int key_width, int64_t limit, Fault *fault) {
    Heap *scratch = heap_child(heap);
    Rows *result = create_result(heap, scratch, combine, bag, key_width);
    if (combine == COMBINE_TOP) {
        Rows *ranked = rank_candidates(universe, scratch, bag, key_width, SORT_FALLING);
        reduce_tops(ranked, key_width, limit, result);
    } else if (combine == COMBINE_POSITION) {
        Rows *ranked = rank_candidates(universe, scratch, bag, key_width, SORT_RISING);
        reduce_positions(ranked, key_width, result);
    } else {
        Rows *sorted = sort_bag(universe, scratch, bag, key_width, SORT_RISING, false);
        if (combine == COMBINE_MEDIAN)
            reduce_medians(sorted, key_width, result, fault);
        else
            reduce_modes(sorted, key_width, combine == COMBINE_MAX_MODE, result, fault);
    }
    heap_free(scratch);
    return result;
}
