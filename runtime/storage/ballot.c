// Counts votes in arrays indexed by a code for each value: a node is its own code, and other values
// are numbered for the batch. Nothing is sorted unless rounding could decide a weighted vote.
#include "runtime/storage/ballot.h"

#include "runtime/storage/distinct.h"
#include "runtime/storage/fields.h"
#include "runtime/storage/holistic.h"
#include "runtime/storage/key_table.h"
#include "runtime/storage/node_votes.h"

#include <float.h>
#include <math.h>

enum { LOOK_AHEAD = 16, BLOCK = 8 };

// One value's weighted votes for the key in hand.
typedef struct {
    double sum;
    uint64_t count; // to be added again in rising order, if it is RECOUNT
} Score;

#define RECOUNT UINT64_MAX

struct Ballot {
    const Universe *universe;
    Heap *heap;
    Combine combine;
    Type value_type;
    bool weighted;
    KeyTable *values; // by code; NULL for nodes
    Rows *merged;     // the votes as one run, when they come as several
    NodeVotes node_votes;
    Scratch scores; // by code; all zero between keys
    Scratch codes;
    Scratch candidates;
    Scratch cursors;
    Scratch terms;
};

// Votes in which each key's are adjacent.
typedef struct {
    const uint32_t *keys;
    const uint32_t *codes;
    const double *weights; // NULL if each is 1
    uint64_t count;
} Votes;

Ballot *ballot_create(const Universe *universe, Heap *heap, Combine combine, Type value_type,
                      bool weighted) {
    Ballot *ballot = NEW(heap, Ballot);
    Scratch unused = {.heap = heap};
    *ballot = (Ballot){.universe = universe,
                       .heap = heap,
                       .combine = combine,
                       .value_type = value_type,
                       .weighted = weighted,
                       .node_votes = {.heap = heap,
                                      .node_count = universe_node_count(universe),
                                      .ties_to_least = combine == COMBINE_MODE}};
    ballot->scores = ballot->codes = unused;
    ballot->candidates = ballot->cursors = ballot->terms = unused;
    ballot->merged = rows_create(heap, (Type[]){TYPE_NODE, value_type, TYPE_FLOAT}, 2 + weighted);
    if (value_type != TYPE_NODE)
        ballot->values = key_table_create(heap, &value_type, 1, 1);
    return ballot;
}

SPECIALISED void copy_votes(Rows to, Rows from, uint64_t at, uint64_t count, bool weighted,
                            Type type) {
    size_t size = type_size(type);
    memcpy((uint32_t *)to.columns[0] + to.count, (uint32_t *)from.columns[0] + at,
           count * sizeof(uint32_t));
    memcpy((char *)to.columns[1] + to.count * size, (char *)from.columns[1] + at * size,
           count * size);
    if (weighted)
        memcpy((Word *)to.columns[2] + to.count, (Word *)from.columns[2] + at,
               count * sizeof(Word));
}

// Appends the votes for `key` that stand at `at`, before `end`, and returns where they end. Whole
// blocks are copied, and counted afterwards, since the end of a short list cannot be predicted.
SPECIALISED uint64_t move_votes(Rows *merged, Rows votes, uint32_t key, uint64_t at, uint64_t end,
                                Type type) {
    const uint32_t *keys = votes.columns[0];
    while (at + BLOCK <= end && keys[at] == key) {
        uint32_t count = 0;
        for (uint64_t i = 0; i < BLOCK; i++)
            count += keys[at + i] == key;
        copy_votes(*merged, votes, at, BLOCK, merged->width > 2, type);
        merged->count += count;
        if (count < BLOCK)
            return at + count;
        at += BLOCK;
    }
    for (; at < end && keys[at] == key; at++, merged->count++)
        copy_votes(*merged, votes, at, 1, merged->width > 2, type);
    return at;
}

