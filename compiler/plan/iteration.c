#include "compiler/plan/iteration.h"

#include "compiler/rewrite/rewrite.h"

static bool tracks_changes(const Compilation *compilation) {
    Technique technique = compilation->options.technique;
    return technique == TECHNIQUE_DEPENDENCY ||
           (technique != TECHNIQUE_BULK && technique != TECHNIQUE_DELTA &&
            is_enabled(compilation, OPTIMISE_DEPENDENCY));
}

static void add_changes(Compilation *compilation, int index) {
    RelationLayout layout = relation_layout(relation_at(compilation, index));
    if (layout == LAYOUT_ROWS || !tracks_changes(compilation))
        return;
    int changes = relation_add(compilation, index, "changed");
    if (layout == LAYOUT_DENSE)
        relation_add_column(compilation, changes, TYPE_NODE);
    relation_at(compilation, index)->shape.changes = changes;
}

// A next value is tracked in the buffer that it exchanges with its state.
static bool keeps_its_buffers(const Rounds *rounds, int relation) {
    FOR_EACH(state, rounds->plan->states)
        if (state->next == relation)
            return relation_layout(relation_at(rounds->compilation, state->relation)) !=
                   LAYOUT_ROWS;
    return true;
}

// Returns why delta is not sound for any of them, or NULL if it is for one.
static const char *plan_techniques(const Rounds *rounds, Strata strata, const char *no_delta) {
    Compilation *compilation = rounds->compilation;
    Technique technique = rounds->plan->technique;
    bool tries_delta = !rounds->component &&
                       (technique == TECHNIQUE_DELTA ||
                        (technique == TECHNIQUE_AUTO && is_enabled(compilation, OPTIMISE_DELTA)));
    FOR_EACH(each, strata) {
        Stratum *stratum = *each;
        int index = stratum->relations.items[0];
        if (stratum->kind != STRATUM_DERIVE || !keeps_its_buffers(rounds, index))
            continue;
        stratum->derivation.reads_round =
            !rounds->component && reads_round(relation_at(compilation, index));
        add_changes(compilation, index);
        if (relation_at(compilation, index)->shape.changes != NONE)
            plan_influences(rounds, stratum);
        if (!tries_delta || relation_at(compilation, index)->shape.combine != COMBINE_SUM)
            continue;
        const char *obstacle = plan_deltas(rounds, stratum);
        if (obstacle)
            stratum_note(compilation, stratum, "not by delta: %s", obstacle);
        else
            stratum_note(compilation, stratum,
                         "delta: differences can be sent in place of values, because the sum is "
                         "linear in what changes");
        no_delta = no_delta && obstacle
                       ? text_format(compilation->heap, "in \"%s\", %s",
                                     relation_at(compilation, index)->name, obstacle)
                       : NULL;
    }
    return no_delta;
}

static void plan_rounds(const Rounds *rounds, Stratum *stratum) {
    Compilation *compilation = rounds->compilation;
    FOR_EACH(state, rounds->plan->states)
        add_changes(compilation, state->relation);
    const char *no_delta = plan_techniques(rounds, rounds->plan->before_stop,
                                           "the loop has no sum that is keyed by one node");
    no_delta = plan_techniques(rounds, rounds->plan->round, no_delta);
    if (no_delta && rounds->plan->technique == TECHNIQUE_DELTA)
        refuse_technique(compilation, stratum, no_delta);
}

Stratum *plan_loop(Compilation *compilation, int index) {
    Heap *heap = compilation->heap;
    const Loop *loop = &compilation->program->loops.items[index];
    const LoopStops *stops = &compilation->stops.items[index];
    Ints states = {0};
    Ints nexts = {0};
    Iteration plan = {.span = loop->span,
                      .technique = compilation->options.technique,
                      .stop_after = stops->stop_after,
                      .stop_within = stops->stop_within,
                      .stop_when = loop->stop_when};
    FOR_EACH(state, loop->states) {
        bool has_first = relation_at(compilation, state->first)->rules.count > 0;
        PUSH(heap, plan.states,
             (StatePlan){state->relation, has_first ? state->first : NONE, state->next,
                         stops->moves.items[states.count]});
        PUSH(heap, states, state->relation);
        PUSH(heap, nexts, state->next);
    }
    Stratum *stratum = stratum_create(compilation, STRATUM_ITERATION, states);
    if (plan.technique == TECHNIQUE_INCREMENTAL)
        refuse_technique(compilation, stratum,
                         "a loop replaces its state each round, so facts can also disappear");
    stratum_note(
        compilation, stratum,
        "not incremental: a loop replaces its state each round, so facts can also disappear");
    Scope scope = scope_of(compilation, index, NONE);
    plan.before_stop =
        plan_scope(compilation, &scope, (Ints){&plan.stop_when, plan.stop_when != NONE, 1});
    plan.round = plan_scope(compilation, &scope, nexts);
    plan.reads_round = stops->reads_round;
    stratum->iteration = plan;
    plan_rounds(&(Rounds){compilation, &stratum->iteration, index, NULL}, stratum);
    return stratum;
}

static StatePlan make_state(Compilation *compilation, int member) {
    Relation *relation = relation_at(compilation, member);
    int next = relation_add_like(compilation, member, "next");
    FOR_EACH(rule, relation->rules)
        rule_install(compilation, rule_variant(compilation, *rule, next));
    bool *moves = NEW_ARRAY(compilation->heap, bool, relation_width(relation));
    if (relation->shape.combine == COMBINE_SUM)
        moves[relation->shape.key_width] =
            column_type(relation, relation->shape.key_width) == TYPE_FLOAT;
    relation->shape.is_transient = relation_at(compilation, next)->shape.is_transient = true;
    return (StatePlan){member, NONE, next, moves};
}

Stratum *plan_recursion_as_loop(Compilation *compilation, const Component *component) {
    Stratum *stratum = stratum_create(compilation, STRATUM_ITERATION, component->members);
    Iteration *plan = &stratum->iteration;
    Relation *first = relation_at(compilation, component->members.items[0]);
    bool is_transient = first->shape.is_transient;
    *plan = (Iteration){.span = first->span,
                        .is_recursion = true,
                        .only_shifts = only_shifts(compilation, component),
                        .technique = compilation->options.technique,
                        .stop_after = NONE,
                        .stop_within = NONE,
                        .stop_when = NONE};
    FOR_EACH(member, component->members)
        PUSH(compilation->heap, plan->states, make_state(compilation, *member));
    FOR_EACH(state, plan->states)
        PUSH(compilation->heap, plan->round, plan_derivation(compilation, state->next));
    if (first->shape.block == NONE)
        plan_rounds(&(Rounds){compilation, plan, NONE, component}, stratum);
    FOR_EACH(member, component->members) {
        relation_at(compilation, *member)->shape.is_transient = is_transient;
        relation_at(compilation, *member)->shape.is_tracked_inside = true;
    }
    return stratum;
}
