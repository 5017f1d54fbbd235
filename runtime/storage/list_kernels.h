// The inner loops of intersection, in portable C and for AVX2. Both give the same results.
#ifndef GDL_RUNTIME_STORAGE_LIST_KERNELS_H
#define GDL_RUNTIME_STORAGE_LIST_KERNELS_H

#include <stdint.h>

// What is left of a sorted list of nodes.
typedef struct {
    const uint32_t *at;
    const uint32_t *end;
} NodeList;

enum { LIST_BLOCK = 8 };

// `marks` has a bit for each node.
typedef struct {
    // The number of nodes in both lists, neither of which repeats one.
    uint64_t (*count_common)(NodeList left, NodeList right);
    // Moves both lists to the first node that they share, or else one of them to its end.
    void (*seek_common)(NodeList *left, NodeList *right);
    uint64_t (*count_marked)(const uint32_t *marks, NodeList list);
    // Moves `list` on, noting where its marked nodes stand in `base`, until it ends or at least
    // `wanted` are found. Returns how many: less than wanted + LIST_BLOCK, which is the room
    // needed.
    int (*find_marked)(const uint32_t *marks, NodeList *list, const uint32_t *base, int wanted,
                       uint64_t *found);
} ListKernels;

// The best for this CPU, or the portable ones if the environment has GDL_PORTABLE=1.
const ListKernels *list_kernels(void);

#endif
