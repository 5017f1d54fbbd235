#include "runtime/eval/difference.h"

#include <emmintrin.h>

bool difference_at(const Dense *left, const Dense *right, uint32_t key) {
    int is_present = gdl_bit(left->view.present, key);
    if (is_present != gdl_bit(right->view.present, key))
        return true;
    for (int v = 0; is_present && v < left->value_count; v++)
        if (dense_get(left, v, key) != dense_get(right, v, key))
            return true;
    return false;
}

static __m128 equal_halves(const char *left, const char *right) {
    return _mm_castsi128_ps(_mm_cmpeq_epi32(_mm_loadu_si128((const __m128i *)left),
                                            _mm_loadu_si128((const __m128i *)right)));
}

// A bit for each of `count` cells that is equal in both. It reads up to three cells further.
static uint64_t equal_cells(const char *left, const char *right, size_t size, uint64_t count) {
    uint64_t equal = 0;
    for (uint64_t at = 0; at < count; at += 4) {
        __m128 four = equal_halves(left + at * size, right + at * size);
        if (size == sizeof(uint64_t)) {
            __m128 next = equal_halves(left + (at + 2) * size, right + (at + 2) * size);
            four = _mm_and_ps(_mm_shuffle_ps(four, next, _MM_SHUFFLE(2, 0, 2, 0)),
                              _mm_shuffle_ps(four, next, _MM_SHUFFLE(3, 1, 3, 1)));
        }
        equal |= (uint64_t)_mm_movemask_ps(four) << at;
    }
    return equal;
}

static uint64_t find_in_range(const Dense *left, const Dense *right, KeyRange own, uint64_t *bits) {
    uint64_t found = 0;
    for (uint64_t at = own.first >> 6; at < words_for_bits(own.end); at++) {
        uint64_t mask = range_mask(own, at);
        uint64_t same = left->view.present[at] & right->view.present[at] & mask;
        uint64_t count = own.end - 64 * at < 64 ? own.end - 64 * at : 64;
        for (int v = 0; same && v < left->value_count; v++) {
            size_t size = type_size(left->types[left->key_width + v]);
            same &= equal_cells((char *)left->view.values[v] + 64 * at * size,
                                (char *)right->view.values[v] + 64 * at * size, size, count);
        }
        uint64_t differing = (left->view.present[at] | right->view.present[at]) & mask & ~same;
        bits[at] = (bits[at] & ~mask) | differing;
        found += (uint64_t)__builtin_popcountll(differing);
    }
    return found;
}

void difference_find(const Dense *left, const Dense *right, const Universe *universe, Dense *set) {
    set->view.count = 0;
    for (int stripe = 0; stripe < universe->stripes; stripe++)
        set->view.count +=
            find_in_range(left, right, dense_own_keys(set, universe, stripe), set->view.present);
    set->is_unlisted = true;
}

bool difference_seems_everywhere(const Dense *left, const Dense *right) {
    enum { SAMPLES = 256, FEWEST_KEYS = 1 << 14 };
    const GdlDense *keys = &left->view;
    if (left->is_unlisted || keys->count < FEWEST_KEYS)
        return false;
    int alike = 0;
    for (uint64_t i = 0; i < SAMPLES; i++)
        alike += !difference_at(left, right, keys->members[keys->count * i / SAMPLES]);
    return alike < SAMPLES / 4;
}

void difference_update(const Dense *left, const Dense *right, const GdlDense *keys, Dense *set) {
    for (uint64_t i = 0; i < keys->count; i++) {
        uint32_t key = keys->members[i];
        int change = difference_at(left, right, key) - gdl_bit(set->view.present, key);
        set->view.present[key >> 6] ^= (uint64_t)(change != 0) << (key & 63);
        set->view.count += (uint64_t)(int64_t)change;
    }
    set->is_unlisted = true;
}
