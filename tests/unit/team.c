#include "runtime/team/wire.h"
#include "tests/unit/unit.h"

#include <string.h>

static char byte_of(int from, int to, size_t at) {
    return (char)(from * 31 + to * 7 + (int)(at % 251));
}

static void post(Buffer *letter, int from, int to, size_t length) {
    char *bytes = buffer_reserve(letter, length);
    for (size_t at = 0; at < length; at++)
        bytes[at] = byte_of(from, to, at);
    letter->length += length;
}

static bool came_from(const char *bytes, int from, int to, size_t length) {
    for (size_t at = 0; at < length; at++)
        if (bytes[at] != byte_of(from, to, at))
            return false;
    return true;
}

// Around the size of a card, and far past it. Each pair of ranks takes another in each round.
static size_t length_for(int round, int from, int to) {
    static const size_t lengths[] = {
        0, 1, 100, CARD_BYTES - 1, CARD_BYTES, 0, 7, 9, 3, CARD_BYTES + 1, 70000, 0, 300000};
    return lengths[(size_t)(round + from + to) % (sizeof lengths / sizeof *lengths)];
}

enum { ROUNDS = 13 };

COLLECTIVE_TEST(team, mail_of_every_size_arrives) {
    Mail *mail = mail_create(heap, team);
    for (int round = 0; round < ROUNDS; round++) {
        for (int r = 0; r < team->size; r++)
            post(&mail->out[r], team->rank, r, length_for(round, team->rank, r));
        Tally tally = {.sums = {1}};
        team_exchange(team, mail, &tally);
        CU_ASSERT_EQUAL(tally.sums[0], (uint64_t)team->size);
        for (int r = 0; r < team->size; r++) {
            CU_ASSERT_EQUAL(mail->out[r].length, 0);
            CU_ASSERT_EQUAL(mail->in[r].length, length_for(round, r, team->rank));
            CU_ASSERT(came_from(mail->in[r].bytes, r, team->rank, mail->in[r].length));
        }
    }
}

COLLECTIVE_TEST(team, tally_adds_in_rank_order) {
    const double reals[] = {1e16, 1, -1e16};
    Tally tally = {.real = reals[team->rank], .least = (uint64_t)(10 - team->rank)};
    tally.sums[TALLY_SUMS - 1] = UINT64_MAX;
    team_exchange(team, NULL, &tally);
    CU_ASSERT_EQUAL(tally.real, team->size == 1 ? 1e16 : 0);
    CU_ASSERT_EQUAL(tally.least, (uint64_t)(11 - team->size));
    CU_ASSERT_EQUAL(tally.sums[TALLY_SUMS - 1], -(uint64_t)team->size);
}

COLLECTIVE_TEST(team, folds_and_offsets) {
    uint64_t ranks = (uint64_t)team->size;
    uint64_t sums[] = {1, (uint64_t)team->rank};
    uint64_t most = (uint64_t)team->rank;
    uint64_t bits = 1ULL << team->rank;
    uint64_t offsets[4];
    team_sum_each(team, sums, 2);
    team_max_each(team, &most, 1);
    team_or_each(team, &bits, 1);
    team_offsets(team, (uint64_t)team->rank + 1, offsets);
    CU_ASSERT(sums[0] == ranks && sums[1] == ranks * (ranks - 1) / 2);
    CU_ASSERT(most == ranks - 1 && bits == (1ULL << ranks) - 1);
    for (uint64_t r = 0; r <= ranks; r++)
        CU_ASSERT_EQUAL(offsets[r], r * (r + 1) / 2);
}

COLLECTIVE_TEST(team, share_concatenate_and_broadcast) {
    for (int round = 0; round < ROUNDS; round++) {
        size_t length = length_for(round, team->rank, 0);
        uint64_t offsets[4];
        team_offsets(team, length, offsets);
        Buffer joined = {.heap = heap};
        post(&joined, team->rank, 0, length);
        char *shared = heap_alloc(heap, offsets[team->size], 1);
        memcpy(shared + offsets[team->rank], joined.bytes, length);
        team_share(team, shared, offsets);
        team_concatenate(team, &joined);
        for (int r = 0; r < team->size; r++)
            CU_ASSERT(came_from(shared + offsets[r], r, 0, length_for(round, r, 0)));
        CU_ASSERT(
            text_equal((Text){joined.bytes, joined.length}, (Text){shared, offsets[team->size]}));

        Buffer told = {.heap = heap};
        post(&told, team->rank, 0, length);
        team_broadcast(team, &told);
        CU_ASSERT(told.length == offsets[1] && came_from(told.bytes, 0, 0, told.length));
    }
}

