#include "runtime/eval/frontier.h"

#include "runtime/eval/divergence.h"
#include "runtime/eval/resume.h"
#include "runtime/ownership/route.h"

#include <math.h>

void frontier_open(Frontier *frontier, Run *run, const Member *member) {
    frontier->sink = sink_open(run, member->relation, true);
    Stored *stored = frontier->stored = &run->relations[member->frontier];
    if (!stored->rows)
        stored->rows = rows_create(stored->heap, stored->plan->types, stored->plan->width);
    stored->size = stored->rows->count = 0;
    frontier->settled = 0;
    frontier->feeds_sum = member->feeds_sum;
}

uint64_t frontier_known(const Frontier *frontier) {
    const Stored *stored = frontier->sink->stored;
    return stored->dense ? stored->dense->view.count : stored->rows->count;
}

// A kernel cannot tell a key that holds the identity from an absent one, so it reports both.
static uint64_t admit_dense(Sink *sink, uint32_t *keys, uint64_t count) {
    Dense *dense = sink->stored->dense;
    GdlDense known = dense->view;
    uint64_t kept = 0;
    for (uint64_t i = 0; i < count; i++) {
        uint32_t key = keys[i];
        clear_bit(sink->changes.present, key);
        if (!gdl_bit(known.present, key) || dense_get(dense, 0, key) != dense->blank)
            keys[kept++] = key;
        members_add(&known, key);
    }
    dense->view.count = known.count;
    return kept;
}

const uint32_t *frontier_take_changes(Frontier *frontier, uint64_t *count) {
    Sink *sink = frontier->sink;
    Dense *dense = sink->stored->dense;
    uint32_t *slots = sink->changes.members;
    *count = sink->changes.count;
    sink->changes.count = 0;
    if (!dense) {
        for (uint64_t i = 0; i < *count; i++)
            clear_bit(sink->changes.present, slots[i]);
    } else if (sink->plan->combine == COMBINE_SET && *count > 0) {
        memcpy(dense->view.members + dense->view.count, slots, *count * sizeof *slots);
        dense->view.count += *count;
    } else {
        *count = admit_dense(sink, slots, *count);
    }
    return slots;
}

void frontier_append(const Frontier *frontier, const uint32_t *slots, uint64_t count, Rows *rows) {
    const Stored *stored = frontier->sink->stored;
    if (stored->dense) {
        dense_append_rows(stored->dense, slots, count, rows);
        return;
    }
    rows_reserve(rows, count);
    for (int c = 0; c < stored->rows->width; c++)
        for (uint64_t i = 0; i < count; i++)
            rows_set(rows, c, rows->count + i, rows_get(stored->rows, c, slots[i]));
    rows->count += count;
}

void frontier_fill(Frontier *frontier, const uint32_t *slots, uint64_t count) {
    frontier->stored->rows->count = 0;
    frontier_append(frontier, slots, count, frontier->stored->rows);
}

// How much a sum has moved since it was last announced; 0 if too little to count.
static Word sum_change(const Frontier *frontier, Word before, Word now) {
    const Sink *sink = frontier->sink;
    if (sink->plan->types[sink->plan->key_width] == TYPE_INT) {
        int64_t change = 0;
        if (__builtin_sub_overflow((int64_t)now, (int64_t)before, &change))
            sink_fail_overflow(sink);
        return (Word)change;
    }
    double old_value = float_of_word(before);
    double value = float_of_word(now);
    if (isnan(value))
        sink_fail_not_a_number(sink);
    if (sum_ran_away(old_value, value))
        fail_for_diverging_sum(sink->run, sink->plan);
    bool is_negligible =
        frontier->feeds_sum ? sum_has_settled(old_value, value) : old_value == value;
    return is_negligible ? 0 : word_of_float(value - old_value);
}

static bool is_new_slot(const Frontier *frontier, uint32_t slot) {
    const Dense *dense = frontier->sink->stored->dense;
    return dense ? !gdl_bit(dense->view.present, slot) : slot >= frontier->settled;
}

static void advance_sum(Frontier *frontier) {
    Sink *sink = frontier->sink;
    Dense *dense = sink->stored->dense;
    if (frontier->room < sink->change_room) {
        frontier->announced =
            heap_resize(sink->run->scratch, frontier->announced, sink->change_room, sizeof(Word));
        frontier->room = sink->change_room;
    }
    Rows *rows = frontier->stored->rows;
    rows->count = 0;
    rows_reserve(rows, sink->changes.count);
    Word *differences = rows->columns[rows->width - 2];
    Word *novelties = rows->columns[rows->width - 1];
    const Word *sums = sink_values(sink)[0];
    uint32_t *slots = sink->changes.members;
    uint64_t kept = 0;
    for (uint64_t i = 0; i < sink->changes.count; i++) {
        uint32_t slot = slots[i];
        bool is_new = is_new_slot(frontier, slot);
        Word change = sum_change(frontier, is_new ? 0 : frontier->announced[slot], sums[slot]);
        clear_bit(sink->changes.present, slot);
        if (!is_new && change == 0)
            continue;
        if (dense)
            members_add(&dense->view, slot);
        frontier->announced[slot] = sums[slot];
        differences[kept] = change;
        novelties[kept] = is_new;
        slots[kept++] = slot;
    }
    sink->changes.count = 0;
    frontier_fill(frontier, slots, kept);
}

void frontier_advance(Frontier *frontier) {
    Sink *sink = frontier->sink;
    Stored *stored = sink->stored;
    if (sink->plan->combine == COMBINE_SUM) {
        advance_sum(frontier);
    } else if (sink->plan->combine == COMBINE_SET && !stored->dense) {
        frontier->stored->rows->count = 0;
        rows_append_range(frontier->stored->rows, stored->rows, frontier->settled,
                          stored->rows->count - frontier->settled);
    } else {
        uint64_t count = 0;
        const uint32_t *slots = frontier_take_changes(frontier, &count);
        frontier_fill(frontier, slots, count);
        if (stored->dense && stored->dense->is_mirrored)
            dense_mirror_keys(stored->dense, sink->run->universe, slots, count);
    }
    frontier->settled = frontier_known(frontier);
}

void frontier_resume(Frontier *frontier, int relation) {
    Sink *sink = frontier->sink;
    Run *run = sink->run;
    Rows *known = rows_create(run->scratch, sink->plan->types, sink->plan->width);
    resume_rows(run, relation, TABLE_STATE, known);
    sink_restore(sink, known);
    rows_free(known);
    frontier_advance(frontier);

    Rows *rows = frontier->stored->rows;
    rows->count = 0;
    resume_rows(run, relation, TABLE_PENDING, rows);
    const Dense *dense = sink->stored->dense;
    frontier->stored->rows =
        route_rows(run->universe, frontier->stored->heap, rows, dense ? dense_route(dense) : 0);
    rows_free(rows);
    sink->stored->size = team_sum(run_team(run), frontier_known(frontier));
    frontier->stored->size = team_sum(run_team(run), frontier->stored->rows->count);
}
