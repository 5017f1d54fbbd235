// Takes a run up from a checkpoint. Tables are matched to relations by name, so the plan need not
// be the one that saved them: what it lacks is derived again. All is collective.
#ifndef GDL_RUNTIME_EVAL_RESUME_H
#define GDL_RUNTIME_EVAL_RESUME_H

#include "runtime/eval/saving.h"

// After saving_open(). Finds the checkpoint, and fails unless it is of this program and parameters.
void resume_open(Run *run);
// Once the inputs are loaded. Fails unless they are the same, and decides what becomes of each
// stratum.
void resume_plan(Run *run);

// For each stratum of the top level in turn. Returns false if it is to be run; otherwise what is
// still needed of it has been restored.
bool resume_replaces(Run *run, const Stratum *stratum);

// If this stratum was running, the manifest; else NULL. Its driver then takes its tables, and calls
// resume_finish().
const Manifest *resume_running(const Run *run, const Stratum *stratum);
// Appends this rank's share of a table to `rows`.
void resume_rows(Run *run, int relation, TableRole role, Rows *rows);
// Makes the table the relation's contents.
void resume_relation(Run *run, int relation, TableRole role);
void resume_finish(Run *run);

#endif
