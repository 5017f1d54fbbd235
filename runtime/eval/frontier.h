// Turns what changed in a recursive relation into the rows that the next round reads.
#ifndef GDL_RUNTIME_EVAL_FRONTIER_H
#define GDL_RUNTIME_EVAL_FRONTIER_H

#include "runtime/eval/sink.h"

typedef struct {
    Sink *sink;
    Stored *stored;   // the frontier itself
    uint64_t settled; // how many rows of a hashed relation earlier rounds had
    Word *announced;  // a sum's value in each slot when it was last in a frontier
    uint64_t room;
    bool feeds_sum; // only then may a tiny change go unannounced
} Frontier;

// Empties the member and its frontier.
void frontier_open(Frontier *frontier, Run *run, const Member *member);

// Takes the slots that changed since the last call, and counts them as known. They stay valid until
// the sink is next written. Not for a sum or a hashed set.
const uint32_t *frontier_take_changes(Frontier *frontier, uint64_t *count);
// Appends the rows in these slots to `rows`.
void frontier_append(const Frontier *frontier, const uint32_t *slots, uint64_t count, Rows *rows);
// Makes the frontier those rows.
void frontier_fill(Frontier *frontier, const uint32_t *slots, uint64_t count);
// Makes the frontier all that changed. Collective if the relation is mirrored.
void frontier_advance(Frontier *frontier);

// Collective. Fills a member that was just opened, and its frontier, from the checkpoint.
void frontier_resume(Frontier *frontier, int relation);

// How many rows of the relation this rank has.
uint64_t frontier_known(const Frontier *frontier);

#endif
