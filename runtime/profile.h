// Where a run's time goes.
#ifndef GDL_RUNTIME_PROFILE_H
#define GDL_RUNTIME_PROFILE_H

#include "base/plan.h"
#include "base/vector.h"

typedef enum {
    PHASE_LAUNCH,
    PHASE_COMPILE,
    PHASE_LOAD,
    PHASE_INDEX,
    PHASE_EVALUATE,
    PHASE_WRITE,
    PHASE_COUNT
} Phase;

// Counts are this rank's, except `changed`. Every rank records the same strata and rounds.
typedef struct {
    Technique technique;
    const char *schedule; // "push", "pull", "priority", "contraction", or NULL
    uint64_t changed;     // on all ranks
    uint64_t work;
    uint64_t sent_bytes;
    double seconds;
} RoundProfile;

typedef struct {
    Names relations;
    double seconds;
    VECTOR(RoundProfile) rounds; // one, of technique bulk, where nothing recurs
} StratumProfile;

// Starts as {.heap, .detailed, .since = profile_now()}, in PHASE_LAUNCH.
typedef struct {
    Heap *heap;
    bool detailed; // whether to record strata and rounds
    Phase phase;
    double since;
    double seconds[PHASE_COUNT];
    VECTOR(StratumProfile) strata;
    // Where the run is now, for a progress line.
    uint64_t bytes_read; // by this rank
    const char *relation;
    uint64_t round;
    uint64_t changed;
    uint64_t sources; // that this rank has finished, where the work goes source by source
} Profile;

// Seconds on a clock that all processes of a host share.
double profile_now(void);

// Charges the time since the last call to the phase that was current, and returns that phase.
Phase profile_enter(Profile *profile, Phase phase);

#endif
