// Brings a few rows of a result to every rank, as constants.
#ifndef GDL_RUNTIME_EVAL_EXCERPT_H
#define GDL_RUNTIME_EVAL_EXCERPT_H

#include "runtime/eval/run.h"
#include "runtime/shelf.h"

// Collective. The rows that would be written to `target` go into `heap`; none if it is NULL.
Answer excerpt_take(Run *run, int relation, const OutputTarget *target, Heap *heap);

#endif