// Fills ballot->merged with the votes as one run.
VECTORISED static void merge_runs(Ballot *ballot, const uint32_t *keys, uint64_t key_count,
                                  const Rows *votes, const uint64_t *run_ends, int run_count) {
    uint64_t *cursors = scratch_take(&ballot->cursors, (size_t)run_count * sizeof *cursors);
    for (int r = 0; r < run_count; r++)
        cursors[r] = r ? run_ends[r - 1] : 0;
    rows_reserve(ballot->merged, run_ends[run_count - 1]);
    Rows merged = *ballot->merged;
    for (uint64_t k = 0; k < key_count; k++)
        for (int r = 0; r < run_count; r++)
            cursors[r] = FOR_TYPE(ballot->value_type, move_votes, &merged, *votes, keys[k],
                                  cursors[r], run_ends[r]);
}

static bool is_one_run(const uint64_t *run_ends, int run_count) {
    for (int r = 0; r < run_count; r++)
        if (run_ends[r] > 0 && run_ends[r] < run_ends[run_count - 1])
            return false;
    return true;
}

static const uint32_t *encode(Ballot *ballot, const Rows *votes, uint64_t count) {
    if (!ballot->values)
        return votes->columns[1];
    Rows column = {
        .columns = votes->columns + 1, .count = count, .width = 1, .types = votes->types + 1};
    uint32_t *codes = scratch_take(&ballot->codes, count * (sizeof *codes + sizeof(bool)));
    key_table_clear(ballot->values);
    key_table_insert(ballot->values, &column, 0, count, codes, (bool *)(codes + count));
    return codes;
}

static uint64_t count_codes(const Ballot *ballot) {
    return ballot->values ? ballot->values->rows->count : ballot->node_votes.node_count;
}

static Word decode(const Ballot *ballot, uint32_t code) {
    return ballot->values ? rows_get(ballot->values->rows, 0, code) : code;
}

// The values that one key's votes name.
typedef struct {
    Score *scores;
    uint32_t *codes;
    uint64_t count;
    double doubt; // how far rounding could move the gap between two sums; 0 if it cannot
} Candidates;

// Whether no order of adding can round: the weights are whole numbers with a small total.
static bool sums_are_exact(const double *weights, uint64_t count, double magnitude) {
    bool is_exact = magnitude < 0x1p53;
    for (uint64_t i = 0; is_exact && i < count; i++)
        is_exact = (double)(int64_t)weights[i] == weights[i];
    return is_exact;
}

// Adds up the votes of the first key, and returns how many it has.
static uint64_t add_scores(Candidates *candidates, Votes votes) {
    Score *scores = candidates->scores;
    uint64_t distinct = 0;
    double magnitude = 0;
    double first_weight = votes.weights ? votes.weights[0] : 1;
    bool are_equal = true;
    uint64_t i = 0;
    for (; i < votes.count && votes.keys[i] == votes.keys[0]; i++) {
        if (i + LOOK_AHEAD < votes.count)
            __builtin_prefetch(scores + votes.codes[i + LOOK_AHEAD]);
        double weight = votes.weights ? votes.weights[i] : 1;
        Score *score = scores + votes.codes[i];
        candidates->codes[distinct] = votes.codes[i];
        distinct += score->count++ == 0;
        score->sum += weight;
        magnitude += fabs(weight);
        are_equal &= weight == first_weight;
    }
    candidates->count = distinct;
    candidates->doubt =
        magnitude < DBL_MAX / 2 ? 4 * DBL_EPSILON * (double)i * magnitude : INFINITY;
    if (are_equal || !votes.weights || sums_are_exact(votes.weights, i, magnitude))
        candidates->doubt = 0;
    return i;
}

// Marks the candidates that might win and whose sums might depend on the order of adding, unless
// one is the clear winner. Returns how many votes the marked ones have.
static uint64_t mark_doubtful(const Candidates *candidates) {
    double best = -INFINITY;
    double second = -INFINITY;
    for (uint64_t c = 0; c < candidates->count; c++) {
        double sum = candidates->scores[candidates->codes[c]].sum;
        double lesser = sum < best ? sum : best;
        second = lesser > second ? lesser : second;
        best = sum > best ? sum : best;
    }
    if (best - second > candidates->doubt)
        return 0;
    uint64_t marked = 0;
    for (uint64_t c = 0; c < candidates->count; c++) {
        Score *score = candidates->scores + candidates->codes[c];
        if (score->count > 2 && !(best - score->sum > candidates->doubt)) {
            marked += score->count;
            *score = (Score){0, RECOUNT};
        }
    }
    return marked;
}

