#include "compiler/ir/dependencies.h"
#include "tests/unit/unit.h"

enum { SMALL = 4 };

static void assert_components(Heap *heap, unsigned graph) {
    Ints reads[SMALL] = {0};
    bool reaches[SMALL][SMALL] = {0};
    for (int arc = 0; arc < SMALL * SMALL; arc++) {
        reaches[arc / SMALL][arc % SMALL] = graph >> arc & 1;
        if (graph >> arc & 1)
            PUSH(heap, reads[arc / SMALL], arc % SMALL);
    }
    for (int via = 0; via < SMALL; via++)
        for (int pair = 0; pair < SMALL * SMALL; pair++)
            reaches[pair / SMALL][pair % SMALL] |=
                reaches[pair / SMALL][via] && reaches[via][pair % SMALL];
    Components found = components_find(heap, reads, SMALL);
    bool right = true;
    for (int from = 0; from < SMALL; from++) {
        int own = found.component_of[from];
        right &= found.components.items[own].recursive == reaches[from][from];
        for (int to = 0; to < SMALL; to++) {
            right &= (own == found.component_of[to]) ==
                     (from == to || (reaches[from][to] && reaches[to][from]));
            right &= !reaches[from][to] || found.component_of[to] <= own;
        }
    }
    CU_ASSERT(right);
}

TEST(dependencies, agree_with_reachability_on_every_small_graph) {
    Heap *scratch = heap_child(heap);
    for (unsigned graph = 0; graph < 1U << SMALL * SMALL; graph++) {
        assert_components(scratch, graph);
        heap_release(scratch);
    }
}

TEST(dependencies, a_long_ring_needs_no_stack) {
    int count = 300000;
    Ints *reads = NEW_ARRAY(heap, Ints, count);
    for (int i = 0; i < count; i++)
        PUSH(heap, reads[i], (i + 1) % count);
    Components found = components_find(heap, reads, count);
    CU_ASSERT(found.components.count == 1 && found.components.items[0].members.items[7] == 7);
}
