// Seeded graphs. Each has no self-loop and no repeated edge.
#ifndef GDL_CLI_GENERATE_GRAPHS_H
#define GDL_CLI_GENERATE_GRAPHS_H

#include "base/heap.h"

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    uint32_t from;
    uint32_t to;
} Edge;

typedef struct {
    Edge *edges;
    uint64_t count;
} EdgeList;

// SplitMix64: the next of the numbers that follow from `state`'s first value.
static inline uint64_t random_next(uint64_t *state) {
    uint64_t mixed = *state += 0x9e3779b97f4a7c15;
    mixed = (mixed ^ mixed >> 30) * 0xbf58476d1ce4e5b9;
    mixed = (mixed ^ mixed >> 27) * 0x94d049bb133111eb;
    return mixed ^ mixed >> 31;
}

static inline uint64_t random_below(uint64_t *state, uint64_t bound) {
    return (uint64_t)((unsigned __int128)random_next(state) * bound >> 64);
}

// Graph500's Kronecker graph: `draws` edges on 2^scale shuffled ids, less those that repeat. Where
// the graph is undirected, an edge and its reverse are the same. The edges come in no order.
EdgeList graph_rmat(Heap *heap, uint64_t *random, int scale, uint64_t draws, bool directed);

// Exactly `edges` edges, all such sets being equally likely, in no order. That many must exist.
EdgeList graph_uniform(Heap *heap, uint64_t *random, uint64_t vertices, uint64_t edges,
                       bool directed);

// Vertices are numbered row by row, and each has an edge to its right and lower neighbours.
EdgeList graph_grid(Heap *heap, uint64_t width, uint64_t height);

#endif
