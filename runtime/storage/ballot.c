// Counts votes in arrays indexed by a code for each value: a node is its own code, and other values
// are numbered for the batch. Nothing is sorted unless rounding could decide a weighted vote.
#include "runtime/storage/holistic.h"

#include "runtime/storage/distinct.h"
#include "runtime/storage/fields.h"
#include "runtime/storage/key_table.h"

#include <float.h>
#include <math.h>

enum { LOOK_AHEAD = 16 };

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
    Scratch stamps;   // by code: see count_nodes()
    uint32_t clock;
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
                       .weighted = weighted};
    ballot->stamps = ballot->scores = ballot->codes = unused;
    ballot->candidates = ballot->cursors = ballot->terms = unused;
    ballot->merged = rows_create(heap, (Type[]){TYPE_NODE, value_type, TYPE_FLOAT}, 2 + weighted);
    if (value_type != TYPE_NODE)
        ballot->values = key_table_create(heap, &value_type, 1, 1);
    return ballot;
}

// Moves the votes for `key` that stand at `at`, and before `end`. Returns where they end.
SPECIALISED uint64_t move_votes(Rows *merged, const Rows *votes, uint32_t key, uint64_t at,
                                uint64_t end, Type type) {
    const uint32_t *keys = votes->columns[0];
    const void *values = votes->columns[1];
    const double *weights = merged->width > 2 ? votes->columns[2] : NULL;
    uint32_t *merged_keys = merged->columns[0];
    void *merged_values = merged->columns[1];
    uint64_t count = merged->count;
    for (; at < end && keys[at] == key; at++, count++) {
        merged_keys[count] = key;
        cell_set(merged_values, type, count, cell_get(values, type, at));
        if (weights)
            ((double *)merged->columns[2])[count] = weights[at];
    }
    merged->count = count;
    return at;
}

// The votes with each key's adjacent: themselves, unless several runs hold any.
static const Rows *merge_runs(Ballot *ballot, const uint32_t *keys, uint64_t key_count,
                              const Rows *votes, const uint64_t *run_ends, int run_count) {
    uint64_t *cursors = scratch_take(&ballot->cursors, (size_t)run_count * sizeof *cursors);
    int filled = 0;
    for (int r = 0; r < run_count; r++) {
        cursors[r] = r ? run_ends[r - 1] : 0;
        filled += cursors[r] < run_ends[r];
    }
    if (filled < 2)
        return votes;
    Rows *merged = ballot->merged;
    merged->count = 0;
    rows_reserve(merged, run_ends[run_count - 1]);
    for (uint64_t k = 0; k < key_count; k++)
        for (int r = 0; r < run_count; r++)
            cursors[r] = FOR_TYPE(ballot->value_type, move_votes, merged, votes, keys[k],
                                  cursors[r], run_ends[r]);
    return merged;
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
    const Universe *universe = ballot->universe;
    return ballot->values ? ballot->values->rows->count : universe->bounds[universe->team->size];
}

static Word decode(const Ballot *ballot, uint32_t code) {
    return ballot->values ? rows_get(ballot->values->rows, 0, code) : code;
}

// Unweighted votes for nodes, in one pass with no branch on the data. A clock ticks at each vote,
// and a node's stamp is the time at which its last key began plus its votes since. So the stamps of
// earlier keys count as none and lose to every later one, and nothing needs to be reset.
static void count_nodes(Ballot *ballot, Votes votes, Rows *winners) {
    uint32_t *stamps = scratch_take(&ballot->stamps, count_codes(ballot) * sizeof *stamps);
    if (votes.count > UINT32_MAX - ballot->clock) {
        memset(stamps, 0, ballot->stamps.bytes);
        ballot->clock = 0;
    }
    uint32_t *keys = winners->columns[0];
    uint32_t *modes = winners->columns[1];
    uint32_t flip = ballot->combine == COMBINE_MODE ? UINT32_MAX : 0;
    uint32_t clock = ballot->clock;
    uint32_t began = clock;
    uint32_t previous = votes.keys[0];
    uint64_t at = winners->count;
    uint64_t best = 0;
    for (uint64_t i = 0; i < votes.count; i++, clock++) {
        uint32_t key = votes.keys[i];
        uint32_t node = votes.codes[i];
        began = key != previous ? clock : began;
        at += key != previous;
        previous = key;
        uint32_t stamp = (stamps[node] > began ? stamps[node] : began) + 1;
        stamps[node] = stamp;
        uint64_t standing = (uint64_t)stamp << 32 | (node ^ flip);
        best = standing > best ? standing : best;
        keys[at] = key;
        modes[at] = (uint32_t)best ^ flip;
    }
    ballot->clock = clock;
    winners->count = at + 1;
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
    const Rows *merged = merge_runs(ballot, keys, key_count, votes, run_ends, run_count);
    Votes coded = {merged->columns[0], encode(ballot, merged, count),
                   ballot->weighted ? merged->columns[2] : NULL, count};
    rows_reserve(winners, key_count);
    if (ballot->weighted || ballot->values || count > UINT32_MAX)
        return count_scores(ballot, coded, winners);
    count_nodes(ballot, coded, winners);
    return FAULT_NONE;
}
