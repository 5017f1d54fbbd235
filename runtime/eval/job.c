#include "runtime/eval/job.h"

#include "runtime/eval/services.h"
#include "runtime/eval/tiled.h"
#include "runtime/ownership/route.h"
#include "runtime/storage/intersect.h"

// Facts that a kernel reads between polls: a few milliseconds.
enum { WORK_PER_CALL = 1 << 20 };

Job *job_for_rule(Run *run, const RulePlan *rule) {
    int accesses = 0;
    FOR_EACH(choice, rule->choices)
        if ((*choice)->accesses.count > accesses)
            accesses = (*choice)->accesses.count;
    Job *job = NEW(run->scratch, Job);
    job->run = run;
    job->rule = rule;
    job->pipeline = rule->choices.items[0];
    job->accesses = NEW_ARRAY(run->scratch, GdlAccess, accesses);
    job->is_batched = NEW_ARRAY(run->scratch, bool, accesses);
    job->call =
        (GdlCall){.services = &kernel_services, .accesses = job->accesses, .pool = run->pool};
    return job;
}

Job *job_of(Run *run, const RulePlan *rule) {
    if (!run->jobs[rule->number])
        run->jobs[rule->number] = job_for_rule(run, rule);
    return run->jobs[rule->number];
}

static void attach(Job *job, Sink *sink) {
    job->sink = sink;
    sink->is_local = job->key_is_local;
    sink->has_foreign |= !job->key_is_local;
    sink_attach(sink, &job->call);
    job->call.faults = job->run->faults + job->pipeline->fault_base;
    FOR_EACH(literal, job->pipeline->unwatched) {
        job->call.faults[*literal] = 1;
        job->run->has_faulted = true;
    }
}

// Returns the first position that is not done.
static uint64_t call_kernel(Job *job, int stage, uint64_t begin, uint64_t end, uint64_t budget) {
    Run *run = job->run;
    GdlCall *call = &job->call;
    call->begin = begin;
    call->end = end;
    call->budget = budget;
    call->has_faulted = 0;
    (job->kernels ? job->kernels : run->kernels)[job->pipeline->kernel + stage](call);
    run->work += call->work;
    run->has_faulted |= call->has_faulted;
    run_poll(run);
    return call->begin;
}

uint64_t job_extent(const Job *job) {
    int driver = job->pipeline->driver;
    if (driver == NONE)
        return run_team(job->run)->rank == 0;
    const void *data = job->accesses[driver].data;
    switch (job->pipeline->accesses.items[driver].form) {
    case FORM_INDEX: return ((const GdlIndex *)data)->groups;
    case FORM_ROWS: return ((const Rows *)data)->count;
    default: return ((const GdlDense *)data)->count;
    }
}

void job_run_range(Job *job, Sink *sink, uint64_t begin, uint64_t end, uint64_t budget) {
    attach(job, sink);
    call_kernel(job, 0, begin, end, budget);
}

// How far the driver has got. Only FORM_ROWS has more than one part.
typedef struct {
    Parts parts;
    Heap *views;
    int next_part;
    uint64_t at;
    uint64_t end;
} Scan;

static Scan start_sweep(Job *job) {
    Run *run = job->run;
    int driver = job->pipeline->driver;
    const Sink *source = run->relations[job->pipeline->accesses.items[driver].relation].sink;
    dense_words(job->accesses[driver].data, run->universe, !source || !source->is_growing,
                run->scratch, &job->words);
    job->call.words = job->words.items;
    return (Scan){.end = (uint64_t)job->words.count};
}

static Scan start_scan(Job *job) {
    int driver = job->pipeline->driver;
    if (job->pipeline->sweeps)
        return start_sweep(job);
    if (driver == NONE || job->pipeline->accesses.items[driver].form != FORM_ROWS)
        return (Scan){.end = job_extent(job)};
    Stored *stored = &job->run->relations[job->pipeline->accesses.items[driver].relation];
    const Rows *rows = job->hub_rows ?: stored->rows;
    if (rows) {
        job->accesses[driver].data = rows;
        return (Scan){.end = rows->count};
    }
    Heap *views = heap_child(job->run->scratch);
    return (Scan){.parts = stored_parts(job->run, stored, views), .views = views};
}

