// A checkpoint's file is a row of blocks, each made by one rank. They pass through rank 0 in
// bounded chunks. Both calls are collective, and use `depot` on rank 0 only.
#ifndef GDL_RUNTIME_CHECKPOINT_BLOCKS_H
#define GDL_RUNTIME_CHECKPOINT_BLOCKS_H

#include "runtime/checkpoint/depot.h"
#include "runtime/team/team.h"

// `encode` appends this rank's next block, or nothing once there is none. The size and checksum are
// right on rank 0.
SavedFile blocks_write(Team *team, Heap *heap, Depot *depot, const char *name,
                       void (*encode)(void *self, Buffer *block), void *self);

// With as many ranks as wrote them, each gets its own blocks back in order. Otherwise they are
// dealt in turn.
void blocks_read(Team *team, Heap *heap, Depot *depot, const Manifest *manifest,
                 const SavedFile *file, void (*decode)(void *self, Text block), void *self);

// For a file that is not as its format says, though its checksum is right.
_Noreturn void blocks_fail_malformed(Heap *heap);

#endif
