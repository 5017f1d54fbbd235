// Numbers as text: the one spelling that files, parameters, rule files and conversions share.
#ifndef GDL_BASE_NUMBER_H
#define GDL_BASE_NUMBER_H

#include "base/text.h"

#include <stdint.h>

enum { NUMBER_BYTES = 32 };

typedef enum { NUMBER_OK, NUMBER_MALFORMED, NUMBER_OUT_OF_RANGE } NumberStatus;

// An optional sign and decimal digits.
NumberStatus number_parse_int(Text text, int64_t *value);

// Decimal with an optional sign, point and exponent, or inf or infinity in any letter case.
// Correctly rounded, whatever the locale. Never gives NaN or -0.0. A numeral too large for a double
// is out of range; one too small is 0.
NumberStatus number_parse_float(Text text, double *value);

// Whether `text` is exactly what number_print_int() writes for some value: such a node id orders by
// value. "007", "+7" and "-0" are not.
bool number_is_plain_int(Text text, int64_t *value);

// Both write at most NUMBER_BYTES, without a terminator, and return the length.
size_t number_print_int(char *out, int64_t value);
// The shortest form that reads back to the same bits, spelt as Python's repr() does.
size_t number_print_float(char *out, double value);

#endif
