// The command's part in checkpoints: what identifies a run, and which rule files it resumes with.
#ifndef GDL_CLI_JOB_CHECKPOINTS_H
#define GDL_CLI_JOB_CHECKPOINTS_H

#include "cli/job/job.h"
#include "runtime/engine.h"

// The program that a run with a checkpoint is to use: `bundle`, unless an upgrade has changed its
// shipped files, and then the one that the checkpoint holds.
Bundle *checkpoints_choose_bundle(Heap *heap, const Arguments *arguments, Bundle *bundle);

// NULL if the job asks for no checkpoints. Rank 0 creates the folder.
const CheckpointRequest *checkpoints_request(Heap *heap, const Job *job, int rank);

#endif
