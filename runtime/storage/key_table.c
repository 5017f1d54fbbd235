// A slot holds a key's number and its 64-bit print: the key itself if it fits, so that a look-up
// reads one cache line and no row, and else its hash. Slots come five to a line, and a full line
// overflows into the next. A key's home line rises with its hash, so the table grows where it lies,
// in one sweep.
#include "runtime/storage/key_table.h"

#include "base/vector.h"
#include "runtime/storage/fields.h"
#include "runtime/values/xxh3.h"

enum {
    LINE_SLOTS = 5,
    LARGE_FROM = 1 << 20, // keys; from here on, memory matters more than time
    BATCH = 1024,
    LOOK_AHEAD = 64,
};

typedef struct {
    uint64_t prints[LINE_SLOTS];
    uint32_t numbers[LINE_SLOTS];
    uint32_t count;
} Line;

struct KeySlots {
    Line *lines; // aligned within `block`
    uint64_t line_count;
    uint64_t line_capacity; // the lines past line_count are empty
    char *block;
    bool is_exact; // whether a print is the key itself
};

typedef struct {
    uint64_t print;
    uint32_t number;
} Slot;

// Rows of a batch that are being looked up.
typedef struct {
    const Rows *batch;
    uint64_t first;
    int count;
    uint64_t prints[BATCH];
    uint32_t homes[BATCH + LOOK_AHEAD];
    uint64_t fresh[BATCH]; // the rows of `batch` to append
    int fresh_count;
} Probes;

static uint32_t home_of(uint64_t print, uint64_t line_count) {
    return (uint32_t)((XXH3_64bits(&print, sizeof print) >> 32) * line_count >> 32);
}

static uint64_t next_line(const KeySlots *slots, uint64_t at) {
    return at + 1 == slots->line_count ? 0 : at + 1;
}

// The print of a key's first columns and one more.
static inline uint64_t extend_print(uint64_t print, Word word, bool is_exact) {
    if (is_exact)
        return print << 32 | word;
    uint64_t pair[] = {print, word};
    return XXH3_64bits(pair, sizeof pair);
}

// No slot before this one holds `print`. It may be past those in use.
static inline uint32_t first_holding(const Line *line, uint64_t print) {
    uint32_t first = LINE_SLOTS;
#pragma GCC unroll 5
    for (int s = LINE_SLOTS - 1; s >= 0; s--)
        first = __builtin_expect_with_probability(line->prints[s] == print, 1, 0.5) ? (uint32_t)s
                                                                                    : first;
    return first;
}

static inline void occupy(Line *line, Slot slot) {
    line->prints[line->count] = slot.print;
    line->numbers[line->count++] = slot.number;
}

KeyTable *key_table_create(Heap *heap, const Type *types, int width, int key_width) {
    Heap *own = heap_child(heap);
    KeyTable *table = heap_alloc(own, 1, sizeof(KeyTable) + sizeof(KeySlots));
    *table = (KeyTable){rows_create(own, types, width), key_width, (KeySlots *)(table + 1), own};
    table->slots->is_exact =
        key_width == 1 || (key_width == 2 && type_is_narrow(types[0]) && type_is_narrow(types[1]));
    return table;
}

void key_table_free(KeyTable *table) {
    if (table)
        heap_free(table->heap);
}

// Past seven slots in ten, runs of full lines grow quickly.
static uint64_t lines_for(uint64_t key_count) {
    return key_count * 10 / 7 / LINE_SLOTS + 1;
}

void key_table_clear(KeyTable *table) {
    KeySlots *slots = table->slots;
    if (table->rows->count == 0)
        return;
    memset(slots->lines, 0, slots->line_count * sizeof(Line));
    // The next filling is likely to be as large as this one.
    uint64_t ample = 2 * lines_for(table->rows->count);
    slots->line_count = ample < slots->line_count ? ample : slots->line_count;
    table->rows->count = 0;
}

