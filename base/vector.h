// Growable arrays for things counted in thousands. All zeros is an empty one.
#ifndef GDL_BASE_VECTOR_H
#define GDL_BASE_VECTOR_H

#include "base/heap.h"

#define VECTOR(type)                                                                               \
    struct {                                                                                       \
        type *items;                                                                               \
        int count;                                                                                 \
        int capacity;                                                                              \
    }

// `item` is evaluated before the vector grows, so it may read or push to the same vector.
#define PUSH(heap, vector, ...)                                                                    \
    do {                                                                                           \
        __typeof__(*(vector).items) pushed_ = (__VA_ARGS__);                                       \
        if ((vector).count == (vector).capacity) {                                                 \
            int grown_ = 2 * (vector).capacity + 4;                                                \
            (vector).items = heap_resize(heap, (vector).items, (size_t)grown_, sizeof pushed_);    \
            (vector).capacity = grown_;                                                            \
        }                                                                                          \
        (vector).items[(vector).count++] = pushed_;                                                \
    } while (0)

// `item` points at each element in turn. The body must not push to the vector.
#define FOR_EACH(item, vector)                                                                     \
    for (__typeof__(*(vector).items) *item = (vector).items;                                       \
         item && item < (vector).items + (vector).count; item++)

#define COUNT_OF(array) ((int)(sizeof(array) / sizeof *(array)))

typedef VECTOR(int) Ints;
typedef VECTOR(const char *) Names;

#endif
