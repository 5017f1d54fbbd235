// Finds what a pipeline reads, and decides for each join across ranks which side moves.
#include "runtime/eval/job.h"

#include "runtime/eval/estimate.h"
#include "runtime/storage/intersect.h"

static bool is_outside_block(const Run *run, const Stored *stored) {
    return run_is_apart(run) && !stored->plan->is_per_source;
}

static const GdlDense *bind_dense(Run *run, Dense *dense, uint64_t size, bool everywhere,
                                  bool scans) {
    if (everywhere)
        dense_mirror(dense, run->universe, size);
    if (scans && everywhere)
        return dense_whole(dense);
    if (scans && dense->is_unlisted)
        dense_list(dense, run->universe, false);
    return &dense->view;
}

static const void *bind_form(Run *run, const Access *access, bool everywhere) {
    Stored *stored = &run->relations[access->relation];
    bool scans = access->bound == 0 && !access->is_filter;
    switch (access->form) {
    case FORM_DENSE: return bind_dense(run, stored->dense, stored->size, everywhere, scans);
    case FORM_PRESENCE:
        return bind_dense(run, stored_presence(run, stored, access->order[0]), stored->size,
                          everywhere, scans);
    case FORM_INDEX: return stored_index(run, stored, access->order, everywhere);
    case FORM_LOOKUP: return stored->rows;
    case FORM_ANY: return stored->size ? stored : NULL;
    case FORM_ROWS: break; // job_run() binds one part after another
    }
    return NULL;
}

// Bindings go to the rows until as many have gone as there are rows; from then on a copy pays.
static bool should_ship(Run *run, const Access *access, double bindings) {
    Stored *stored = &run->relations[access->relation];
    if (access->stage == 0 || access->form == FORM_LOOKUP)
        return access->stage != 0;
    if (stored_has_index(stored, access->order, true))
        return false;
    stored->shipped += bindings;
    return stored->shipped < (double)stored->size ||
           !estimate_copy_fits(run, estimate_bytes(run, access->relation));
}

// Only a lookup that must stay with its bindings gets here without room for a copy.
static bool must_batch(const Job *job, const Access *access) {
    const Stored *stored = &job->run->relations[access->relation];
    return job->pipeline->may_batch && access->form == FORM_INDEX && !access->is_negated &&
           !stored->is_growing && !stored_has_index(stored, access->order, true) &&
           !estimate_copy_fits(job->run, estimate_bytes(job->run, access->relation));
}

// Whether a dense relation has every key that can come from a column of a fixed one.
static bool is_complete(Run *run, const Access *access, const GdlDense *dense) {
    Stored *origin = &run->relations[access->keys_from];
    Dense *keys = stored_presence(run, origin, access->keys_column);
    dense_mirror(keys, run->universe, origin->size);
    uint64_t missing = 0;
    for (uint64_t at = 0; at < words_for_bits(keys->universe); at++)
        missing |= keys->view.present[at] & ~dense->present[at];
    return missing == 0;
}

// A sum over a nearly full array of floats is quicker if it need not ask which keys are present.
static bool zero_absent(Run *run, const Access *access) {
    Stored *stored = &run->relations[access->relation];
    const RelationPlan *plan = stored->plan;
    bool pays = access->form == FORM_DENSE && stored->dense && !stored->is_growing &&
                plan->width == 2 && plan->types[1] == TYPE_FLOAT &&
                (plan->combine == COMBINE_SUM || plan->combine == COMBINE_ONLY) &&
                stored->size > stored->dense->universe / 2;
    if (pays)
        dense_zero_absent(stored->dense);
    return pays;
}

// Far enough to hide a read from memory, and within the slack after a long column of nodes.
static uint64_t rows_ahead(const Index *index) {
    enum { ROWS_AHEAD = 96 };
    _Static_assert(ROWS_AHEAD * sizeof(uint32_t) <= HEAP_LONG_SLACK, "it must be readable");
    return index->count >= HEAP_LONG_BLOCK ? ROWS_AHEAD : 0;
}

static bool has_short_lists(const Index *index) {
    enum { SHORT_LIST = 6 };
    return index->count < SHORT_LIST * index->view.groups;
}

static void bind_intersector(Run *run, GdlAccess *bound) {
    if (!bound->intersector)
        bound->intersector = intersector_create(run->scratch, nodes_count(run->together.nodes));
    intersector_forget(bound->intersector);
}

