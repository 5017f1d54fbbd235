// Takes what a relation's rules derive, combines it, and gets it to the ranks that own the keys.
#ifndef GDL_RUNTIME_EVAL_SINK_H
#define GDL_RUNTIME_EVAL_SINK_H

#include "runtime/eval/combine.h"
#include "runtime/eval/stored.h"
#include "runtime/ownership/route.h"
#include "runtime/storage/ballot.h"
#include "runtime/storage/key_table.h"

// A slot is a key's place in the values: the node itself if dense, else its row in `table`.
typedef struct Sink {
    Run *run;
    Stored *stored;
    const RelationPlan *plan;
    Combiner combiner;
    Rows *buffer;      // what kernels append to
    KeyTable *table;   // SINK_HASHED: the keys that this rank owns
    KeyTable *staging; // and those that may be another's, combined before they are sent
    uint64_t *pairs;   // stands in for `table` in a set of pairs of few nodes
    uint64_t pair_stride;
    Rows *outgoing;
    struct Ballot *ballot;
    bool has_foreign; // whether any job so far may have derived another rank's key; the same on all
    bool is_local;    // whether the running job derives only keys that this rank owns

    // In a recursion: the slots that changed since the frontier was last made. A hashed set has no
    // need of it, and a dense set's bits are the relation's own.
    bool is_growing;
    GdlDense changes;
    uint64_t *change_bits;
    uint64_t change_room;
    uint32_t *foreign; // dense keys that changed here and belong elsewhere
    uint64_t foreign_count;
    Courier courier; // for them; made on first use
} Sink;

// Empties the relation and readies it for contributions.
Sink *sink_open(Run *run, int relation, bool growing);
void sink_attach(Sink *sink, GdlCall *call);

// Combines what kernels have buffered.
void sink_drain(Sink *sink);
// Whether contributions wait for other ranks in a store that must stay bounded, and whether it is
// full.
bool sink_stages(const Sink *sink);
bool sink_is_full(const Sink *sink);

// In a dense recursion, leaves only this rank's keys in `changes`.
void sink_set_foreign_aside(Sink *sink);
// Collective. Every contribution so far reaches its owner.
void sink_deliver(Sink *sink);
// Collective. That and run_tally() in one exchange, for a dense recursion on several ranks.
void sink_deliver_with(Sink *sink, Tally *tally);
// Collective. Finishes int sums that passed the range on the way, or fails if a total does.
void sink_settle(Sink *sink);
// Collective. Delivers, and makes the relation ready to be read.
void sink_seal(Sink *sink);

// For a checkpoint: the contributions that this rank holds, as far as they are combined. In a
// recursion that must be just after a frontier is made.
Parts sink_contents(Sink *sink, Heap *heap);
// Collective. Adds such contributions, from any rank.
void sink_restore(Sink *sink, const Rows *rows);

void sink_check_float_sums(const Sink *sink);
_Noreturn void sink_fail_not_a_number(const Sink *sink);
_Noreturn void sink_fail_overflow(const Sink *sink);

static inline Word sink_identity(const Sink *sink) {
    return combine_identity(sink->plan->combine, sink->plan->types[sink->plan->key_width]);
}

void *const *sink_values(const Sink *sink);
// The slot of a key that this rank owns, or GDL_ABSENT. A set gives any number for a key it has.
uint64_t sink_find(const Sink *sink, const Word *key);

#endif
