// Relations that outlast a run, with their indexes and the values that they hold, so that a series
// of plans reads and computes each one once. The caller names them by keys of its own choosing.
//
// All ranks make the same calls, under team_attempt(). A run that fails leaves the shelf as it was,
// except that one which runs out of memory while it renumbers the nodes empties it.
#ifndef GDL_RUNTIME_SHELF_H
#define GDL_RUNTIME_SHELF_H

#include "runtime/engine.h"

typedef struct Shelf Shelf;
typedef VECTOR(uint64_t) Keys;

// What a plan that reads a kept relation must agree with, and may rely on.
typedef struct {
    int key_width;
    bool is_symmetric;
    uint64_t size;
    bool may_repeat; // so `size` is only a bound
} Label;

Shelf *shelf_create(Heap *heap, Team *team);

// NULL if there is none. Valid until the shelf is next changed.
const Label *shelf_find(const Shelf *shelf, uint64_t key);

// Frees the relations that have none of these keys.
void shelf_retain(Shelf *shelf, Keys keys);

typedef struct {
    const InputShape *shape;
    const InputBinding *binding;
    uint64_t key;
    uint64_t vertices_key; // for the set of vertices that the files declare apart from their edges
    Host host;             // only its `poll` is used
    Profile *profile;
} LoadRequest;

// Reads and indexes an input. `heap` is for scratch, here and below.
void shelf_load(Shelf *shelf, Heap *heap, const LoadRequest *request);

// Keeps the union of one or more kept sets of nodes.
void shelf_unite(Shelf *shelf, Heap *heap, uint64_t key, Keys parts);

// A relation of a plan. If its key is on the shelf, the plan must not compute it. If not, it must
// be a wanted output, and is put there.
typedef struct {
    int relation;
    uint64_t key;
    bool is_symmetric;
} Tie;
typedef VECTOR(Tie) Ties;

// The same on every rank.
typedef struct {
    uint64_t size;
    uint64_t rounds;         // if it is a loop's state
    VECTOR(Constant *) rows; // those that were asked for
} Answer;

// Runs a plan that has no inputs of its own, and describes its first output. If `excerpt` is given,
// the answer has the rows that would be written to it, in `answers`.
Answer shelf_run(Shelf *shelf, Heap *heap, const RunRequest *request, Ties ties,
                 const OutputTarget *excerpt, Heap *answers);

#endif
