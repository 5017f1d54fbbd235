// Semi-naive evaluation: each round reads only what the round before changed.
#include "runtime/eval/audit.h"
#include "runtime/eval/divergence.h"
#include "runtime/eval/priority.h"
#include "runtime/eval/pull.h"
#include "runtime/eval/resume.h"
#include "runtime/eval/strata.h"
#include "runtime/storage/contraction.h"

enum {
    FIRST_WITNESS_ROUND = 64,
    MOST_ROUNDS_IN_BUCKET_ALONE = 32,
    MOST_ROUNDS_AHEAD = 1 << 16,
    LARGEST_FRONTIER_AHEAD = 1024, // beyond it, other ranks should share the work or a pull may pay
};

typedef struct {
    Run *run;
    const Stratum *stratum;
    const Recursion *plan;
    Frontier *frontiers;    // for each member
    PullHistory *pulls;     // for each advance
    bool *is_ready;         // for each advance: its job is prepared and can derive something
    PriorityQueue *buckets; // NULL if the recursion has no order of work
    PriorityQueue *queue;   // the same, until that order is given up
    Laps laps;

    uint64_t rounds;
    uint64_t rounds_ahead; // that this rank did alone since the last tally
    uint64_t streak;       // rounds since the start, or in this bucket
    uint64_t next_witness;
    uint64_t bucket;
    uint64_t changed; // in the last round, on all ranks once it is tallied
    bool has_spilled; // in the last round, so that some changes are in no frontier yet
    const char *schedule;
} Fixpoint;

static const RelationPlan *first_member(const Fixpoint *fixpoint) {
    return fixpoint->frontiers[0].sink->plan;
}

static Sink *sink_of(const Fixpoint *fixpoint, const RulePlan *rule) {
    return fixpoint->run->relations[rule->relation].sink;
}

// All jobs are prepared before any runs, since binding a mirror overwrites what waits to be sent.
// Where only the frontier changes, a job stays good, and is reconsidered ever more rarely.
static bool prepare_jobs(Fixpoint *fixpoint) {
    bool ships = false;
    bool is_due = !fixpoint->plan->is_linear || (fixpoint->rounds & (fixpoint->rounds - 1)) == 0;
    for (int a = 0; a < fixpoint->plan->advances.count; a++) {
        Job *job = job_of(fixpoint->run, fixpoint->plan->advances.items[a].push);
        bool was_ready = fixpoint->is_ready[a];
        fixpoint->is_ready[a] = !job_is_idle(job);
        if (fixpoint->is_ready[a] &&
            (!was_ready || job->ships || (is_due && !job->is_fixed) || !fixpoint->plan->is_linear))
            job_prepare(job);
        ships |= fixpoint->is_ready[a] && job->ships;
    }
    return ships;
}

static void expand(Fixpoint *fixpoint, bool may_pull) {
    for (int a = 0; a < fixpoint->plan->advances.count; a++) {
        if (!fixpoint->is_ready[a])
            continue;
        const Advance *advance = &fixpoint->plan->advances.items[a];
        Job *job = job_of(fixpoint->run, advance->push);
        Sink *sink = sink_of(fixpoint, advance->push);
        if (may_pull && advance->pull &&
            pull_if_cheaper(fixpoint->run, advance, job, &fixpoint->pulls[a], sink))
            fixpoint->schedule = "pull";
        else
            job_run(job, sink);
    }
}

// Whatever stays in the bucket is expanded before the ranks exchange.
static void finish_bucket_alone(Fixpoint *fixpoint) {
    Frontier *frontier = fixpoint->frontiers;
    for (int round = 0; round < MOST_ROUNDS_IN_BUCKET_ALONE; round++) {
        sink_set_foreign_aside(frontier->sink);
        fixpoint->changed += priority_add_changes(fixpoint->queue, frontier);
        if (priority_first(fixpoint->queue) != fixpoint->bucket)
            return;
        priority_take(fixpoint->queue, frontier, fixpoint->bucket);
        expand(fixpoint, false);
    }
}

