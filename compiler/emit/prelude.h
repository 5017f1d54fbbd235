// The helpers that generated code uses. With base/kernel.h, this text opens every generated
// translation unit, so it too keeps to what both libtcc and the system compiler accept.
#ifndef GDL_COMPILER_EMIT_PRELUDE_H
#define GDL_COMPILER_EMIT_PRELUDE_H

#include "base/kernel.h"

#define GDL_INT_MAX 0x7fffffffffffffffL
#define GDL_INT_MIN (-GDL_INT_MAX - 1)
#define GDL_STREAM_AHEAD 512

typedef union {
    uint64_t word;
    double real;
} GdlBits;

static inline double gdl_float(uint64_t word) {
    GdlBits bits;
    bits.word = word;
    return bits.real;
}

static inline uint64_t gdl_word(double real) {
    GdlBits bits;
    bits.real = real;
    return bits.word;
}

// The three checked operations return whether the result overflowed.
#ifdef __TINYC__
#define GDL_RARELY(test) (test)
#define GDL_INLINE static inline
#define GDL_OUTLINE static inline
#define GDL_PREFETCHES 0
#define GDL_PREFETCH(address)
#define GDL_PREFETCH_ONCE(address)

// A power of two is exact as a double, whose exponent then tells which.
static inline uint32_t gdl_lowest_bit(uint64_t bits) {
    return (uint32_t)(gdl_word((double)(int64_t)(bits & -bits)) >> 52 & 0x7ff) - 1023;
}

static inline int gdl_add(int64_t a, int64_t b, int64_t *sum) {
    *sum = (int64_t)((uint64_t)a + (uint64_t)b);
    return ((a ^ *sum) & (b ^ *sum)) < 0;
}

static inline int gdl_subtract(int64_t a, int64_t b, int64_t *difference) {
    *difference = (int64_t)((uint64_t)a - (uint64_t)b);
    return ((a ^ b) & (a ^ *difference)) < 0;
}

static inline int gdl_multiply(int64_t a, int64_t b, int64_t *product) {
    *product = (int64_t)((uint64_t)a * (uint64_t)b);
    return a == -1 ? b == GDL_INT_MIN : a != 0 && *product / a != b;
}
#else
#define GDL_RARELY(test) __builtin_expect(!!(test), 0)
#define GDL_INLINE static inline __attribute__((always_inline))
#define GDL_OUTLINE static __attribute__((noinline, unused))
#define GDL_PREFETCHES 1
#define GDL_PREFETCH __builtin_prefetch
#define GDL_PREFETCH_ONCE(address) __builtin_prefetch(address, 0, 0)
#define gdl_lowest_bit (uint32_t) __builtin_ctzll
#define gdl_add __builtin_add_overflow
#define gdl_subtract __builtin_sub_overflow
#define gdl_multiply __builtin_mul_overflow
#endif

// One lane of gdl_sum_at(). Past the end it reads the first node, and gives 0, with no branch.
GDL_INLINE double gdl_lane(const double *values, const uint64_t *present, const uint32_t *nodes,
                           int exists, int lane, uint64_t *found) {
    uint64_t mask = -(uint64_t)exists;
    uint32_t node = nodes[mask & (uint64_t)lane];
    if (present)
        mask &= -(uint64_t)gdl_bit(present, node);
    *found |= mask;
    return gdl_float(gdl_word(values[node]) & mask);
}

// Adds the values at one or more nodes to `total`, and returns whether any is present. `present` is
// 0 if all are. Lists of up to four take the same branches, and so are not mispredicted.
GDL_INLINE int gdl_sum_at(const uint64_t *present, const double *values, const uint32_t *nodes,
                          uint64_t count, double *total) {
    double a = 0;
    double b = 0;
    double c = 0;
    double d = 0;
    uint64_t found = 0;
    for (; count > 4; count -= 4, nodes += 4) {
        GDL_PREFETCH_ONCE(nodes + GDL_STREAM_AHEAD);
        a += gdl_lane(values, present, nodes, 1, 0, &found);
        b += gdl_lane(values, present, nodes, 1, 1, &found);
        c += gdl_lane(values, present, nodes, 1, 2, &found);
        d += gdl_lane(values, present, nodes, 1, 3, &found);
    }
    GDL_PREFETCH_ONCE(nodes + GDL_STREAM_AHEAD);
    a += gdl_lane(values, present, nodes, 1, 0, &found);
    b += gdl_lane(values, present, nodes, count > 1, 1, &found);
    c += gdl_lane(values, present, nodes, count > 2, 2, &found);
    d += gdl_lane(values, present, nodes, count > 3, 3, &found);
    *total += a + b + c + d;
    return found != 0;
}

// The same where keys may be missing. If those hold 0, a sum that is not 0 shows that one is
// present. One copy serves all kernels, which saves the compiler time.
GDL_OUTLINE int gdl_sum_at_some(int absent_are_zero, const uint64_t *present, const double *values,
                                const uint32_t *nodes, uint64_t count, double *total) {
    double sum = 0;
    if (absent_are_zero)
        gdl_sum_at(0, values, nodes, count, &sum);
    if (sum == 0)
        return gdl_sum_at(present, values, nodes, count, total);
    *total += sum;
    return 1;
}

// Division rounds toward minus infinity. The divisor is not 0, and the quotient fits.
static inline int64_t gdl_divide_int(int64_t a, int64_t b) {
    return a / b - (a % b != 0 && (a < 0) != (b < 0));
}

static inline int64_t gdl_modulo_int(int64_t a, int64_t b) {
    int64_t rest = b == -1 ? 0 : a % b;
    return rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest;
}

static inline double gdl_modulo_float(const GdlServices *services, double a, double b) {
    double rest = services->fmod(a, b);
    return rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest;
}

// From the exact remainder, so that it agrees with gdl_modulo_float() where a / b would round up.
static inline double gdl_divide_float(const GdlServices *services, double a, double b) {
    double rest = services->fmod(a, b);
    if (rest != rest)
        return a / b;
    return services->round((a - rest) / b) - (rest != 0 && (rest < 0) != (b < 0));
}

// The first position in low..high whose value is not below `value`, or with `past`, is above it.
#define GDL_DEFINE_SEARCH(name, Value)                                                             \
    static inline uint64_t name(const Value *values, uint64_t low, uint64_t high, Value value,     \
                                int past) {                                                        \
        uint64_t count = high - low;                                                               \
        while (count > 1) {                                                                        \
            uint64_t half = count / 2;                                                             \
            Value middle = values[low + half - 1];                                                 \
            low += (past ? middle <= value : middle < value) ? half : 0;                           \
            count -= half;                                                                         \
        }                                                                                          \
        return low + (count == 1 && (past ? values[low] <= value : values[low] < value));          \
    }

GDL_DEFINE_SEARCH(gdl_search_uint32_t, uint32_t)
GDL_DEFINE_SEARCH(gdl_search_int64_t, int64_t)
GDL_DEFINE_SEARCH(gdl_search_double, double)

#endif