static bool is_array(const Access *access) {
    return access->form == FORM_DENSE || access->form == FORM_PRESENCE || access->form == FORM_ANY;
}

// The one index that expands the driver's key, if nothing else ties bindings to that key's owner.
static int splittable_access(const Run *run, const Pipeline *pipeline) {
    int variable =
        pipeline->driver == NONE ? NONE : pipeline->accesses.items[pipeline->driver].variable;
    int split = NONE;
    for (int a = 0; variable != NONE && a < pipeline->accesses.count; a++) {
        const Access *access = &pipeline->accesses.items[a];
        const Stored *stored = &run->relations[access->relation];
        if (access->variable == variable && stored->sink && stored->sink->is_growing)
            return NONE;
        if (is_array(access) || (a == pipeline->driver && access->form == FORM_ROWS) ||
            (split != NONE && access->variable != variable))
            continue;
        if (split != NONE || access->variable != variable || access->form != FORM_INDEX ||
            access->is_filter || access->is_negated ||
            stored->plan->types[access->order[0]] != TYPE_NODE)
            return NONE;
        split = a;
    }
    return split;
}

static void find_hubs(Job *job) {
    Run *run = job->run;
    job->hubs = NULL;
    job->split = run_team(run)->size > 1 ? splittable_access(run, job->pipeline) : NONE;
    if (job->split == NONE)
        return;
    const Access *access = &job->pipeline->accesses.items[job->split];
    job->hubs = stored_hubs(run, &run->relations[access->relation], access->order);
    const Access *driver = &job->pipeline->accesses.items[job->pipeline->driver];
    if (job->hubs && is_array(driver))
        bind_form(run, driver, true);
}

void job_prepare(Job *job) {
    Run *run = job->run;
    if (!job->is_fixed)
        job->pipeline = estimate_best(run, job->rule);
    const Pipeline *pipeline = job->pipeline;
    bool is_shared = run_team(run)->size > 1;
    bool needs_estimates = is_shared || !job->is_fixed;
    int here = NONE; // the variable whose owner has the bindings
    double nodes = nodes_count(run->together.nodes);
    double bindings = 1;

    find_hubs(job);
    job->ships = job->hubs != NULL;
    for (int a = 0; a < pipeline->accesses.count; a++) {
        const Access *access = &pipeline->accesses.items[a];
        GdlAccess *bound = &job->accesses[a];
        bool is_away = is_shared && a != pipeline->driver && !(job->hubs && a == job->split) &&
                       (access->variable == NONE || access->variable != here);
        bound->is_remote = is_away && should_ship(run, access, bindings);
        if ((a == pipeline->driver && !job->hubs) || bound->is_remote)
            here = access->variable;
        job->is_batched[a] = is_away && !bound->is_remote && must_batch(job, access);
        job->ships |= bound->is_remote || job->is_batched[a];
        bool everywhere = (is_away && !bound->is_remote && !job->is_batched[a]) ||
                          is_outside_block(run, &run->relations[access->relation]);
        bound->data = bind_form(run, access, everywhere);
        bool is_hot = access->keys_from != NONE && bindings > nodes;
        bound->is_complete = is_hot && is_complete(run, access, bound->data);
        bound->absent_are_zero =
            is_hot && !bound->is_complete && (everywhere || !is_shared) && zero_absent(run, access);
        bound->is_uniform =
            access->form == FORM_DENSE && run->relations[access->relation].dense->is_uniform;
        bound->ahead =
            access->form == FORM_INDEX && !job->is_batched[a] ? rows_ahead(bound->data) : 0;
        bound->has_short_lists = access->form == FORM_INDEX && has_short_lists(bound->data);
        if (access->intersects)
            bind_intersector(run, bound);
        if (needs_estimates && a + 1 < pipeline->accesses.count)
            bindings *= estimate_matches(run, access);
    }

    job->key_is_local = !run_is_apart(run) && here != NONE && here == pipeline->key_variable;
}

void job_prepare_apart(Job *job) {
    Run *run = job->run;
    job->pipeline = estimate_best(run, job->rule);
    job->is_fixed = true;
    FOR_EACH(access, job->pipeline->accesses)
        if (!run->relations[access->relation].plan->is_per_source)
            bind_form(run, access, run_team(run)->size > 1);
}
