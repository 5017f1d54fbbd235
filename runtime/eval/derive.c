// Relations that do not read themselves.
#include "runtime/eval/audit.h"
#include "runtime/eval/strata.h"
#include "runtime/storage/holistic.h"

// Few enough keys that their votes are still in the cache when they are counted.
enum { BALLOT_KEYS = 256 };

static Stored *derive(Run *run, int relation, RulePlans rules) {
    Sink *sink = sink_open(run, relation, false);
    jobs_run(run, rules, sink);
    sink_seal(sink);
    return sink->stored;
}

Stored *derive_rules(Run *run, RulePlans rules) {
    return derive(run, rules.items[0]->relation, rules);
}

static void count_votes(Run *run, Sink *sink, Job *const *jobs, int job_count,
                        const GdlDense *keys) {
    const RelationPlan *plan = sink->plan;
    if (!sink->ballot)
        sink->ballot = ballot_create(&run->together, run->scratch, plan->combine, plan->types[1],
                                     plan->contribution_width > plan->width);
    uint64_t *run_ends = NEW_ARRAY(run->scratch, uint64_t, job_count);
    Rows *winners = sink->outgoing;
    for (uint64_t begin = 0; begin < keys->count; begin += BALLOT_KEYS) {
        uint64_t end = keys->count - begin < BALLOT_KEYS ? keys->count : begin + BALLOT_KEYS;
        for (int j = 0; j < job_count; j++) {
            job_run_range(jobs[j], sink, begin, end, UINT64_MAX);
            run_ends[j] = sink->buffer->count;
        }
        if (ballot_count(sink->ballot, keys->members + begin, end - begin, sink->buffer, run_ends,
                         job_count, winners) != FAULT_NONE)
            sink_fail_not_a_number(sink);
        dense_put(sink->stored->dense, winners);
        sink->buffer->count = winners->count = 0;
    }
    heap_free(run_ends);
}

static void derive_by_ballot(Run *run, const Derivation *derivation) {
    Sink *sink = sink_open(run, derivation->relation, false);
    Job **jobs = NEW_ARRAY(run->scratch, Job *, derivation->keyed.count);
    int count = 0;
    FOR_EACH(rule, derivation->keyed) {
        jobs[count] = job_of(run, *rule);
        if (!job_is_idle(jobs[count]))
            job_prepare(jobs[count++]);
    }
    if (count > 0)
        count_votes(run, sink, jobs, count, &run->relations[derivation->keys].dense->view);
    heap_free(jobs);
    sink_seal(sink);
}

void derive_keys(Run *run, const Derivation *derivation) {
    if (derivation->by_ballot)
        derive_by_ballot(run, derivation);
    else
        derive(run, derivation->relation, derivation->keyed);
    audit_faults(run);
}

// A ballot visits every node, which is a waste if the rules read next to nothing.
static bool ballot_pays(Run *run, const Derivation *derivation) {
    FOR_EACH(rule, derivation->rules) {
        uint64_t least = UINT64_MAX;
        FOR_EACH(access, (*rule)->choices.items[0]->accesses) {
            const Stored *stored = &run->relations[access->relation];
            if (!access->is_negated && stored->plan->layout != LAYOUT_SINGLE &&
                stored->size < least)
                least = stored->size;
        }
        if (least != UINT64_MAX && least >= nodes_count(run->together.nodes) / 64)
            return true;
    }
    return false;
}

static void load_facts(Run *run, Stored *stored) {
    const RelationPlan *plan = stored->plan;
    Rows *rows = rows_create(run->scratch, plan->types, plan->width);
    for (int row = run_team(run)->rank; row < plan->fact_count; row += run_team(run)->size)
        rows_append(rows, run->pool + plan->first_fact + (ptrdiff_t)row * plan->width);
    stored_clear(run, stored);
    stored_take_rows(run, stored, rows);
}

void derive_all(Run *run, const Derivation *derivation) {
    if (run->relations[derivation->relation].plan->fact_count > 0) {
        load_facts(run, &run->relations[derivation->relation]);
        return;
    }
    if (!derivation->by_ballot || !ballot_pays(run, derivation)) {
        derive(run, derivation->relation, derivation->rules);
        audit_faults(run);
        return;
    }
    Stored *keys = &run->relations[derivation->keys];
    uint32_t nodes = nodes_count(run->together.nodes);
    if (!keys->dense || keys->size != nodes) {
        stored_clear(run, keys);
        dense_fill(keys->dense, run->universe);
        keys->size = nodes;
    }
    derive_keys(run, derivation);
}
