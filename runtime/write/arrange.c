// Text is ranked across the team first, so the rest is a sample sort of rows of numbers.
#include "runtime/write/arrange.h"

#include "base/radix.h"
#include "runtime/ownership/route.h"
#include "runtime/storage/fields.h"
#include "runtime/storage/sort.h"
#include "runtime/values/sample.h"

enum { SAMPLES_FOR_EACH_RANK = 256 };

// Numbers the different ids in order of appearance, and returns their texts.
static Texts number_texts(Heap *heap, const Strings *strings, const uint32_t *ids, uint64_t count,
                          uint32_t *numbers) {
    uint32_t pooled = strings_count(strings);
    uint32_t *successors = NEW_ARRAY(heap, uint32_t, pooled);
    Texts texts = {NEW_ARRAY(heap, Text, count < pooled ? count : pooled), 0};
    for (uint64_t i = 0; i < count; i++) {
        if (!successors[ids[i]]) {
            texts.items[texts.count++] = strings_text(strings, ids[i]);
            successors[ids[i]] = (uint32_t)texts.count;
        }
        numbers[i] = successors[ids[i]] - 1;
    }
    heap_free(successors);
    return texts;
}

// Points the view's column at places in the lexicon that it returns.
static Lexicon *rank_column(const Universe *universe, Heap *heap, Rows *view, int column) {
    uint32_t *cells = NEW_ARRAY(heap, uint32_t, view->count);
    Texts texts = number_texts(heap, universe->strings, view->columns[column], view->count, cells);
    uint32_t *places = NEW_ARRAY(heap, uint32_t, texts.count);
    TextOrder order = view->types[column] == TYPE_STRING ? ORDER_OF_BYTES : ORDER_OF_NODES;
    Lexicon *lexicon = lexicon_build(universe->team, heap, texts, order, places, MOST_IDS,
                                     "texts in a column of the output");
    for (uint64_t i = 0; i < view->count; i++)
        cells[i] = places[cells[i]];
    heap_free(places);
    heap_free(texts.items);
    view->columns[column] = cells;
    return lexicon;
}

static Rows *rank_texts(const Universe *universe, Heap *heap, const Rows *rows,
                        Lexicon **lexicons) {
    Rows *view = rows_view(heap, rows, NULL, rows->width);
    Type *types = heap_copy(heap, rows->types, (size_t)rows->width, sizeof *types);
    for (int c = 0; c < rows->width; c++) {
        if (type_is_interned(types[c])) {
            lexicons[c] = rank_column(universe, heap, view, c);
            types[c] = TYPE_NODE;
        }
    }
    view->types = types;
    return view;
}

static uint64_t ordinal_at(const Rows *rows, int column, uint64_t row) {
    return ordinal_of_word(rows->types[column], rows_get(rows, column, row));
}

// An ordinal that at least `top` of the last column's cells reach, and few more than that exceed.
static uint64_t top_threshold(Heap *heap, const Rows *rows, uint64_t top) {
    uint64_t capacity = 2 * top + 1024;
    uint64_t *best = NEW_ARRAY(heap, uint64_t, 2 * capacity);
    uint64_t threshold = 0;
    for (uint64_t row = 0, kept = 0; row < rows->count; row++) {
        best[kept] = ordinal_at(rows, rows->width - 1, row);
        kept += best[kept] > threshold;
        if (kept == capacity) {
            radix_sort64(best, best + capacity, kept, 0);
            memcpy(best, best + kept - top, top * sizeof *best);
            kept = top;
            threshold = best[0];
        }
    }
    heap_free(best);
    return threshold;
}

// Each step below frees the rows that it is given, unless it returns them.

static Rows *drop_hopeless(Heap *heap, Rows *rows, uint64_t top) {
    if (top >= rows->count / 4)
        return rows;
    uint64_t threshold = top_threshold(heap, rows, top);
    uint64_t *kept = NEW_ARRAY(heap, uint64_t, rows->count);
    uint64_t count = 0;
    for (uint64_t row = 0; row < rows->count; row++)
        if (ordinal_at(rows, rows->width - 1, row) >= threshold)
            kept[count++] = row;
    Rows *hopeful = sort_gather(heap, rows, kept, count);
    heap_free(kept);
    rows_free(rows);
    return hopeful;
}

typedef struct {
    SortKey *keys;
    int count;
} Ordering;

static Ordering ordering_of(Heap *heap, int width, bool by_top) {
    Ordering ordering = {NEW_ARRAY(heap, SortKey, width), 0};
    if (by_top)
        ordering.keys[ordering.count++] = (SortKey){width - 1, SORT_FALLING};
    for (int c = 0; ordering.count < width; c++)
        ordering.keys[ordering.count++] = (SortKey){c, SORT_RISING};
    return ordering;
}

