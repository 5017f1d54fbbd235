#include "runtime/eval/movement.h"

#include "runtime/eval/difference.h"
#include "runtime/eval/divergence.h"
#include "runtime/eval/tracker.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

typedef struct {
    Run *run;
    const RelationPlan *plan;
    const bool *moves;
    Movement *movement;
    Word *rows[2]; // room for a row of each
} Comparison;

// A rank's ids of text differ from another's, but a row stays with its owner from round to round.
static uint64_t hash_row(const Comparison *comparison, const Word *row) {
    return XXH3_64bits_withSeed(
        row, (size_t)comparison->plan->width * sizeof *row,
        (uint64_t)(comparison->plan - comparison->run->plan->relations.items) << 32 |
            (uint64_t)run_team(comparison->run)->rank);
}

// Either row may be NULL, for absent.
static void compare_rows(const Comparison *comparison, const Word *before, const Word *now) {
    Movement *movement = comparison->movement;
    bool is_replaced = !before || !now;
    bool has_moved = false;
    for (int c = 0; before && now && c < comparison->plan->width; c++) {
        double from = float_of_word(before[c]);
        double to = float_of_word(now[c]);
        if (before[c] == now[c])
            continue;
        bool is_recursive_sum = comparison->moves[c] && movement->is_recursion;
        if (is_recursive_sum && sum_has_settled(from, to)) {
            movement->overlooked++;
            continue;
        }
        if (is_recursive_sum && sum_ran_away(from, to))
            fail_for_diverging_sum(comparison->run, comparison->plan);
        is_replaced |= !comparison->moves[c];
        has_moved |= comparison->moves[c];
        movement->distance += comparison->moves[c] ? fabs(to - from) : 0;
    }
    movement->changed += is_replaced || has_moved;
    movement->replaced += is_replaced;
    if (movement->wants_signature && (is_replaced || has_moved))
        movement->signature +=
            (now ? hash_row(comparison, now) : 0) - (before ? hash_row(comparison, before) : 0);
}

static bool knows_enough(const Movement *movement) {
    return !movement->wants_signature && !movement->wants_distance &&
           (movement->replaced > 0 || movement->distance > movement->enough);
}

static const Word *dense_row(const Dense *dense, uint32_t key, Word *row) {
    if (!gdl_bit(dense->view.present, key))
        return NULL;
    row[0] = key;
    for (int v = 0; v < dense->value_count; v++)
        row[dense->key_width + v] = dense_get(dense, v, key);
    return row;
}

// A key that is as it was two rounds ago differs from the last state if it did a round ago.
static const Dense *find_differing(Run *run, const Dense *before, const Stored *next,
                                   MovementHistory *history) {
    const Stored *changes =
        next->plan->changes == NONE ? NULL : &run->relations[next->plan->changes];
    if (!history->differing)
        history->differing = dense_create(run->universe, run->scratch, next->plan->types,
                                          next->plan->key_width, next->plan->key_width);
    if (changes && changes->size < before->universe / 32)
        difference_update(before, next->dense, &changes->dense->view, history->differing);
    else
        difference_find(before, next->dense, run->universe, history->differing);
    return history->differing;
}

// compare_rows() for the keys of one word, where a loop's state is one float that moves.
static void compare_floats(const Dense *before, const Dense *now, uint64_t at, uint64_t differing,
                           Movement *movement) {
    const double *from = (const double *)before->view.values[0] + 64 * at;
    const double *to = (const double *)now->view.values[0] + 64 * at;
    uint64_t moved = differing & before->view.present[at] & now->view.present[at];
    movement->changed += (uint64_t)__builtin_popcountll(differing);
    movement->replaced += (uint64_t)__builtin_popcountll(differing & ~moved);
    double distance = 0;
    for (; moved; moved &= moved - 1)
        distance += fabs(to[__builtin_ctzll(moved)] - from[__builtin_ctzll(moved)]);
    movement->distance += distance;
}

