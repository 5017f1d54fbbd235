// A priority queue of 32-bit items in numbered buckets, for numbers that mostly rise: a radix heap,
// so that any range of numbers is fine and an empty stretch costs nothing.
#ifndef GDL_RUNTIME_STORAGE_BUCKETS_H
#define GDL_RUNTIME_STORAGE_BUCKETS_H

#include "base/heap.h"

#include <stdint.h>

typedef struct Buckets Buckets;

#define BUCKETS_EMPTY UINT64_MAX // no bucket has this number

Buckets *buckets_create(Heap *heap);
// Starts an empty queue again from bucket 0, in constant time.
void buckets_rewind(Buckets *buckets);

// An item for a bucket before the one last taken goes into that one.
void buckets_add(Buckets *buckets, const uint32_t *items, const uint64_t *numbers, uint64_t count);

// The first bucket that holds anything, or BUCKETS_EMPTY. Asking commits to nothing.
uint64_t buckets_first(Buckets *buckets);
// The number last taken.
uint64_t buckets_current(const Buckets *buckets);

// Empties bucket `number`, which is no later than the first and no earlier than the one last taken.
// The items, perhaps none, stay valid until the next take.
const uint32_t *buckets_take(Buckets *buckets, uint64_t number, uint64_t *count);

#endif