static bool scan_has_more(Job *job, Scan *scan) {
    while (scan->at == scan->end && scan->next_part < scan->parts.count) {
        job->accesses[job->pipeline->driver].data = scan->parts.items[scan->next_part++];
        scan->at = 0;
        scan->end = job_extent(job);
    }
    return scan->at < scan->end;
}

// A service empties the budget when something that must stay bounded is full.
static bool is_full(const Job *job) {
    return job->call.budget == 0;
}

static void advance_scan(Job *job, Scan *scan) {
    while (!is_full(job) && scan_has_more(job, scan))
        scan->at = call_kernel(job, 0, scan->at, scan->end, WORK_PER_CALL);
}

// Later stages go first, since they lead to fewer new bindings. Returns whether any are left.
static bool advance_arrivals(Job *job) {
    for (int stage = job->pipeline->stages.count; stage > 0; stage--) {
        Rows *arrivals = job->arrivals[stage];
        uint64_t *done = &job->arrivals_done[stage];
        job->call.arrivals = arrivals;
        while (!is_full(job) && *done < arrivals->count)
            *done = call_kernel(job, stage, *done, arrivals->count, WORK_PER_CALL);
        if (*done < arrivals->count)
            return true;
        *done = arrivals->count = 0;
    }
    return false;
}

static Heap *open_stages(Job *job) {
    Heap *heap = heap_child(job->run->scratch);
    int count = job->pipeline->stages.count + 1;
    job->departures = NEW_ARRAY(heap, Rows *, count);
    job->arrivals = NEW_ARRAY(heap, Rows *, count);
    job->arrivals_done = NEW_ARRAY(heap, uint64_t, count);
    for (int stage = 1; stage < count; stage++) {
        const Stage *shape = &job->pipeline->stages.items[stage - 1];
        job->departures[stage] = rows_create(heap, shape->types, shape->width);
        job->arrivals[stage] = rows_create(heap, shape->types, shape->width);
    }
    if (!job->mail)
        job->mail = mail_create(job->run->scratch, run_team(job->run));
    return heap;
}

static uint64_t post_departures(Job *job) {
    uint64_t count = 0;
    for (int stage = 1; stage <= job->pipeline->stages.count; stage++) {
        Rows *rows = job->departures[stage];
        if (rows->count)
            route_post(job->run->universe, job->mail, stage, rows, 0, rows->count, 0);
        count += rows->count;
        rows->count = 0;
    }
    return count;
}

// The ranks work and exchange in turns. No driver goes on while any rank has a backlog, which
// bounds what waits.
static void run_in_turns(Job *job, Scan *scan) {
    enum { UNFINISHED, BACKLOG, SINK_FULL };
    Heap *stages = open_stages(job);
    Tally tally = {0};
    do {
        job->call.budget = WORK_PER_CALL;
        bool has_backlog = advance_arrivals(job);
        if (!tally.sums[BACKLOG])
            advance_scan(job, scan);
        sink_drain(job->sink);
        uint64_t posted = post_departures(job);
        tally = (Tally){.sums = {posted || has_backlog || scan_has_more(job, scan), has_backlog,
                                 sink_is_full(job->sink)}};
        team_exchange(run_team(job->run), job->mail, &tally);
        route_collect(job->run->universe, job->mail, job->arrivals);
        if (tally.sums[SINK_FULL])
            sink_deliver(job->sink);
    } while (tally.sums[UNFINISHED]);
    heap_free(stages);
}

static void run_once(Job *job) {
    Scan scan = start_scan(job);
    job->call.budget = WORK_PER_CALL;
    if (job->ships || sink_stages(job->sink))
        run_in_turns(job, &scan);
    else
        advance_scan(job, &scan);
    sink_drain(job->sink);
    heap_free(scan.views);
}

