#include "runtime/storage/scatter.h"

#include "runtime/ownership/route.h"
#include "runtime/storage/directory.h"
#include "runtime/storage/distinct.h"
#include "runtime/storage/fields.h"

enum {
    SLICE_ROW_BITS = 14,      // a slice of this size sorts within the second-level cache
    LEAST_SLICE_ROW_BITS = 9, // a smaller one does not repay its set-up
    MAX_SLICE_BITS = 10,      // more streams than this, on one rank, crowd the cache
    MAX_FOLDING_BITS = 12,    // but are worth it to spare a column
    MAX_LATE_BITS = 10,
    BATCH = 2048,
    LINE_BYTES = 64,
    HUB_ROWS = 1 << 16,
};

// Where a row's first cell waits for the sort. Its slice implies all but its low bits.
typedef enum {
    LEAD_FOLDED, // the low bits, above the node in the second column
    LEAD_SHORT,  // the low bits, in 16 bits of `leads`
    LEAD_WHOLE,  // in `leads`
} LeadForm;

// A first cell belongs to slice (ordinal - least) >> shift.
typedef struct {
    Index *index;
    Heap *heap; // for what the index does not keep
    uint64_t least;
    int shift;
    uint64_t slice_count;
    uint64_t *next; // each slice's size, then its next free position, and so at last its end
    uint64_t capacity;
    LeadForm form;
    int node_bits;
    void *leads;
    Scratch sort_space;
    Scratch lead_space;
} Scatter;

static int clamp(int value, int least, int greatest) {
    return value < least ? least : value > greatest ? greatest : value;
}

// Chooses slices for `total` rows over `ranks` ranks whose first ordinals span least..greatest.
static Scatter plan(const Universe *universe, Index *index, uint64_t total, int ranks,
                    uint64_t least, uint64_t greatest) {
    Heap *heap = heap_child(index->heap);
    Scatter scatter = {.index = index, .heap = heap, .least = least, .form = LEAD_WHOLE};
    scatter.sort_space = scatter.lead_space = (Scratch){.heap = heap};
    int key_bits = bit_length(greatest - least);
    int rank_bits = bit_length((uint64_t)ranks - 1);
    int most = clamp(bit_length(total) - LEAST_SLICE_ROW_BITS, 1, MAX_FOLDING_BITS + rank_bits);
    int slice_bits = clamp(bit_length(total) - SLICE_ROW_BITS, 1, MAX_SLICE_BITS + rank_bits);
    if (type_is_narrow(index->types[0])) {
        bool can_fold = index->width > 1 && index->types[1] == TYPE_NODE;
        scatter.node_bits = can_fold ? bit_length(universe_node_count(universe) - 1) : 32;
        int fold_bits = key_bits + scatter.node_bits - 32;
        if (scatter.node_bits < 32 && fold_bits <= most) {
            scatter.form = LEAD_FOLDED;
            slice_bits = clamp(slice_bits, fold_bits, most);
        } else if (key_bits - 16 <= most) {
            scatter.form = LEAD_SHORT;
            slice_bits = clamp(slice_bits, key_bits - 16, most);
        }
    }
    scatter.shift = key_bits > slice_bits ? key_bits - slice_bits : 0;
    scatter.slice_count = ((greatest - least) >> scatter.shift) + 1;
    scatter.next = NEW_ARRAY(heap, uint64_t, scatter.slice_count);
    return scatter;
}

SPECIALISED void count_slices(const Scatter *scatter, const Rows *part, Type type) {
    const void *cells = part->columns[0];
    uint64_t *sizes = scatter->next;
    uint64_t least = scatter->least;
    int shift = scatter->shift;
    uint64_t count = part->count;
#pragma GCC unroll 4
    for (uint64_t i = 0; i < count; i++)
        sizes[(ordinal_of_word(type, cell_get(cells, type, i)) - least) >> shift]++;
}

// Turns the slices' sizes into their first positions, and makes the columns.
static void lay_out(Scatter *scatter) {
    Index *index = scatter->index;
    for (uint64_t slice = 0; slice < scatter->slice_count; slice++) {
        uint64_t size = scatter->next[slice];
        scatter->next[slice] = scatter->capacity;
        scatter->capacity += size;
    }
    for (int c = 1; c < index->width; c++)
        index->view.columns[c] =
            heap_alloc(index->heap, scatter->capacity, type_size(index->types[c]));
    size_t lead_size = scatter->form == LEAD_SHORT ? sizeof(uint16_t) : type_size(index->types[0]);
    if (scatter->form != LEAD_FOLDED)
        scatter->leads = heap_alloc(scatter->heap, scatter->capacity, lead_size);
}