// The keys that are left once enough is known count as changed, unseen.
static void compare_dense(const Comparison *comparison, const Dense *before, const Stored *next,
                          MovementHistory *history) {
    const Dense *differing = find_differing(comparison->run, before, next, history);
    KeyRange own = dense_own_keys(before, comparison->run->universe, 0);
    uint64_t left = differing->view.count;
    Movement *movement = comparison->movement;
    bool is_one_float = before->value_count == 1 && comparison->moves[before->key_width] &&
                        !movement->is_recursion && !movement->wants_signature;
    for (uint64_t at = own.first >> 6; left > 0 && !knows_enough(movement); at++) {
        uint64_t word = differing->view.present[at];
        left -= (uint64_t)__builtin_popcountll(word);
        if (is_one_float)
            compare_floats(before, next->dense, at, word, movement);
        for (; word && !is_one_float; word &= word - 1) {
            uint32_t key = (uint32_t)(64 * at) + (uint32_t)__builtin_ctzll(word);
            compare_rows(comparison, dense_row(before, key, comparison->rows[0]),
                         dense_row(next->dense, key, comparison->rows[1]));
        }
    }
    movement->changed += left;
}

// The columns that move come last, so that sorted rows pair up by the others.
static const int *pairing_order(const Comparison *comparison) {
    int *order = NEW_ARRAY(comparison->run->heap, int, comparison->plan->width);
    int count = 0;
    for (int moves = 0; moves < 2; moves++)
        for (int c = 0; c < comparison->plan->width; c++)
            if (comparison->moves[c] == moves)
                order[count++] = c;
    return order;
}

static const Word *sorted_row(const Rows *rows, const int *order, uint64_t at, Word *row) {
    for (int c = 0; at < rows->count && c < rows->width; c++)
        row[order[c]] = rows_get(rows, c, at);
    return at < rows->count ? row : NULL;
}

// As an index sorts: text by id.
static int pairing(const Comparison *comparison, const int *order, const Word *before,
                   const Word *now) {
    if (!before || !now)
        return before ? -1 : 1;
    for (int c = 0; c < comparison->plan->width && !comparison->moves[order[c]]; c++) {
        Type type = comparison->plan->types[order[c]];
        if (before[order[c]] != now[order[c]])
            return word_compare(NULL, type_is_narrow(type) ? TYPE_NODE : type, before[order[c]],
                                now[order[c]]);
    }
    return 0;
}

static void compare_sorted(const Comparison *comparison, Stored *state, Stored *next,
                           const int *order) {
    Run *run = comparison->run;
    bool on_first_rank =
        comparison->moves[order[0]] && run_team(run)->size > 1; // no column stays to own it by
    const Index *indexes[] = {stored_index(run, state, order, on_first_rank),
                              stored_index(run, next, order, on_first_rank)};
    if (on_first_rank && run_team(run)->rank != 0)
        return;
    Heap *views = heap_child(run->scratch);
    const Rows *before = index_rows(views, indexes[0]);
    const Rows *now = index_rows(views, indexes[1]);
    for (uint64_t b = 0, n = 0;
         (b < before->count || n < now->count) &&
         (comparison->movement->wants_count || !knows_enough(comparison->movement));) {
        const Word *old_row = sorted_row(before, order, b, comparison->rows[0]);
        const Word *new_row = sorted_row(now, order, n, comparison->rows[1]);
        int side = pairing(comparison, order, old_row, new_row);
        compare_rows(comparison, side <= 0 ? old_row : NULL, side >= 0 ? new_row : NULL);
        b += side <= 0;
        n += side >= 0;
    }
    heap_free(views);
}

void movement_add(Run *run, const StatePlan *state, MovementHistory *history, Movement *movement) {
    Stored *stored = &run->relations[state->relation];
    Stored *next = &run->relations[state->next];
    int width = stored->plan->width + 1;
    if (!history->rows)
        history->rows = NEW_ARRAY(run->scratch, Word, 2 * width);
    Comparison comparison = {
        run, stored->plan, state->moves, movement, {history->rows, history->rows + width}};
    if (stored->dense) {
        compare_dense(&comparison, stored->dense, next, history);
        return;
    }
    if (!history->order)
        history->order = pairing_order(&comparison);
    compare_sorted(&comparison, stored, next, history->order);
}
