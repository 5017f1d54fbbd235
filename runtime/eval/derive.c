// Relations that do not read themselves.
#include "runtime/eval/audit.h"
#include "runtime/eval/ballots.h"
#include "runtime/eval/strata.h"

static Stored *derive(Run *run, int relation, RulePlans rules) {
    Sink *sink = sink_open(run, relation, false);
    jobs_run(run, rules, sink);
    sink_seal(sink);
    return sink->stored;
}

Stored *derive_rules(Run *run, RulePlans rules) {
    return derive(run, rules.items[0]->relation, rules);
}

void derive_keys(Run *run, const Derivation *derivation) {
    if (derivation->by_ballot)
        ballots_derive(run, derivation);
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
