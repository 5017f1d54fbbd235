#include "runtime/eval/batch.h"

#include "runtime/eval/strata.h"

// Moving a mask costs about twice what moving a node does, and dealing one out half as much.
static bool has_paid(const Batcher *batcher, const GdlDense *masks, uint64_t work) {
    const uint64_t *bits = masks->values[0];
    uint64_t rows = 0;
    for (uint64_t i = 0; i < masks->count; i++)
        rows += (uint64_t)__builtin_popcountll(bits[masks->members[i]]);
    double single_work = (double)rows * (double)batcher->single_work / (double)batcher->single_rows;
    return 2 * (double)work + 0.5 * (double)(masks->count * BATCH_SOURCES) < single_work;
}

void batch_start(Batcher *batcher, const uint32_t *sources, int count) {
    Run *run = batcher->run;
    batcher->is_found = batcher->single_rows > 0 && batcher->rest-- <= 0;
    if (!batcher->is_found)
        return;
    Stored *bits = &run->relations[batcher->plan->bits];
    stored_clear(run, bits);
    for (int place = 0; place < count; place++) {
        members_add(&bits->dense->view, sources[place]);
        ((uint64_t *)bits->dense->view.values[0])[sources[place]] = (uint64_t)1 << place;
    }
    bits->size = (uint64_t)count;
    uint64_t work = run->work;
    stratum_run(run, batcher->plan->recursion);
    bool is_worth =
        has_paid(batcher, &run->relations[batcher->plan->masks].dense->view, run->work - work);
    batcher->rest = batcher->last_rest = is_worth ? 0 : 2 * batcher->last_rest + 4;
}

void batch_deal(Batcher *batcher, int place) {
    Run *run = batcher->run;
    Stored *stored = &run->relations[batcher->plan->relation];
    if (!batcher->is_found) {
        uint64_t work = run->work;
        stratum_run(run, batcher->plan->replaced);
        batcher->single_work += run->work - work;
        batcher->single_rows += stored->size;
        return;
    }
    const GdlDense masks = run->relations[batcher->plan->masks].dense->view;
    const uint64_t *bits = masks.values[0];
    stored_clear(run, stored);
    GdlDense set = stored->dense->view;
    for (uint64_t i = 0; i < masks.count; i++) { // no branch; the heap's slack takes the last store
        uint32_t node = masks.members[i];
        uint64_t is_reached = bits[node] >> place & 1;
        set.members[set.count] = node;
        set.count += is_reached;
        set.present[node >> 6] |= is_reached << (node & 63);
    }
    stored->size = stored->dense->view.count = set.count;
}
