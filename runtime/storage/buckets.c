// A bucket number is read as digits of six bits. An item waits at the level of the highest digit in
// which its number differs from the one last taken, in the list for that digit. So a list of level
// 0 is one bucket, and taking from a higher level spreads one list over the levels below.
#include "runtime/storage/buckets.h"

#include <stdbool.h>

enum {
    DIGIT_BITS = 6,
    DIGITS = 1 << DIGIT_BITS,
    LEVELS = (64 + DIGIT_BITS - 1) / DIGIT_BITS,
    KEPT_CAPACITY = 1 << 14, // an emptied list gives back more room than this
};

typedef struct {
    uint32_t *items;
    uint64_t *numbers; // NULL at level 0
    uint64_t count;
    uint64_t capacity;
    uint64_t least; // of `numbers`
} List;

struct Buckets {
    Heap *heap;
    uint64_t current;
    uint64_t filled[LEVELS]; // a bit for each list that holds anything
    List lists[LEVELS][DIGITS];
    List taken;
};

Buckets *buckets_create(Heap *heap) {
    Buckets *buckets = NEW(heap, Buckets);
    buckets->heap = heap;
    return buckets;
}

void buckets_rewind(Buckets *buckets) {
    buckets->current = 0;
}

uint64_t buckets_current(const Buckets *buckets) {
    return buckets->current;
}

static int level_of(uint64_t number, uint64_t current) {
    return (63 - __builtin_clzll((number ^ current) | 1)) / DIGIT_BITS;
}

static unsigned digit_of(uint64_t number, int level) {
    return number >> level * DIGIT_BITS & (DIGITS - 1);
}

static void enlarge(List *list, Heap *heap, bool has_numbers) {
    uint64_t capacity = 2 * list->capacity + 32;
    list->items = heap_resize(heap, list->items, capacity, sizeof *list->items);
    if (has_numbers)
        list->numbers = heap_resize(heap, list->numbers, capacity, sizeof *list->numbers);
    list->capacity = capacity;
}

static void empty(List *list) {
    list->count = 0;
    if (list->capacity <= KEPT_CAPACITY)
        return;
    heap_free(list->items);
    heap_free(list->numbers);
    *list = (List){0};
}

static void add_later(Buckets *buckets, uint32_t item, uint64_t number) {
    int level = level_of(number, buckets->current);
    unsigned digit = digit_of(number, level);
    List *list = &buckets->lists[level][digit];
    if (list->count == list->capacity)
        enlarge(list, buckets->heap, true);
    if (list->count == 0) {
        buckets->filled[level] |= (uint64_t)1 << digit;
        list->least = number;
    }
    list->least = number < list->least ? number : list->least;
    list->items[list->count] = item;
    list->numbers[list->count++] = number;
}

void buckets_add(Buckets *buckets, const uint32_t *items, const uint64_t *numbers, uint64_t count) {
    uint64_t current = buckets->current;
    uint64_t filled = buckets->filled[0];
    for (uint64_t i = 0; i < count; i++) {
        uint64_t number = numbers[i] < current ? current : numbers[i];
        if ((number ^ current) >= DIGITS) {
            add_later(buckets, items[i], number);
            continue;
        }
        List *bucket = &buckets->lists[0][number % DIGITS];
        if (bucket->count == bucket->capacity)
            enlarge(bucket, buckets->heap, false);
        bucket->items[bucket->count++] = items[i];
        filled |= (uint64_t)1 << number % DIGITS;
    }
    buckets->filled[0] = filled;
}

uint64_t buckets_first(Buckets *buckets) {
    if (buckets->filled[0])
        return (buckets->current & -(uint64_t)DIGITS) +
               (uint64_t)__builtin_ctzll(buckets->filled[0]);
    for (int level = 1; level < LEVELS; level++)
        if (buckets->filled[level])
            return buckets->lists[level][__builtin_ctzll(buckets->filled[level])].least;
    return BUCKETS_EMPTY;
}

// Marks the list of `number` at `level` as empty, and returns it.
static List *unlist(Buckets *buckets, uint64_t number, int level) {
    unsigned digit = digit_of(number, level);
    buckets->filled[level] &= ~((uint64_t)1 << digit);
    return &buckets->lists[level][digit];
}

const uint32_t *buckets_take(Buckets *buckets, uint64_t number, uint64_t *count) {
    int level = level_of(number, buckets->current);
    buckets->current = number;
    if (level > 0) {
        List *list = unlist(buckets, number, level);
        buckets_add(buckets, list->items, list->numbers, list->count);
        empty(list);
    }
    List *bucket = unlist(buckets, number, 0);
    List taken = *bucket;
    empty(&buckets->taken);
    *bucket = buckets->taken;
    buckets->taken = taken;
    *count = taken.count;
    return taken.items;
}
