// Adjacency: a set of rows grouped by the first column.
//
// A built index is sorted by every column and has no gaps. Ints and floats sort by value, nodes and
// interned text by id. Where the first column is compact, a key's group is found by subtraction
// and may be empty; otherwise by a short search or by hashing.
#ifndef GDL_RUNTIME_STORAGE_INDEX_H
#define GDL_RUNTIME_STORAGE_INDEX_H

#include "runtime/ownership/universe.h"

typedef struct IndexDirectory IndexDirectory;

typedef struct {
    GdlIndex view;   // first, so that a kernel's pointer is the index's
    uint64_t count;  // rows on this rank
    int width;       // at least 1
    bool is_striped; // its keys are a few ranges, far apart
    const Type *types;
    IndexDirectory *directory;
    Heap *heap; // a child heap that holds all of it
} Index;

typedef enum {
    PLACE_HERE,       // this rank's rows only; not collective
    PLACE_AT_OWNER,   // collective: each rank gets the groups that it owns
    PLACE_EVERYWHERE, // collective: each rank gets them all
} Placement;

// The union of one or more `parts`, which have the same types, may repeat rows and are left alone.
Index *index_build(const Universe *universe, Heap *heap, const Rows *const *parts, int part_count,
                   Placement placement);

// Collective. The whole of an index that was built PLACE_AT_OWNER, on every rank.
Index *index_replicate(const Universe *universe, Heap *heap, const Index *index);

// Accepts NULL.
void index_free(Index *index);

// The group of `key`, or GDL_ABSENT. The group may be empty.
uint64_t index_find(const Index *index, Word key);

static inline Word index_key(const GdlIndex *view, uint64_t group) {
    return view->keys ? view->keys[group] : view->base + group;
}

// A built index's rows, in order, as a view whose first column is made in `heap`.
Rows *index_rows(Heap *heap, const Index *index);

// An index for a relation that is still growing. Groups keep spare room, and are not sorted.
Index *index_create_growing(const Universe *universe, Heap *heap, const Type *types, int width);
// Adds rows, none of which it holds yet. This may renumber the groups and move all of `view`.
void index_grow(Index *index, const Rows *rows);

#endif
