// A clock ticks at each vote, and a node's stamp is the time at which its last key began plus its
// votes since. So the stamps of earlier keys count as no votes and lose to every later one, and
// nothing is reset between keys.
#include "runtime/storage/node_votes.h"

#include "base/hot.h"

enum { LONG_FROM = 8, LOOK_AHEAD = 24 };

typedef struct {
    const uint32_t *keys;
    const uint32_t *nodes;
    uint64_t count;
    uint32_t *stamps;
    uint32_t clock; // at the first vote
    uint32_t flip;  // so that the greater of node ^ flip wins a tie
    uint32_t *winning_keys;
    uint32_t *modes;
} Poll;

// Counts a vote, and returns the better of `best` and the node's standing: its stamp, then itself.
SPECIALISED uint64_t cast(const Poll *poll, uint32_t node, uint32_t began, uint64_t best) {
    uint32_t stamp = (poll->stamps[node] > began ? poll->stamps[node] : began) + 1;
    poll->stamps[node] = stamp;
    uint64_t standing = (uint64_t)stamp << 32 | (node ^ poll->flip);
    return standing > best ? standing : best;
}

// One pass with no branch on where a list ends. Returns the number of keys.
static uint64_t count_short_lists(Poll poll) {
    uint32_t began = poll.clock;
    uint32_t previous = poll.keys[0];
    uint64_t at = 0;
    uint64_t best = 0;
    for (uint64_t i = 0; i < poll.count; i++) {
        uint32_t key = poll.keys[i];
        began = key != previous ? poll.clock + (uint32_t)i : began;
        at += key != previous;
        previous = key;
        best = cast(&poll, poll.nodes[i], began, best);
        poll.winning_keys[at] = key;
        poll.modes[at] = (uint32_t)best ^ poll.flip;
    }
    return at + 1;
}

SPECIALISED uint64_t end_of_list(const Poll *poll, uint64_t first) {
    enum { STRIDE = 16 };
    uint32_t key = poll->keys[first];
    uint64_t end = first;
    while (end + STRIDE < poll->count && poll->keys[end + STRIDE] == key)
        end += STRIDE;
    uint32_t more = 0;
    if (end + STRIDE <= poll->count)
        for (int i = 0; i < STRIDE; i++)
            more += poll->keys[end + (uint64_t)i] == key;
    else
        while (end + more < poll->count && poll->keys[end + more] == key)
            more++;
    return end + more;
}

// Labels soon agree, and then a vector count of one guess settles most keys.
SPECIALISED bool find_majority(const uint32_t *nodes, uint64_t count, uint32_t *mode) {
    uint32_t last = nodes[count - 1];
    uint32_t middle = nodes[count / 2];
    uint32_t guess = *mode = middle == last ? last : nodes[0];
    if (guess != middle && guess != last)
        return false;
    uint32_t votes = 0;
    for (uint64_t i = 0; i < count; i++)
        votes += nodes[i] == guess;
    return votes > count / 2;
}

VECTORISED static uint64_t count_long_lists(Poll poll) {
    uint64_t at = 0;
    for (uint64_t first = 0, end = 0; first < poll.count; first = end, at++) {
        end = end_of_list(&poll, first);
        poll.winning_keys[at] = poll.keys[first];
        if (find_majority(poll.nodes + first, end - first, poll.modes + at))
            continue;
        uint64_t best = 0;
        for (uint64_t i = first; i < end; i++) {
            if (i + LOOK_AHEAD < poll.count)
                __builtin_prefetch(poll.stamps + poll.nodes[i + LOOK_AHEAD]);
            best = cast(&poll, poll.nodes[i], poll.clock + (uint32_t)first, best);
        }
        poll.modes[at] = (uint32_t)best ^ poll.flip;
    }
    return at;
}

void node_votes_count(NodeVotes *votes, const uint32_t *keys, const uint32_t *nodes, uint64_t count,
                      uint64_t key_count, Rows *winners) {
    if (!votes->stamps)
        votes->stamps = NEW_ARRAY(votes->heap, uint32_t, votes->node_count);
    if (count > UINT32_MAX - votes->clock) {
        memset(votes->stamps, 0, votes->node_count * sizeof *votes->stamps);
        votes->clock = 0;
    }
    Poll poll = {.keys = keys,
                 .nodes = nodes,
                 .count = count,
                 .stamps = votes->stamps,
                 .clock = votes->clock,
                 .flip = votes->ties_to_least ? UINT32_MAX : 0,
                 .winning_keys = (uint32_t *)winners->columns[0] + winners->count,
                 .modes = (uint32_t *)winners->columns[1] + winners->count};
    winners->count +=
        count < LONG_FROM * key_count ? count_short_lists(poll) : count_long_lists(poll);
    votes->clock += (uint32_t)count;
}
