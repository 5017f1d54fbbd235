#include "runtime/profile.h"

#include <time.h>

double profile_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

Phase profile_enter(Profile *profile, Phase phase) {
    double now = profile_now();
    Phase before = profile->phase;
    profile->seconds[before] += now - profile->since;
    profile->since = now;
    profile->phase = phase;
    return before;
}