// There are too many streams for the hardware to follow, so each write fetches its next line.
SPECIALISED void put(void *cells, Type type, uint64_t position, Word word) {
    cell_set(cells, type, position, word);
    __builtin_prefetch((char *)cells + position * type_size(type) + LINE_BYTES, 1);
}

// Claims a position for each of rows first..first + count, and stores its first cell.
SPECIALISED void place_leads(const Scatter *scatter, const Rows *rows, uint64_t first,
                             uint64_t count, uint64_t *positions, LeadForm form, Type type) {
    const void *cells = rows->columns[0];
    const uint32_t *seconds = form == LEAD_FOLDED ? rows->columns[1] : NULL;
    void *leads = form == LEAD_FOLDED ? scatter->index->view.columns[1] : scatter->leads;
    uint64_t *next = scatter->next;
    uint64_t least = scatter->least;
    int shift = scatter->shift;
    int node_bits = scatter->node_bits;
    uint64_t mask = low_mask(shift);
    for (uint64_t i = 0; i < count; i++) {
        Word word = cell_get(cells, type, first + i);
        uint64_t offset = ordinal_of_word(type, word) - least;
        uint64_t position = positions[i] = next[offset >> shift]++;
        if (form == LEAD_FOLDED) {
            put(leads, TYPE_NODE, position, (offset & mask) << node_bits | seconds[first + i]);
        } else if (form == LEAD_SHORT) {
            ((uint16_t *)leads)[position] = (uint16_t)(offset & mask);
            __builtin_prefetch((char *)((uint16_t *)leads + position) + LINE_BYTES, 1);
        } else {
            put(leads, type, position, word);
        }
    }
}

SPECIALISED void place_cells(void *to, const void *from, uint64_t first, uint64_t count,
                             const uint64_t *positions, Type type) {
    for (uint64_t i = 0; i < count; i++)
        put(to, type, positions[i], cell_get(from, type, first + i));
}

VECTORISED static void place_rows(void *self, const Rows *rows) {
    const Scatter *scatter = self;
    uint64_t positions[BATCH];
    for (uint64_t first = 0; first < rows->count; first += BATCH) {
        uint64_t count = rows->count - first < BATCH ? rows->count - first : BATCH;
        if (scatter->form == LEAD_FOLDED)
            place_leads(scatter, rows, first, count, positions, LEAD_FOLDED, TYPE_NODE);
        else if (scatter->form == LEAD_SHORT)
            place_leads(scatter, rows, first, count, positions, LEAD_SHORT, TYPE_NODE);
        else
            FOR_TYPE(rows->types[0], place_leads, scatter, rows, first, count, positions,
                     LEAD_WHOLE);
        for (int c = scatter->form == LEAD_FOLDED ? 2 : 1; c < rows->width; c++)
            FOR_TYPE(rows->types[c], place_cells, scatter->index->view.columns[c], rows->columns[c],
                     first, count, positions);
    }
}

static void sort_after_first(Scatter *scatter, Rows *slice) {
    Rows rest = {.columns = slice->columns + 1,
                 .count = slice->count,
                 .width = slice->width - 1,
                 .types = slice->types + 1};
    distinct_sort(&rest, &scatter->sort_space);
    slice->count = rest.count;
}

// Sorts a slice whose keys start at `base`, and leaves its first cells in columns[0].
VECTORISED static void sort_folded(Scatter *scatter, Rows *slice, uint32_t base) {
    sort_after_first(scatter, slice);
    uint32_t *keys = scratch_take(&scatter->sort_space, slice->count * sizeof *keys);
    uint32_t *folded = slice->columns[1];
    int node_bits = scatter->node_bits;
    uint32_t mask = (uint32_t)low_mask(node_bits);
    for (uint64_t i = 0, count = slice->count; i < count; i++) {
        keys[i] = base + (folded[i] >> node_bits);
        folded[i] &= mask;
    }
    slice->columns[0] = keys;
}

