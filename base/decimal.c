// The shortest decimal comes from Giulietti's Schubfach algorithm. Its powers of ten are worked out
// when needed rather than tabled: one multiplication for values from 1e-38 to 1e17.
#include "base/decimal.h"

#include "base/value.h"

typedef unsigned __int128 Wide;

enum { FRACTION_BITS = 52, EXPONENT_BIAS = 1023 };

// 5^27 is the greatest power of five in 64 bits.
enum { MOST_FIVES = 27 };

#define FIVE_TO(n)                                                                                 \
    (((n)&1 ? 5ULL : 1) * ((n)&2 ? 25 : 1) * ((n)&4 ? 625 : 1) * ((n)&8 ? 390625 : 1) *            \
     ((n)&16 ? 390625ULL * 390625 : 1))
#define FOUR_FROM(n) FIVE_TO(n), FIVE_TO((n) + 1), FIVE_TO((n) + 2), FIVE_TO((n) + 3)
static const uint64_t five_to[MOST_FIVES + 1] = {FOUR_FROM(0),  FOUR_FROM(4),  FOUR_FROM(8),
                                                 FOUR_FROM(12), FOUR_FROM(16), FOUR_FROM(20),
                                                 FOUR_FROM(24)};

static double two_to(int exponent) {
    return float_of_word((Word)(exponent + EXPONENT_BIAS) << FRACTION_BITS);
}

// Both operands are exact doubles, so the hardware's one rounding is the right one.
static bool scale_in_hardware(Decimal decimal, double *value) {
    int fives = decimal.exponent < 0 ? -decimal.exponent : decimal.exponent;
    if (decimal.digits >> (FRACTION_BITS + 1) || five_to[fives] >> (FRACTION_BITS + 1))
        return false;
    double digits = (double)(int64_t)decimal.digits;
    double power = (double)(int64_t)five_to[fives] * two_to(fives);
    *value = decimal.exponent < 0 ? digits / power : digits * power;
    return true;
}

// The quotient has 62 or 63 bits, and its last stands for the remainder: enough to round by.
static double divide_by_ten_to(uint64_t digits, int tens) {
    int digits_shift = __builtin_clzll(digits) + 62;
    int divisor_shift = __builtin_clzll(five_to[tens]);
    Wide dividend = (Wide)digits << digits_shift;
    uint64_t divisor = five_to[tens] << divisor_shift;
    uint64_t quotient = (uint64_t)(dividend / divisor);
    quotient |= (Wide)quotient * divisor != dividend;
    return (double)(int64_t)quotient * two_to(divisor_shift - digits_shift - tens);
}

bool decimal_to_double(Decimal decimal, double *value) {
    if (decimal.exponent < -MOST_FIVES || decimal.exponent > MOST_FIVES)
        return false;
    if (scale_in_hardware(decimal, value))
        return true;
    if (decimal.exponent >= 0 || decimal.digits == 0) {
        int tens = decimal.digits ? decimal.exponent : 0;
        *value = (double)((Wide)decimal.digits * five_to[tens]) * two_to(tens);
    } else {
        *value = divide_by_ten_to(decimal.digits, -decimal.exponent);
    }
    return true;
}

// Holds 5^324, and 128 bits of 2^896 / 5^292. The least limb is first.
enum { BIG_LIMBS = 15 };
typedef struct {
    uint64_t limbs[BIG_LIMBS];
    int count;
} Big;

static void big_multiply(Big *big, uint64_t factor) {
    Wide carry = 0;
    for (int i = 0; i < big->count; i++, carry >>= 64) {
        carry += (Wide)big->limbs[i] * factor;
        big->limbs[i] = (uint64_t)carry;
    }
    if (carry)
        big->limbs[big->count++] = (uint64_t)carry;
}

static void big_divide(Big *big, uint64_t divisor) {
    Wide rest = 0;
    for (int i = big->count - 1; i >= 0; i--) {
        rest = rest << 64 | big->limbs[i];
        big->limbs[i] = (uint64_t)(rest / divisor);
        rest -= (Wide)big->limbs[i] * divisor;
    }
    big->count -= big->limbs[big->count - 1] == 0;
}

