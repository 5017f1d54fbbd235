#include "base/number.h"
#include "base/value.h"
#include "base/vector.h"
#include "runtime/values/sample.h"
#include "tests/unit/unit.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

TEST(number, ints_parse_within_64_bits) {
    const struct {
        const char *text;
        NumberStatus status;
        bool is_plain;
        int64_t value;
    } cases[] = {
        {"0", NUMBER_OK, true, 0},
        {"-0", NUMBER_OK, false, 0},
        {"+7", NUMBER_OK, false, 7},
        {"-000000000000000000000007", NUMBER_OK, false, -7},
        {"9223372036854775807", NUMBER_OK, true, INT64_MAX},
        {"-9223372036854775808", NUMBER_OK, true, INT64_MIN},
        {"9223372036854775808", NUMBER_OUT_OF_RANGE, false, 0},
        {"-9223372036854775809", NUMBER_OUT_OF_RANGE, false, 0},
        {"18446744073709551617", NUMBER_OUT_OF_RANGE, false, 0},
        {"", NUMBER_MALFORMED, false, 0},
        {"-", NUMBER_MALFORMED, false, 0},
        {" 1", NUMBER_MALFORMED, false, 0},
        {"1.0", NUMBER_MALFORMED, false, 0},
    };
    for (int i = 0; i < COUNT_OF(cases); i++) {
        int64_t value = 0;
        CU_ASSERT_EQUAL(number_parse_int(text_of(cases[i].text), &value), cases[i].status);
        CU_ASSERT_EQUAL(value, cases[i].value);
        CU_ASSERT_EQUAL(number_is_plain_int(text_of(cases[i].text), &value), cases[i].is_plain);
    }
}

TEST(number, ints_print_as_printf_does) {
    size_t wrong = 0;
    for (uint64_t i = 0; i < 100000; i++) {
        int64_t value = i == 1 ? INT64_MIN : (int64_t)scramble(i) >> i % 64;
        char ours[NUMBER_BYTES];
        char theirs[NUMBER_BYTES];
        snprintf(theirs, sizeof theirs, "%" PRId64, value);
        wrong += !text_equal((Text){ours, number_print_int(ours, value)}, text_of(theirs));
    }
    CU_ASSERT_EQUAL(wrong, 0);
}

static bool parses_to(const char *text, double expected) {
    double value = NAN;
    return number_parse_float(text_of(text), &value) == NUMBER_OK &&
           word_of_float(value) == word_of_float(expected);
}

TEST(number, floats_parse) {
    CU_ASSERT(parses_to(".5", 0.5) && parses_to("+5.", 5) && parses_to("-1E+2", -100));
    CU_ASSERT(parses_to("-0.0", 0) && parses_to("-1e-999", 0) &&
              parses_to("0e99999999999999999999", 0));
    CU_ASSERT(parses_to("Inf", INFINITY) && parses_to("-INFINITY", -INFINITY));
    CU_ASSERT(parses_to("9007199254740993", 9007199254740992));
    CU_ASSERT(parses_to(text_format(heap, "9007199254740993.%02000d", 1), 9007199254740994));
    CU_ASSERT(parses_to(text_format(heap, "0.%02000de2000", 25), 25));
    const char *const malformed[] = {"",    ".",     "-",   "e5", "1e",   "1e+", "1e1.0",
                                     "nan", "0x1p3", "1,5", "1 ", "infi", "--1"};
    for (int i = 0; i < COUNT_OF(malformed); i++)
        CU_ASSERT_EQUAL(number_parse_float(text_of(malformed[i]), &(double){0}), NUMBER_MALFORMED);
    CU_ASSERT_EQUAL(number_parse_float(text_of("1.8e308"), &(double){0}), NUMBER_OUT_OF_RANGE);
    CU_ASSERT_EQUAL(number_parse_float(text_of("1e4294967296"), &(double){0}), NUMBER_OUT_OF_RANGE);
}

TEST(number, floats_parse_as_strtod_does) {
    size_t wrong = 0;
    for (uint64_t i = 0; i < 200000; i++) {
        char text[2 * NUMBER_BYTES];
        snprintf(text, sizeof text, "%" PRIu64 "e%d", scramble(i) >> i % 64, (int)(i % 61) - 30);
        wrong += !parses_to(text, strtod(text, NULL));
    }
    CU_ASSERT_EQUAL(wrong, 0);
}

TEST(number, floats_print_as_python_does) {
    const char *const spellings[] = {"0.0",
                                     "3.0",
                                     "-2.5",
                                     "0.30000000000000004",
                                     "0.0001",
                                     "1e-05",
                                     "-1.5e-07",
                                     "9999999999999998.0",
                                     "1e+16",
                                     "1e+23",
                                     "123456.789",
                                     "5e-324",
                                     "inf",
                                     "-inf",
                                     "-2.2250738585072014e-308",
                                     "1.7976931348623157e+308",
                                     "9.007199254740992e+16"};
    for (int i = 0; i < COUNT_OF(spellings); i++) {
        char ours[NUMBER_BYTES];
        size_t length = number_print_float(ours, strtod(spellings[i], NULL));
        CU_ASSERT(text_equal((Text){ours, length}, text_of(spellings[i])));
    }
}

static int significant_digits(const char *text) {
    int count = 0;
    int zeros = 0;
    for (text += strcspn(text, "123456789"); *text && *text != 'e'; text++) {
        if (*text == '.')
            continue;
        count++;
        zeros = *text == '0' ? zeros + 1 : 0;
    }
    return count - zeros;
}

static bool prints_shortest(double value) {
    char ours[NUMBER_BYTES + 1];
    char shorter[NUMBER_BYTES];
    ours[number_print_float(ours, value)] = '\0';
    int digits = significant_digits(ours);
    snprintf(shorter, sizeof shorter, "%.*e", digits > 1 ? digits - 2 : 0, value);
    return strtod(ours, NULL) == value && parses_to(ours, value) &&
           (digits == 1 || strtod(shorter, NULL) != value);
}

TEST(number, floats_of_every_exponent_read_back_and_are_shortest) {
    size_t wrong = 0;
    for (uint64_t exponent = 0; exponent < 2047; exponent++)
        for (uint64_t i = !exponent; i < 40; i++)
            wrong += !prints_shortest(
                float_of_word(exponent << 52 | (i < 3 ? i : scramble(i + 40 * exponent) >> 12)));
    CU_ASSERT_EQUAL(wrong, 0);
}
