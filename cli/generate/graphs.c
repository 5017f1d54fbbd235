#include "cli/generate/graphs.h"

#include "cli/system/interrupt.h"

enum { BATCH = 64 };

// Edges in the order of their first appearance.
typedef struct {
    Context *context;
    bool directed;
    uint64_t *slots; // open addressing; 0 is free, being a self-loop
    uint64_t slot_count;
    EdgeList list;
} EdgeSet;

static EdgeSet set_create(Heap *heap, uint64_t capacity, bool directed) {
    uint64_t slot_count = capacity + capacity / 2 + 1;
    return (EdgeSet){heap->context, directed, NEW_ARRAY(heap, uint64_t, slot_count), slot_count,
                     (EdgeList){NEW_ARRAY(heap, Edge, capacity), 0}};
}

static uint64_t key_of(const EdgeSet *set, Edge edge) {
    bool keeps_order = set->directed || edge.from < edge.to;
    return keeps_order ? (uint64_t)edge.from << 32 | edge.to : (uint64_t)edge.to << 32 | edge.from;
}

// A batch at a time, so that the table's cache misses overlap.
static void set_add(EdgeSet *set, const Edge *edges, uint64_t count) {
    interrupt_check(set->context);
    uint64_t homes[BATCH];
    for (uint64_t i = 0; i < count; i++) {
        homes[i] = random_below(&(uint64_t){key_of(set, edges[i])}, set->slot_count);
        __builtin_prefetch(&set->slots[homes[i]]);
    }
    for (uint64_t i = 0; i < count; i++) {
        uint64_t key = key_of(set, edges[i]);
        uint64_t at = homes[i];
        while (set->slots[at] && set->slots[at] != key)
            at = at + 1 < set->slot_count ? at + 1 : 0;
        if (set->slots[at] || edges[i].from == edges[i].to)
            continue;
        set->slots[at] = key;
        set->list.edges[set->list.count++] = edges[i];
    }
}

static uint64_t batch_of(uint64_t remaining) {
    return remaining < BATCH ? remaining : BATCH;
}

// Each bit of the two ends picks a quadrant, with Graph500's chances 0.57, 0.19, 0.19 and 0.05.
// Sixteen random bits give those to within 0.00002.
static Edge draw_kronecker(uint64_t *random, int scale) {
    enum { A = 65536 * 57 / 100, AB = 65536 * 76 / 100, ABC = 65536 * 95 / 100 };
    Edge edge = {0, 0};
    uint64_t bits = 0;
    for (int level = 0; level < scale; level++) {
        bits = level % 4 ? bits >> 16 : random_next(random);
        uint32_t pick = bits & 0xffff;
        uint32_t quadrant = (pick >= A) + (pick >= AB) + (pick >= ABC);
        edge = (Edge){edge.from << 1 | quadrant >> 1, edge.to << 1 | (quadrant & 1)};
    }
    return edge;
}

static void shuffle_ids(Heap *heap, uint64_t *random, EdgeList list, uint64_t vertices) {
    uint32_t *ids = NEW_ARRAY(heap, uint32_t, vertices);
    for (uint64_t id = 0; id < vertices; id++) {
        uint64_t other = random_below(random, id + 1);
        ids[id] = ids[other];
        ids[other] = (uint32_t)id;
    }
    for (Edge *edge = list.edges; edge < list.edges + list.count; edge++)
        *edge = (Edge){ids[edge->from], ids[edge->to]};
    heap_free(ids);
}

EdgeList graph_rmat(Heap *heap, uint64_t *random, int scale, uint64_t draws, bool directed) {
    EdgeSet set = set_create(heap, draws, directed);
    for (uint64_t done = 0; done < draws; done += BATCH) {
        Edge batch[BATCH];
        uint64_t count = batch_of(draws - done);
        for (uint64_t i = 0; i < count; i++)
            batch[i] = draw_kronecker(random, scale);
        set_add(&set, batch, count);
    }
    heap_free(set.slots);
    shuffle_ids(heap, random, set.list, (uint64_t)1 << scale);
    return set.list;
}

EdgeList graph_uniform(Heap *heap, uint64_t *random, uint64_t vertices, uint64_t edges,
                       bool directed) {
    EdgeSet set = set_create(heap, edges, directed);
    while (set.list.count < edges) {
        Edge batch[BATCH];
        uint64_t count = batch_of(edges - set.list.count);
        for (uint64_t i = 0; i < count; i++) {
            batch[i].from = (uint32_t)random_below(random, vertices);
            batch[i].to = (uint32_t)random_below(random, vertices);
        }
        set_add(&set, batch, count);
    }
    heap_free(set.slots);
    return set.list;
}

EdgeList graph_grid(Heap *heap, uint64_t width, uint64_t height) {
    EdgeList list = {NEW_ARRAY(heap, Edge, 2 * width * height), 0};
    uint32_t vertex = 0;
    for (uint64_t row = 0; row < height; row++) {
        for (uint64_t column = 0; column < width; column++, vertex++) {
            if (column + 1 < width)
                list.edges[list.count++] = (Edge){vertex, vertex + 1};
            if (row + 1 < height)
                list.edges[list.count++] = (Edge){vertex, vertex + (uint32_t)width};
        }
    }
    return list;
}
