// The folder that holds a run's checkpoints, a numbered folder each. One appears whole or not at
// all. Only rank 0 uses it, so the other hosts need not see it.
#ifndef GDL_RUNTIME_CHECKPOINT_DEPOT_H
#define GDL_RUNTIME_CHECKPOINT_DEPOT_H

#include "runtime/checkpoint/manifest.h"

typedef struct Depot Depot;

// Locks the folder, which must exist, until `heap` is released.
Depot *depot_open(Heap *heap, const char *folder);

// The manifest of the newest checkpoint that is whole, which is then the current one; empty if
// there is none. Warns of those that are damaged, and fails for one of a later format.
Text depot_choose(Depot *depot);
// The path of the current checkpoint.
const char *depot_current(const Depot *depot);

// The newest whole manifest, with no lock, warning or look at the other files; or NULL.
const Manifest *depot_peek(Heap *heap, const char *folder);

typedef struct DepotFile DepotFile;

// A file of the current checkpoint, for heap_free().
DepotFile *depot_read(Depot *depot, Heap *heap, const char *name);
// False if the file ends before `length` bytes.
bool depot_take(DepotFile *file, void *bytes, size_t length);

// Starts a checkpoint, out of sight.
void depot_begin(Depot *depot);
DepotFile *depot_create(Depot *depot, Heap *heap, const char *name);
void depot_append(DepotFile *file, Text bytes);
// Frees `file`.
SavedFile depot_close(DepotFile *file);
// Takes a file over from the checkpoint before the current one, if the file system can.
bool depot_reuse(Depot *depot, const char *name);
// Makes it the current one, and removes all but that which was.
void depot_commit(Depot *depot, Text manifest);

// Removes every checkpoint, and nothing else. The outputs stand by then, so it does not fail.
void depot_clear(Depot *depot);

#endif
