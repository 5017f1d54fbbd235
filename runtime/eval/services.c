#include "runtime/eval/services.h"

#include "runtime/eval/job.h"
#include "runtime/storage/intersect.h"

#include <math.h>

static Job *job_of_call(GdlCall *call) {
    return (Job *)call;
}

static void make_room(GdlCall *call) {
    Sink *sink = job_of_call(call)->sink;
    sink_drain(sink);
    rows_reserve(sink->buffer, 1);
    if (sink_is_full(sink))
        call->budget = 0;
    run_poll(job_of_call(call)->run);
}

static void send(GdlCall *call, int stage, const uint64_t *binding) {
    Rows *rows = job_of_call(call)->departures[stage];
    rows_append(rows, binding);
    if (rows->count * (uint64_t)rows->width * sizeof(Word) > job_of_call(call)->run->chunk_bytes)
        call->budget = 0;
}

static void spill(GdlCall *call, uint64_t key, int64_t addend) {
    Rows *spilled = job_of_call(call)->sink->combiner.spilled;
    Word row[] = {key, (Word)addend};
    rows_append(spilled, spilled->width == 2 ? row : row + 1);
}

static void poll(GdlCall *call) {
    run_poll(job_of_call(call)->run);
}

static int owns(GdlCall *call, unsigned type, uint64_t value) {
    const Universe *universe = job_of_call(call)->run->universe;
    return universe_owner(universe, type, value) == universe->team->rank;
}

static int compare(GdlCall *call, unsigned type, uint64_t left, uint64_t right) {
    return word_compare(job_of_call(call)->run->together.strings, type, left, right);
}

static int apply(GdlCall *call, unsigned op, int count, const unsigned *types,
                 const uint64_t *operands, int slot, uint64_t *result) {
    Run *run = job_of_call(call)->run;
    Fault fault = functions_apply(run->functions, op, count, types, operands, slot, result);
    if (fault == FAULT_NEW_NODE) {
        Word code = draft_code(run->draft, strings_text(run->together.strings, (uint32_t)*result));
        rows_append(run->new_nodes, &code);
    }
    return (int)fault;
}

static uint64_t find_group(const GdlIndex *index, uint64_t key) {
    return index_find((const Index *)index, key);
}

static uint64_t find_row(GdlCall *call, int access, const uint64_t *key) {
    const Job *job = job_of_call(call);
    return sink_find(job->run->relations[job->pipeline->accesses.items[access].relation].sink, key);
}

const GdlServices kernel_services = {
    .make_room = make_room,
    .send = send,
    .spill = spill,
    .poll = poll,
    .owns = owns,
    .compare = compare,
    .apply = apply,
    .find_group = find_group,
    .find_row = find_row,
    .intersect_next = intersect_next,
    .intersect_count = intersect_count,
    .sqrt = sqrt,
    .exp = exp,
    .log = log,
    .pow = pow,
    .floor = floor,
    .ceil = ceil,
    .round = round,
    .fmod = fmod,
};
