// Private temporary folders. One is locked while it is in use, so what SIGKILL leaves behind is
// known for litter, and goes when the same user next makes a folder beside it.
#ifndef GDL_CLI_SYSTEM_SCRATCH_H
#define GDL_CLI_SYSTEM_SCRATCH_H

#include "base/heap.h"

// A new folder in the first of `parents` that takes one, removed with `heap`; or NULL.
const char *scratch_create(Heap *heap, const char *const *parents, int count);

#endif
