// The types of values, shared by the compiler and the runtime.
#ifndef GDL_BASE_VALUE_H
#define GDL_BASE_VALUE_H

#include "base/text.h"

#include <stdint.h>
#include <string.h>

typedef enum {
    TYPE_INT,
    TYPE_FLOAT,
    TYPE_STRING,
    TYPE_NODE,
    // A node held as interned text, like a string, but in node order. The back end uses it for
    // every node of a program that cannot number them in advance.
    TYPE_SPELT_NODE,
    TYPE_BOOL, // parameters and tests; never a column
} Type;

// No relation has more columns, and no rule more variables, even after rewriting.
enum { MAX_WIDTH = 512 };

// Any value at run time: an int's or float's bits, a node's id, or an interned text's id.
typedef uint64_t Word;

static inline Word word_of_float(double real) {
    Word word;
    memcpy(&word, &real, sizeof word);
    return word;
}

static inline double float_of_word(Word word) {
    double real;
    memcpy(&real, &word, sizeof real);
    return real;
}

static inline bool type_is_narrow(Type type) {
    return type != TYPE_INT && type != TYPE_FLOAT;
}
static inline bool type_is_interned(Type type) {
    return type == TYPE_STRING || type == TYPE_SPELT_NODE;
}
static inline size_t type_size(Type type) {
    return type_is_narrow(type) ? 4 : 8;
}

static inline const char *type_name(Type type) {
    static const char *const names[] = {"int", "float", "string", "node", "node", "bool"};
    return names[type];
}

// A value as a rule file or the command line gives it.
typedef struct {
    Type type;
    int64_t integer; // int; bool as 0 or 1
    double real;     // never NaN or -0.0
    Text text;       // string, or a node's spelling
} Constant;

typedef struct {
    const char *name;
    Type type;
    bool is_row_number; // declared `row`; the type is int
    bool has_default;
    Constant fallback;
} InputColumn;

typedef struct {
    const char *name;
    const InputColumn *columns;
    int width;
} InputShape;

#endif
