// Loops, and recursions that are run like them: each round derives the next state from the last.
#include "runtime/eval/audit.h"
#include "runtime/eval/divergence.h"
#include "runtime/eval/movement.h"
#include "runtime/eval/resume.h"
#include "runtime/eval/strata.h"
#include "runtime/eval/tracker.h"

#include <inttypes.h>

// Measuring whether delta would pay costs two slower rounds, so `auto` looks only this often.
enum { DELTA_TRIAL_PERIOD = 16 };

typedef struct {
    Run *run;
    const Iteration *plan;
    MovementHistory *histories;
    bool has_deltas;
    uint64_t rounds; // done, also before a checkpoint
    Round round;
    double within;   // negative without a `stop within`
    double distance; // of the last round, or 0 if it was not measured
    bool has_left_bulk;
    bool is_restless;   // the last round changed most of the state
    bool is_confirming; // the last round moved nothing but sums that have settled
    // Brent's cycle finding: one earlier state's signature, replaced at each power of two.
    uint64_t signature;
    uint64_t saved_signature;
    uint64_t saved_round;
} Looper;

static int state_of(const Iteration *plan, int next) {
    FOR_EACH(state, plan->states)
        if (state->next == next)
            return state->relation;
    return NONE;
}

static void run_strata(Looper *looper, Strata strata) {
    Run *run = looper->run;
    FOR_EACH(each, strata) {
        const Stratum *stratum = *each;
        int relation = stratum->relations.items[0];
        if (stratum->kind == STRATUM_DERIVE &&
            (run->relations[relation].plan->changes != NONE || stratum->derivation.deltas.count))
            tracker_derive(run, stratum, state_of(looper->plan, relation), &looper->round);
        else
            stratum_run(run, stratum);
    }
}

static void replace_state(Run *run, Stored *state, Stored *value) {
    if (state->plan->layout == value->plan->layout) {
        stored_swap(state, value);
        return;
    }
    stored_clear(run, state);
    stored_take_rows(run, state, stored_copy_rows(run, value, run->scratch));
}

static void advance_states(Looper *looper) {
    Run *run = looper->run;
    FOR_EACH(state, looper->plan->states) {
        Stored *stored = &run->relations[state->relation];
        Stored *next = &run->relations[state->next];
        replace_state(run, stored, next);
        if (stored->plan->changes != NONE)
            stored_swap(&run->relations[stored->plan->changes],
                        &run->relations[next->plan->changes]);
    }
}

static bool seeks_period(const Iteration *plan) {
    return !plan->is_recursion && !plan->reads_round && plan->stop_after == NONE;
}

// The state moves on by about `ratio` of its last move each round, so a shortfall in every round
// adds up to 1 / (1 - ratio) of itself.
static void set_allowance(Looper *looper, double distance) {
    double ratio = looper->distance > 0 && distance > 0 ? distance / looper->distance : 1;
    looper->round.allowance = ratio < 1 && looper->within > 0 ? looper->within * (1 - ratio) : 0;
    looper->distance = distance;
}

static Movement measure(Looper *looper, bool wants_distance) {
    Run *run = looper->run;
    const Iteration *plan = looper->plan;
    Movement movement = {plan->is_recursion, run->profile->detailed && run->depth == 1,
                         wants_distance, seeks_period(plan), .enough = fmax(looper->within, 0)};
    for (int s = 0; s < plan->states.count; s++)
        movement_add(run, &plan->states.items[s], &looper->histories[s], &movement);
    Tally tally = {
        .sums = {movement.changed, movement.replaced, movement.signature, movement.overlooked},
        .real = movement.distance};
    run_tally(run, &tally);
    set_allowance(looper, wants_distance ? tally.real : 0);
    return (Movement){.changed = tally.sums[0],
                      .replaced = tally.sums[1],
                      .signature = tally.sums[2],
                      .overlooked = tally.sums[3],
                      .distance = tally.real};
}

static void check_period(Looper *looper, const Movement *movement) {
    uint64_t round = looper->round.age;
    looper->signature += movement->signature;
    bool repeats = looper->signature == looper->saved_signature;
    // Techniques may round a float sum differently, so only rounds in bulk prove a swing.
    if (repeats && looper->has_left_bulk) {
        looper->round.technique = TECHNIQUE_BULK;
        looper->has_left_bulk = false;
    } else if (repeats) {
        fail_at(looper->run->heap, STATUS_EVALUATION, looper->plan->span,
                "add `stop after N.`, or break the tie that makes it swing.",
                "this loop never settles: its state repeats with period %" PRIu64,
                round - looper->saved_round);
    }
    if (repeats || (round & (round - 1)) == 0) {
        looper->saved_signature = looper->signature;
        looper->saved_round = round;
    }
}

static uint64_t state_size(const Looper *looper) {
    uint64_t size = 0;
    FOR_EACH(state, looper->plan->states)
        size += looper->run->relations[state->relation].size;
    return size;
}

