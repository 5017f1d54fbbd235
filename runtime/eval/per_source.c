// Runs a block once for each source, in arrays that are reused, so that its rows for all sources
// never exist together. The ranks take sources in turn if each can hold a copy of what the block
// reads, and otherwise work on each source together.
#include "runtime/eval/audit.h"
#include "runtime/eval/batch.h"
#include "runtime/eval/estimate.h"
#include "runtime/eval/resume.h"
#include "runtime/eval/strata.h"

// With checkpoints, ranks that work apart meet about this often to see whether one is due.
static const double stretch_seconds = 1;

// A walk through the sources.
typedef struct {
    Run *run;
    const Stratum *stratum;
    const PerSource *block;
    const GdlDense *sources;
    uint64_t done;    // all sources before this place have fed the outlets, and no others
    bool has_faulted; // so that the ranks stay together
} Sweep;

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

static void save_if_due(const Sweep *sweep) {
    Run *run = sweep->run;
    if (!saving_is_due(run) || sweep->done == sweep->sources->count)
        return;
    Snapshot snapshot =
        snapshot_begin(run, sweep->stratum,
                       sweep->has_faulted ? RUNNING_AUDITED_SOURCES : RUNNING_SOURCES, sweep->done);
    FOR_EACH(outlet, sweep->block->outlets)
        PUSH(snapshot.heap, snapshot.holdings,
             (Holding){outlet->relation, TABLE_STATE,
                       sink_contents(run->relations[outlet->relation].sink, snapshot.heap)});
    snapshot_save(run, &snapshot);
}

static void resume(Sweep *sweep, const Manifest *saved) {
    Run *run = sweep->run;
    FOR_EACH(outlet, sweep->block->outlets) {
        Sink *sink = sink_open(run, outlet->relation, false);
        const RelationPlan *plan = sink->plan;
        Rows *rows = plan->sink == SINK_APPEND
                         ? rows_create(run->scratch, plan->contribution, plan->contribution_width)
                         : rows_create(run->scratch, plan->types, plan->width);
        resume_rows(run, outlet->relation, TABLE_STATE, rows);
        sink_restore(sink, rows);
        rows_free(rows);
    }
    sweep->done = saved->step;
    sweep->has_faulted = saved->running == RUNNING_AUDITED_SOURCES;
    resume_finish(run);
}

// Runs this rank's turn of the sources up to `end`. Returns the place of one on which something
// faulted and could not be audited, or UINT64_MAX.
static uint64_t run_own_sources(const Sweep *sweep, Batcher *batcher, uint64_t end) {
    Run *run = sweep->run;
    const Team *team = run->together.team;
    uint64_t stride = (uint64_t)team->size;
    for (uint64_t first = sweep->done + (uint64_t)team->rank; first < end;
         first += BATCH_SOURCES * stride) {
        uint32_t batch[BATCH_SOURCES];
        int count = 0;
        for (uint64_t at = first; count < BATCH_SOURCES && at < end; at += stride)
            batch[count++] = sweep->sources->members[at];
        if (sweep->block->batches.recursion)
            batch_start(batcher, batch, count);
        for (int place = 0; place < count; place++) {
            run_source(run, sweep->block, batch[place], batcher, place);
            if (run->has_faulted)
                return first + (uint64_t)place * stride;
        }
    }
    return UINT64_MAX;
}

// Collective. Gives what run_own_sources() does as `least`, and the ranks' seconds as `real`.
static Tally run_stretch(const Sweep *sweep, Batcher *batcher, uint64_t end) {
    Run *run = sweep->run;
    Team alone = {.context = run->heap->context, .size = 1};
    uint32_t bounds[] = {0, nodes_count(run->together.nodes)};
    Universe universe = {&alone, run->together.strings, run->together.nodes, bounds, 1};
    if (run_team(run)->size > 1)
        run->universe = &universe;
    double started = profile_now();
    Tally tally = {.least = run_own_sources(sweep, batcher, end)};
    tally.real = profile_now() - started;
    run->universe = &run->together;
    run_tally(run, &tally);
    return tally;
}

// An audit may need forms that only the whole team can build, so a fault ends the work apart.
// A stretch is whole turns of all ranks, so each gets the same sources however long it is.
static uint64_t run_apart(Sweep *sweep) {
    Run *run = sweep->run;
    const PerSource *block = sweep->block;
    for (int rule = block->first_rule; rule < block->end_rule; rule++)
        job_prepare_apart(job_of(run, run->plan->rules.items[rule]));
    Batcher batcher = {run, .plan = &block->batches};
    uint64_t ranks = (uint64_t)run_team(run)->size;
    uint64_t turn = block->batches.recursion ? BATCH_SOURCES * ranks : ranks;
    uint64_t count = sweep->sources->count;
    for (uint64_t stretch = run->saver ? turn : count; sweep->done < count;) {
        uint64_t end = count - sweep->done < stretch ? count : sweep->done + stretch;
        Tally tally = run_stretch(sweep, &batcher, end);
        if (tally.least != UINT64_MAX)
            return tally.least;
        sweep->done = end;
        save_if_due(sweep);
        if (2 * tally.real < stretch_seconds * (double)ranks)
            stretch *= 2;
        else if (tally.real > 2 * stretch_seconds * (double)ranks && stretch > turn)
            stretch /= 2;
    }
    return UINT64_MAX;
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

// The source that faulted goes first on trial, so that an error comes soon.
static void start_again_together(Sweep *sweep, uint64_t suspect) {
    forget_work_apart(sweep->run, sweep->block);
    run_source(sweep->run, sweep->block, sweep->sources->members[suspect], NULL, 0);
    open_outlets(sweep->run, sweep->block);
    sweep->done = 0;
    sweep->has_faulted = true;
}

void per_source_run(Run *run, const Stratum *stratum) {
    const PerSource *block = &stratum->per_source;
    Stored *stored = &run->relations[block->sources];
    dense_mirror(stored->dense, run->universe, stored->size);
    Sweep sweep = {run, stratum, block, .sources = dense_whole(stored->dense)};
    const Manifest *saved = resume_running(run, stratum);
    if (saved)
        resume(&sweep, saved);
    else
        open_outlets(run, block);
    run->depth++;
    uint64_t ranks = (uint64_t)run_team(run)->size;
    bool goes_apart = ranks == 1 || (sweep.sources->count >= ranks && copies_fit(run, block));
    uint64_t suspect = goes_apart && !sweep.has_faulted ? run_apart(&sweep) : UINT64_MAX;
    if (suspect != UINT64_MAX)
        start_again_together(&sweep, suspect);
    while (sweep.done < sweep.sources->count) {
        run_source(run, block, sweep.sources->members[sweep.done++], NULL, 0);
        save_if_due(&sweep);
    }
    run->depth--;
    FOR_EACH(outlet, block->outlets) {
        Sink *sink = run->relations[outlet->relation].sink;
        sink->has_foreign = true; // a rank that had nothing to feed it cannot tell
        sink_seal(sink);
    }
}