// The first cells of the `count` rows from position `first`, whose keys start at `base`.
VECTORISED static void *restore_leads(Scatter *scatter, uint64_t first, uint64_t count,
                                      uint32_t base) {
    if (scatter->form == LEAD_WHOLE)
        return (char *)scatter->leads + first * type_size(scatter->index->types[0]);
    uint32_t *keys = scratch_take(&scatter->lead_space, count * sizeof *keys);
    const uint16_t *lows = (const uint16_t *)scatter->leads + first;
    for (uint64_t i = 0; i < count; i++)
        keys[i] = base + lows[i];
    return keys;
}

// A hub can have most of a rank's rows, and needs neither its key spelt out nor room to sort that.
static bool is_one_hub(const Scatter *scatter, uint64_t first, uint64_t count) {
    const uint16_t *lows = (const uint16_t *)scatter->leads + first;
    return scatter->form == LEAD_SHORT && scatter->index->width > 1 && count > HUB_ROWS &&
           memcmp(lows, lows + 1, (count - 1) * sizeof *lows) == 0;
}

// Moves a sorted slice up to the rows before it, and adds its groups.
static void keep_slice(Index *index, Groups *groups, const Rows *slice, bool is_hub) {
    for (int c = 1; c < index->width; c++) {
        size_t size = type_size(index->types[c]);
        char *place = (char *)index->view.columns[c] + index->count * size;
        if (place != slice->columns[c])
            memmove(place, slice->columns[c], slice->count * size);
    }
    groups_add(groups, index, slice->columns[0], is_hub ? 1 : slice->count);
    index->count += is_hub ? slice->count - 1 : 0;
}

// Among very many nodes, pairs would need too many slices to be folded at once.
static bool can_fold_late(const Scatter *scatter, uint64_t count) {
    int bits = scatter->shift + scatter->node_bits - 32;
    return scatter->form == LEAD_SHORT && scatter->index->width == 2 && scatter->node_bits < 32 &&
           bits > 0 && bits <= MAX_LATE_BITS && count >> bits >> LEAST_SLICE_ROW_BITS > 0;
}

// Cuts the `count` rows from position `first` into slices that can be, and finishes those.
static void fold_late(Scatter *scatter, Groups *groups, uint64_t first, uint64_t count,
                      uint32_t base) {
    Index *index = scatter->index;
    const uint16_t *lows = (const uint16_t *)scatter->leads + first;
    const uint32_t *nodes = (const uint32_t *)index->view.columns[1] + first;
    uint32_t *folded = scratch_take(&scatter->lead_space, count * sizeof *folded);
    int node_bits = scatter->node_bits;
    int shift = 32 - node_bits;
    uint32_t slices = 1U << (scatter->shift - shift);
    uint64_t next[(1 << MAX_LATE_BITS) + 1] = {0};
    for (uint64_t i = 0; i < count; i++)
        next[(lows[i] >> shift) + 1]++;
    for (uint32_t s = 0; s < slices; s++)
        next[s + 1] += next[s];
    for (uint64_t i = 0; i < count; i++)
        folded[next[lows[i] >> shift]++] = (uint32_t)lows[i] << node_bits | nodes[i];
    for (uint64_t s = 0, start = 0; s < slices; start = next[s++]) {
        void *columns[] = {NULL, folded + start};
        Rows slice = {
            .columns = columns, .count = next[s] - start, .width = 2, .types = index->types};
        if (slice.count == 0)
            continue;
        sort_folded(scatter, &slice, base + (uint32_t)(s << shift));
        keep_slice(index, groups, &slice, false);
    }
}

static void finish_slice(Scatter *scatter, Groups *groups, uint64_t number) {
    Index *index = scatter->index;
    uint64_t first = number ? scatter->next[number - 1] : 0;
    void *columns[MAX_WIDTH];
    Rows slice = {.columns = columns,
                  .count = scatter->next[number] - first,
                  .width = index->width,
                  .types = index->types};
    if (slice.count == 0)
        return;
    for (int c = 1; c < index->width; c++)
        columns[c] = (char *)index->view.columns[c] + first * type_size(index->types[c]);
    uint32_t base = (uint32_t)(scatter->least + (number << scatter->shift));
    bool is_hub = is_one_hub(scatter, first, slice.count);
    if (!is_hub && can_fold_late(scatter, slice.count)) {
        fold_late(scatter, groups, first, slice.count, base);
        return;
    }
    if (scatter->form == LEAD_FOLDED) {
        sort_folded(scatter, &slice, base);
    } else if (is_hub) {
        columns[0] = restore_leads(scatter, first, 1, base);
        sort_after_first(scatter, &slice);
    } else {
        columns[0] = restore_leads(scatter, first, slice.count, base);
        distinct_sort(&slice, &scatter->sort_space);
    }
    keep_slice(index, groups, &slice, is_hub);
}

