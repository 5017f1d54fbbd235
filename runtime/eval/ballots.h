// Derives a mode by node, counting each key's votes as soon as they are cast.
#ifndef GDL_RUNTIME_EVAL_BALLOTS_H
#define GDL_RUNTIME_EVAL_BALLOTS_H

#include "runtime/eval/run.h"

// Collective. For the keys in `derivation->keys`.
void ballots_derive(Run *run, const Derivation *derivation);

#endif
