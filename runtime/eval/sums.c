// What can go wrong in a sink's sums: ints that overflow, and floats that are no number.
#include "runtime/eval/sink.h"

#include "base/hot.h"
#include "runtime/ownership/route.h"

#include <math.h>

void sink_fail_not_a_number(const Sink *sink) {
    fail_at(sink->run->heap, STATUS_EVALUATION, sink->plan->span, NULL,
            "the result is not a number: \"%s\" adds inf to -inf", sink->plan->title);
}

void sink_fail_overflow(const Sink *sink) {
    fail_at(sink->run->heap, STATUS_EVALUATION, sink->plan->span,
            "an int holds 64 bits; use to_float for larger values.",
            "int overflow in a sum of \"%s\"", sink->plan->title);
}

// Adds with wrap-around and counts the wraps of each slot: a total is right if they cancel.
void sink_settle(Sink *sink) {
    Run *run = sink->run;
    int key_width = sink->plan->key_width;
    Rows *spilled = route_rows(run->universe, run->scratch, sink->combiner.spilled,
                               key_width ? 0 : ROUTE_TO_FIRST);
    sink->combiner.spilled->count = 0;
    const Stored *stored = sink->stored;
    uint64_t slots = stored->dense ? stored->dense->universe : stored->rows->count;
    int64_t *wraps = NEW_ARRAY(run->scratch, int64_t, slots);
    Word key[MAX_WIDTH] = {0};
    uint64_t unbalanced = 0;
    for (uint64_t row = 0; row < spilled->count; row++) {
        for (int c = 0; c <= key_width; c++)
            key[c] = rows_get(spilled, c, row);
        int64_t addend = (int64_t)key[key_width];
        uint64_t slot = sink_find(sink, key);
        int64_t *sum = (int64_t *)sink_values(sink)[0] + slot;
        unbalanced -= wraps[slot] != 0;
        if (__builtin_add_overflow(*sum, addend, sum))
            wraps[slot] += addend > 0 ? 1 : -1;
        unbalanced += wraps[slot] != 0;
        if (sink->is_growing)
            members_add(&sink->changes, (uint32_t)slot);
    }
    if (unbalanced)
        sink_fail_overflow(sink);
    heap_free(wraps);
    rows_free(spilled);
}

VECTORISED static bool has_nan(const double *sums, uint64_t count) {
    uint64_t nans = 0;
    for (uint64_t i = 0; i < count; i++)
        nans += isnan(sums[i]) != 0;
    return nans > 0;
}

// It is quicker to read a well filled array whole, and to ask about presence only after a find.
static bool may_hold_nan(const Dense *dense, const Universe *universe) {
    if (dense->view.count < dense->universe / (uint32_t)universe->team->size / 4)
        return true;
    for (int stripe = 0; stripe < universe->stripes; stripe++) {
        KeyRange own = dense_own_keys(dense, universe, stripe);
        if (has_nan((const double *)dense->view.values[0] + own.first, own.end - own.first))
            return true;
    }
    return false;
}

void sink_check_float_sums(const Sink *sink) {
    const Dense *dense = sink->stored->dense;
    const double *sums = sink_values(sink)[0];
    bool is_spoilt = !dense && has_nan(sums, sink->stored->rows->count);
    if (dense && may_hold_nan(dense, sink->run->universe))
        for (uint64_t i = 0; i < dense->view.count; i++)
            is_spoilt |= isnan(sums[dense->view.members[i]]) != 0;
    if (is_spoilt)
        sink_fail_not_a_number(sink);
}