// The ranks from `first_failing` up fail at `step`.
typedef struct {
    Team *team;
    Heap *heap;
    int first_failing;
    int step;
    Status inner;
} Plot;

static void reach(const Plot *plot, int step) {
    if (plot->step == step && plot->team->rank >= plot->first_failing)
        fail(plot->team->context, plot->team->rank == 2 ? STATUS_DATA : STATUS_EVALUATION,
             "rank %d", plot->team->rank);
}

static void inner_steps(void *argument) {
    Plot *plot = argument;
    reach(plot, 2);
    team_sum(plot->team, 1);
    reach(plot, 3);
}

static void outer_steps(void *argument) {
    Plot *plot = argument;
    reach(plot, 0);
    team_sum(plot->team, 1);
    reach(plot, 1);
    plot->inner = team_attempt(plot->team, inner_steps, plot);
    reach(plot, 4);
    CU_ASSERT_EQUAL(team_sum(plot->team, 1), (uint64_t)plot->team->size);
    reach(plot, 5);
}

COLLECTIVE_TEST(team, the_lowest_failure_ends_the_attempt_that_it_is_in) {
    for (int first = 0; first < team->size; first++) {
        for (int step = 0; step <= 5; step++) {
            Plot plot = {team, heap, first, step, STATUS_OK};
            Status outer = team_attempt(team, outer_steps, &plot);
            Status expected = first == 2 ? STATUS_DATA : STATUS_EVALUATION;
            bool is_inside = step == 2 || step == 3;
            CU_ASSERT_EQUAL(outer, is_inside ? STATUS_OK : expected);
            CU_ASSERT_EQUAL(plot.inner, is_inside ? expected : STATUS_OK);
            CU_ASSERT_STRING_EQUAL(team->context->message,
                                   text_format(heap, "gdl: error: rank %d", first));
        }
    }
}

static void swallow_and_go_on(void *argument) {
    Plot *plot = argument;
    reach(plot, 0);
    attempt(plot->team->context, inner_steps, plot);
    team_sum(plot->team, 1);
}

COLLECTIVE_TEST(team, a_failure_that_another_rank_catches_still_counts) {
    Plot plot = {team, heap, team->size - 1, 0, STATUS_OK};
    CU_ASSERT_NOT_EQUAL(team_attempt(team, swallow_and_go_on, &plot), STATUS_OK);
    CU_ASSERT_EQUAL(team_sum(team, 1), (uint64_t)team->size);
}

static void mail_too_much(void *argument) {
    const Plot *plot = argument;
    Team *team = plot->team;
    Mail *mail = mail_create(plot->heap, team);
    post(&mail->out[team->size - 1], team->rank, 0, 100000);
    if (team->rank == team->size - 1)
        team->context->memory_limit = team->context->memory_used + 1000;
    team_exchange(team, mail, NULL);
}

COLLECTIVE_TEST(team, no_room_for_mail_fails_every_rank) {
    Status status = team_attempt(team, mail_too_much, &(Plot){.team = team, .heap = heap});
    team->context->memory_limit = 0;
    CU_ASSERT_EQUAL(status, team->size == 1 ? STATUS_OK : STATUS_RESOURCES);
    CU_ASSERT_EQUAL(team_sum(team, 1), (uint64_t)team->size);
}

static void skip_a_call(void *argument) {
    Team *team = argument;
    if (team->rank != 1)
        team_sum(team, 1);
}

COLLECTIVE_TEST(team, ranks_out_of_step_fail_rather_than_hang) {
    Status status = team_attempt(team, skip_a_call, team);
    CU_ASSERT_EQUAL(status, team->size == 1 ? STATUS_OK : STATUS_RESOURCES);
}
