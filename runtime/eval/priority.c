#include "runtime/eval/priority.h"

#include "runtime/eval/job.h"

#include <math.h>
#include <stdlib.h>

enum {
    SAMPLE_PLACES = 32,
    SAMPLE_WORK = 64,
    SAMPLED_DEGREES = 255,
    MOST_SAMPLES = 4096,
    BATCH = 512,
    RATIO_SHIFT = 44, // leaves a float's exponent and 8 bits: 256 buckets to each doubling
};

struct PriorityQueue {
    Heap *heap;
    Buckets *buckets;
    double scale;      // buckets to a unit of value, or 0 to go by ratio
    uint64_t *waiting; // a bit for each slot that changed since it was last expanded
    uint32_t *taken;
    uint64_t room;
};

static int compare_floats(const void *left, const void *right) {
    return (*(const double *)left > *(const double *)right) -
           (*(const double *)left < *(const double *)right);
}

static uint64_t size_of_group_at(const GdlIndex *index, uint64_t row) {
    uint64_t group = 0;
    for (uint64_t left = index->groups; left > 1; left -= left / 2)
        group += index->starts[group + left / 2] <= row ? left / 2 : 0;
    return index->ends[group] - index->starts[group];
}

// How many steps leave the key that a typical step arrives at, were arrivals like departures. The
// mean would be that of a few hubs.
static double branching(const Job *job) {
    if (job->pipeline->accesses.items[job->pipeline->driver].form != FORM_INDEX)
        return 1;
    const Index *index = job->accesses[job->pipeline->driver].data;
    if (index->count == 0)
        return 0;
    double degrees[SAMPLED_DEGREES];
    for (uint64_t i = 0; i < SAMPLED_DEGREES; i++)
        degrees[i] = (double)size_of_group_at(&index->view, index->count * i / SAMPLED_DEGREES);
    qsort(degrees, SAMPLED_DEGREES, sizeof *degrees, compare_floats);
    return degrees[SAMPLED_DEGREES / 2];
}

// Returns the branching of all the rules together.
static double sample_steps(Run *run, RulePlans steps, Sink *sink) {
    double total = 0;
    FOR_EACH(rule, steps) {
        Job *job = job_of(run, *rule);
        if (job_is_idle(job))
            continue;
        job_prepare(job);
        uint64_t extent = job_extent(job);
        for (uint64_t place = 0; place < SAMPLE_PLACES; place++)
            job_run_range(job, sink, extent * place / SAMPLE_PLACES,
                          extent * (place + 1) / SAMPLE_PLACES, SAMPLE_WORK);
        total += branching(job);
    }
    return total;
}

// So wide that a key has about two steps that stay within its bucket. Negative if a step is.
static double local_width(Rows *samples, double branches) {
    double *steps = samples->columns[0];
    uint64_t stride = samples->count / MOST_SAMPLES + 1;
    uint64_t count = 0;
    for (uint64_t i = 0; i < samples->count; i += stride) {
        if (steps[i] < 0)
            return -1;
        if (steps[i] > 0 && isfinite(steps[i]))
            steps[count++] = steps[i];
    }
    if (count == 0)
        return 0;
    qsort(steps, count, sizeof *steps, compare_floats);
    return steps[(uint64_t)((double)count * fmin(0.7, 2 / branches))];
}

static double bucket_width(Run *run, RulePlans steps) {
    Sink *sink = sink_open(run, steps.items[0]->relation, false);
    double branches = sample_steps(run, steps, sink);
    double width = local_width(sink->buffer, branches);
    Tally tally = {.sums = {width<0, width> 0}, .real = fmax(width, 0)};
    run_tally(run, &tally);
    return tally.sums[0] || !tally.sums[1] ? 0 : tally.real / (double)tally.sums[1];
}

PriorityQueue *priority_create(Run *run, const Recursion *recursion) {
    double scale =
        recursion->priority == PRIORITY_BY_STEP ? 1 / bucket_width(run, recursion->steps) : 0;
    if (!isfinite(scale))
        return NULL;
    PriorityQueue *queue = NEW(run->scratch, PriorityQueue);
    *queue = (PriorityQueue){
        .heap = run->scratch, .buckets = buckets_create(run->scratch), .scale = scale};
    return queue;
}

