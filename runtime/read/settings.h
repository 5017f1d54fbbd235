// An input's options, parsed.
#ifndef GDL_RUNTIME_READ_SETTINGS_H
#define GDL_RUNTIME_READ_SETTINGS_H

#include "runtime/read/read.h"

typedef enum { CHOICE_OPEN, CHOICE_YES, CHOICE_NO } Choice;
typedef enum { DECIMAL_OPEN, DECIMAL_POINT, DECIMAL_COMMA } Decimal;

typedef struct Format Format;

// Zero leaves a matter to detection.
typedef struct {
    Choice header;
    Choice skip_bad_rows;
    Choice comments;
    Decimal decimal;
    char delimiter;
    uint64_t skip;
    Names columns;
    const char *encoding;
    const Format *format;
} Settings;

// Fails with STATUS_USAGE if the options do not suit the input.
Settings settings_of(Heap *heap, const InputShape *shape, const ReadOptions *options);

// How many cells the input takes from a record, and how many of those have no default.
int shape_cells(const InputShape *shape);
int shape_required_cells(const InputShape *shape);

#endif
