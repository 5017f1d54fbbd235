// Memory in whole pages, for the heap's large blocks. The first touch of a page can cost
// twenty times as much as clearing it, so some freed pages are kept to be used again. They are
// given back before any more are asked for, and so never raise the peak.
#ifndef GDL_BASE_PAGES_H
#define GDL_BASE_PAGES_H

#include <stddef.h>

enum { PAGE_BYTES = 4096, SPARE_RUNS = 16 };

// All zeros is an empty one.
typedef struct {
    struct {
        char *start;
        size_t bytes;
    } runs[SPARE_RUNS];
    size_t bytes;
} SparePages;

size_t pages_round_up(size_t bytes);

// Sizes are rounded up. These three return NULL if the system refuses.
// Only the first `zeroed` bytes are sure to be zeros.
void *pages_take(SparePages *spare, size_t bytes, size_t zeroed);
// Zeros in small pages, which cost nothing until they are touched.
void *pages_take_untouched(SparePages *spare, size_t bytes);
// Moves the contents without copying them.
void *pages_grow(SparePages *spare, void *start, size_t before, size_t after);

void pages_give_back(SparePages *spare, void *start, size_t bytes);
void pages_drop_spare(SparePages *spare);

#endif
