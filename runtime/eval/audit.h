// Decides whether the faults that kernels noted are errors. One is if the rest of its rule holds.
#ifndef GDL_RUNTIME_EVAL_AUDIT_H
#define GDL_RUNTIME_EVAL_AUDIT_H

#include "runtime/eval/run.h"

// Collective. Fails with STATUS_EVALUATION on a true error, and otherwise forgets the faults. Does
// nothing while audits are deferred, the ranks are apart, or nodes wait for ids.
void audit_faults(Run *run);
void audit_forget(Run *run);

#endif
