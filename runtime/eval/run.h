// The state of one run of a plan, which the files of this folder share.
#ifndef GDL_RUNTIME_EVAL_RUN_H
#define GDL_RUNTIME_EVAL_RUN_H

#include "runtime/engine.h"
#include "runtime/values/functions.h"

typedef struct Stored Stored;
typedef struct Job Job;
typedef struct Audits Audits;
typedef struct Saver Saver;
typedef struct TileCache TileCache;
typedef struct Resumer Resumer;

typedef struct {
    Heap *heap;
    Heap *scratch; // released after each stratum of the top level
    const Plan *plan;
    const Host *host;
    const Kernel *kernels;
    Profile *profile;
    Universe *universe; // `together`, except while the ranks work apart on sources of their own
    Universe together;
    Functions *functions;
    Word *pool;
    Stored *relations;
    Job **jobs;            // for each rule, in `scratch`
    void **states;         // for each stratum, what its driver keeps between calls, in `scratch`
    TileCache *tile_cache; // in `scratch`, or NULL
    int depth;             // of the strata that are running inside others
    uint64_t max_rounds;
    bool has_given_max_rounds; // by the user
    size_t chunk_bytes;        // team_chunk_bytes(), which is too slow to ask in each round
    int64_t rounds_allowed;    // by the `stop after` of the loop that is running
    double copy_budget; // bytes that a rank may spend on a whole copy of something; the same on all
    uint64_t work;      // facts read on this rank so far
    uint64_t tiled_work;   // those of them that were summed in whole passes, as tiles do
    RoundProfile recorded; // the totals when the last round was recorded

    unsigned char *faults; // the flags that kernels set
    bool has_faulted;      // on this rank
    bool needs_audit;      // on any
    int deferred_audits;   // while positive, faults may come from values that are not final
    Audits *audits;
    NodeDraft *draft; // of nodes that `to_node` named and that have no id yet
    Rows *new_nodes;
    bool is_renumbering; // so some relations may still hold the old ids

    Saver *saver;         // NULL without checkpoints
    Resumer *resumer;     // NULL unless there was one to resume from
    bool votes_on_saving; // at each tally
    uint64_t save_votes;
} Run;

// The steps of engine_run(), all collective. `facts` is the size of the input.
Run *run_create(Heap *heap, Universe universe, const RunRequest *request);
void run_evaluate(Run *run, const RunRequest *request, uint64_t facts);
void run_write(Run *run, const RunRequest *request);
// Collective. A relation as writer_write() takes it, valid until `scratch` is released.
const Rows *run_result(Run *run, int relation, bool *is_sorted);

static inline Team *run_team(const Run *run) {
    return run->universe->team;
}
static inline bool run_is_apart(const Run *run) {
    return run->universe != &run->together;
}

static inline void run_poll(Run *run) {
    const Kernel *faster = run->host->poll(run->host->self);
    if (faster)
        run->kernels = faster;
}

// This rank's wish for a checkpoint; 0 for none.
uint64_t run_vote_on_saving(const Run *run);

// A tally's last two sums spread the wish for a checkpoint and the news of a fault.
enum { TALLY_SAVE_VOTES = TALLY_SUMS - 2, TALLY_FAULTS };

static inline void run_sign_tally(const Run *run, Tally *tally) {
    tally->sums[TALLY_SAVE_VOTES] =
        run->votes_on_saving && run->depth <= 1 ? run_vote_on_saving(run) : 0;
    tally->sums[TALLY_FAULTS] = run->has_faulted;
}

static inline void run_heed_tally(Run *run, const Tally *tally) {
    run->save_votes = tally->sums[TALLY_SAVE_VOTES];
    run->needs_audit = tally->sums[TALLY_FAULTS] > 0;
}

// Collective. An exchange of `tally` alone.
static inline void run_tally(Run *run, Tally *tally) {
    run_sign_tally(run, tally);
    if (run_team(run)->size > 1)
        team_exchange(run_team(run), NULL, tally);
    run_heed_tally(run, tally);
}

#endif
