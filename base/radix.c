// Words are sorted by their leading bits, and each run that ties on those is then sorted alike.
// Within the cache the leading bits are up to three digits, least first; beyond it they are one.
#include "base/radix.h"

#include <stdbool.h>
#include <string.h>

enum {
    INSERTION_UP_TO = 20,
    CACHED_BYTES = 512 << 10,
    MAX_PASSES = 3,
    MAX_DIGIT_BITS = 11,
    SPREAD_BITS = 8,
};

typedef struct {
    void *words;
    void *spare;
    uint64_t count;
    int tag_bits;
} Job;

static void sort_narrow(Job job);
static void sort_wide(Job job);

SPECIALISED uint64_t load(const void *words, uint64_t at, bool wide) {
    return wide ? ((const uint64_t *)words)[at] : ((const uint32_t *)words)[at];
}

SPECIALISED void store(void *words, uint64_t at, uint64_t word, bool wide) {
    if (wide)
        ((uint64_t *)words)[at] = word;
    else
        ((uint32_t *)words)[at] = (uint32_t)word;
}

SPECIALISED size_t bytes_of(uint64_t count, bool wide) {
    return count * (wide ? 8 : 4);
}

SPECIALISED void sort_by_insertion(Job job, bool wide) {
    for (uint64_t i = 1; i < job.count; i++) {
        uint64_t word = load(job.words, i, wide);
        uint64_t at = i;
        for (; at > 0 && load(job.words, at - 1, wide) > word; at--)
            store(job.words, at, load(job.words, at - 1, wide), wide);
        store(job.words, at, word, wide);
    }
}

SPECIALISED bool is_sorted(Job job, bool wide) {
    for (uint64_t i = 1; i < job.count; i++)
        if (load(job.words, i - 1, wide) > load(job.words, i, wide))
            return false;
    return true;
}

SPECIALISED uint64_t varying_bits(Job job, bool wide) {
    uint64_t first = load(job.words, 0, wide);
    uint64_t varying = 0;
    for (uint64_t i = 1; i < job.count; i++)
        varying |= load(job.words, i, wide) ^ first;
    return varying & ~low_mask(job.tag_bits);
}

// Sorts by the SPREAD_BITS bits from `low` up: few enough streams to write at memory's pace.
SPECIALISED void spread(Job job, int low, bool wide) {
    uint64_t next[1 << SPREAD_BITS] = {0};
    uint64_t mask = low_mask(SPREAD_BITS);
    for (uint64_t i = 0; i < job.count; i++)
        next[load(job.words, i, wide) >> low & mask]++;
    for (uint64_t digit = 0, total = 0; digit <= mask; digit++) {
        total += next[digit];
        next[digit] = total - next[digit];
    }
    for (uint64_t i = 0; i < job.count; i++) {
        uint64_t word = load(job.words, i, wide);
        store(job.spare, next[word >> low & mask]++, word, wide);
    }
    memcpy(job.words, job.spare, bytes_of(job.count, wide));
}

// Sorts by `passes` digits of `bits` bits each, from bit `low` up.
SPECIALISED void sort_by_digits(Job job, int low, int bits, int passes, bool wide) {
    uint32_t next[MAX_PASSES][1 << MAX_DIGIT_BITS];
    uint64_t mask = low_mask(bits);
    for (int pass = 0; pass < passes; pass++)
        memset(next[pass], 0, sizeof(uint32_t) << bits);
#pragma GCC unroll 2
    for (uint64_t i = 0; i < job.count; i++) {
        uint64_t rest = load(job.words, i, wide) >> low;
#pragma GCC unroll 3
        for (int pass = 0; pass < passes; pass++, rest >>= bits)
            next[pass][rest & mask]++;
    }
    void *from = job.words;
    void *to = job.spare;
    for (int pass = 0; pass < passes; pass++, low += bits) {
        uint32_t *place = next[pass];
        for (uint32_t digit = 0, total = 0; digit <= mask; digit++) {
            total += place[digit];
            place[digit] = total - place[digit];
        }
#pragma GCC unroll 4
        for (uint64_t i = 0; i < job.count; i++) {
            uint64_t word = load(from, i, wide);
            store(to, place[word >> low & mask]++, word, wide);
        }
        void *emptied = from;
        from = to;
        to = emptied;
    }
    if (from != job.words)
        memcpy(job.words, from, bytes_of(job.count, wide));
}

// Sorts by the leading bits that vary. Returns the lowest of those, or 0 if no others vary.
SPECIALISED int sort_by_lead(Job job, bool wide) {
    uint64_t varying = varying_bits(job, wide);
    if (!varying)
        return 0;
    int low = __builtin_ctzll(varying);
    int high = bit_length(varying);
    if (bytes_of(job.count, wide) > CACHED_BYTES) {
        low = high - low > SPREAD_BITS ? high - SPREAD_BITS : low;
        spread(job, low, wide);
        return varying & low_mask(low) ? low : 0;
    }
    int most = bit_length(job.count) < MAX_DIGIT_BITS ? bit_length(job.count) : MAX_DIGIT_BITS;
    // Two digits that each have about a value for every word leave few ties.
    int passes = bit_length(job.count) <= MAX_DIGIT_BITS + 1 ? 2 : MAX_PASSES;
    if (high - low > passes * most)
        low = high - passes * most;
    if (high - low <= most)
        sort_by_digits(job, low, high - low, 1, wide);
    else if (high - low <= 2 * most)
        sort_by_digits(job, low, (high - low + 1) / 2, 2, wide);
    else
        sort_by_digits(job, low, (high - low + 2) / 3, 3, wide);
    return varying & low_mask(low) ? low : 0;
}

// Apart, so that the digits' counts are off the stack while the ties are sorted.
VECTORISED __attribute__((noinline)) static int sort_by_lead_of(Job job, bool wide) {
    return wide ? sort_by_lead(job, true) : sort_by_lead(job, false);
}

// Sorts each run of words that agree from bit `low` up.
SPECIALISED void sort_ties(Job job, int low, bool wide) {
    for (uint64_t end = 1; end < job.count; end++) {
        uint64_t first = end - 1;
        uint64_t lead = load(job.words, first, wide) >> low;
        if (load(job.words, end, wide) >> low != lead)
            continue;
        while (end < job.count && load(job.words, end, wide) >> low == lead)
            end++;
        Job tie = {(char *)job.words + bytes_of(first, wide), job.spare, end - first, job.tag_bits};
        if (wide)
            sort_wide(tie);
        else
            sort_narrow(tie);
    }
}

SPECIALISED void sort(Job job, bool wide) {
    if (job.count <= INSERTION_UP_TO) {
        sort_by_insertion(job, wide);
        return;
    }
    int low = is_sorted(job, wide) ? 0 : sort_by_lead_of(job, wide);
    if (low)
        sort_ties(job, low, wide);
}

static void sort_narrow(Job job) {
    sort(job, false);
}

static void sort_wide(Job job) {
    sort(job, true);
}

void radix_sort32(uint32_t *words, uint32_t *spare, uint64_t count) {
    sort_narrow((Job){words, spare, count, 0});
}

void radix_sort64(uint64_t *words, uint64_t *spare, uint64_t count, int tag_bits) {
    sort_wide((Job){words, spare, count, tag_bits});
}
