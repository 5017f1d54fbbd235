// All that generated code sees of the runtime. This text opens every generated translation unit,
// so it includes nothing and keeps to what both libtcc and the system compiler accept.
#ifndef GDL_RUNTIME_KERNEL_H
#define GDL_RUNTIME_KERNEL_H

#ifdef GDL_GENERATED
typedef unsigned uint32_t;
typedef unsigned long uint64_t;
typedef long int64_t;
#else
#include <stdint.h>
#endif

#define GDL_ABSENT (~(uint64_t)0)

typedef struct GdlRows {
    void **columns;
    uint64_t count;
    uint64_t capacity;
    int width;
    const unsigned *types; // each a Type
    struct Heap *heap;
} GdlRows;

// Rows grouped by their first column. Group g holds positions starts[g]..ends[g] of the others.
typedef struct GdlIndex {
    uint64_t groups;
    const uint64_t *keys; // each group's first column; NULL if that is simply base + g
    uint64_t base;
    const uint64_t *starts;
    const uint64_t *ends;
    void **columns; // columns[0] is unused
} GdlIndex;

// Values by node, or at position 0 for a relation with no key.
typedef struct GdlDense {
    uint64_t *present; // a bit for each node
    uint32_t *members; // the nodes whose bit is set
    uint64_t count;
    void **values; // one array for each column after the key
} GdlDense;

// The matches of two sorted lists of nodes, found a batch at a time.
enum { GDL_MATCH_BATCH = 128 };
typedef struct GdlMatches {
    const uint32_t *left; // the kernel sets these six to start
    const uint32_t *right;
    uint64_t left_at;
    uint64_t left_end;
    uint64_t right_at;
    uint64_t right_end;
    uint64_t work;                        // grows by the nodes read
    uint64_t left_found[GDL_MATCH_BATCH]; // positions in `left`, rising
    uint64_t right_found[GDL_MATCH_BATCH];
} GdlMatches;

#endif
