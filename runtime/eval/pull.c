#include "runtime/eval/pull.h"

#include "runtime/eval/strata.h"

enum {
    SMALLEST_FRONTIER = 32,
    // A pull stops at a key's first match, so it reads about this small a share of what is left.
    UNEXPLORED_SHARE = 14,
    PUSH_COST = 3,   // facts that a pull reads in the time that a push takes for one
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

// Collective. Whether the whole frontier has one value, as a search by levels does.
static bool find_uniform_value(Run *run, const Rows *frontier, Word *value) {
    if (frontier->width != 2 || type_is_narrow(frontier->types[1]))
        return false;
    const Word *values = frontier->columns[1];
    Word ones_and_zeros[2] = {0}; // the bits that some value has set, and clear
    for (uint64_t row = 0; row < frontier->count; row++) {
        ones_and_zeros[0] |= values[row];
        ones_and_zeros[1] |= ~values[row];
    }
    team_or_each(run_team(run), ones_and_zeros, 2);
    *value = ones_and_zeros[0];
    return ones_and_zeros[0] == ~ones_and_zeros[1];
}

static void index_by_key(Run *run, const Stored *frontier, Stored *by_key) {
    const Rows *rows = frontier->rows;
    Word value = 0;
    stored_clear(run, by_key);
    if (find_uniform_value(run, rows, &value))
        dense_put_uniform(by_key->dense, rows->columns[0], rows->count, value);
    else
        dense_put(by_key->dense, rows);
    by_key->size = frontier->size;
}

// Collective. A pull's work, from a trial of it whose facts stay valid; 0 if it is too small to
// try. A frontier with many rows may be near few keys, as around the hub of a web site, and the
// others then read all their rows in vain.
static uint64_t try_pull(Job *pull, Sink *sink) {
    enum { PLACES = 64, GROUPS = 32, FEWEST_GROUPS = 16 * PLACES * GROUPS };
    Run *run = pull->run;
    uint64_t extent = job_extent(pull);
    uint64_t before = run->work;
    for (uint64_t place = 0; place < PLACES && extent >= FEWEST_GROUPS && !pull->ships; place++) {
        uint64_t first = extent * place / PLACES;
        job_run_range(pull, sink, first, first + GROUPS, UINT64_MAX);
    }
    return team_sum(run_team(run), (run->work - before) * (extent / PLACES / GROUPS));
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
    index_by_key(run, frontier, &run->relations[advance->dense_frontier]);
    uint64_t work = run->work;
    Job *job = job_of(run, advance->pull);
    job_prepare(job);
    history->last_work = try_pull(job, sink);
    if (history->last_work > PUSH_COST * push_work)
        return false;
    job_run(job, sink);
    history->last_work = team_sum(run_team(run), run->work - work) + 1;
    return true;
}
