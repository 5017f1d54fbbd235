// What each relation of a program rests on, and the key under which the shelf keeps it. The key
// is a hash of its rules, of the parameters' values in them, and of the keys of what they read, so
// a change gives new keys to just the relations that depend on it.
#ifndef GDL_CLI_REPL_SESSION_LINEAGE_H
#define GDL_CLI_REPL_SESSION_LINEAGE_H

#include "cli/repl/session/shell.h"
#include "compiler/ir/dependencies.h"

typedef struct {
    Ints *reads; // a loop's state also reads all else that decides when the loop ends
    Components components;
    uint64_t *keys;
    const char **lacks; // for each relation, the message if it needs something unbound; or NULL
    Constant *parameters;
} Lineage;

// Not collective.
Lineage lineage_trace(Heap *heap, const Journal *journal, const Program *program);

const char *lineage_lack_of_value(Heap *heap, const char *parameter);

// The keys of an input's own records, and of the vertices that its files declare.
uint64_t lineage_records_key(Heap *heap, const Journal *journal, const Input *input);
static inline uint64_t lineage_vertices_key(uint64_t records_key) {
    return records_key + 1;
}

// Whether it also holds the vertices that all inputs' files declare.
bool input_takes_vertices(const Input *input);

// For each relation, those that its rules read.
Ints *rules_read(Heap *heap, const Program *program);

#endif
