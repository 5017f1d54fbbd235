// Silence is counted in the thread's own ticks, not read from a clock, so a job that is suspended
// as a whole finds nobody missing when it goes on.
#include "runtime/team/pulse.h"

#include <limits.h>
#include <math.h>
#include <mpi.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

typedef enum { STAGE_STARTING, STAGE_BEATING, STAGE_PARTING, STAGE_ENDED } Stage;

// A message is one of these, or the rank that its sender has given up on.
static const int beat = -1;
static const int farewell = -2;

static const double longest_tick = 2;
static const double parting_tick = 1e-3;
static const double start_up_seconds = 10; // more for MPI to start or end in
static const double alarm_seconds = 2;     // for an alarm to spread and be printed

enum { LEAST_TICKS = 20, PARTED = -1, QUIET_PROBES = 8, MESSAGE_BYTES = 512 };

typedef char HostName[HOST_NAME_MAX + 1];

struct Pulse {
    Vigil vigil;
    double *silences; // seconds for each rank, or PARTED
    HostName *hosts;
    _Atomic Stage stage;
    sem_t changed; // posted with each stage
    sem_t parted;
    pthread_t thread;
    bool has_thread;
};

// Returns early if the stage changes.
static double rest(Pulse *pulse, double seconds) {
    struct timespec until;
    clock_gettime(CLOCK_MONOTONIC, &until);
    long long nanoseconds = until.tv_nsec + (long long)(seconds * 1e9);
    until.tv_sec += nanoseconds / 1000000000;
    until.tv_nsec = nanoseconds % 1000000000;
    return sem_clockwait(&pulse->changed, CLOCK_MONOTONIC, &until) == 0 ? 0 : seconds;
}

static double tick(Pulse *pulse) {
    return rest(pulse, fmin(longest_tick, (double)pulse->vigil.seconds / LEAST_TICKS));
}

// `word` must stay as it is.
// NOLINTBEGIN(clang-analyzer-optin.mpi.MPI-Checker): it does not know MPI_Request_free()
static void tell_all(const Pulse *pulse, const int *word) {
    for (int r = 0; r < pulse->vigil.size; r++) {
        if (r == pulse->vigil.rank)
            continue;
        MPI_Request request = MPI_REQUEST_NULL;
        MPI_Isend(word, 1, MPI_INT, r, TAG_PULSE, MPI_COMM_WORLD, &request);
        MPI_Request_free(&request);
    }
}
// NOLINTEND(clang-analyzer-optin.mpi.MPI-Checker)

static bool is_first_still_heard(const Pulse *pulse) {
    for (int r = 0; r < pulse->vigil.rank; r++)
        if (pulse->silences[r] < pulse->vigil.seconds / 2.0)
            return false;
    return true;
}

static void give_up(const Pulse *pulse, bool speaks, const char *fact) {
    char message[MESSAGE_BYTES] = "";
    if (speaks)
        snprintf(message, sizeof message,
                 "gdl: error: %s for %d s\nhint: check the hosts and the network between them; if "
                 "they are only slow, raise --link-timeout",
                 fact, pulse->vigil.seconds);
    else
        sleep((unsigned)alarm_seconds); // or mpirun might kill the speaker first
    pulse->vigil.abandon(pulse->vigil.self, message);
}

static void give_up_on(const Pulse *pulse, int lost, int witness) {
    char fact[MESSAGE_BYTES / 2];
    snprintf(fact, sizeof fact, "rank %d on %s was lost: rank %d on %s has not heard from it", lost,
             pulse->hosts[lost], witness, pulse->hosts[witness]);
    give_up(pulse, is_first_still_heard(pulse), fact);
}