// Adds the `count` votes for marked candidates, in rising order of weight.
static void recount(Ballot *ballot, Score *scores, Votes votes, uint64_t count) {
    uint64_t *order = scratch_take(&ballot->terms, 4 * count * sizeof *order);
    Word *weights = order + 2 * count;
    uint64_t *codes = order + 3 * count;
    for (uint64_t i = 0, at = 0; at < count; i++) {
        if (scores[votes.codes[i]].count == RECOUNT) {
            weights[at] = word_of_float(votes.weights[i]);
            codes[at++] = votes.codes[i];
        }
    }
    Field field = field_survey(weights, TYPE_FLOAT, count);
    fields_order(&field, 1, count, false, order, order + count);
    for (uint64_t i = 0; i < count; i++)
        scores[codes[order[i]]].sum += float_of_word(weights[order[i]]);
}

static bool wins_tie(const Ballot *ballot, uint32_t code, uint32_t holder) {
    if (!ballot->values)
        return (code < holder) == (ballot->combine == COMBINE_MODE);
    int order = word_compare(ballot->universe->strings, ballot->value_type, decode(ballot, code),
                             decode(ballot, holder));
    return (order < 0) == (ballot->combine == COMBINE_MODE);
}

// Picks the winner, and clears the scores.
static uint32_t elect(const Ballot *ballot, const Candidates *candidates, Fault *fault) {
    uint32_t winner = candidates->codes[0];
    double most = -INFINITY;
    for (uint64_t c = 0; c < candidates->count; c++) {
        uint32_t code = candidates->codes[c];
        double sum = candidates->scores[code].sum;
        candidates->scores[code] = (Score){0};
        if (isnan(sum))
            *fault = FAULT_NOT_A_NUMBER;
        if (sum > most || (sum == most && wins_tie(ballot, code, winner))) {
            winner = code;
            most = sum;
        }
    }
    return winner;
}

static Fault count_scores(Ballot *ballot, Votes votes, Rows *winners) {
    Candidates candidates = {
        .scores = scratch_take(&ballot->scores, count_codes(ballot) * sizeof(Score)),
        .codes = scratch_take(&ballot->candidates, votes.count * sizeof(uint32_t))};
    Fault fault = FAULT_NONE;
    while (votes.count) {
        uint64_t count = add_scores(&candidates, votes);
        uint64_t doubtful = votes.weights && candidates.doubt > 0 ? mark_doubtful(&candidates) : 0;
        if (doubtful)
            recount(ballot, candidates.scores, votes, doubtful);
        rows_set(winners, 0, winners->count, votes.keys[0]);
        rows_set(winners, 1, winners->count++, decode(ballot, elect(ballot, &candidates, &fault)));
        votes = (Votes){votes.keys + count, votes.codes + count,
                        votes.weights ? votes.weights + count : NULL, votes.count - count};
    }
    return fault;
}

Fault ballot_count(Ballot *ballot, const uint32_t *keys, uint64_t key_count, const Rows *votes,
                   const uint64_t *run_ends, int run_count, Rows *winners) {
    uint64_t count = run_count ? run_ends[run_count - 1] : 0;
    if (count == 0)
        return FAULT_NONE;
    if (!is_one_run(run_ends, run_count)) {
        merge_runs(ballot, keys, key_count, votes, run_ends, run_count);
        votes = ballot->merged;
    }
    Votes coded = {votes->columns[0], encode(ballot, votes, count),
                   ballot->weighted ? votes->columns[2] : NULL, count};
    rows_reserve(winners, key_count);
    if (ballot->weighted || ballot->values || count > UINT32_MAX)
        return count_scores(ballot, coded, winners);
    node_votes_count(&ballot->node_votes, coded.keys, coded.codes, count, key_count, winners);
    return FAULT_NONE;
}
