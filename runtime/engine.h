// Runs plans. Every rank makes the same calls with the same arguments, under team_attempt().
#ifndef GDL_RUNTIME_ENGINE_H
#define GDL_RUNTIME_ENGINE_H

#include "base/plan.h"
#include "runtime/checkpoint/manifest.h"
#include "runtime/profile.h"
#include "runtime/read/read.h"
#include "runtime/write/write.h"

struct GdlCall;
typedef void (*Kernel)(struct GdlCall *call);

// What the engine needs of whoever embeds it. Each may fail.
typedef struct {
    void *self;
    // The array `gdl_kernels` of the plan's code. Called by all ranks together, once the inputs are
    // loaded, so that compiling overlaps loading.
    const Kernel *(*kernels)(void *self);
    // Called often, by each rank on its own, between kernel calls: the place to fail on Ctrl-C and
    // to show progress. May return a faster build of the same code to use from now on, or NULL.
    const Kernel *(*poll)(void *self);
    // Kernels skip a binding on which an expression faults, and note the literal. Whether that is
    // an error depends on the rest of the rule, so the engine then asks for an audit: a pipeline
    // that looks for a binding on which the `faulted` literals fault and the others hold.
    const Pipeline *(*audit)(void *self, const Pipeline *suspect, const bool *faulted,
                             const Kernel **kernels);
} Host;

typedef struct {
    int output; // of the program; it must be one that was wanted
    OutputTarget target;
} OutputRequest;

typedef struct {
    const char *folder; // which exists on rank 0
    bool has_interval;
    double interval; // seconds between saves
    bool is_quiet;
    Origin origin;
    uint64_t plan; // a digest that differs whenever the plan does
    // While the engine can save, it asks that a request to stop be held back, and looks for one.
    void (*defer_stop)(bool defers);
    bool (*stop_is_deferred)(void);
} CheckpointRequest;

typedef struct {
    const Plan *plan;
    const Constant *parameters; // for each of the program's
    const InputBinding *inputs; // for each of the program's; one with no path is empty
    const OutputRequest *outputs;
    int output_count;
    int64_t max_rounds;                   // 0 for the default
    const CheckpointRequest *checkpoints; // or NULL
    Host host;
    Profile *profile;
} RunRequest;

// Loads, evaluates and writes. Output files appear only if all of it succeeds. Everything that it
// allocates, the profile aside, is in `heap`.
void engine_run(Heap *heap, Team *team, const RunRequest *request);

#endif