static void check_rounds(const Looper *looper) {
    Run *run = looper->run;
    const Iteration *plan = looper->plan;
    const RelationPlan *first = run->relations[plan->states.items[0].relation].plan;
    if (plan->only_shifts && shifts_must_cycle(looper->rounds, state_size(looper)))
        fail_for_cycle(run, first);
    // A recursion's last round only confirms the one before.
    if (plan->stop_after == NONE && looper->rounds >= run->max_rounds + plan->is_recursion)
        fail_for_rounds(run, first, !plan->is_recursion);
}

// Returns whether to go on.
static bool run_round(Looper *looper) {
    Run *run = looper->run;
    const Iteration *plan = looper->plan;
    Round *round = &looper->round;
    uint64_t place = looper->rounds % DELTA_TRIAL_PERIOD;
    bool keeps_delta = plan->technique == TECHNIQUE_DELTA || round->used == TECHNIQUE_DELTA;
    bool may_wait = looper->within > 0; // otherwise every change is a difference to send
    round->readies_delta =
        keeps_delta || (place == DELTA_TRIAL_PERIOD - 1 && (may_wait || !looper->is_restless));
    round->used = TECHNIQUE_BULK;
    if (!plan->is_recursion)
        run->pool[POOL_ROUND] = looper->rounds;
    run_strata(looper, plan->before_stop);
    if (plan->stop_when != NONE && run->relations[plan->stop_when].size > 0)
        return false;
    if (!looper->is_confirming)
        check_rounds(looper);
    run_strata(looper, plan->round);
    bool wants_distance =
        looper->has_deltas && may_wait &&
        (round->used == TECHNIQUE_DELTA || keeps_delta || place >= DELTA_TRIAL_PERIOD - 2);
    Movement movement = measure(looper, wants_distance);
    advance_states(looper);
    looper->has_left_bulk |= round->used != TECHNIQUE_BULK;
    looper->is_restless = movement.changed > state_size(looper) / 2;
    round_record(run, round->used, NULL, movement.changed);
    looper->rounds++;
    round->age++;
    // Even a tiny last move may pass a test, so the rules must see it.
    looper->is_confirming = !looper->is_confirming && !movement.changed && movement.overlooked;
    if (looper->is_confirming)
        return true;
    if ((movement.changed == 0 && !plan->reads_round) ||
        (movement.replaced == 0 && movement.distance <= looper->within))
        return false;
    if (seeks_period(plan))
        check_period(looper, &movement);
    return true;
}

static Looper *start(Run *run, const Stratum *stratum) {
    const Iteration *plan = &stratum->iteration;
    Looper *looper = stratum_state(run, stratum, sizeof *looper);
    MovementHistory *histories = looper->histories
                                     ? looper->histories
                                     : NEW_ARRAY(run->scratch, MovementHistory, plan->states.count);
    *looper = (Looper){run, plan, histories, .round.technique = plan->technique};
    looper->within =
        plan->stop_within == NONE ? -1 : float_of_word(stored_single(run, plan->stop_within));
    FOR_EACH(inner, plan->round)
        looper->has_deltas |= (*inner)->kind == STRATUM_DERIVE && (*inner)->derivation.deltas.count;
    const Manifest *saved = resume_running(run, stratum);
    FOR_EACH(state, plan->states) {
        stored_clear(run, &run->relations[state->relation]);
        if (saved)
            resume_relation(run, state->relation, TABLE_STATE);
        else if (state->first != NONE)
            replace_state(run, &run->relations[state->relation], &run->relations[state->first]);
    }
    if (saved) {
        looper->rounds = saved->step;
        resume_finish(run);
    }
    return looper;
}

static void save(const Looper *looper, const Stratum *stratum) {
    Run *run = looper->run;
    Snapshot snapshot = snapshot_begin(run, stratum, RUNNING_LOOP, looper->rounds);
    FOR_EACH(state, looper->plan->states)
        PUSH(snapshot.heap, snapshot.holdings,
             (Holding){state->relation, TABLE_STATE,
                       stored_glance(run, &run->relations[state->relation], snapshot.heap)});
    snapshot_save(run, &snapshot);
}

void iteration_run(Run *run, const Stratum *stratum) {
    const Iteration *plan = &stratum->iteration;
    Looper *looper = start(run, stratum);
    int64_t most =
        plan->stop_after == NONE ? INT64_MAX : (int64_t)stored_single(run, plan->stop_after);
    int64_t allowed_outside = run->rounds_allowed;
    run->rounds_allowed = most;
    run->depth++;
    run->deferred_audits += plan->is_recursion;
    while (plan->states.count > 0 && (int64_t)looper->rounds < most && run_round(looper))
        if (saving_is_due(run))
            save(looper, stratum);
    run->deferred_audits -= plan->is_recursion;
    run->depth--;
    run->rounds_allowed = allowed_outside;
    FOR_EACH(state, plan->states)
        run->relations[state->relation].rounds = looper->rounds;
    audit_faults(run);
}
