// A loop that gathers values along a skewed graph reads a few nodes most of the time, but finds
// them scattered over an array that is larger than the cache. Packing copies the array each round
// with the most read nodes first, and gives the kernel a copy of the column with their new places.
#ifndef GDL_RUNTIME_EVAL_PACKING_H
#define GDL_RUNTIME_EVAL_PACKING_H

#include "runtime/eval/job.h"

// Rebinds a complete array, and the index that its keys come from, if that pays. Only this rank
// decides, since the kernel's results are the same either way.
void packing_bind(Job *job, int access);

#endif
