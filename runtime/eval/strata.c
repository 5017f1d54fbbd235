#include "runtime/eval/strata.h"

#include "runtime/eval/audit.h"
#include "runtime/eval/inputs.h"
#include "runtime/eval/resume.h"

void *stratum_state(Run *run, const Stratum *stratum, size_t size) {
    if (!run->states[stratum->number])
        run->states[stratum->number] = heap_alloc(run->scratch, 1, size);
    return run->states[stratum->number];
}

static RoundProfile totals(Run *run) {
    profile_enter(run->profile, run->profile->phase);
    return (RoundProfile){.work = run->work,
                          .sent_bytes = run->together.team->sent_bytes,
                          .seconds = run->profile->seconds[PHASE_EVALUATE]};
}

static void append_round(Run *run, Technique technique, const char *schedule, uint64_t changed) {
    Profile *profile = run->profile;
    RoundProfile now = totals(run);
    RoundProfile round = {technique,
                          schedule,
                          changed,
                          now.work - run->recorded.work,
                          now.sent_bytes - run->recorded.sent_bytes,
                          now.seconds - run->recorded.seconds};
    run->recorded = now;
    PUSH(profile->heap, profile->strata.items[profile->strata.count - 1].rounds, round);
}

void round_record(Run *run, Technique technique, const char *schedule, uint64_t changed) {
    run_poll(run); // a rank with no work runs no kernel
    if (run->depth != 1)
        return;
    run->profile->round++;
    run->profile->changed = changed;
    if (run->profile->detailed)
        append_round(run, technique, schedule, changed);
}

static void begin_profile(Run *run, const Stratum *stratum) {
    Profile *profile = run->profile;
    profile->relation = run->relations[stratum->relations.items[0]].plan->name;
    profile->round = profile->changed = profile->sources = 0;
    if (!profile->detailed)
        return;
    run->recorded = totals(run);
    StratumProfile entry = {.seconds = -run->recorded.seconds};
    FOR_EACH(relation, stratum->relations)
        PUSH(profile->heap, entry.relations, run->relations[*relation].plan->name);
    PUSH(profile->heap, profile->strata, entry);
}

static void end_profile(Run *run, const Stratum *stratum) {
    Profile *profile = run->profile;
    if (!profile->detailed)
        return;
    StratumProfile *entry = &profile->strata.items[profile->strata.count - 1];
    uint64_t size = 0;
    FOR_EACH(relation, stratum->relations)
        size += run->relations[*relation].size;
    if (stratum->kind != STRATUM_RECURSION && stratum->kind != STRATUM_ITERATION)
        append_round(run, TECHNIQUE_BULK, stratum->kind == STRATUM_PER_SOURCE ? "per-source" : NULL,
                     size);
    entry->seconds += totals(run).seconds;
}

void stratum_run(Run *run, const Stratum *stratum) {
    switch (stratum->kind) {
    case STRATUM_UNION: stored_borrow(run, &run->relations[stratum->relations.items[0]]); break;
    case STRATUM_DERIVE: derive_all(run, &stratum->derivation); break;
    case STRATUM_RECURSION: recursion_run(run, stratum); break;
    case STRATUM_ITERATION: iteration_run(run, stratum); break;
    case STRATUM_PER_SOURCE: per_source_run(run, stratum); break;
    case STRATUM_REJECT: reject_check(run, stratum->relations.items[0]); break;
    }
}

static void release_scratch(Run *run) {
    const Plan *plan = run->plan;
    run->tile_cache = NULL;
    heap_release(run->scratch);
    memset(run->jobs, 0, (size_t)plan->rules.count * sizeof(Job *));
    memset(run->states, 0, (size_t)plan->stratum_count * sizeof *run->states);
    for (int r = 0; r < plan->relations.count; r++)
        run->relations[r].sink = NULL;
}

// A rule that names a new node is run again once the node has an id.
static void run_top_stratum(Run *run, const Stratum *stratum) {
    Stored *first = &run->relations[stratum->relations.items[0]];
    bool builds_adjacency = stratum->kind == STRATUM_DERIVE && first->plan->is_adjacency;
    for (;;) {
        profile_enter(run->profile, builds_adjacency ? PHASE_INDEX : PHASE_EVALUATE);
        stratum_run(run, stratum);
        profile_enter(run->profile, PHASE_EVALUATE);
        release_scratch(run);
        if (!run->plan->makes_nodes || !team_sum(run_team(run), run->new_nodes->count))
            return;
        stored_clear(run, first);
        audit_forget(run);
        inputs_admit_nodes(run, run->new_nodes);
    }
}

static void run_and_record(Run *run, const Stratum *stratum) {
    bool is_profiled = stratum->kind != STRATUM_REJECT;
    if (is_profiled)
        begin_profile(run, stratum);
    run_top_stratum(run, stratum);
    if (is_profiled)
        end_profile(run, stratum);
    if (run->saver)
        FOR_EACH(relation, stratum->relations)
            saving_note_finished(run, *relation);
}

void strata_run_plan(Run *run) {
    FOR_EACH(stratum, run->plan->strata) {
        if (!resume_replaces(run, *stratum))
            run_and_record(run, *stratum);
        FOR_EACH(relation, (*stratum)->released)
            stored_release(run, &run->relations[*relation]);
        if (run->saver)
            saving_after_stratum(run, *stratum);
    }
}
