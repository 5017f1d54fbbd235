// Brings values into a run: input files, the pool's constants, and the ids of their nodes.
#ifndef GDL_RUNTIME_EVAL_INPUTS_H
#define GDL_RUNTIME_EVAL_INPUTS_H

#include "runtime/eval/run.h"

// Collective. Returns the number of records, and of the rule files' constants. Relations that have
// rows already are renumbered if there are new nodes.
uint64_t inputs_load(Run *run, const RunRequest *request);

// Collective. Replaces the codes of `run->draft` in `drafted` by ids. Ids follow node order, so if
// a node is new, every relation is renumbered. Releases `run->scratch`.
void inputs_admit_nodes(Run *run, Rows *drafted);

#endif
