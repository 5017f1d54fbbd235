#include "cli/job/workload.h"

#include "runtime/write/compress.h"

#include <sys/stat.h>

enum {
    COMPRESSION_RATIO = 4,
    // A launch costs about what one rank needs for this much input.
    BYTES_PER_RANK = 40 << 20,
    LOOPING_BYTES_PER_RANK = 12 << 20,
    TRIANGLE_BYTES_PER_RANK = 3 << 20,
    STEEP_BYTES_PER_RANK = 48 << 10,
    HEAVY_BYTES = 16 << 20,
    HEAVY_BYTES_FOR_SHARED_JOINS = 8 << 10, // work that outgrows its input, on several ranks
};

static bool is_compressed(const char *path) {
    Text name = text_of(path);
    path_take_compression(&name);
    return name.length < strlen(path) || path_take_extension(&name, ".zip");
}

static bool loops(const Plan *plan) {
    FOR_EACH(stratum, plan->strata)
        if ((*stratum)->kind == STRATUM_ITERATION ||
            ((*stratum)->kind == STRATUM_RECURSION &&
             (*stratum)->recursion.technique == TECHNIQUE_DELTA))
            return true;
    return false;
}

Workload workload_of(Names files, const Plan *plan) {
    Workload workload = {.effort = plan->effort, .loops = loops(plan)};
    FOR_EACH(path, files) {
        struct stat status;
        if (stat(*path, &status) == 0 && S_ISREG(status.st_mode))
            workload.bytes +=
                (uint64_t)status.st_size * (is_compressed(*path) ? COMPRESSION_RATIO : 1);
    }
    return workload;
}

static uint64_t bytes_per_rank(Workload workload) {
    switch (workload.effort) {
    case EFFORT_STEEP: return STEEP_BYTES_PER_RANK;
    case EFFORT_TRIANGLES: return TRIANGLE_BYTES_PER_RANK;
    default: return workload.loops ? LOOPING_BYTES_PER_RANK : BYTES_PER_RANK;
    }
}

int workload_ranks(Workload workload, int cores) {
    uint64_t ranks = workload.bytes / bytes_per_rank(workload);
    return ranks < 1 ? 1 : ranks > (uint64_t)cores ? cores : (int)ranks;
}

bool workload_is_heavy(Workload workload, int ranks) {
    return workload.bytes >= (workload.effort != EFFORT_LINEAR && ranks > 1
                                  ? HEAVY_BYTES_FOR_SHARED_JOINS
                                  : HEAVY_BYTES);
}