void priority_restart(PriorityQueue *queue) {
    buckets_rewind(queue->buckets);
}

static inline uint64_t bucket_of(double rank, double scale) {
    const uint64_t sign = (uint64_t)1 << 63;
    const double far = 0x1p62;
    if (scale == 0) {
        Word bits = word_of_float(rank);
        return (bits & sign ? ~bits : bits | sign) >> RATIO_SHIFT;
    }
    double place = rank * scale;
    return (uint64_t)(int64_t)(place < -far ? -far : place > far ? far : place) + sign;
}

static inline double number_of(const void *values, Type type, uint32_t slot) {
    if (type == TYPE_FLOAT)
        return ((const double *)values)[slot];
    return (double)(int64_t)cell_get(values, type, slot);
}

static void number_buckets(const PriorityQueue *queue, const Sink *sink, const uint32_t *slots,
                           uint64_t count, uint64_t *numbers) {
    const void *values = sink_values(sink)[0];
    Type type = sink->plan->types[sink->plan->key_width];
    double direction = sink->plan->combine == COMBINE_MIN ? 1 : -1;
    for (uint64_t i = 0; i < count; i++)
        numbers[i] = bucket_of(direction * number_of(values, type, slots[i]), queue->scale);
}

uint64_t priority_add_changes(PriorityQueue *queue, Frontier *frontier) {
    const Sink *sink = frontier->sink;
    if (queue->room < sink->change_room) {
        queue->room = sink->change_room;
        queue->waiting =
            heap_resize(queue->heap, queue->waiting, words_for_bits(queue->room), sizeof(uint64_t));
        queue->taken = heap_resize(queue->heap, queue->taken, queue->room, sizeof(uint32_t));
    }
    uint64_t count = 0;
    const uint32_t *slots = frontier_take_changes(frontier, &count);
    for (uint64_t first = 0; first < count; first += BATCH) {
        uint64_t numbers[BATCH];
        uint64_t batch = count - first < BATCH ? count - first : BATCH;
        for (uint64_t i = 0; i < batch; i++)
            gdl_set_bit(queue->waiting, slots[first + i]);
        number_buckets(queue, sink, slots + first, batch, numbers);
        buckets_add(queue->buckets, slots + first, numbers, batch);
    }
    return count;
}

uint64_t priority_first(PriorityQueue *queue) {
    return buckets_first(queue->buckets);
}

uint64_t priority_first_with_foreign(PriorityQueue *queue, const Sink *sink) {
    uint64_t least = buckets_first(queue->buckets);
    uint64_t current = buckets_current(queue->buckets);
    for (uint64_t i = 0; i < sink->foreign_count && least > current; i++) {
        uint64_t number = 0;
        number_buckets(queue, sink, sink->foreign + i, 1, &number);
        number += number <= current; // a straggler can go with the next bucket
        least = number < least ? number : least;
    }
    return least > current ? least : current;
}

// Returns the new count of `taken`.
static uint64_t take_waiting(PriorityQueue *queue, uint64_t bucket, uint64_t kept) {
    uint64_t count = 0;
    const uint32_t *slots = buckets_take(queue->buckets, bucket, &count);
    for (uint64_t i = 0; i < count; i++) { // no branch; the heap's slack takes the last store
        queue->taken[kept] = slots[i];
        kept += (uint64_t)gdl_bit(queue->waiting, slots[i]);
        clear_bit(queue->waiting, slots[i]);
    }
    return kept;
}

void priority_take(PriorityQueue *queue, Frontier *frontier, uint64_t bucket) {
    uint64_t kept = 0;
    for (uint64_t first = 0; (first = buckets_first(queue->buckets)) < bucket;)
        kept = take_waiting(queue, first, kept);
    frontier_fill(frontier, queue->taken, take_waiting(queue, bucket, kept));
}

Rows *priority_waiting(PriorityQueue *queue, const Frontier *frontier, Heap *heap) {
    const RelationPlan *plan = frontier->stored->plan;
    Rows *rows = rows_create(heap, plan->types, plan->width);
    uint64_t count = list_bits(queue->waiting, (KeyRange){0, (uint32_t)queue->room}, queue->taken);
    frontier_append(frontier, queue->taken, count, rows);
    return rows;
}