static void allocate_lines(KeySlots *slots, Heap *heap, uint64_t line_count) {
    size_t old_lead = slots->block ? (size_t)((char *)slots->lines - slots->block) : 0;
    slots->block = heap_resize(heap, slots->block, line_count + 1, sizeof(Line));
    size_t lead = -(uintptr_t)slots->block % sizeof(Line);
    slots->lines = (Line *)(slots->block + lead);
    slots->line_capacity = line_count;
    if (lead != old_lead) {
        memmove(slots->lines, slots->block + old_lead, slots->line_count * sizeof(Line));
        memset(slots->lines + slots->line_count, 0, sizeof(Line));
    }
}

// Empties each line, from the last down, into the lines from there on, which are done with. The few
// keys that belong before it, or would wrap around, wait until the end.
static void grow(KeySlots *slots, Heap *heap, uint64_t line_count) {
    if (line_count > slots->line_capacity)
        allocate_lines(slots, heap, line_count);
    Line *lines = slots->lines;
    VECTOR(Slot) waiting = {0};
    for (uint64_t from = slots->line_count; from-- > 0;) {
        Line moving = lines[from];
        lines[from].count = 0;
        for (uint32_t s = 0; s < moving.count; s++) {
            Slot slot = {moving.prints[s], moving.numbers[s]};
            uint64_t at = home_of(slot.print, line_count);
            at = at < from ? line_count : at;
            while (at < line_count && lines[at].count == LINE_SLOTS)
                at++;
            if (at < line_count)
                occupy(&lines[at], slot);
            else
                PUSH(heap, waiting, slot);
        }
    }
    slots->line_count = line_count;
    FOR_EACH(slot, waiting) {
        uint64_t at = home_of(slot->print, line_count);
        while (lines[at].count == LINE_SLOTS)
            at = next_line(slots, at);
        occupy(&lines[at], *slot);
    }
    heap_free(waiting.items);
}

static void reserve_slots(KeyTable *table, uint64_t more) {
    uint64_t key_count = table->rows->count + more;
    if (key_count > UINT32_MAX)
        fail(table->heap->context, STATUS_RESOURCES,
             "a table on one rank would hold more than %u keys\n"
             "hint: narrow the rules, or spread the work over more ranks",
             UINT32_MAX);
    uint64_t needed = lines_for(key_count);
    uint64_t lines = table->slots->line_count;
    if (needed <= lines)
        return;
    lines += key_count < LARGE_FROM ? lines : lines / 2;
    grow(table->slots, table->heap, needed > lines ? needed : lines);
}

void key_table_reserve(KeyTable *table, uint64_t more) {
    reserve_slots(table, more + more / 4);
    rows_reserve(table->rows, more);
}

SPECIALISED void print_column(Probes *probes, int column, bool is_exact, Type type) {
    const void *cells = probes->batch->columns[column];
    uint64_t first = probes->first;
    for (int i = 0, count = probes->count; i < count; i++) {
        Word word = cell_get(cells, type, first + (uint64_t)i);
        probes->prints[i] = column ? extend_print(probes->prints[i], word, is_exact) : word;
    }
}

static void aim(const KeyTable *table, Probes *probes) {
    const KeySlots *slots = table->slots;
    int column = 0;
    do
        FOR_TYPE(probes->batch->types[column], print_column, probes, column, slots->is_exact);
    while (++column < table->key_width);
    for (int i = 0, count = probes->count; i < count; i++)
        probes->homes[i] = home_of(probes->prints[i], slots->line_count);
    for (int i = 0; i < probes->count && i < LOOK_AHEAD; i++)
        __builtin_prefetch(slots->lines + probes->homes[i]);
    memset(probes->homes + probes->count, 0, LOOK_AHEAD * sizeof *probes->homes);
}

// Starts to fetch the rows that hashed prints must be checked against.
static void fetch_rows(const KeyTable *table, const Probes *probes) {
    const Rows *rows = table->rows;
    for (int i = 0; i < probes->count; i++) {
        __builtin_prefetch(table->slots->lines + probes->homes[i + LOOK_AHEAD]);
        const Line *line = table->slots->lines + probes->homes[i];
        uint32_t s = first_holding(line, probes->prints[i]);
        for (int c = 0; s < line->count && c < table->key_width; c++)
            __builtin_prefetch((const char *)rows->columns[c] +
                               line->numbers[s] * type_size(rows->types[c]));
    }
}