// A probe that finds nothing may still have moved a message nearer, so one is not enough.
static void take_messages(Pulse *pulse) {
    for (int misses = 0; misses < QUIET_PROBES; misses++) {
        int found = 0;
        MPI_Status status;
        MPI_Iprobe(MPI_ANY_SOURCE, TAG_PULSE, MPI_COMM_WORLD, &found, &status);
        if (!found)
            continue;
        int word = beat;
        int sender = status.MPI_SOURCE;
        MPI_Recv(&word, 1, MPI_INT, sender, TAG_PULSE, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
        pulse->silences[sender] = word == farewell ? PARTED : 0;
        if (word >= 0)
            give_up_on(pulse, word, sender);
        misses = 0;
    }
}

// Returns whether any rank has yet to say farewell.
static bool listen_after(Pulse *pulse, double seconds) {
    for (int r = 0; r < pulse->vigil.size; r++)
        if (pulse->silences[r] != PARTED)
            pulse->silences[r] += seconds;
    take_messages(pulse);
    bool any_left = false;
    for (int r = 0; r < pulse->vigil.size; r++) {
        any_left |= pulse->silences[r] != PARTED;
        if (pulse->silences[r] <= pulse->vigil.seconds)
            continue;
        tell_all(pulse, &r); // the others may still hear it
        give_up_on(pulse, r, pulse->vigil.rank);
    }
    return any_left;
}

static void outlast(Pulse *pulse, Stage stage, const char *fact) {
    double waited = 0;
    while (pulse->stage == stage && waited <= pulse->vigil.seconds + start_up_seconds)
        waited += tick(pulse);
    if (pulse->stage == stage)
        give_up(pulse, pulse->vigil.rank == 0, fact);
}

static void *keep_vigil(void *argument) {
    Pulse *pulse = argument;
    outlast(pulse, STAGE_STARTING, "some ranks have not joined the job");
    if (pulse->stage == STAGE_ENDED)
        return NULL;
    while (pulse->stage == STAGE_BEATING) {
        tell_all(pulse, &beat);
        listen_after(pulse, tick(pulse));
    }
    tell_all(pulse, &farewell);
    while (listen_after(pulse, rest(pulse, parting_tick)))
        continue;
    sem_post(&pulse->parted);
    outlast(pulse, STAGE_PARTING, "the work has ended, but some ranks have not left the job");
    return NULL;
}

static void enter(Pulse *pulse, Stage stage) {
    pulse->stage = stage;
    sem_post(&pulse->changed);
}

static void end_thread(void *block) {
    Pulse *pulse = block;
    if (!pulse->has_thread)
        return;
    enter(pulse, STAGE_ENDED);
    pthread_join(pulse->thread, NULL);
}

// The thread takes no signals, which must break the rank's own blocking calls.
static void start_thread(Context *context, Pulse *pulse) {
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    int error = pthread_create(&pulse->thread, NULL, keep_vigil, pulse);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (error)
        fail(context, STATUS_RESOURCES,
             "cannot start a thread to watch the links: %s\nhint: run with --link-timeout 0",
             strerror(error));
    pulse->has_thread = true;
}

Pulse *pulse_create(Heap *heap, Vigil vigil) {
    double *silences = NEW_ARRAY(heap, double, vigil.size);
    HostName *hosts = NEW_ARRAY(heap, HostName, vigil.size);
    Pulse *pulse = heap_defer(heap, sizeof *pulse, end_thread);
    pulse->vigil = vigil;
    pulse->silences = silences;
    pulse->hosts = hosts;
    silences[vigil.rank] = PARTED;
    gethostname(hosts[vigil.rank], HOST_NAME_MAX);
    sem_init(&pulse->changed, 0, 0);
    sem_init(&pulse->parted, 0, 0);
    start_thread(heap->context, pulse);
    return pulse;
}

void pulse_start(Pulse *pulse) {
    MPI_Allgather(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, pulse->hosts, sizeof(HostName), MPI_CHAR,
                  MPI_COMM_WORLD);
    enter(pulse, STAGE_BEATING);
}

void pulse_stop(Pulse *pulse) {
    enter(pulse, STAGE_PARTING);
    while (sem_wait(&pulse->parted) != 0)
        continue;
}