// While one rank has the whole frontier and nothing to send, its rounds are the team's.
static void run_ahead_alone(Fixpoint *fixpoint) {
    Frontier *frontier = fixpoint->frontiers;
    Sink *sink = frontier->sink;
    if (frontier->stored->rows->count != frontier->stored->size)
        return;
    while (fixpoint->rounds_ahead < MOST_ROUNDS_AHEAD) {
        sink_set_foreign_aside(sink);
        if (sink->foreign_count > 0 || sink->changes.count == 0 ||
            sink->changes.count > LARGEST_FRONTIER_AHEAD)
            return;
        frontier_advance(frontier);
        fixpoint->changed += frontier->stored->rows->count;
        fixpoint->rounds_ahead += frontier->stored->rows->count > 0;
        expand(fixpoint, false);
    }
}

static void run_round(Fixpoint *fixpoint) {
    bool ships = prepare_jobs(fixpoint);
    fixpoint->schedule = fixpoint->queue ? "priority" : "push";
    expand(fixpoint, !fixpoint->queue);
    if (ships || !fixpoint->plan->runs_ahead || run_team(fixpoint->run)->size == 1)
        return;
    if (fixpoint->queue)
        finish_bucket_alone(fixpoint);
    else
        run_ahead_alone(fixpoint);
}

enum { FRONTIER, CHANGED, KNOWN, SPILLED, AHEAD };

static Tally deliver_then_tally(Fixpoint *fixpoint, Frontier *frontier) {
    Sink *sink = frontier->sink;
    PriorityQueue *queue = fixpoint->queue;
    sink_deliver(sink);
    uint64_t count = 0;
    if (queue) {
        count = priority_add_changes(queue, frontier);
    } else {
        frontier_advance(frontier);
        count = frontier->stored->rows->count;
    }
    Tally tally = {.sums = {count, count + fixpoint->changed, frontier_known(frontier),
                            sink->combiner.spilled ? sink->combiner.spilled->count : 0,
                            fixpoint->rounds_ahead},
                   .least = queue ? priority_first(queue) : BUCKETS_EMPTY};
    run_tally(fixpoint->run, &tally);
    fixpoint->changed = fixpoint->rounds_ahead = 0;
    return tally;
}

// Buckets make many short rounds, so one exchange does for both. The tally supposes that all that
// is sent is new and better; where it is not, a round finds its bucket empty.
static Tally tally_while_delivering(Fixpoint *fixpoint, Frontier *frontier) {
    Sink *sink = frontier->sink;
    PriorityQueue *queue = fixpoint->queue;
    sink_set_foreign_aside(sink);
    uint64_t count = priority_add_changes(queue, frontier);
    Tally tally = {.sums = {count + sink->foreign_count, count + fixpoint->changed,
                            frontier_known(frontier) + sink->foreign_count},
                   .least = priority_first_with_foreign(queue, sink)};
    sink_deliver_with(sink, &tally);
    fixpoint->changed = priority_add_changes(queue, frontier);
    return tally;
}

static void restart_streak(Fixpoint *fixpoint) {
    fixpoint->streak = 0;
    fixpoint->next_witness = FIRST_WITNESS_ROUND;
}

// A few steps of the wrong sign, which no sample showed, can send the buckets over the same keys
// again and again. Only plain rounds tell whether the recursion itself needs so many.
static void give_up_priority(Fixpoint *fixpoint) {
    Frontier *frontier = fixpoint->frontiers;
    priority_take(fixpoint->queue, frontier, BUCKETS_EMPTY);
    frontier->stored->size = team_sum(run_team(fixpoint->run), frontier->stored->rows->count);
    fixpoint->queue = NULL;
    fixpoint->rounds = 0;
    restart_streak(fixpoint);
}

