// Reads files as a run would, and shows the outcome as text that is the same on every rank.
#ifndef GDL_TESTS_UNIT_READING_H
#define GDL_TESTS_UNIT_READING_H

#include "runtime/read/read.h"

typedef struct {
    Status status;
    const char *message;
    const char *notes;
    const char *rows;     // sorted, as "a|b;b|c;"
    const char *vertices; // likewise, and without repeats
} Outcome;

// From "src:node dst:node weight:float=1.0 n:row"; a type may also be int, string or spelt.
InputShape reading_shape(Heap *heap, const char *declaration);
// From "header=no skip=2".
ReadOptions reading_options(Heap *heap, const char *settings);

// Collective. The input is called "edge".
Outcome reading_run(Heap *heap, Team *team, const char *declaration, const char *settings,
                    Names paths);

// Collective. A new folder that goes with `heap`, and a file in it that rank 0 writes.
const char *reading_folder(Heap *heap, Team *team);
const char *reading_file(Heap *heap, Team *team, const char *folder, const char *name,
                         Text content);

// Cases leave out the fields that they do not need.
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"

#define EDGES "src:node dst:node"
#define WEIGHTED EDGES " weight:float=1.0"

typedef struct {
    const char *declaration;
    const char *content;
    const char *rows;     // NULL if the file must be refused
    const char *said;     // a part of the error or the notes; NULL if there must be none
    const char *settings; // this and the rest may be NULL
    const char *name;
    const char *vertices;
} Case;

// Collective. Prints each case that comes out otherwise, and returns whether none did.
bool reading_check(Heap *heap, Team *team, const Case *cases, int count);

#define CHECK_CASES(...)                                                                           \
    static const Case cases[] = {__VA_ARGS__};                                                     \
    CU_ASSERT(reading_check(heap, team, cases, COUNT_OF(cases)))

#endif
