#include "runtime/eval/tracker.h"

#include "runtime/eval/delta.h"
#include "runtime/eval/difference.h"
#include "runtime/eval/strata.h"

enum {
    FEW_CHANGES = 64,
    // Marking what a change affects costs a good part of recomputing it.
    BULK_WORK_PER_MARK = 4,
    TILED_ROWS_PER_ROW = 4, // that take the same time
};

typedef struct {
    Dense *dense;
    uint64_t size;
} Version;

typedef struct {
    Run *run;
    const Derivation *derivation;
    Stored *stored;
    Stored *changes; // or NULL
    Version other;   // a view's value in the round before
    Version spare;
    Deltas *deltas;
    uint64_t bulk_work;
    double wasted_share; // the least share of it that marking took, to find that bulk was cheaper;
                         // or 0
} Tracker;

// Whatever buffer a tracker is left holding is freed with it.
static void swap_version(Tracker *tracker, Version *version) {
    Stored *stored = tracker->stored;
    Version held = {stored->dense, stored->size};
    if (held.dense)
        heap_adopt(tracker->run->scratch, held.dense->heap);
    if (version->dense)
        heap_adopt(tracker->run->heap, version->dense->heap);
    stored->dense = version->dense;
    stored->size = version->size;
    *version = held;
    if (stored->dense)
        stored_changed(stored);
}

static Stored *changes_of(Run *run, int relation) {
    int changes = run->relations[relation].plan->changes;
    return changes == NONE ? NULL : &run->relations[changes];
}

typedef enum { AFFECTS_NOTHING, AFFECTS_SOME, AFFECTS_ALL } Reach;

static Reach reach_of_changes(const Tracker *tracker) {
    Reach reach = AFFECTS_NOTHING;
    FOR_EACH(influence, tracker->derivation->influences) {
        const Stored *changes = changes_of(tracker->run, influence->source);
        if (changes && changes->size == 0)
            continue;
        if (!changes || changes->size == CHANGED_EVERYWHERE ||
            !(influence->same_keys || influence->mark))
            return AFFECTS_ALL;
        reach = AFFECTS_SOME;
    }
    return reach;
}

static uint64_t fan_out(Run *run, const RulePlan *rule, const GdlDense *keys) {
    Job *job = job_of(run, rule);
    if (job_is_idle(job))
        return 0;
    job_prepare(job);
    return job_fan_out(job, keys->members, keys->count);
}

static uint64_t marking_work(const Tracker *tracker) {
    uint64_t work = 0;
    FOR_EACH(influence, tracker->derivation->influences) {
        const Stored *changes = changes_of(tracker->run, influence->source);
        if (changes->size > 0)
            work += influence->mark ? fan_out(tracker->run, influence->mark, &changes->dense->view)
                                    : changes->dense->view.count / 4;
    }
    return team_sum(run_team(tracker->run), work);
}

static const GdlDense *mark_affected(const Tracker *tracker) {
    Run *run = tracker->run;
    Sink *keys = sink_open(run, tracker->derivation->keys, false);
    FOR_EACH(influence, tracker->derivation->influences) {
        const Stored *changes = changes_of(run, influence->source);
        if (changes->size > 0 && influence->mark)
            jobs_run(run, (RulePlans){(const RulePlan *[]){influence->mark}, 1, 1}, keys);
        for (uint64_t i = 0;
             changes->size > 0 && !influence->mark && i < changes->dense->view.count; i++)
            members_add(&keys->stored->dense->view, changes->dense->view.members[i]);
    }
    sink_seal(keys);
    return &keys->stored->dense->view;
}

// The keys to recompute, or NULL if recomputing everything is about as cheap.
static const GdlDense *choose_keys(Tracker *tracker, bool is_forced) {
    if (is_forced)
        return mark_affected(tracker);
    uint64_t marks = marking_work(tracker);
    double share = (double)marks / (double)(tracker->bulk_work + 1);
    if (share > 1.0 / BULK_WORK_PER_MARK ||
        (tracker->wasted_share > 0 && share > tracker->wasted_share / 2))
        return NULL;
    const GdlDense *keys = mark_affected(tracker);
    uint64_t work = 0;
    FOR_EACH(rule, tracker->derivation->keyed)
        work += fan_out(tracker->run, *rule, keys);
    if (marks + team_sum(run_team(tracker->run), work) <= tracker->bulk_work)
        return keys;
    tracker->wasted_share = share;
    return NULL;
}

