// Notices that a run is not the one that a checkpoint was saved by.
#ifndef GDL_RUNTIME_CHECKPOINT_ORIGIN_H
#define GDL_RUNTIME_CHECKPOINT_ORIGIN_H

#include "runtime/checkpoint/manifest.h"
#include "runtime/ownership/universe.h"

// Collective. It depends on the records alone: not on their order, their files or the ranks.
// `rows` is as read_input() gives it.
Fingerprint origin_fingerprint(const Universe *universe, Heap *heap, const NodeDraft *draft,
                               const char *name, const Rows *rows);

// Whether the user's own rule files are the same, and so is the choice of program.
bool origin_has_same_own_rules(const Origin *saved, const Origin *now);

// Both fail with STATUS_USAGE and the first difference from what the checkpoint at `path` has.
void origin_check(Heap *heap, const char *path, const Origin *saved, const Origin *now);
void origin_check_inputs(Heap *heap, const char *path, Fingerprints saved, Fingerprints now);

#endif
