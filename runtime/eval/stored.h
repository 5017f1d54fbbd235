// A relation's contents, and the forms of it that readers ask for. A form is built on first use
// from whichever exists, and is collective then: all ranks ask for the same forms in the same
// order.
#ifndef GDL_RUNTIME_EVAL_STORED_H
#define GDL_RUNTIME_EVAL_STORED_H

#include "runtime/eval/dense.h"
#include "runtime/eval/hubs.h"
#include "runtime/eval/run.h"

typedef struct {
    const int *order;
    bool is_everywhere;
    Index *index;
    uint64_t fed;     // how many of a growing relation's rows it has
    const Hubs *hubs; // NULL until they are looked for
} IndexForm;

typedef VECTOR(const Rows *) Parts;

struct Stored {
    const RelationPlan *plan;
    Heap *heap;    // holds `rows` and the forms
    uint64_t size; // on all ranks; may count repeats, but is 0 only if there is no row
    Dense *dense;  // for the dense and single layouts
    Rows *rows;    // this rank's share in no order; NULL once an index stands in for it
    VECTOR(IndexForm) indexes;
    Dense **presence; // for each column
    struct Sink *sink;
    double shipped; // bindings that were sent to its owners for want of a copy
    bool is_growing;
    bool is_borrowing; // a union that still reads its parts
    int borrowers;
    bool is_released;
    bool is_kept;    // it outlasts the run, and so do its forms
    uint64_t rounds; // that its loop ran
};

// Empties it, keeping a dense relation's arrays for the next use.
void stored_clear(Run *run, Stored *stored);
// Drops the forms, after the contents have changed in place.
void stored_changed(Stored *stored);
// Frees it, as soon as no union reads it.
void stored_release(Run *run, Stored *stored);

// Makes an empty relation the union of its plan's parts, without copying them.
void stored_borrow(Run *run, Stored *stored);
// Collective. Makes an empty relation hold `rows`, which may lie on any rank, and takes them.
void stored_take_rows(Run *run, Stored *stored, Rows *rows);
// Exchanges the contents of two relations of the same layout.
void stored_swap(Stored *left, Stored *right);

// This rank's share, as views in `heap`. Rows may repeat.
Parts stored_parts(Run *run, Stored *stored, Heap *heap);
// The same as one copy in `heap`.
Rows *stored_copy_rows(Run *run, Stored *stored, Heap *heap);

// stored_parts() that leaves no form behind.
Parts stored_glance(Run *run, Stored *stored, Heap *heap);

bool stored_has_index(const Stored *stored, const int *order, bool everywhere);
// `order` must outlive the relation; NULL is the columns' own.
const Index *stored_index(Run *run, Stored *stored, const int *order, bool everywhere);
// Of the index at the owners, which must be led by nodes; NULL if it has none.
const Hubs *stored_hubs(Run *run, Stored *stored, const int *order);
Dense *stored_presence(Run *run, Stored *stored, int column);

// The value of a single relation that has a row. Collective.
Word stored_single(Run *run, int relation);

#endif
