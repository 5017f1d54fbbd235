#include "runtime/read/numeral.h"

#include "runtime/read/cells.h"

enum { NUMERAL_BYTES = 64 };

// A number respelt as base/number.h wants it.
typedef struct {
    char bytes[NUMERAL_BYTES];
    size_t length;
    Decimal evidence;
} Plain;

// Keeps one byte for each character; every kind of space or apostrophe becomes a space.
static bool narrow(Text text, Plain *plain) {
    static const char *const wide[][2] = {{"\u2212", "-"}, {"\u00a0", " "}, {"\u202f", " "},
                                          {"\u2009", " "}, {"\u2019", " "}, {"'", " "}};
    if (!text.length || text.length >= NUMERAL_BYTES)
        return false;
    *plain = (Plain){0};
    while (text.length) {
        char byte = text.bytes[0];
        size_t length = 1;
        for (int i = 0; (byte & 0x80 || byte == '\'') && i < COUNT_OF(wide); i++) {
            if (text_starts_with(text, wide[i][0])) {
                byte = wide[i][1][0];
                length = strlen(wide[i][0]);
            }
        }
        if (!is_digit(byte) && !(byte && strchr(" +-.,eE", byte)))
            return false;
        plain->bytes[plain->length++] = byte;
        text = (Text){text.bytes + length, text.length - length};
    }
    return true;
}

static size_t count_digits(const char *at) {
    return strspn(at, "0123456789");
}

// Where groups of thousands that start at `digits` end, or NULL if there are none.
static char *past_groups(char *digits, char *mark) {
    size_t leading = count_digits(digits);
    char *at = digits + leading;
    *mark = *at;
    if (leading < 1 || leading > 3 || *digits == '0' || !*mark || !strchr("., ", *mark))
        return NULL;
    while (*at == *mark && count_digits(at + 1) == 3)
        at += 4;
    return at > digits + leading ? at : NULL;
}

static Decimal decimal_of_mark(char mark) {
    return mark == '.' ? DECIMAL_POINT : mark == ',' ? DECIMAL_COMMA : DECIMAL_OPEN;
}

static NumeralStatus respell(Text text, Decimal decimal, Plain *plain) {
    if (!narrow(text, plain))
        return NUMERAL_MALFORMED;
    char *digits = plain->bytes + (plain->bytes[0] == '-' || plain->bytes[0] == '+');
    char group = 0;
    char *point = past_groups(digits, &group);
    bool either = point && group != ' ' && point == digits + count_digits(digits) + 4 &&
                  decimal_of_mark(*point) == DECIMAL_OPEN;
    if (either && decimal == DECIMAL_OPEN && group == ',')
        return *point ? NUMERAL_MALFORMED : NUMERAL_AMBIGUOUS;
    if (either && (*point || decimal == DECIMAL_OPEN || decimal == decimal_of_mark(group)))
        point = NULL;
    if (!point) {
        point = digits + count_digits(digits);
        group = 0;
    }
    if (group && *point == group)
        return NUMERAL_MALFORMED;
    if (!either)
        plain->evidence = group == '.'   ? DECIMAL_COMMA
                          : group == ',' ? DECIMAL_POINT
                                         : decimal_of_mark(*point);
    if (*point == ',' && point > digits && is_digit(point[1]))
        *point = '.';
    char *kept = digits;
    for (const char *at = digits; *at; at++)
        if (at >= point || *at != group)
            *kept++ = *at;
    plain->length = (size_t)(kept - plain->bytes);
    *kept = '\0';
    return NUMERAL_OK;
}

static NumeralStatus status_of(NumberStatus status) {
    return status == NUMBER_OK             ? NUMERAL_OK
           : status == NUMBER_OUT_OF_RANGE ? NUMERAL_OUT_OF_RANGE
                                           : NUMERAL_MALFORMED;
}

NumeralStatus numeral_to_float(Text text, Decimal decimal, double *value) {
    if (decimal != DECIMAL_COMMA || !memchr(text.bytes, '.', text.length) ||
        text.length >= NUMERAL_BYTES) {
        NumberStatus status = number_parse_float(text, value);
        if (status != NUMBER_MALFORMED)
            return status_of(status);
    }
    Plain plain;
    NumeralStatus status = respell(text, decimal, &plain);
    if (status != NUMERAL_OK)
        return status;
    return status_of(number_parse_float((Text){plain.bytes, plain.length}, value));
}

// Moves the point by the exponent in decimal, so that no digit is lost to rounding.
static NumeralStatus exact_int(const Plain *plain, int64_t *value) {
    const char *at = plain->bytes + (plain->bytes[0] == '-' || plain->bytes[0] == '+');
    const char *end = at + strcspn(at, "eE");
    int64_t whole = 0;
    if (*end && number_parse_int(text_of(end + 1), &whole) != NUMBER_OK)
        return NUMERAL_OUT_OF_RANGE;
    if (whole > NUMERAL_BYTES)
        return NUMERAL_OUT_OF_RANGE;
    whole += (int64_t)count_digits(at);
    char digits[2 * NUMERAL_BYTES + 2] = {plain->bytes[0] == '-' ? '-' : '+', '0'};
    size_t length = 2;
    for (; at < end || whole > 0; at += at < end) {
        if (at < end && *at == '.')
            continue;
        if (whole > 0) {
            digits[length++] = (char)(at < end ? *at : '0');
            whole--;
        } else if (*at != '0') {
            return NUMERAL_FRACTION;
        }
    }
    return status_of(number_parse_int((Text){digits, length}, value));
}

NumeralStatus numeral_to_int(Text text, Decimal decimal, int64_t *value) {
    NumberStatus direct = number_parse_int(text, value);
    if (direct != NUMBER_MALFORMED)
        return status_of(direct);
    Plain plain;
    NumeralStatus status = respell(text, decimal, &plain);
    double real = 0;
    if (status == NUMERAL_OK)
        status = status_of(number_parse_float((Text){plain.bytes, plain.length}, &real));
    return status == NUMERAL_OK ? exact_int(&plain, value) : status;
}

bool numeral_is_number(Text text) {
    double value = 0;
    return numeral_to_float(text, DECIMAL_POINT, &value) != NUMERAL_MALFORMED;
}

bool numeral_is_integer(Text text) {
    int64_t value = 0;
    return number_parse_int(text, &value) != NUMBER_MALFORMED;
}

bool numeral_is_plain_integer(Text text) {
    return number_is_plain_int(text, &(int64_t){0});
}

Decimal numeral_evidence(Text text) {
    Plain plain;
    if (!numeral_is_number(text) || respell(text, DECIMAL_POINT, &plain) != NUMERAL_OK)
        return DECIMAL_OPEN;
    return plain.evidence;
}
