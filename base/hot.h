// Bit arithmetic and compiler attributes for the storage's inner loops.
#ifndef GDL_BASE_HOT_H
#define GDL_BASE_HOT_H

#include <stdint.h>

// For a function that is written once and compiled for each value of its constant arguments.
#define SPECIALISED static inline __attribute__((always_inline))

// For a function whose loops are worth vectorising. It is compiled a second time for AVX2, and the
// loader picks the one that suits the CPU.
#if defined(__x86_64__) && defined(__GLIBC__) && __GNUC__ >= 12 && !defined(__clang__)
#define VECTORISED                                                                                 \
    __attribute__((target_clones("arch=x86-64-v3", "default"), optimize("vect-cost-model="         \
                                                                        "dynamic")))
#else
#define VECTORISED
#endif

static inline uint64_t words_for_bits(uint64_t count) {
    return (count + 63) / 64;
}

static inline void clear_bit(uint64_t *bits, uint64_t at) {
    bits[at >> 6] &= ~((uint64_t)1 << (at & 63));
}

// The bits needed to write `value`; 0 for 0.
static inline int bit_length(uint64_t value) {
    return value ? 64 - __builtin_clzll(value) : 0;
}

// A word whose lowest `bits` bits are set, for 0 to 64.
static inline uint64_t low_mask(int bits) {
    return bits >= 64 ? UINT64_MAX : ((uint64_t)1 << bits) - 1;
}

#endif
