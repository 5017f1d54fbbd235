#include "cli/job/host.h"

#include "cli/code/load.h"
#include "cli/system/interrupt.h"

#include <stdio.h>
#include <time.h>

// Processor time, so that a busy machine does not start compilers for small work.
static const double patience_seconds = 0.05;
static const double look_interval = 0.01;
enum { WAIT_MILLISECONDS = 100 };

typedef struct {
    Heap *heap;
    HostRequest request;
    bool upgrading; // running on libtcc's code, and hoping for better
    bool waits_later;
    double patient_until;
    double next_look;
} Driver;

static double seconds_on(clockid_t clock) {
    struct timespec now;
    clock_gettime(clock, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static void give_up_on_native(const Driver *driver, const char *problem) {
    if (driver->request.backend == BACKEND_NATIVE)
        fail(driver->heap->context, STATUS_RESOURCES,
             "cannot build native code: %s\nhint: set CC, or use --backend quick", problem);
    if (driver->request.team->rank == 0)
        fprintf(stderr, "gdl: warning: running on libtcc's slower code: %s\n", problem);
}

static Text await_object(const Driver *driver) {
    const HostRequest *request = &driver->request;
    if (!request->build)
        return (Text){0};
    while (request->waits && !build_wait(request->build, WAIT_MILLISECONDS)) {
        interrupt_check(driver->heap->context);
        if (request->progress)
            progress_update(request->progress, profile_now());
    }
    if (request->build->problem && request->build->cc.path)
        give_up_on_native(driver, request->build->problem);
    return request->build->object;
}

// Collective. Ranks on one host can each fetch the object when they need it, so they build their
// indexes first.
static bool can_wait_later(const HostRequest *request) {
    bool can = request->waits && request->backend == BACKEND_AUTO && request->is_on_one_host &&
               request->build && !build_wait(request->build, 0);
    return team_sum(request->team, can) > 0;
}

static const Kernel *share_native(Driver *driver) {
    driver->waits_later = can_wait_later(&driver->request);
    driver->request.waits |= driver->waits_later;
    Text object = driver->waits_later ? (Text){0} : await_object(driver);
    Buffer shared = {.heap = driver->heap};
    buffer_append(&shared, object.bytes, object.length);
    team_broadcast(driver->request.team, &shared);
    if (shared.length == 0) {
        driver->upgrading = true;
        return NULL;
    }
    const char *problem = NULL;
    const Kernel *kernels =
        load_object(driver->heap, (Text){shared.bytes, shared.length}, &problem);
    if (!kernels)
        give_up_on_native(driver, problem);
    return kernels;
}

static const Kernel *first_kernels(void *self) {
    Driver *driver = self;
    Phase before = profile_enter(driver->request.profile, PHASE_COMPILE);
    const Kernel *kernels = driver->request.backend == BACKEND_QUICK ? NULL : share_native(driver);
    if (!kernels)
        kernels = load_code(driver->heap, compilation_code(driver->request.compilation));
    driver->patient_until = seconds_on(CLOCK_THREAD_CPUTIME_ID) + patience_seconds;
    profile_enter(driver->request.profile, before);
    return kernels;
}

// Each rank asks on its own; the cache's claim lets one compiler serve a whole host.
static const Kernel *try_upgrade(Driver *driver) {
    HostRequest *request = &driver->request;
    if (request->profile->phase != PHASE_EVALUATE ||
        seconds_on(CLOCK_THREAD_CPUTIME_ID) < driver->patient_until)
        return NULL;
    Phase before = profile_enter(request->profile, PHASE_COMPILE);
    if (!request->build)
        request->build = build_create(driver->heap, compilation_code(request->compilation));
    if (driver->waits_later)
        await_object(driver);
    driver->upgrading = !build_wait(request->build, 0);
    const char *problem = NULL;
    Text object = request->build->object;
    const Kernel *kernels = object.length ? load_object(driver->heap, object, &problem) : NULL;
    profile_enter(request->profile, before);
    return kernels;
}

static const Kernel *attend(void *self) {
    Driver *driver = self;
    interrupt_check(driver->heap->context);
    interrupt_check_deferred(driver->heap->context);
    if (!driver->upgrading && !driver->request.progress)
        return NULL;
    double now = seconds_on(CLOCK_MONOTONIC_COARSE); // read from memory, with no system call
    if (driver->request.progress)
        progress_update(driver->request.progress, now);
    if (!driver->upgrading || now < driver->next_look)
        return NULL;
    driver->next_look = now + look_interval;
    return try_upgrade(driver);
}

static const Pipeline *build_audit(void *self, const Pipeline *suspect, const bool *faulted,
                                   const Kernel **kernels) {
    Driver *driver = self;
    Phase before = profile_enter(driver->request.profile, PHASE_COMPILE);
    Text code = {0};
    const Pipeline *audit = compilation_audit(driver->request.compilation, suspect, faulted, &code);
    *kernels = load_code(driver->heap, code);
    profile_enter(driver->request.profile, before);
    return audit;
}

Host host_create(Heap *heap, const HostRequest *request) {
    Driver *driver = NEW(heap, Driver);
    *driver = (Driver){.heap = heap, .request = *request};
    return (Host){.self = driver, .kernels = first_kernels, .poll = attend, .audit = build_audit};
}

void host_finish(Host host) {
    Driver *driver = host.self;
    if (driver->request.build)
        build_detach(driver->request.build);
}