// The first 128 bits of a number of three limbs or more, rounded down.
static Wide big_lead(const Big *big) {
    const uint64_t *top = &big->limbs[big->count - 1];
    int shift = __builtin_clzll(top[0]);
    return ((Wide)top[0] << 64 | top[-1]) << shift | (Wide)top[-2] << shift >> 64;
}

static Wide lead_of_distant_power(int exponent) {
    int fives = exponent < 0 ? -exponent : exponent;
    Big big = {.count = exponent < 0 ? 4 + fives / MOST_FIVES : 3};
    big.limbs[big.count - 1] = 1;
    for (int step = 0; fives > 0; fives -= step) {
        step = fives < MOST_FIVES ? fives : MOST_FIVES;
        (exponent < 0 ? big_divide : big_multiply)(&big, five_to[step]);
    }
    bool is_exact = exponent == 2 * MOST_FIVES + 1; // the last power of five in 128 bits
    return big_lead(&big) + !is_exact;
}

// The first 128 bits of 10^exponent, which are those of 5^exponent, rounded up.
static Wide lead_of_power(int exponent) {
    if (exponent < 0 || exponent > 2 * MOST_FIVES)
        return lead_of_distant_power(exponent);
    Wide power = (Wide)five_to[exponent / 2] * five_to[exponent - exponent / 2];
    uint64_t high = (uint64_t)(power >> 64);
    return power << (high ? __builtin_clzll(high) : 64 + __builtin_clzll((uint64_t)power));
}

// power * factor / 2^128, made odd if that is not whole.
static uint64_t scale_to_odd(Wide power, uint64_t factor) {
    Wide product = (power >> 64) * factor + ((Wide)(uint64_t)power * factor >> 64);
    return (uint64_t)(product >> 64) | ((uint64_t)product > 1);
}

// A double and the ends of the range that reads back as it, in quarters of 10^exponent.
typedef struct {
    uint64_t lowest;
    uint64_t middle;
    uint64_t highest;
    int exponent;
} Interval;

static Interval interval_of(double value) {
    uint64_t fraction = word_of_float(value) & ((1ULL << FRACTION_BITS) - 1);
    int biased = (int)(word_of_float(value) >> FRACTION_BITS);
    uint64_t significand = biased ? fraction | 1ULL << FRACTION_BITS : fraction;
    int twos = (biased ? biased : 1) - EXPONENT_BIAS - FRACTION_BITS;
    bool is_lopsided = fraction == 0 && biased > 1; // the double below is half as far away
    bool is_open = significand & 1;                 // ties read back as the even neighbour

    // The constants are log10(2), log10(4/3) and log2(10) in fixed point.
    int tens = (twos * 1262611 - (is_lopsided ? 524031 : 0)) >> 22;
    int shift = twos + (-tens * 1741647 >> 19) + 1;
    Wide power = lead_of_power(-tens);
    return (Interval){scale_to_odd(power, (4 * significand - 2 + is_lopsided) << shift) + is_open,
                      scale_to_odd(power, 4 * significand << shift),
                      scale_to_odd(power, (4 * significand + 2) << shift) - is_open, tens};
}

// The interval holds at most one multiple of ten, and at least one whole number.
Decimal decimal_of_double(double value) {
    Interval interval = interval_of(value);
    uint64_t below = interval.middle / 4;
    uint64_t ten_below = below - below % 10;
    bool ten_below_fits = interval.lowest <= 4 * ten_below;
    bool ten_above_fits = 4 * (ten_below + 10) <= interval.highest;
    if (below >= 10 && ten_below_fits != ten_above_fits)
        return (Decimal){ten_below / 10 + ten_above_fits, interval.exponent + 1};

    bool below_fits = interval.lowest <= 4 * below;
    bool above_fits = 4 * (below + 1) <= interval.highest;
    bool above_is_nearer = interval.middle + (below & 1) > 4 * below + 2;
    return (Decimal){below + (below_fits != above_fits ? above_fits : above_is_nearer),
                     interval.exponent};
}