static void recompute_keys(Tracker *tracker, const GdlDense *keys) {
    Run *run = tracker->run;
    swap_version(tracker, &tracker->spare);
    derive_keys(run, tracker->derivation);
    swap_version(tracker, &tracker->spare);
    Dense *dense = tracker->stored->dense;
    GdlDense *changes = &tracker->changes->dense->view;
    for (uint64_t i = 0; i < keys->count; i++) {
        if (difference_at(dense, tracker->spare.dense, keys->members[i])) {
            dense_copy_key(dense, tracker->spare.dense, keys->members[i]);
            members_add(changes, keys->members[i]);
        }
    }
    if (dense->is_mirrored)
        dense_mirror_keys(dense, run->universe, changes->members, changes->count);
    Tally tally = {.sums = {dense->view.count, changes->count}};
    run_tally(run, &tally);
    tracker->stored->size = tally.sums[0];
    tracker->changes->size = tally.sums[1];
}

static void list_changes(Tracker *tracker, bool is_forced) {
    Run *run = tracker->run;
    Dense *changes = tracker->changes->dense;
    const Dense *now = tracker->stored->dense;
    bool gives_up = !is_forced && difference_seems_everywhere(now, tracker->spare.dense);
    if (!gives_up)
        difference_find(now, tracker->spare.dense, run->universe, changes);
    Tally tally = {.sums = {changes->view.count, gives_up}};
    team_exchange(run_team(run), NULL, &tally);
    uint64_t count = tally.sums[0];
    bool is_too_many = tally.sums[1] > 0 ||
                       (!is_forced && count > FEW_CHANGES && count > tracker->stored->size / 2);
    tracker->changes->size = is_too_many ? CHANGED_EVERYWHERE : count;
    if (!is_too_many)
        dense_list(changes, run->universe, false);
}

static uint64_t weighed_work(const Run *run) {
    return run->work - run->tiled_work + run->tiled_work / TILED_ROWS_PER_ROW;
}

static void recompute_all(Tracker *tracker, int state, Round *round) {
    Run *run = tracker->run;
    // A state's buffer holds the state of two rounds before from the second round on.
    bool compares = tracker->changes && round->age >= (state == NONE ? 2 : 1);
    if (compares)
        swap_version(tracker, &tracker->spare);
    Dense *last = state == NONE ? tracker->other.dense : run->relations[state].dense;
    uint64_t work = weighed_work(run);
    if (tracker->deltas && round->age > 0 && round->technique != TECHNIQUE_BULK &&
        deltas_apply(tracker->deltas, last, round)) {
        round->used = TECHNIQUE_DELTA;
    } else {
        derive_all(run, tracker->derivation);
        tracker->bulk_work = team_sum(run_team(run), weighed_work(run) - work);
        if (tracker->deltas)
            deltas_restart(tracker->deltas, round->readies_delta);
    }
    if (compares)
        list_changes(tracker, round->technique == TECHNIQUE_DEPENDENCY);
    else if (tracker->changes)
        tracker->changes->size = CHANGED_EVERYWHERE;
}

static bool recompute_affected(Tracker *tracker, const Round *round) {
    if (!tracker->changes || round->age < 2 || tracker->derivation->is_always_affected ||
        round->technique == TECHNIQUE_BULK)
        return false;
    Reach reach = reach_of_changes(tracker);
    const GdlDense *keys = reach == AFFECTS_SOME
                               ? choose_keys(tracker, round->technique == TECHNIQUE_DEPENDENCY)
                               : NULL;
    if (keys)
        recompute_keys(tracker, keys);
    return keys || reach == AFFECTS_NOTHING;
}

void tracker_derive(Run *run, const Stratum *stratum, int state, Round *round) {
    const Derivation *derivation = &stratum->derivation;
    Tracker *tracker = stratum_state(run, stratum, sizeof *tracker);
    if (!tracker->run) {
        *tracker = (Tracker){run, derivation, &run->relations[derivation->relation],
                             .changes = changes_of(run, derivation->relation)};
        tracker->deltas = derivation->deltas.count ? deltas_create(run, derivation) : NULL;
    }
    if (tracker->changes)
        stored_clear(run, tracker->changes);
    if (state == NONE)
        swap_version(tracker, &tracker->other);
    if (!recompute_affected(tracker, round)) {
        recompute_all(tracker, state, round);
        return;
    }
    if (tracker->deltas)
        deltas_restart(tracker->deltas, false);
    if (round->used == TECHNIQUE_BULK && tracker->stored->plan->layout == LAYOUT_DENSE)
        round->used = TECHNIQUE_DEPENDENCY;
}