static void finish(Scatter *scatter) {
    Index *index = scatter->index;
    Groups groups = {0};
    for (uint64_t number = 0; number < scatter->slice_count; number++)
        finish_slice(scatter, &groups, number);
    heap_free(scatter->heap);
    for (int c = 1; c < index->width && index->count < scatter->capacity; c++)
        index->view.columns[c] = heap_resize(index->heap, index->view.columns[c], index->count,
                                             type_size(index->types[c]));
    groups_finish(&groups, index);
}

static Scatter plan_by_survey(const Universe *universe, Index *index, const Rows *const *parts,
                              int part_count, uint64_t total) {
    uint64_t least = UINT64_MAX;
    uint64_t greatest = 0;
    for (int p = 0; p < part_count; p++) {
        if (parts[p]->count == 0)
            continue;
        Field field = field_survey(parts[p]->columns[0], index->types[0], parts[p]->count);
        least = field.least < least ? field.least : least;
        greatest = field.greatest > greatest ? field.greatest : greatest;
    }
    return plan(universe, index, total, 1, least, greatest);
}

void scatter_here(const Universe *universe, Index *index, const Rows *const *parts, int part_count,
                  uint64_t total) {
    // Rows that outnumber the nodes most likely span them, and are spared the survey.
    uint32_t node_count = index->types[0] == TYPE_NODE ? universe_node_count(universe) : 0;
    Scatter scatter = node_count && total >= node_count
                          ? plan(universe, index, total, 1, 0, node_count - 1)
                          : plan_by_survey(universe, index, parts, part_count, total);
    for (int p = 0; p < part_count; p++)
        FOR_TYPE(index->types[0], count_slices, &scatter, parts[p]);
    lay_out(&scatter);
    for (int p = 0; p < part_count; p++)
        place_rows(&scatter, parts[p]);
    finish(&scatter);
}

// A slice may lie in several ranges. Slice s of range r is counted at s + r, which no other pair
// has, since both rise with the node.
static void count_by_range(const Scatter *scatter, const Universe *universe, const Rows *part,
                           const int *first_ranges, uint64_t *sizes) {
    const uint32_t *nodes = part->columns[0];
    const uint32_t *ends = universe->bounds + 1;
    int shift = scatter->shift;
    for (uint64_t i = 0, count = part->count; i < count; i++) {
        uint32_t slice = nodes[i] >> shift;
        int range = first_ranges[slice];
        while (nodes[i] >= ends[range])
            range++;
        sizes[slice + (uint32_t)range]++;
    }
}

static void count_own_slices(Scatter *scatter, const Universe *universe, const Rows *const *parts,
                             int part_count) {
    int shift = scatter->shift;
    int *first_ranges = NEW_ARRAY(scatter->heap, int, scatter->slice_count);
    for (uint64_t slice = 0; slice < scatter->slice_count; slice++)
        first_ranges[slice] = universe_range_of(universe, (uint32_t)(slice << shift));
    size_t pair_count = scatter->slice_count + (size_t)universe_range_count(universe);
    uint64_t *sizes = NEW_ARRAY(scatter->heap, uint64_t, pair_count);
    for (int p = 0; p < part_count; p++)
        count_by_range(scatter, universe, parts[p], first_ranges, sizes);
    team_sum_each(universe->team, sizes, pair_count);
    for (int stripe = 0; stripe < universe->stripes; stripe++) {
        int range = universe_own_range(universe, stripe);
        KeyRange own = universe_range(universe, range);
        for (uint32_t slice = own.first >> shift;
             own.first < own.end && slice <= (own.end - 1) >> shift; slice++)
            scatter->next[slice] += sizes[slice + (uint32_t)range];
    }
}

void scatter_to_owners(const Universe *universe, Index *index, const Rows *const *parts,
                       int part_count, uint64_t total) {
    int ranks = universe->team->size;
    Scatter scatter = plan(universe, index, total, ranks, 0, universe_node_count(universe) - 1);
    count_own_slices(&scatter, universe, parts, part_count);
    lay_out(&scatter);
    route_stream(universe, scatter.heap, parts, part_count, 0, place_rows, &scatter);
    finish(&scatter);
}
