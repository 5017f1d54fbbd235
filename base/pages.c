#include "base/pages.h"

#include <stdint.h>
#include <string.h>
#include <sys/mman.h>

enum { HUGE_PAGE = 2 << 20, MOST_SPARE_BYTES = 128 << 20 };

// To whole huge pages where that wastes little. A part of one is made of small pages, which are
// slower to fault in and to read, and stay so when the block grows.
size_t pages_round_up(size_t bytes) {
    size_t page = -bytes % HUGE_PAGE <= bytes / 4 ? HUGE_PAGE : PAGE_BYTES;
    return bytes + -bytes % page;
}

static char *map(size_t bytes) {
    char *start = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return start == MAP_FAILED ? NULL : start;
}

// Address space that starts on a huge page, so that the kernel can back and move it in whole ones.
static char *map_aligned(size_t bytes) {
    size_t slack = bytes >= HUGE_PAGE ? HUGE_PAGE : 0;
    char *start = map(bytes + slack);
    if (!start || !slack)
        return start;
    size_t lead = -(uintptr_t)start % HUGE_PAGE;
    if (lead)
        munmap(start, lead);
    munmap(start + lead + bytes, slack - lead);
    madvise(start + lead, bytes, MADV_HUGEPAGE);
    return start + lead;
}

// Gives back at least `bytes`, if there is that much.
static void shed(SparePages *spare, size_t bytes) {
    for (int i = 0; i < SPARE_RUNS && bytes > 0; i++) {
        size_t part = spare->runs[i].bytes < bytes ? spare->runs[i].bytes : bytes;
        spare->runs[i].bytes -= part;
        spare->bytes -= part;
        bytes -= part;
        if (part)
            munmap(spare->runs[i].start + spare->runs[i].bytes, part);
    }
}

void pages_drop_spare(SparePages *spare) {
    shed(spare, spare->bytes);
}

void *pages_take(SparePages *spare, size_t bytes, size_t zeroed) {
    int best = -1;
    for (int i = 0; i < SPARE_RUNS; i++)
        if (spare->runs[i].bytes >= bytes &&
            (best < 0 || spare->runs[i].bytes < spare->runs[best].bytes))
            best = i;
    if (best < 0) {
        shed(spare, bytes);
        return map_aligned(bytes);
    }
    char *start = spare->runs[best].start;
    spare->runs[best].bytes -= bytes;
    if (bytes % HUGE_PAGE) // from the end, so that the start stays on a huge page
        start += spare->runs[best].bytes;
    else
        spare->runs[best].start += bytes;
    spare->bytes -= bytes;
    return memset(start, 0, zeroed);
}

void *pages_take_untouched(SparePages *spare, size_t bytes) {
    shed(spare, bytes);
    char *start = map(bytes);
    if (start)
        madvise(start, bytes, MADV_NOHUGEPAGE);
    return start;
}

void *pages_grow(SparePages *spare, void *start, size_t before, size_t after) {
    shed(spare, after - before);
    char *target = map_aligned(after);
    if (!target)
        return NULL;
    if (mremap(start, before, after, MREMAP_MAYMOVE | MREMAP_FIXED, target) == MAP_FAILED) {
        munmap(target, after);
        return NULL;
    }
    if (after >= HUGE_PAGE)
        madvise(target, after, MADV_HUGEPAGE);
    return target;
}

// The run takes the place of the shortest, if it is longer.
void pages_give_back(SparePages *spare, void *start, size_t bytes) {
    int shortest = 0;
    for (int i = 1; i < SPARE_RUNS; i++)
        if (spare->runs[i].bytes < spare->runs[shortest].bytes)
            shortest = i;
    size_t replaced = spare->runs[shortest].bytes;
    size_t room = MOST_SPARE_BYTES - spare->bytes + replaced;
    size_t kept = bytes <= replaced ? 0 : bytes < room ? bytes : room;
    if (kept < bytes)
        munmap((char *)start + kept, bytes - kept);
    if (kept == 0)
        return;
    if (replaced)
        munmap(spare->runs[shortest].start, replaced);
    spare->runs[shortest].start = start;
    spare->runs[shortest].bytes = kept;
    spare->bytes += kept - replaced;
}
