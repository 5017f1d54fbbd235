// Finds a per-source block's recursive set for a batch of sources at once, and then deals it out to
// the block source by source. That pays only where the sources reach much the same nodes at much
// the same time, so it keeps comparing its work with that of single sources.
#ifndef GDL_RUNTIME_EVAL_BATCH_H
#define GDL_RUNTIME_EVAL_BATCH_H

#include "runtime/eval/stored.h"

enum { BATCH_SOURCES = 64 };

// Starts as {run, plan}. The run's team must be a team of one.
typedef struct {
    Run *run;
    const Batches *plan;
    bool is_found; // the current batch is in the masks
    int rest;      // batches to go without before trying again
    int last_rest;
    uint64_t single_work; // of the sources that ran on their own, and the rows that they found
    uint64_t single_rows;
} Batcher;

void batch_start(Batcher *batcher, const uint32_t *sources, int count);

// Computes the set for the batch's source number `place`, which is the current source.
void batch_deal(Batcher *batcher, int place);

#endif
