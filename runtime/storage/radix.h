// Radix sorts of unsigned words, which every other sort comes down to. They look only at the bits
// that vary, and sorted input costs one pass. `spare` is scratch for `count` words.
#ifndef GDL_RUNTIME_STORAGE_RADIX_H
#define GDL_RUNTIME_STORAGE_RADIX_H

#include <stdint.h>

// For a function that is written once and compiled for each value of its constant arguments.
#define SPECIALISED static inline __attribute__((always_inline))

// The bits needed to write `value`; 0 for 0.
static inline int bit_length(uint64_t value) {
    return value ? 64 - __builtin_clzll(value) : 0;
}

// A word whose lowest `bits` bits are set, for 0 to 64.
static inline uint64_t low_mask(int bits) {
    return bits >= 64 ? UINT64_MAX : ((uint64_t)1 << bits) - 1;
}

void radix_sort32(uint32_t *words, uint32_t *spare, uint64_t count);

// The lowest `tag_bits` bits, fewer than 64, are spared the work: they must already rise among
// words that are otherwise equal, as positions do.
void radix_sort64(uint64_t *words, uint64_t *spare, uint64_t count, int tag_bits);

#endif
