#include "runtime/values/window.h"

#include "base/hot.h"

// Positions first..last of a sample, both included.
typedef struct {
    uint64_t first;
    uint64_t last;
} Stretch;

static Stretch fullest_stretch(const uint32_t *values, uint64_t count, uint64_t widest) {
    Stretch best = {0, 0};
    for (Stretch next = {0, 0}; next.last < count; next.last++) {
        while (values[next.last] - values[next.first] > widest)
            next.first++;
        if (next.last - next.first > best.last - best.first)
            best = next;
    }
    return best;
}

Window window_choose(Heap *heap, const Sample *sample, uint32_t limit, int ranks) {
    enum { ALWAYS_CHEAP = 1 << 16, LEAST_MARGIN = 1 << 10 };
    uint64_t count = sample_count_below(sample, limit);
    uint64_t cells = count * sample->stride;
    uint64_t widest = ALWAYS_CHEAP + cells + 4 * cells / (uint64_t)ranks; // every rank has a copy
    Stretch stretch = fullest_stretch(sample->values, count, widest);
    if (count == 0 || 2 * (stretch.last - stretch.first + 1) < count)
        return (Window){0};

    uint64_t low = sample->values[stretch.first];
    uint64_t high = sample->values[stretch.last];
    uint64_t margin = LEAST_MARGIN + (high - low) / 8; // for the values that the sample missed
    Window window = {.base = (uint32_t)(low > margin ? low - margin : 0)};
    window.span = (uint32_t)(high + margin < limit ? high + margin : limit) - window.base;
    window.bits = NEW_ARRAY(heap, uint64_t, words_for_bits(window.span));
    return window;
}

void window_close(Window *window, Heap *heap, Team *team) {
    size_t words = words_for_bits(window->span);
    team_or_each(team, window->bits, words);
    window->before = NEW_ARRAY(heap, uint32_t, words);
    window->hints = NEW_ARRAY(heap, uint32_t, words + 1);
    size_t hinted = 0;
    for (size_t w = 0; w < words; w++) {
        window->before[w] = window->count;
        window->count += (uint32_t)__builtin_popcountll(window->bits[w]);
        if (window->count > 64 * hinted)
            window->hints[hinted++] = (uint32_t)w;
    }
    window->hints[hinted] = (uint32_t)(words - 1);
}

// The position of the set bit that has `lower` set bits below it.
COUNTS_BITS static uint32_t select_bit(uint64_t word, uint32_t lower) {
    uint32_t position = 0;
#pragma GCC unroll 6
    for (uint32_t half = 32; half > 0; half /= 2) {
        uint32_t in_half = (uint32_t)__builtin_popcountll(word >> position << (64 - half));
        uint32_t is_above = -(uint32_t)(in_half <= lower);
        lower -= in_half & is_above;
        position += half & is_above;
    }
    return position;
}

uint32_t window_member(const Window *window, uint32_t place) {
    if (window->members)
        return window->members[place];
    uint32_t word = window->hints[place / 64];
    for (uint32_t left = window->hints[place / 64 + 1] - word + 1; left > 1; left -= left / 2)
        word += left / 2 & -(uint32_t)(window->before[word + left / 2] <= place);
    return window->base + 64 * word + select_bit(window->bits[word], place - window->before[word]);
}

void window_tabulate(Window *window, Heap *heap) {
    if (window->members)
        return;
    uint32_t *member = window->members = NEW_ARRAY(heap, uint32_t, window->count);
    for (uint32_t w = 0; w < words_for_bits(window->span); w++)
        for (uint64_t bits = window->bits[w]; bits; bits &= bits - 1)
            *member++ = window->base + 64 * w + (uint32_t)__builtin_ctzll(bits);
}
