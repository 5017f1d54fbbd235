// A set of integers from a compact range, as a bitmap that can count: it turns a member into its
// place among the members, and back, with no table as large as the set.
#ifndef GDL_RUNTIME_VALUES_WINDOW_H
#define GDL_RUNTIME_VALUES_WINDOW_H

#include "runtime/values/sample.h"

// For the loops that count bits: they are compiled again for processors with the instruction.
#if defined(__x86_64__)
#define COUNTS_BITS __attribute__((target_clones("popcnt", "default")))
#else
#define COUNTS_BITS
#endif

// All zeros is an empty one.
typedef struct {
    uint32_t base; // bit i stands for base + i
    uint32_t span;
    uint32_t count;
    uint64_t *bits;
    uint32_t *before;  // the members before each word of `bits`
    uint32_t *hints;   // the word that holds every 64th member
    uint32_t *members; // all of them, or NULL
} Window;

// An empty window over the range below `limit` where most of the sampled values lie. It has no span
// if a bitmap of that range would be large beside the cells themselves.
Window window_choose(Heap *heap, const Sample *sample, uint32_t limit, int ranks);

// Collective. Unites what the ranks have added, and readies the window for the calls below.
void window_close(Window *window, Heap *heap, Team *team);

static inline bool window_covers(const Window *window, uint32_t value) {
    return value - window->base < window->span;
}

// Whether lookups miss the cache, so that a loop should ask for its later ones with the next call.
static inline bool window_is_wide(const Window *window) {
    return window->span > 1 << 22;
}

static inline void window_prefetch(const Window *window, uint32_t value) {
    uint32_t word = (value - window->base) / 64;
    __builtin_prefetch(window->bits + word);
    if (window->before)
        __builtin_prefetch(window->before + word);
}

// These three take a value that the window covers.
static inline void window_add(Window *window, uint32_t value) {
    uint32_t bit = value - window->base;
    window->bits[bit / 64] |= (uint64_t)1 << bit % 64;
}

static inline bool window_has(const Window *window, uint32_t value) {
    uint32_t bit = value - window->base;
    return window->bits[bit / 64] >> bit % 64 & 1;
}

static inline uint32_t window_place(const Window *window, uint32_t value) {
    uint32_t bit = value - window->base;
    uint64_t lower = window->bits[bit / 64] & (((uint64_t)1 << bit % 64) - 1);
    return window->before[bit / 64] + (uint32_t)__builtin_popcountll(lower);
}

uint32_t window_member(const Window *window, uint32_t place);
// Makes window_member() a single load, for four bytes a member.
void window_tabulate(Window *window, Heap *heap);

#endif
