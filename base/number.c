// The spelling of numbers. Their arithmetic is in base/decimal.c.
#include "base/number.h"

#include "base/decimal.h"

#include <endian.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

// Every number of this many digits fits in 64 bits.
enum { SAFE_DIGITS = 19 };

static bool is_digit(char byte) {
    return (unsigned)(byte - '0') < 10;
}

// Removes a sign, and returns whether it was a minus.
static bool take_sign(Text *text) {
    if (text->length == 0 || (text->bytes[0] != '-' && text->bytes[0] != '+'))
        return false;
    text->length--;
    return *text->bytes++ == '-';
}

// Removes and returns the leading digits. Appends them to `value`, which may wrap around.
static inline Text take_digits(Text *text, uint64_t *value) {
    Text digits = {text->bytes, 0};
    uint64_t sum = *value;
    for (; digits.length < text->length && is_digit(digits.bytes[digits.length]); digits.length++)
        sum = sum * 10 + (uint64_t)(digits.bytes[digits.length] - '0');
    *value = sum;
    if (digits.length)
        *text = (Text){text->bytes + digits.length, text->length - digits.length};
    return digits;
}

static Text without_leading_zeros(Text digits) {
    while (digits.length && digits.bytes[0] == '0')
        digits = (Text){digits.bytes + 1, digits.length - 1};
    return digits;
}

NumberStatus number_parse_int(Text text, int64_t *value) {
    bool negative = take_sign(&text);
    uint64_t magnitude = 0;
    Text digits = take_digits(&text, &magnitude);
    if (digits.length == 0 || text.length)
        return NUMBER_MALFORMED;
    if (digits.length > SAFE_DIGITS && without_leading_zeros(digits).length > SAFE_DIGITS)
        return NUMBER_OUT_OF_RANGE;
    if (magnitude > (uint64_t)INT64_MAX + negative)
        return NUMBER_OUT_OF_RANGE;
    *value = (int64_t)(negative ? -magnitude : magnitude);
    return NUMBER_OK;
}

bool number_is_plain_int(Text text, int64_t *value) {
    size_t first = text.length && text.bytes[0] == '-';
    if (first == text.length || !is_digit(text.bytes[first]))
        return false;
    if (text.bytes[first] == '0' && text.length > 1)
        return false;
    return number_parse_int(text, value) == NUMBER_OK;
}

// A float's text, taken apart.
typedef struct {
    Text whole;
    Text fraction;
    uint64_t digits;  // both of them, run together; may have wrapped around
    int64_t exponent; // of the last digit
} Numeral;

static bool take_byte(Text *text, char lower, char upper) {
    if (text->length == 0 || (text->bytes[0] != lower && text->bytes[0] != upper))
        return false;
    *text = (Text){text->bytes + 1, text->length - 1};
    return true;
}

static bool parse_exponent(Text text, int64_t *exponent) {
    const int64_t beyond_any_text = 1LL << 60;
    NumberStatus status = number_parse_int(text, exponent);
    if (status == NUMBER_MALFORMED)
        return false;
    if (status == NUMBER_OUT_OF_RANGE || *exponent > beyond_any_text ||
        *exponent < -beyond_any_text)
        *exponent = text.bytes[0] == '-' ? -beyond_any_text : beyond_any_text;
    return true;
}

static bool parse_numeral(Text text, Numeral *numeral) {
    numeral->whole = take_digits(&text, &numeral->digits);
    if (take_byte(&text, '.', '.'))
        numeral->fraction = take_digits(&text, &numeral->digits);
    if (numeral->whole.length + numeral->fraction.length == 0)
        return false;
    if (text.length && !(take_byte(&text, 'e', 'E') && parse_exponent(text, &numeral->exponent)))
        return false;
    numeral->exponent -= (int64_t)numeral->fraction.length;
    return true;
}

// strtod() gets the digits with no point, so its locale does not matter. No halfway case has more
// than 768 digits; past those, it matters only whether any digit is not zero.
static double convert_long_numeral(const Numeral *numeral) {
    enum { KEPT_DIGITS = 800 };
    char plain[KEPT_DIGITS + 3 + NUMBER_BYTES];
    size_t length = 0;
    int64_t exponent = numeral->exponent;
    bool has_more = false;
    const Text parts[] = {numeral->whole, numeral->fraction};
    for (const Text *part = parts; part < parts + 2; part++) {
        size_t kept = part->length < KEPT_DIGITS - length ? part->length : KEPT_DIGITS - length;
        for (size_t i = 0; i < kept; i++)
            plain[length++] = part->bytes[i];
        for (size_t i = kept; i < part->length; i++, exponent++)
            has_more |= part->bytes[i] != '0';
    }
    plain[length++] = has_more ? '1' : '0';
    plain[length++] = 'e';
    plain[length + number_print_int(plain + length, exponent - 1)] = '\0';
    return strtod(plain, NULL);
}

static double convert_numeral(Numeral numeral) {
    if (numeral.whole.length + numeral.fraction.length > SAFE_DIGITS) {
        numeral.whole = without_leading_zeros(numeral.whole);
        if (numeral.whole.length == 0)
            numeral.fraction = without_leading_zeros(numeral.fraction);
    }
    double value = 0;
    if (numeral.whole.length + numeral.fraction.length <= SAFE_DIGITS &&
        numeral.exponent == (int)numeral.exponent &&
        decimal_to_double((Decimal){numeral.digits, (int)numeral.exponent}, &value))
        return value;
    return convert_long_numeral(&numeral);
}

