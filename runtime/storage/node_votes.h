// The mode by key of unweighted votes for nodes, which is the whole cost of label propagation.
#ifndef GDL_RUNTIME_STORAGE_NODE_VOTES_H
#define GDL_RUNTIME_STORAGE_NODE_VOTES_H

#include "runtime/values/rows.h"

// Starts with the first three fields set, and the rest zero.
typedef struct {
    Heap *heap;
    uint32_t node_count;
    bool ties_to_least;
    uint32_t *stamps;
    uint32_t clock;
} NodeVotes;

// Vote i is for nodes[i] under keys[i], and each key's votes are adjacent. There are 1 to
// UINT32_MAX votes, and at most `key_count` keys, for which `winners` has room. Appends (key, mode)
// to it.
void node_votes_count(NodeVotes *votes, const uint32_t *keys, const uint32_t *nodes, uint64_t count,
                      uint64_t key_count, Rows *winners);

#endif
