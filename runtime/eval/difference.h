// The keys at which two versions of a dense relation differ.
#ifndef GDL_RUNTIME_EVAL_DIFFERENCE_H
#define GDL_RUNTIME_EVAL_DIFFERENCE_H

#include "runtime/eval/dense.h"

bool difference_at(const Dense *left, const Dense *right, uint32_t key);

// Makes `set` the keys of this rank that differ. They are counted, and listed only on demand.
void difference_find(const Dense *left, const Dense *right, const Universe *universe, Dense *set);

// Corrects such a set at `keys`.
void difference_update(const Dense *left, const Dense *right, const GdlDense *keys, Dense *set);
// Whether a sample of this rank's many keys in `left` shows most of them to differ.
bool difference_seems_everywhere(const Dense *left, const Dense *right);

#endif