static bool spells_infinity(Text text) {
    if (text.length != strlen("inf") && text.length != strlen("infinity"))
        return false;
    for (size_t i = 0; i < text.length; i++)
        if ((text.bytes[i] | ('a' - 'A')) != "infinity"[i])
            return false;
    return true;
}

NumberStatus number_parse_float(Text text, double *value) {
    bool negative = take_sign(&text);
    Numeral numeral = {0};
    double magnitude = INFINITY;
    if (parse_numeral(text, &numeral)) {
        magnitude = convert_numeral(numeral);
        if (isinf(magnitude))
            return NUMBER_OUT_OF_RANGE;
    } else if (!spells_infinity(text)) {
        return NUMBER_MALFORMED;
    }
    *value = negative && magnitude != 0 ? -magnitude : magnitude;
    return NUMBER_OK;
}

enum { TEN_TO_8 = 100000000 };

// The eight digits of a value, one to a byte with the first lowest. It is halved three times, with
// all the halves of a step in one multiplication.
static inline uint64_t eight_digits(uint64_t value) {
    uint64_t fours = (uint32_t)value / 10000 | (uint64_t)((uint32_t)value % 10000) << 32;
    uint64_t hundreds = fours * 10486 >> 20 & 0x0000007f0000007f;
    uint64_t twos = hundreds | (fours - 100 * hundreds) << 16;
    uint64_t tens = twos * 103 >> 10 & 0x000f000f000f000f;
    return tens | (twos - 10 * tens) << 8;
}

static void store_digits(char *out, uint64_t digits) {
    digits = htole64(digits | 0x3030303030303030);
    memcpy(out, &digits, sizeof digits);
}

static inline size_t print_leading_digits(char *out, uint64_t value) {
    uint64_t digits = eight_digits(value);
    int zeros = __builtin_ctzll(digits | 1ULL << 56) / 8;
    store_digits(out, digits >> 8 * zeros);
    return (size_t)(8 - zeros);
}

static inline size_t append_eight_digits(char *out, size_t length, uint64_t value) {
    store_digits(out + length, eight_digits(value));
    return length + 8;
}

// Writes at least eight bytes.
static size_t print_unsigned(char *out, uint64_t value) {
    if (value < TEN_TO_8)
        return print_leading_digits(out, value);
    uint64_t upper = value / TEN_TO_8;
    size_t length = print_leading_digits(out, upper < TEN_TO_8 ? upper : upper / TEN_TO_8);
    if (upper >= TEN_TO_8)
        length = append_eight_digits(out, length, upper % TEN_TO_8);
    return append_eight_digits(out, length, value % TEN_TO_8);
}

size_t number_print_int(char *out, int64_t value) {
    size_t sign = value < 0;
    out[0] = '-';
    return sign + print_unsigned(out + sign, sign ? -(uint64_t)value : (uint64_t)value);
}

// A float's digits, with the point after `point` of them. Copying all that there can be is quicker
// than copying `count`, and what follows overwrites the excess.
enum { FLOAT_DIGITS = 17 };
typedef struct {
    char digits[NUMBER_BYTES];
    size_t count;
    int point;
} Figures;

static size_t print_scientific(char *out, const Figures *figures) {
    out[0] = figures->digits[0];
    out[1] = '.';
    memcpy(out + 2, figures->digits + 1, FLOAT_DIGITS - 1);
    size_t length = figures->count + (figures->count > 1);
    int exponent = figures->point - 1;
    out[length++] = 'e';
    out[length++] = exponent < 0 ? '-' : '+';
    out[length] = '0';
    length += abs(exponent) < 10;
    return length + print_leading_digits(out + length, (uint64_t)abs(exponent));
}

static size_t print_below_one(char *out, const Figures *figures) {
    size_t lead = (size_t)(2 - figures->point);
    memset(out, '0', 8);
    out[1] = '.';
    memcpy(out + lead, figures->digits, FLOAT_DIGITS);
    return lead + figures->count;
}

static size_t print_mixed(char *out, const Figures *figures) {
    size_t point = (size_t)figures->point;
    memcpy(out, figures->digits, FLOAT_DIGITS);
    out[point] = '.';
    memcpy(out + point + 1, figures->digits + point, figures->count - point);
    return figures->count + 1;
}

static size_t print_magnitude(char *out, double value) {
    enum { LEAST_POINT = -3, GREATEST_POINT = 16 }; // Python's bounds for the plain form
    if (value < 1e16 && value == (double)(int64_t)value) {
        size_t length = print_unsigned(out, (uint64_t)(int64_t)value);
        out[length++] = '.';
        out[length++] = '0';
        return length;
    }
    if (isinf(value))
        return (size_t)(stpcpy(out, "inf") - out);
    Decimal decimal = decimal_of_double(value);
    Figures figures = {0};
    figures.count = print_unsigned(figures.digits, decimal.digits);
    figures.point = (int)figures.count + decimal.exponent;
    while (figures.digits[figures.count - 1] == '0')
        figures.count--;
    if (figures.point < LEAST_POINT || figures.point > GREATEST_POINT)
        return print_scientific(out, &figures);
    return figures.point <= 0 ? print_below_one(out, &figures) : print_mixed(out, &figures);
}

size_t number_print_float(char *out, double value) {
    size_t sign = value < 0;
    out[0] = '-';
    return sign + print_magnitude(out + sign, fabs(value));
}
