// Radix sorts of unsigned words, which every other sort comes down to. They look only at the bits
// that vary, and sorted input costs one pass. `spare` is scratch for `count` words.
#ifndef GDL_BASE_RADIX_H
#define GDL_BASE_RADIX_H

#include "base/hot.h"

void radix_sort32(uint32_t *words, uint32_t *spare, uint64_t count);

// The lowest `tag_bits` bits, fewer than 64, are spared the work: they must already rise among
// words that are otherwise equal, as positions do.
void radix_sort64(uint64_t *words, uint64_t *spare, uint64_t count, int tag_bits);

#endif
