// Runs a rule that only sums an array along an index from that index's tiles, with no kernel.
#ifndef GDL_RUNTIME_EVAL_TILED_H
#define GDL_RUNTIME_EVAL_TILED_H

#include "runtime/eval/job.h"

// False, having done nothing, if the prepared job is of another kind or tiles would not pay.
// Each rank decides for itself.
bool tiled_run(Job *job, Sink *sink);

#endif
