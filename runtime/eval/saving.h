// Decides when a run saves a checkpoint, and saves it. Without checkpoints none is ever due. All
// is collective.
#ifndef GDL_RUNTIME_EVAL_SAVING_H
#define GDL_RUNTIME_EVAL_SAVING_H

#include "runtime/checkpoint/depot.h"
#include "runtime/eval/stored.h"

struct Saver {
    const CheckpointRequest *request;
    Depot *depot; // on rank 0
    Fingerprints inputs;
    bool *is_finished; // for each relation
    bool *has_passed;  // likewise: it is a `reject`'s, and was empty
    bool has_news;     // something worth saving was done since the last save
    double last_save;
    double interval;
    Manifest *earlier[2]; // this run's last checkpoint but one, and its last
    Heap *earlier_heaps[2];
};

// Before the inputs are read.
void saving_open(Run *run, const CheckpointRequest *request);
// For each input in turn, while its nodes are drafts.
void saving_note_input(Run *run, const char *name, const Rows *rows);
// Once the run has caught up with the checkpoint that it resumes, if any.
void saving_start(Run *run);

// As of the last run_tally(), for a stratum of the top level that is between two steps.
static inline bool saving_is_due(const Run *run) {
    return run->save_votes > 0 && run->depth == 1;
}

typedef struct {
    int relation;
    TableRole role;
    Parts parts; // at least one
} Holding;

// Where the running stratum stands. What it holds is in `heap`.
typedef struct {
    Running running;
    uint64_t step;
    Heap *heap;
    VECTOR(Holding) holdings;
} Snapshot;

Snapshot snapshot_begin(Run *run, const Stratum *stratum, Running running, uint64_t step);
// Saves it with the finished relations, and frees it. Ends the run if that was asked for.
void snapshot_save(Run *run, Snapshot *snapshot);

// Notes that the relation is complete.
void saving_note_finished(Run *run, int relation);
// Saves, if it is time.
void saving_after_stratum(Run *run, const Stratum *stratum);
// Saves unless that was just done, since nothing is saved while the outputs are written.
void saving_before_writing(Run *run);
// Once the outputs are in place: removes the checkpoints.
void saving_close(Run *run);

// What tells a relation's tables from those of its namesake in another plan.
uint64_t saving_variant(const Run *run, int relation);

#endif
