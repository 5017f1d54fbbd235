#include "runtime/storage/list_kernels.h"

#include <stdlib.h>
#include <string.h>

static inline uint64_t count_common(NodeList left, NodeList right) {
    uint64_t count = 0;
    while (left.at < left.end && right.at < right.end) {
        uint32_t left_node = *left.at;
        uint32_t right_node = *right.at;
        count += left_node == right_node;
        left.at += left_node <= right_node;
        right.at += right_node <= left_node;
    }
    return count;
}

static inline void seek_common(NodeList *left, NodeList *right) {
    const uint32_t *left_at = left->at;
    const uint32_t *right_at = right->at;
    while (left_at < left->end && right_at < right->end && *left_at != *right_at) {
        int is_less = *left_at < *right_at;
        left_at += is_less;
        right_at += !is_less;
    }
    left->at = left_at;
    right->at = right_at;
}

static inline uint32_t is_marked(const uint32_t *marks, uint32_t node) {
    return marks[node / 32] >> node % 32 & 1;
}

static uint64_t count_marked(const uint32_t *marks, NodeList list) {
    uint64_t count = 0;
    for (; list.at < list.end; list.at++)
        count += is_marked(marks, *list.at);
    return count;
}

static int find_marked(const uint32_t *marks, NodeList *list, const uint32_t *base, int wanted,
                       uint64_t *found) {
    int count = 0;
    const uint32_t *at = list->at;
    while (at < list->end && count < wanted) {
        const uint32_t *end = list->end - at > LIST_BLOCK ? at + LIST_BLOCK : list->end;
        for (; at < end; at++) {
            found[count] = (uint64_t)(at - base);
            count += (int)is_marked(marks, *at);
        }
    }
    list->at = at;
    return count;
}

#if defined(__x86_64__)
#include <immintrin.h>

#define AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt")))

AVX2 static inline __m256i load_block(const uint32_t *at) {
    return _mm256_loadu_si256((const __m256i *)at);
}

// A bit for each lane whose sign is set.
AVX2 static inline unsigned signs_of(__m256i lanes) {
    return (unsigned)_mm256_movemask_ps(_mm256_castsi256_ps(lanes));
}

// A bit for each node of the left block that is in the right one.
AVX2 static inline unsigned common_lanes(const uint32_t *left, const uint32_t *right) {
    __m256i block = load_block(left);
    __m256i equal = _mm256_setzero_si256();
#pragma GCC unroll 8
    for (int i = 0; i < LIST_BLOCK; i++)
        equal = _mm256_or_si256(equal, _mm256_cmpeq_epi32(block, _mm256_set1_epi32((int)right[i])));
    return signs_of(equal);
}

static inline int have_blocks(NodeList left, NodeList right) {
    return left.end - left.at >= LIST_BLOCK && right.end - right.at >= LIST_BLOCK;
}

// Passes the block that ends first, which can match nothing after the other.
static inline void pass_block(NodeList *left, NodeList *right) {
    uint32_t left_last = left->at[LIST_BLOCK - 1];
    uint32_t right_last = right->at[LIST_BLOCK - 1];
    left->at += (size_t)(left_last <= right_last) * LIST_BLOCK;
    right->at += (size_t)(right_last <= left_last) * LIST_BLOCK;
}

AVX2 static uint64_t count_common_avx2(NodeList left, NodeList right) {
    uint64_t count = 0;
    for (; have_blocks(left, right); pass_block(&left, &right))
        count += (uint64_t)__builtin_popcount(common_lanes(left.at, right.at));
    return count + count_common(left, right);
}

AVX2 static void seek_common_avx2(NodeList *left_list, NodeList *right_list) {
    NodeList left = *left_list;
    NodeList right = *right_list;
    for (; have_blocks(left, right); pass_block(&left, &right)) {
        unsigned common = common_lanes(left.at, right.at);
        if (common) {
            left.at += __builtin_ctz(common);
            __m256i node = _mm256_set1_epi32((int)*left.at);
            right.at += __builtin_ctz(signs_of(_mm256_cmpeq_epi32(load_block(right.at), node)));
            break;
        }
    }
    seek_common(&left, &right);
    *left_list = left;
    *right_list = right;
}

// A bit for each marked node of a block.
AVX2 static inline unsigned marked_lanes(const uint32_t *marks, __m256i nodes) {
    __m256i words = _mm256_i32gather_epi32((const int *)marks, _mm256_srli_epi32(nodes, 5), 4);
    return signs_of(_mm256_sllv_epi32(words, _mm256_andnot_si256(nodes, _mm256_set1_epi32(31))));
}

// The same for the last 0 to LIST_BLOCK nodes of a list.
AVX2 static inline unsigned marked_tail(const uint32_t *marks, NodeList list) {
    __m256i valid = _mm256_cmpgt_epi32(_mm256_set1_epi32((int)(list.end - list.at)),
                                       _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
    return marked_lanes(marks, _mm256_maskload_epi32((const int *)list.at, valid)) &
           signs_of(valid);
}

AVX2 static uint64_t count_marked_avx2(const uint32_t *marks, NodeList list) {
    uint64_t count = 0;
    for (; list.end - list.at > LIST_BLOCK; list.at += LIST_BLOCK)
        count += (uint64_t)__builtin_popcount(marked_lanes(marks, load_block(list.at)));
    return count + (uint64_t)__builtin_popcount(marked_tail(marks, list));
}

// Appends first + i for each bit i of `lanes`, which has four. Writes four positions regardless.
AVX2 static inline int append_lanes(uint64_t *found, uint64_t first, unsigned lanes) {
    static const int set_bits[16] = {0,      0,        1,        0x0100,    2,      0x0200,
                                     0x0201, 0x020100, 3,        0x0300,    0x0301, 0x030100,
                                     0x0302, 0x030200, 0x030201, 0x03020100}; // a byte each
    __m256i offsets = _mm256_cvtepu8_epi64(_mm_cvtsi32_si128(set_bits[lanes]));
    _mm256_storeu_si256((__m256i *)found,
                        _mm256_add_epi64(offsets, _mm256_set1_epi64x((int64_t)first)));
    return __builtin_popcount(lanes);
}

AVX2 static int find_marked_avx2(const uint32_t *marks, NodeList *rest, const uint32_t *base,
                                 int wanted, uint64_t *found) {
    NodeList list = *rest;
    int count = 0;
    while (list.at < list.end && count < wanted) {
        int is_tail = list.end - list.at <= LIST_BLOCK;
        unsigned lanes =
            is_tail ? marked_tail(marks, list) : marked_lanes(marks, load_block(list.at));
        uint64_t first = (uint64_t)(list.at - base);
        count += append_lanes(found + count, first, lanes & 15);
        count += append_lanes(found + count, first + 4, lanes >> 4);
        list.at = is_tail ? list.end : list.at + LIST_BLOCK;
    }
    *rest = list;
    return count;
}

static const ListKernels *vector_kernels(void) {
    static const ListKernels avx2 = {count_common_avx2, seek_common_avx2, count_marked_avx2,
                                     find_marked_avx2};
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2") ? &avx2 : NULL;
}
#else
static const ListKernels *vector_kernels(void) {
    return NULL;
}
#endif

const ListKernels *list_kernels(void) {
    static const ListKernels portable = {count_common, seek_common, count_marked, find_marked};
    const char *setting = getenv("GDL_PORTABLE");
    const ListKernels *vector = setting && strcmp(setting, "1") == 0 ? NULL : vector_kernels();
    return vector ? vector : &portable;
}