// Whether row `row` of the batch has key `number`, which may be waiting to be appended.
static bool has_key(const KeyTable *table, const Probes *probes, uint64_t row, uint32_t number) {
    uint64_t stored = table->rows->count;
    const Rows *holder = number < stored ? table->rows : probes->batch;
    uint64_t at = number < stored ? number : probes->fresh[number - stored];
    for (int c = 0; c < table->key_width; c++)
        if (rows_get(holder, c, at) != rows_get(probes->batch, c, row))
            return false;
    return true;
}

SPECIALISED uint32_t find_or_add(const KeyTable *table, Probes *probes, int i, bool is_exact) {
    uint64_t print = probes->prints[i];
    uint64_t row = probes->first + (uint64_t)i;
    for (uint64_t at = probes->homes[i];; at = next_line(table->slots, at)) {
        Line *line = table->slots->lines + at;
        for (uint32_t s = first_holding(line, print); s < line->count; s++)
            if (is_exact || has_key(table, probes, row, line->numbers[s]))
                return line->numbers[s];
        if (line->count < LINE_SLOTS) {
            uint32_t number = (uint32_t)table->rows->count + (uint32_t)probes->fresh_count;
            probes->fresh[probes->fresh_count++] = row;
            occupy(line, (Slot){print, number});
            return number;
        }
    }
}

SPECIALISED void probe(const KeyTable *table, Probes *probes, uint32_t *numbers, bool *is_new,
                       bool is_exact) {
    const Line *lines = table->slots->lines;
    for (int i = 0, count = probes->count; i < count; i++) {
        __builtin_prefetch(lines + probes->homes[i + LOOK_AHEAD]);
        const Line *nearer = lines + probes->homes[i + LOOK_AHEAD / 2];
        __builtin_prefetch(nearer + (nearer->count == LINE_SLOTS));
        __builtin_prefetch(nearer + (nearer->count == LINE_SLOTS) * 2);
        int known = probes->fresh_count;
        numbers[i] = find_or_add(table, probes, i, is_exact);
        is_new[i] = probes->fresh_count > known;
    }
}

static void append_fresh(Rows *rows, const Probes *probes) {
    uint64_t count = (uint64_t)probes->fresh_count;
    if (count == 0)
        return;
    rows_reserve(rows, count);
    for (int c = 0; c < rows->width; c++)
        cells_gather((char *)rows->columns[c] + rows->count * type_size(rows->types[c]),
                     probes->batch->columns[c], rows->types[c], probes->fresh, count);
    rows->count += count;
}

void key_table_insert(KeyTable *table, const Rows *batch, uint64_t first, uint64_t count,
                      uint32_t *numbers, bool *is_new) {
    Probes probes;
    probes.batch = batch;
    for (uint64_t done = 0; done < count; done += BATCH) {
        probes.first = first + done;
        probes.count = count - done < BATCH ? (int)(count - done) : BATCH;
        probes.fresh_count = 0;
        reserve_slots(table, (uint64_t)probes.count);
        aim(table, &probes);
        if (table->slots->is_exact) {
            probe(table, &probes, numbers + done, is_new + done, true);
        } else {
            fetch_rows(table, &probes);
            probe(table, &probes, numbers + done, is_new + done, false);
        }
        append_fresh(table->rows, &probes);
    }
}

static bool is_key(const KeyTable *table, uint32_t number, const Word *key) {
    for (int c = 0; c < table->key_width; c++)
        if (rows_get(table->rows, c, number) != key[c])
            return false;
    return true;
}

uint64_t key_table_find(const KeyTable *table, const Word *key) {
    const KeySlots *slots = table->slots;
    if (slots->line_count == 0)
        return GDL_ABSENT;
    uint64_t print = key[0];
    for (int c = 1; c < table->key_width; c++)
        print = extend_print(print, key[c], slots->is_exact);
    for (uint64_t at = home_of(print, slots->line_count);; at = next_line(slots, at)) {
        const Line *line = slots->lines + at;
        for (uint32_t s = first_holding(line, print); s < line->count; s++)
            if (slots->is_exact || is_key(table, line->numbers[s], key))
                return line->numbers[s];
        if (line->count < LINE_SLOTS)
            return GDL_ABSENT;
    }
}
