#include "runtime/eval/pull.h"

#include "runtime/eval/strata.h"

enum {
    SMALLEST_FRONTIER = 32,
    // A pull stops at a key's first match, so it reads about this small a share of what is left.
    UNEXPLORED_SHARE = 14,
    INDEX_COST = 12, // facts read for each row sorted
};

static bool is_cheaper(Run *run, const Advance *advance, uint64_t push_work, PullHistory *history) {
    const Pipeline *pipeline = advance->pull->choices.items[0];
    const Access *driver = &pipeline->accesses.items[pipeline->driver];
    const Stored *links = &run->relations[driver->relation];
    uint64_t unexplored = links->size > history->explored ? links->size - history->explored : 0;
    uint64_t pull_work =
        history->last_work ? history->last_work / 4 : unexplored / UNEXPLORED_SHARE;
    history->explored += push_work;
    if (push_work < pull_work + nodes_count(run->together.nodes) / 4)
        return false;
    history->forgone += push_work;
    return stored_has_index(links, driver->order, false) ||
           history->forgone > INDEX_COST * links->size;
}

// A large frontier is sampled, in runs of neighbouring keys.
static uint64_t estimate_fan_out(const Job *push, const Rows *frontier) {
    enum { RUN = 256, FEWEST_RUNS = 64 };
    const uint32_t *keys = frontier->columns[0];
    uint64_t stride = frontier->count / RUN / FEWEST_RUNS;
    if (stride <= 1)
        return job_fan_out(push, keys, frontier->count);
    uint64_t rows = 0;
    for (uint64_t first = 0; first + RUN <= frontier->count; first += stride * RUN)
        rows += job_fan_out(push, keys + first, RUN);
    return rows * stride;
}

bool pull_if_cheaper(Run *run, const Advance *advance, const Job *push, PullHistory *history,
                     Sink *sink) {
    const Stored *frontier = &run->relations[advance->frontier];
    if (frontier->size < SMALLEST_FRONTIER)
        return false;
    uint64_t push_work = team_sum(run_team(run), estimate_fan_out(push, frontier->rows));
    if (!is_cheaper(run, advance, push_work, history))
        return false;
    if (advance->bound) {
        if (derive_rules(run, (RulePlans){(const RulePlan *[]){advance->bound}, 1, 1})->size == 0)
            return false;
        run->pool[POOL_BOUND] = stored_single(run, advance->bound->relation);
        if (run->pool[POOL_BOUND] == sink_identity(sink)) // absent keys would seem settled
            return false;
    }
    Stored *by_key = &run->relations[advance->dense_frontier];
    stored_clear(run, by_key);
    dense_put(by_key->dense, frontier->rows);
    by_key->size = frontier->size;
    uint64_t work = run->work;
    Job *job = job_of(run, advance->pull);
    job_prepare(job);
    job_run(job, sink);
    history->last_work = team_sum(run_team(run), run->work - work) + 1;
    return true;
}
