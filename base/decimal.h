// Exact conversion between doubles and decimal significands, for base/number.c.
#ifndef GDL_BASE_DECIMAL_H
#define GDL_BASE_DECIMAL_H

#include <stdbool.h>
#include <stdint.h>

// digits * 10^exponent
typedef struct {
    uint64_t digits;
    int exponent;
} Decimal;

// The nearest double, ties to even. Declines exponents too far from zero for 128-bit arithmetic.
bool decimal_to_double(Decimal decimal, double *value);

// Of the shortest decimals that read back as `value`, which is positive and finite, the nearest.
// Its digits may end in zeros.
Decimal decimal_of_double(double value);

#endif