// Makes a member's next frontier, and returns whether any rank has one.
static bool advance_member(Fixpoint *fixpoint, Frontier *frontier, uint64_t *changed) {
    Sink *sink = frontier->sink;
    PriorityQueue *queue = fixpoint->queue;
    Tally tally = queue && sink->stored->dense && run_team(fixpoint->run)->size > 1
                      ? tally_while_delivering(fixpoint, frontier)
                      : deliver_then_tally(fixpoint, frontier);
    fixpoint->rounds += tally.sums[AHEAD];
    fixpoint->streak += tally.sums[AHEAD];
    *changed += tally.sums[CHANGED];
    sink->stored->size = tally.sums[KNOWN];
    frontier->stored->size = tally.sums[FRONTIER];
    fixpoint->has_spilled |= tally.sums[SPILLED] > 0;
    if (tally.sums[SPILLED])
        sink_settle(sink);
    if (!queue || tally.least == BUCKETS_EMPTY)
        return tally.sums[FRONTIER] || tally.sums[SPILLED];
    if (fixpoint->rounds >= fixpoint->run->max_rounds && !fixpoint->run->has_given_max_rounds) {
        give_up_priority(fixpoint);
        return true;
    }
    if (tally.least != fixpoint->bucket)
        restart_streak(fixpoint);
    fixpoint->bucket = tally.least;
    priority_take(queue, frontier, fixpoint->bucket);
    frontier->stored->size++; // a guess, which must not be 0
    return true;
}

static bool gains_around_cycle(Fixpoint *fixpoint) {
    Run *run = fixpoint->run;
    const Recursion *plan = fixpoint->plan;
    uint64_t keys = 0;
    FOR_EACH(member, plan->members)
        keys += run->relations[member->relation].size;
    if (shifts_must_cycle(fixpoint->streak, keys))
        return true;
    if (plan->witnesses.count)
        return witnesses_cycle(run, plan);
    return laps_cycle(run, &fixpoint->laps, fixpoint->frontiers, plan->members.count,
                      fixpoint->next_witness == FIRST_WITNESS_ROUND);
}

static void check_progress(Fixpoint *fixpoint) {
    Run *run = fixpoint->run;
    if (fixpoint->plan->only_shifts && fixpoint->streak >= fixpoint->next_witness) {
        if (gains_around_cycle(fixpoint))
            fail_for_cycle(run, first_member(fixpoint));
        fixpoint->next_witness = 2 * fixpoint->streak;
    }
    if (fixpoint->rounds > run->max_rounds)
        fail_for_rounds(run, first_member(fixpoint), false);
}

static void save(Fixpoint *fixpoint) {
    Run *run = fixpoint->run;
    Snapshot snapshot = snapshot_begin(run, fixpoint->stratum, RUNNING_RECURSION, fixpoint->rounds);
    for (int m = 0; m < fixpoint->plan->members.count; m++) {
        Frontier *frontier = &fixpoint->frontiers[m];
        int relation = fixpoint->plan->members.items[m].relation;
        Parts pending = {0};
        PUSH(snapshot.heap, pending, frontier->stored->rows);
        if (fixpoint->queue)
            PUSH(snapshot.heap, pending,
                 priority_waiting(fixpoint->queue, frontier, snapshot.heap));
        PUSH(snapshot.heap, snapshot.holdings,
             (Holding){relation, TABLE_STATE, sink_contents(frontier->sink, snapshot.heap)});
        PUSH(snapshot.heap, snapshot.holdings, (Holding){relation, TABLE_PENDING, pending});
    }
    snapshot_save(run, &snapshot);
}

static void run_next_round(Fixpoint *fixpoint) {
    fixpoint->rounds++;
    fixpoint->streak++;
    check_progress(fixpoint);
    run_round(fixpoint);
}

