// A sample of the nodes that tables mention, to plan by without reading them all.
#ifndef GDL_RUNTIME_VALUES_SAMPLE_H
#define GDL_RUNTIME_VALUES_SAMPLE_H

#include "base/vector.h"
#include "runtime/team/team.h"
#include "runtime/values/rows.h"

typedef struct {
    uint32_t *cells;
    uint64_t count;
} NodeColumn;
typedef VECTOR(NodeColumn) NodeColumns;

// The TYPE_NODE columns of `tables`.
NodeColumns node_columns(Heap *heap, Rows *const *tables, int count);
uint64_t node_columns_cells(NodeColumns columns);

typedef struct {
    uint32_t *values; // rising
    uint64_t count;
    uint64_t stride; // the cells that each value stands for
} Sample;

// Collective. About `wanted` of all ranks' cells, the same on every rank and in every run.
Sample sample_nodes(Team *team, Heap *heap, NodeColumns columns, uint64_t wanted);

uint64_t sample_count_below(const Sample *sample, uint32_t value);

// Makes every bit depend on every other, so that evenly spaced words come out unrelated.
static inline uint64_t scramble(uint64_t word) {
    const uint64_t golden_ratio = 0x9e3779b97f4a7c15;
    word = (word ^ word >> 32) * golden_ratio;
    word = (word ^ word >> 29) * golden_ratio;
    return word ^ word >> 32;
}

#endif
