// A row as one long unsigned number that sorts as the row does. Each column gives a field of just
// the bits in which its values differ, so a few columns often fit in a word.
#ifndef GDL_RUNTIME_STORAGE_FIELDS_H
#define GDL_RUNTIME_STORAGE_FIELDS_H

#include "base/hot.h"
#include "runtime/values/rows.h"

#define SIGN_BIT ((Word)1 << 63)

// An ordinal rises with a number's value, and with any other value's id.
static inline uint64_t ordinal_of_word(Type type, Word word) {
    if (type == TYPE_FLOAT)
        return word ^ (-(word >> 63) | SIGN_BIT);
    return type == TYPE_INT ? word ^ SIGN_BIT : word;
}

static inline Word word_of_ordinal(Type type, uint64_t ordinal) {
    if (type == TYPE_FLOAT)
        return ordinal ^ (((ordinal >> 63) - 1) | SIGN_BIT);
    return type == TYPE_INT ? ordinal ^ SIGN_BIT : ordinal;
}

// Calls a SPECIALISED function whose last parameter is the type of a column. TYPE_NODE stands for
// all the narrow types.
#define FOR_TYPE(type, function, ...)                                                              \
    ((type) == TYPE_INT     ? function(__VA_ARGS__, TYPE_INT)                                      \
     : (type) == TYPE_FLOAT ? function(__VA_ARGS__, TYPE_FLOAT)                                    \
                            : function(__VA_ARGS__, TYPE_NODE))

// A cell's field is (ordinal - least) >> shift, which has `bits` bits.
typedef struct {
    void *cells;
    Type type;
    bool falling; // for fields_order()
    uint64_t least;
    uint64_t greatest;
    int shift;
    int bits;
} Field;

// `count` is at least 1.
Field field_survey(void *cells, Type type, uint64_t count);

// Fills `order` with the numbers of rows 0..count, sorted by the fields; ties keep their order, or
// with `distinct` only the first is kept. Returns how many. `spare` is scratch for `count` words.
uint64_t fields_order(const Field *fields, int field_count, uint64_t count, bool distinct,
                      uint64_t *order, uint64_t *spare);

// to[i] = from[order[i]] for cells of `type`.
void cells_gather(void *to, const void *from, Type type, const uint64_t *order, uint64_t count);

#endif
