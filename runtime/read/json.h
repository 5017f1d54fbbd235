// JSON as a stream of events, from yajl, with located errors and limits. Numbers stay as spelt.
#ifndef GDL_RUNTIME_READ_JSON_H
#define GDL_RUNTIME_READ_JSON_H

#include "runtime/read/format.h"

enum { MAX_JSON_DEPTH = 1000 };

typedef enum {
    JSON_OBJECT,
    JSON_ARRAY,
    JSON_END,
    JSON_KEY,
    JSON_STRING,
    JSON_LITERAL, // a number, true or false
    JSON_NULL,
} JsonKind;

typedef struct {
    JsonKind kind;
    int depth; // how many objects and arrays surround it; for JSON_END, the one that ends aside
    Text text; // valid during the call
    const char *at; // near it, in the text being parsed
} JsonEvent;

typedef struct Json Json;
typedef void JsonVisitor(void *self, const JsonEvent *event);

// Accepts any number of values, one after another.
Json *json_create(Heap *heap, JsonVisitor *visit, void *self);
void json_restart(Json *json);

typedef struct {
    const char *reason; // NULL if there is no error
    const char *at;
} JsonError;

// Parses more of the text. After an error, only json_restart() may follow.
JsonError json_parse(Json *json, Text text);
// As json_parse(), for a line that starts between values, and its end. It also takes the bare
// Infinity and NaN that Python and gdl write, as strings.
JsonError json_parse_line(Json *json, Text line);
// Whether every object and array that has begun has ended.
bool json_is_closed(const Json *json);

// For formats that are one document: a Format's `cut`, and json_parse() that fails on an error.
size_t json_cut(const Layout *layout, Text text, size_t goal);
void json_parse_document(Json *json, Ledger *ledger, Text text);
void json_finish_document(const Json *json, Ledger *ledger);

// The first byte of `text` that is not white space, or its end.
const char *json_skip_space(Text text);

#endif
