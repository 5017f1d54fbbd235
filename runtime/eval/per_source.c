// Runs a block once for each source, in arrays that are reused, so that its rows for all sources
// never exist together. The ranks take sources in turn if each can hold a copy of what the block
// reads, and otherwise work on each source together.
#include "runtime/eval/audit.h"
#include "runtime/eval/estimate.h"
#include "runtime/eval/strata.h"

static void open_outlets(Run *run, const PerSource *block) {
    FOR_EACH(outlet, block->outlets)
        jobs_run(run, outlet->rules, sink_open(run, outlet->relation, false));
    run_tally(run, &(Tally){0});
    audit_faults(run);
}

static void run_source(Run *run, const PerSource *block, uint32_t source) {
    run->pool[POOL_SOURCE] = source;
    FOR_EACH(stratum, block->strata)
        stratum_run(run, *stratum);
    FOR_EACH(feed, block->feeds)
        jobs_run(run, (RulePlans){feed, 1, 1}, run->relations[(*feed)->relation].sink);
    run_tally(run, &(Tally){0});
    audit_faults(run);
    run->profile->round++;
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

// Returns the place of a source on which something faulted, or UINT64_MAX. An audit may need forms
// that only the whole team can build.
static uint64_t run_apart(Run *run, const PerSource *block, const GdlDense *sources) {
    const Team *team = run->together.team;
    Team alone = {.context = team->context, .size = 1};
    uint32_t bounds[] = {0, nodes_count(run->together.nodes)};
    Universe universe = {&alone, run->together.strings, run->together.nodes, bounds};
    run->universe = &universe;
    Tally tally = {.least = UINT64_MAX};
    for (uint64_t at = (uint64_t)team->rank; at < sources->count && !run->has_faulted;
         at += (uint64_t)team->size) {
        run_source(run, block, sources->members[at]);
        if (run->has_faulted)
            tally.least = at;
    }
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
    for (int rule = block->first_rule; goes_apart && rule < block->end_rule; rule++)
        job_prepare_apart(job_of(run, run->plan->rules.items[rule]));
    uint64_t first = goes_apart && ranks > 1 ? run_apart(run, block, sources) : 0;
    if (first != UINT64_MAX && goes_apart && ranks > 1)
        forget_work_apart(run, block);
    for (uint64_t done = 0; first != UINT64_MAX && done < sources->count; done++)
        run_source(run, block, sources->members[(first + done) % sources->count]);
    run->depth--;
    FOR_EACH(outlet, block->outlets)
        sink_seal(run->relations[outlet->relation].sink);
}
