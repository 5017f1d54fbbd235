// Runs a block once for each source, in arrays that are reused, so that its rows for all sources
// never exist together. The ranks take sources in turn if each can hold a copy of what the block
// reads, and otherwise work on each source together.
#include "runtime/eval/audit.h"
#include "runtime/eval/batch.h"
#include "runtime/eval/estimate.h"
#include "runtime/eval/strata.h"

static void open_outlets(Run *run, const PerSource *block) {
    FOR_EACH(outlet, block->outlets)
        jobs_run(run, outlet->rules, sink_open(run, outlet->relation, false));
    run_tally(run, &(Tally){0});
    audit_faults(run);
}

// `batcher` may be NULL.
static void run_source(Run *run, const PerSource *block, uint32_t source, Batcher *batcher,
                       int place) {
    run->pool[POOL_SOURCE] = source;
    FOR_EACH(stratum, block->strata) {
        if (batcher && *stratum == block->batches.replaced)
            batch_deal(batcher, place);
        else
            stratum_run(run, *stratum);
    }
    FOR_EACH(feed, block->feeds)
        jobs_run(run, (RulePlans){feed, 1, 1}, run->relations[(*feed)->relation].sink);
    run_tally(run, &(Tally){0});
    audit_faults(run);
    run->profile->sources++;
}

static bool copies_fit(Run *run, const PerSource *block) {
    bool *is_counted = NEW_ARRAY(run->scratch, bool, run->plan->relations.count);
    double bytes = 0;
    for (int rule = block->first_rule; rule < block->end_rule; rule++) {
        FOR_EACH(access, run->plan->rules.items[rule]->choices.items[0]->accesses) {
            bytes += is_counted[access->relation] ? 0 : estimate_bytes(run, access->relation);
            is_counted[access->relation] = true;
        }
    }
    return estimate_copy_fits(run, bytes);
}

// Runs this rank's turn of the sources. Returns the place of one on which something faulted and
// could not be audited, or UINT64_MAX.
static uint64_t run_own_sources(Run *run, const PerSource *block, const GdlDense *sources) {
    const Team *team = run->together.team;
    uint64_t stride = (uint64_t)team->size;
    Batcher batcher = {run, .plan = &block->batches};
    for (uint64_t first = (uint64_t)team->rank; first < sources->count;
         first += BATCH_SOURCES * stride) {
        uint32_t batch[BATCH_SOURCES];
        int count = 0;
        for (uint64_t at = first; count < BATCH_SOURCES && at < sources->count; at += stride)
            batch[count++] = sources->members[at];
        if (block->batches.recursion)
            batch_start(&batcher, batch, count);
        for (int place = 0; place < count; place++) {
            run_source(run, block, batch[place], &batcher, place);
            if (run->has_faulted)
                return first + (uint64_t)place * stride;
        }
    }
    return UINT64_MAX;
}

// An audit may need forms that only the whole team can build, so a fault ends the work apart.
static uint64_t run_apart(Run *run, const PerSource *block, const GdlDense *sources) {
    for (int rule = block->first_rule; rule < block->end_rule; rule++)
        job_prepare_apart(job_of(run, run->plan->rules.items[rule]));
    Team alone = {.context = run->heap->context, .size = 1};
    uint32_t bounds[] = {0, nodes_count(run->together.nodes)};
    Universe universe = {&alone, run->together.strings, run->together.nodes, bounds};
    if (run_team(run)->size > 1)
        run->universe = &universe;
    Tally tally = {.least = run_own_sources(run, block, sources)};
    run->universe = &run->together;
    run_tally(run, &tally);
    return tally.least;
}

// What ran apart has left different traces on each rank, and the team must decide alike.
static void forget_work_apart(Run *run, const PerSource *block) {
    audit_forget(run);
    memset(run->states, 0, (size_t)run->plan->stratum_count * sizeof *run->states);
    for (int r = 0; r < run->plan->relations.count; r++) {
        if (run->relations[r].plan->is_per_source) {
            stored_release(run, &run->relations[r]);
            run->relations[r].sink = NULL;
        }
    }
    open_outlets(run, block);
}

void per_source_run(Run *run, const PerSource *block) {
    Stored *stored = &run->relations[block->sources];
    dense_mirror(stored->dense, run->universe, stored->size);
    const GdlDense *sources = dense_whole(stored->dense);
    uint64_t ranks = (uint64_t)run_team(run)->size;
    open_outlets(run, block);
    run->depth++;
    bool goes_apart = ranks == 1 || (sources->count >= ranks && copies_fit(run, block));
    uint64_t first = goes_apart ? run_apart(run, block, sources) : 0;
    if (goes_apart && first != UINT64_MAX)
        forget_work_apart(run, block);
    for (uint64_t done = 0; first != UINT64_MAX && done < sources->count; done++)
        run_source(run, block, sources->members[(first + done) % sources->count], NULL, 0);
    run->depth--;
    FOR_EACH(outlet, block->outlets) {
        Sink *sink = run->relations[outlet->relation].sink;
        sink->has_foreign = true; // a rank that had nothing to feed it cannot tell
        sink_seal(sink);
    }
}