static bool precedes(Ordering ordering, const Rows *left, uint64_t left_row, const Rows *right,
                     uint64_t right_row) {
    for (const SortKey *key = ordering.keys; key < ordering.keys + ordering.count; key++) {
        uint64_t one = ordinal_at(left, key->column, left_row);
        uint64_t other = ordinal_at(right, key->column, right_row);
        if (one != other)
            return (one < other) == (key->direction == SORT_RISING);
    }
    return false;
}

static Rows *sort_here(Heap *heap, Rows *rows, Ordering ordering) {
    uint64_t in_order = 1;
    while (in_order < rows->count && !precedes(ordering, rows, in_order, rows, in_order - 1))
        in_order++;
    if (in_order >= rows->count)
        return rows;
    uint64_t *order = sort_order(heap, NULL, rows, ordering.keys, ordering.count);
    Rows *sorted = sort_gather(heap, rows, order, rows->count);
    heap_free(order);
    rows_free(rows);
    return sorted;
}

// Rows drawn from all ranks, in order.
static Rows *gather_samples(const Universe *universe, Heap *heap, const Rows *rows,
                            Ordering ordering) {
    Team *team = universe->team;
    uint64_t wanted = SAMPLES_FOR_EACH_RANK * (uint64_t)team->size;
    uint64_t stride = team_sum(team, rows->count) / wanted + 1;
    uint64_t count = (rows->count + stride - 1) / stride;
    uint64_t *picks = NEW_ARRAY(heap, uint64_t, count);
    for (uint64_t i = 0; i < count; i++)
        picks[i] = (i * stride + scramble(i + 1) % stride) % rows->count;
    Rows *drawn = sort_gather(heap, rows, picks, count);
    return sort_here(heap, route_rows(universe, heap, drawn, ROUTE_TO_ALL), ordering);
}

static uint32_t range_of(const Rows *rows, uint64_t row, const Rows *samples, Ordering ordering,
                         uint32_t ranks) {
    uint32_t range = 0;
    for (uint32_t left = ranks; left > 1; left -= left / 2) {
        uint64_t splitter = samples->count * (range + left / 2) / ranks;
        range += precedes(ordering, rows, row, samples, splitter) ? 0 : left / 2;
    }
    return range;
}

// Sends each rank one range of the order. A row travels by an added column that holds its rank, as
// a node of a universe in which rank r owns node r.
static Rows *split_by_range(const Universe *universe, Heap *heap, Rows *rows, Ordering ordering) {
    uint32_t ranks = (uint32_t)universe->team->size;
    const Rows *samples = gather_samples(universe, heap, rows, ordering);
    uint32_t *ranges = NEW_ARRAY(heap, uint32_t, rows->count);
    for (uint64_t row = 0; row < rows->count; row++)
        ranges[row] = range_of(rows, row, samples, ordering, ranks);

    Universe by_rank = {
        .team = universe->team, .bounds = NEW_ARRAY(heap, uint32_t, ranks + 1), .stripes = 1};
    for (uint32_t r = 0; r <= ranks; r++)
        by_rank.bounds[r] = r;
    Type types[rows->width + 1];
    void *columns[rows->width + 1];
    memcpy(types, rows->types, (size_t)rows->width * sizeof *types);
    memcpy(columns, rows->columns, (size_t)rows->width * sizeof *columns);
    types[rows->width] = TYPE_NODE;
    columns[rows->width] = ranges;
    Rows addressed = {columns, rows->count, rows->count, rows->width + 1, types, NULL};

    Rows *routed = route_rows(&by_rank, heap, &addressed, rows->width);
    heap_free(routed->columns[--routed->width]);
    heap_free(ranges);
    rows_free(rows);
    return routed;
}

static Rows *put_in_order(const Universe *universe, Heap *heap, const OutputTarget *target,
                          Rows *rows) {
    Ordering ordering = ordering_of(heap, rows->width, target->has_top);
    if (target->has_top)
        rows = drop_hopeless(heap, rows, target->top);
    if (universe->team->size > 1)
        rows = split_by_range(universe, heap, rows, ordering);
    return sort_here(heap, rows, ordering);
}

Arranged arrange(const Universe *universe, Heap *heap, const OutputTarget *target, const Rows *rows,
                 bool sorted) {
    Team *team = universe->team;
    Arranged arranged = {.lexicons = NEW_ARRAY(heap, Lexicon *, rows->width),
                         .starts = NEW_ARRAY(heap, uint64_t, team->size + 1)};
    uint64_t most = target->has_top ? target->top : target->limit ?: UINT64_MAX;
    if (rows->width == 0 && most > 1) // several ranks may hold the one empty row
        most = 1;
    Rows *ranked = rank_texts(universe, heap, rows, arranged.lexicons);
    bool needs_order = rows->width > 0 && most > 0 && (target->has_top || !sorted);
    arranged.rows = needs_order ? put_in_order(universe, heap, target, ranked) : ranked;
    team_offsets(team, arranged.rows->count, arranged.starts);
    arranged.count = arranged.starts[team->size] < most ? arranged.starts[team->size] : most;
    return arranged;
}
