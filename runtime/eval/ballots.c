#include "runtime/eval/ballots.h"

#include "runtime/eval/job.h"
#include "runtime/ownership/route.h"
#include "runtime/storage/ballot.h"
#include "runtime/storage/holistic.h"

// Few enough keys that their votes are still in the cache when they are counted.
enum { BALLOT_KEYS = 256 };

typedef struct {
    Run *run;
    Sink *sink;
    Heap *heap;
    VECTOR(Job *) jobs;
} Election;

static void vote_for(const Election *election, const GdlDense *keys) {
    FOR_EACH(job, election->jobs)
        (*job)->accesses[(*job)->pipeline->driver].data = keys;
}

static void count_at_owners(const Election *election, const GdlDense *keys) {
    Sink *sink = election->sink;
    const RelationPlan *plan = sink->plan;
    if (!sink->ballot)
        sink->ballot =
            ballot_create(&election->run->together, election->run->scratch, plan->combine,
                          plan->types[1], plan->contribution_width > plan->width);
    uint64_t *run_ends = NEW_ARRAY(election->heap, uint64_t, election->jobs.count);
    Rows *winners = sink->outgoing;
    vote_for(election, keys);
    for (uint64_t begin = 0; begin < keys->count; begin += BALLOT_KEYS) {
        uint64_t end = keys->count - begin < BALLOT_KEYS ? keys->count : begin + BALLOT_KEYS;
        for (int j = 0; j < election->jobs.count; j++) {
            job_run_range(election->jobs.items[j], sink, begin, end, UINT64_MAX);
            run_ends[j] = sink->buffer->count;
        }
        if (ballot_count(sink->ballot, keys->members + begin, end - begin, sink->buffer, run_ends,
                         election->jobs.count, winners) != FAULT_NONE)
            sink_fail_not_a_number(sink);
        dense_put(sink->stored->dense, winners);
        sink->buffer->count = winners->count = 0;
    }
}

// A hub's votes are cast on all ranks. Each value's are added up by its owner, and the leaders of
// all owners meet at the hub's. Weights travel singly, because their order matters.
static void count_together(const Election *election, const GdlDense *keys) {
    const Universe *universe = election->run->universe;
    Heap *heap = election->heap;
    Sink *sink = election->sink;
    Combine combine = sink->plan->combine;
    vote_for(election, keys);
    FOR_EACH(job, election->jobs)
        job_run(*job, sink);
    Fault fault = FAULT_NONE;
    const Rows *votes = sink->buffer;
    if (votes->width == sink->plan->width)
        votes = holistic_weigh_votes(universe, heap, votes);
    votes = route_rows(universe, heap, votes, 1);
    votes = route_rows(universe, heap, holistic_leaders(universe, heap, combine, votes, &fault), 0);
    dense_put(sink->stored->dense, holistic_reduce(universe, heap, combine, votes, 1, 0, &fault));
    if (fault != FAULT_NONE)
        sink_fail_not_a_number(sink);
    sink->buffer->count = 0;
}

static bool is_hub(const Election *election, uint32_t key) {
    FOR_EACH(job, election->jobs)
        if ((*job)->hubs && hubs_have((*job)->hubs, key))
            return true;
    return false;
}

static void count_around_hubs(const Election *election, const GdlDense *keys) {
    GdlDense by_kind[2];
    for (int kind = 0; kind < 2; kind++)
        by_kind[kind] = (GdlDense){keys->present,
                                   heap_alloc_sparse(election->heap, keys->count, sizeof(uint32_t)),
                                   0, keys->values};
    for (uint64_t i = 0; i < keys->count; i++) {
        GdlDense *list = &by_kind[is_hub(election, keys->members[i])];
        list->members[list->count++] = keys->members[i];
    }
    count_at_owners(election, &by_kind[false]);
    count_together(election, &by_kind[true]);
    vote_for(election, keys);
}

void ballots_derive(Run *run, const Derivation *derivation) {
    Election election = {run, sink_open(run, derivation->relation, false),
                         .heap = heap_child(run->scratch)};
    bool has_hubs = false;
    FOR_EACH(rule, derivation->keyed) {
        Job *job = job_of(run, *rule);
        if (job_is_idle(job))
            continue;
        job_prepare(job);
        has_hubs |= job->hubs != NULL;
        PUSH(election.heap, election.jobs, job);
    }
    const GdlDense *keys = &run->relations[derivation->keys].dense->view;
    if (has_hubs)
        count_around_hubs(&election, keys);
    else if (election.jobs.count > 0)
        count_at_owners(&election, keys);
    heap_free(election.heap);
    sink_seal(election.sink);
}