// Collective. One rank's share of an index, on all.
static const Index *copy_share(Run *run, Heap *heap, const Index *own, int rank) {
    const Rows *rows = run_team(run)->rank == rank ? index_rows(heap, own)
                                                   : rows_create(heap, own->types, own->width);
    return index_build(run->universe, heap, &rows, 1, PLACE_EVERYWHERE);
}

static void forget_lists(const Job *job) {
    for (int a = 0; a < job->pipeline->accesses.count; a++)
        if (job->accesses[a].intersector)
            intersector_forget(job->accesses[a].intersector);
}

// Each group is in one share, so each binding is found in exactly one pass.
static void run_batches(Job *job, int access) {
    int count = job->pipeline->accesses.count;
    while (access < count && !job->is_batched[access])
        access++;
    if (access == count) {
        run_once(job);
        return;
    }
    const Index *own = job->accesses[access].data;
    for (int rank = 0; rank < run_team(job->run)->size; rank++) {
        Heap *share = heap_child(job->run->scratch);
        job->accesses[access].data = copy_share(job->run, share, own, rank);
        run_batches(job, access + 1);
        forget_lists(job);
        heap_free(share);
    }
    job->accesses[access].data = own;
}

// Collective. Has the driver give every rank the bindings of the hubs.
static void drive_hubs(Job *job, Heap *heap) {
    Run *run = job->run;
    const Access *driver = &job->pipeline->accesses.items[job->pipeline->driver];
    GdlAccess *bound = &job->accesses[job->pipeline->driver];
    if (driver->form == FORM_ROWS)
        job->hub_rows =
            hubs_rows(job->hubs, run->universe, heap, run->relations[driver->relation].rows);
    else if (driver->form != FORM_INDEX)
        bound->data = hubs_among(job->hubs, heap, bound->data);
}

static void run_around_hubs(Job *job) {
    GdlAccess *driver = &job->accesses[job->pipeline->driver];
    GdlAccess *split = &job->accesses[job->split];
    const GdlAccess usual[] = {*driver, *split};
    split->data = &job->hubs->others;
    run_batches(job, 0);
    forget_lists(job);
    Heap *heap = heap_child(job->run->scratch);
    drive_hubs(job, heap);
    split->data = job->hubs->slices;
    split->ahead = job->hubs->slices->count >= HEAP_LONG_BLOCK ? split->ahead : 0;
    run_batches(job, 0);
    forget_lists(job);
    heap_free(heap);
    job->hub_rows = NULL;
    *driver = usual[0];
    *split = usual[1];
}

void job_run(Job *job, Sink *sink) {
    attach(job, sink);
    job->run->heap->context->growing = sink->plan->title;
    if (job->hubs)
        run_around_hubs(job);
    else if (!tiled_run(job, sink))
        run_batches(job, 0);
}

bool job_is_idle(const Job *job) {
    // Pipelines can skip a faulting literal when a relation that needs its value is empty.
    if (job->rule->may_fault_unseen)
        return false;
    FOR_EACH(access, job->pipeline->accesses)
        if (!access->is_negated && job->run->relations[access->relation].size == 0)
            return true;
    return false;
}

void jobs_run(Run *run, RulePlans rules, Sink *sink) {
    FOR_EACH(rule, rules) {
        Job *job = job_of(run, *rule);
        if (job_is_idle(job))
            continue;
        job_prepare(job);
        job_run(job, sink);
    }
}

uint64_t job_fan_out(const Job *job, const uint32_t *keys, uint64_t count) {
    const Pipeline *pipeline = job->pipeline;
    int variable = pipeline->accesses.items[pipeline->driver].variable;
    for (int a = pipeline->driver + 1; a < pipeline->accesses.count; a++) {
        const Access *access = &pipeline->accesses.items[a];
        if (access->form != FORM_INDEX || access->variable != variable || access->is_filter)
            continue;
        const Index *index = job->accesses[a].data;
        const GdlIndex *view = &index->view;
        uint64_t rows = 0;
        for (uint64_t i = 0; i < count; i++) {
            uint64_t group = view->keys ? index_find(index, keys[i]) : keys[i] - view->base;
            rows += group < view->groups ? view->ends[group] - view->starts[group] : 0;
        }
        return rows;
    }
    return count;
}
