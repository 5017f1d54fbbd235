// All that generated code sees of the runtime. This text opens every generated translation unit,
// so it includes nothing and keeps to what both libtcc and the system compiler accept.
#ifndef GDL_BASE_KERNEL_H
#define GDL_BASE_KERNEL_H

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

// Some keys of an array that are in one word of its bits.
typedef struct GdlWord {
    uint64_t bits;
    uint32_t at;
    uint32_t count;
} GdlWord;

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

typedef struct GdlAccess {
    const void *data;    // a GdlDense, GdlIndex or GdlRows, by the access's form
    int is_remote;       // only a key's owner has its rows, so other ranks send it their bindings
    int is_complete;     // every key that will be asked for is present
    int absent_are_zero; // an array of floats holds 0 for the keys that are not
    int is_uniform;      // all keys of an array have the values that are at position 0
    uint64_t ahead;      // how many positions past its rows an index may be read, to prefetch
    int has_short_lists; // an index has only a few rows for each key, on average
    struct Intersector *intersector;
} GdlAccess;

typedef struct GdlCall GdlCall;

// Everything that a kernel calls, so that generated code needs no linking.
typedef struct GdlServices {
    void (*make_room)(GdlCall *call); // in `rows`
    void (*send)(GdlCall *call, int stage, const uint64_t *binding);
    void (*spill)(GdlCall *call, uint64_t key, int64_t addend); // that would overflow a dense sum
    void (*poll)(GdlCall *call);
    int (*owns)(GdlCall *call, unsigned type, uint64_t value);
    int (*compare)(GdlCall *call, unsigned type, uint64_t left, uint64_t right);
    int (*apply)(GdlCall *call, unsigned op, int count, const unsigned *types,
                 const uint64_t *operands, int slot, uint64_t *result);
    uint64_t (*find_group)(const GdlIndex *index, uint64_t key);
    uint64_t (*find_row)(GdlCall *call, int access, const uint64_t *key);
    int (*intersect_next)(struct Intersector *intersector, GdlMatches *matches, int eager);
    uint64_t (*intersect_count)(struct Intersector *intersector, GdlMatches *matches);
    double (*sqrt)(double), (*exp)(double), (*log)(double), (*pow)(double, double);
    double (*floor)(double), (*ceil)(double), (*round)(double), (*fmod)(double, double);
} GdlServices;

// A kernel scans positions begin..end of its driver, or of `arrivals` in a later stage. It returns
// early once its work passes `budget`, leaving `begin` at the first position not done.
struct GdlCall {
    const GdlServices *services;
    const GdlAccess *accesses;
    const uint64_t *pool;
    const GdlRows *arrivals;
    const GdlWord *words; // the driver of a sweep
    uint64_t begin;
    uint64_t end;
    uint64_t budget;
    uint64_t work;
    GdlDense *dense; // the sink is one of these two
    GdlRows *rows;
    uint64_t *pairs; // if not NULL, a bit for each pair of nodes that was derived already
    uint64_t pair_stride;
    unsigned char *faults;
    int has_faulted;
};

static inline int gdl_bit(const uint64_t *bits, uint64_t at) {
    return (int)(bits[at >> 6] >> (at & 63) & 1);
}
static inline void gdl_set_bit(uint64_t *bits, uint64_t at) {
    bits[at >> 6] |= (uint64_t)1 << (at & 63);
}

#endif
