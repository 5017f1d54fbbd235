// What building tiles and summing from them share.
#ifndef GDL_RUNTIME_STORAGE_TILE_LAYOUT_H
#define GDL_RUNTIME_STORAGE_TILE_LAYOUT_H

#include "base/vector.h"
#include "runtime/storage/tiles.h"

#include <emmintrin.h>

// A list is cut into pieces where it enters a block, and after every LONGEST_PIECE nodes in one.
enum {
    BLOCK_BITS = 16, // a block's values about fill a small second-level cache
    BLOCK_NODES = 1 << BLOCK_BITS,
    LONGEST_PIECE = 32,
    CELLS_AHEAD = 1024,
};

// Pieces of one length, block and band. Each is a cell for its key, and one for each node's place
// in the block.
typedef struct {
    uint64_t first_cell;
    uint32_t first_key;
    uint32_t count;
    uint32_t length;
} Stack;

typedef VECTOR(Stack) Stacks;

struct Tiles {
    Heap *heap;
    uint32_t node_count;
    uint64_t *keys;
    Stacks *blocks;
    uint16_t *wanted; // for each block, its nodes with the most wanted first
    uint16_t *cells;
    uint64_t cell_count;
    uint64_t cell_room;
    double *block_values;
};

static inline uint32_t block_count(uint32_t node_count) {
    return (uint32_t)(((uint64_t)node_count + BLOCK_NODES - 1) >> BLOCK_BITS);
}

static inline uint32_t block_size(const Tiles *tiles, uint32_t block) {
    uint32_t rest = tiles->node_count - (block << BLOCK_BITS);
    return rest < BLOCK_NODES ? rest : BLOCK_NODES;
}

// A bit for each of `count` nodes, up to 64, that is in another block than the next.
static inline uint64_t block_ends(const uint32_t *nodes, uint32_t count) {
    uint64_t ends = 0;
    for (uint32_t at = 0; at < count; at += 4) {
        __m128i differences = _mm_xor_si128(_mm_loadu_si128((const __m128i *)(nodes + at)),
                                            _mm_loadu_si128((const __m128i *)(nodes + at + 1)));
        __m128i differs =
            _mm_cmpgt_epi32(_mm_srli_epi32(differences, BLOCK_BITS), _mm_setzero_si128());
        ends |= (uint64_t)_mm_movemask_ps(_mm_castsi128_ps(differs)) << at;
    }
    return ends;
}

#endif