static void run_rounds(Fixpoint *fixpoint) {
    const Recursion *plan = fixpoint->plan;
    for (;;) {
        uint64_t changed = 0;
        bool has_frontier = false;
        fixpoint->has_spilled = false;
        for (int m = 0; m < plan->members.count; m++)
            has_frontier |= advance_member(fixpoint, &fixpoint->frontiers[m], &changed);
        round_record(fixpoint->run, plan->technique, fixpoint->schedule, changed);
        if (!has_frontier)
            return;
        if (saving_is_due(fixpoint->run) && !fixpoint->has_spilled)
            save(fixpoint);
        run_next_round(fixpoint);
    }
}

static Fixpoint *start(Run *run, const Stratum *stratum) {
    const Recursion *plan = &stratum->recursion;
    Fixpoint *fixpoint = stratum_state(run, stratum, sizeof *fixpoint);
    if (!fixpoint->run) {
        *fixpoint = (Fixpoint){.run = run, .stratum = stratum, .plan = plan};
        fixpoint->frontiers = NEW_ARRAY(run->scratch, Frontier, plan->members.count);
        fixpoint->pulls = NEW_ARRAY(run->scratch, PullHistory, plan->advances.count);
        fixpoint->is_ready = NEW_ARRAY(run->scratch, bool, plan->advances.count);
        fixpoint->buckets = plan->priority != PRIORITY_NONE ? priority_create(run, plan) : NULL;
    }
    fixpoint->rounds = 0;
    restart_streak(fixpoint);
    fixpoint->queue = fixpoint->buckets;
    fixpoint->schedule = "push";
    if (fixpoint->queue)
        priority_restart(fixpoint->queue);
    for (int a = 0; a < plan->advances.count; a++) {
        fixpoint->pulls[a] = (PullHistory){.forgone = fixpoint->pulls[a].forgone};
        fixpoint->is_ready[a] = false;
    }
    for (int m = 0; m < plan->members.count; m++)
        frontier_open(&fixpoint->frontiers[m], run, &plan->members.items[m]);
    return fixpoint;
}

// Keys that waited in later buckets are expanded at once, which is only another order of work.
static void resume(Fixpoint *fixpoint, const Manifest *saved) {
    for (int m = 0; m < fixpoint->plan->members.count; m++)
        frontier_resume(&fixpoint->frontiers[m], fixpoint->plan->members.items[m].relation);
    fixpoint->rounds = saved->step;
    resume_finish(fixpoint->run);
    run_next_round(fixpoint);
}

static void run_semi_naive(Run *run, const Stratum *stratum) {
    Fixpoint *fixpoint = start(run, stratum);
    const Manifest *saved = resume_running(run, stratum);
    if (saved)
        resume(fixpoint, saved);
    else
        FOR_EACH(seed, fixpoint->plan->seeds)
            jobs_run(run, (RulePlans){seed, 1, 1}, sink_of(fixpoint, *seed));
    run_rounds(fixpoint);
    for (int m = 0; m < fixpoint->plan->members.count; m++)
        sink_seal(fixpoint->frontiers[m].sink);
}

static void find_roots(Run *run, const Contraction *contraction) {
    Stored *roots = &run->relations[contraction->roots];
    const Index *links = stored_index(run, &run->relations[contraction->links], NULL, false);
    stored_clear(run, roots);
    dense_fill(roots->dense, run->universe);
    heap_free(roots->dense->view.values[0]);
    roots->dense->view.values[0] =
        contraction_roots(run->universe, roots->dense->heap, links, &run->work);
    roots->size = nodes_count(run->together.nodes);
}

static void run_contracted(Run *run, const Recursion *plan) {
    derive_rules(run, plan->seeds);
    find_roots(run, &plan->contraction);
    derive_rules(run, plan->contraction.gather);
    round_record(run, plan->technique, "contraction",
                 derive_rules(run, plan->contraction.spread)->size);
}

void recursion_run(Run *run, const Stratum *stratum) {
    run->depth++;
    run->deferred_audits++;
    if (stratum->recursion.contraction.links != NONE)
        run_contracted(run, &stratum->recursion);
    else
        run_semi_naive(run, stratum);
    run->deferred_audits--;
    run->depth--;
    audit_faults(run);
}
