// Numbers as spreadsheets write them: with a decimal comma, groups of thousands, or a typographic
// minus. Only a cell such as 1,234 or 1.234 depends on the file's decimal mark.
#ifndef GDL_RUNTIME_READ_NUMERAL_H
#define GDL_RUNTIME_READ_NUMERAL_H

#include "runtime/read/settings.h"

typedef enum {
    NUMERAL_OK,
    NUMERAL_MALFORMED,
    NUMERAL_OUT_OF_RANGE,
    NUMERAL_AMBIGUOUS,
    NUMERAL_FRACTION, // where an int is wanted
} NumeralStatus;

NumeralStatus numeral_to_float(Text text, Decimal decimal, double *value);
// Takes 12.0 and 1e3 too.
NumeralStatus numeral_to_int(Text text, Decimal decimal, int64_t *value);

bool numeral_is_number(Text text);
bool numeral_is_integer(Text text);
// Spelt as gdl would: not 007 or +7.
bool numeral_is_plain_integer(Text text);
// The decimal mark that this cell alone proves, if any.
Decimal numeral_evidence(Text text);

#endif
