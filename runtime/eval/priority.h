// Expands the best values of a min or max first, a bucket at a time, so that few are expanded
// twice. It is only an order of work: any data still gives the same answer.
#ifndef GDL_RUNTIME_EVAL_PRIORITY_H
#define GDL_RUNTIME_EVAL_PRIORITY_H

#include "runtime/eval/frontier.h"
#include "runtime/storage/buckets.h"

typedef struct PriorityQueue PriorityQueue;

// Collective. NULL if the data shows that values can improve along a derivation, or never change.
PriorityQueue *priority_create(Run *run, const Recursion *recursion);
void priority_restart(PriorityQueue *queue);

// Queues what changed, and returns how many keys that was.
uint64_t priority_add_changes(PriorityQueue *queue, Frontier *frontier);
// This rank's first bucket, or BUCKETS_EMPTY.
uint64_t priority_first(PriorityQueue *queue);
// The same if the keys that a dense sink has set aside for other ranks were added. Those that are
// due already count as one bucket later, which saves about every other exchange.
uint64_t priority_first_with_foreign(PriorityQueue *queue, const Sink *sink);
// Makes the frontier the keys up to a bucket that still wait to be expanded;
// all of them for BUCKETS_EMPTY.
void priority_take(PriorityQueue *queue, Frontier *frontier, uint64_t bucket);

// The rows of the keys that wait in any bucket.
Rows *priority_waiting(PriorityQueue *queue, const Frontier *frontier, Heap *heap);

#endif
