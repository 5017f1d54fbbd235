// Runs a rule that only sums an array along an index from that index's tiles, with no kernel.
//
// Tiles round a sum differently from a kernel. A loop can settle only if a key's sum is the same
// each time, so the choice of order rests on the index and the loop alone. Sums for a few keys, or
// without the memory for tiles, follow the same order.
#ifndef GDL_RUNTIME_EVAL_TILED_H
#define GDL_RUNTIME_EVAL_TILED_H

#include "runtime/eval/job.h"

// False, having done nothing, if the prepared job is of another kind or tiles would not pay.
// Each rank decides for itself.
bool tiled_run(Job *job, Sink *sink);

#endif
