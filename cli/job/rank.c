#include "cli/job/rank.h"

#include "cli/job/checkpoints.h"
#include "cli/job/host.h"
#include "cli/report/report.h"
#include "cli/system/machine.h"
#include "cli/system/messages.h"

#include <stdio.h>
#include <sys/utsname.h>
#include <unistd.h>
#include <xxhash.h>

static const double worth_a_summary_seconds = 1;

static uint64_t ranks_on_this_host(Heap *heap, Team *team) {
    struct utsname system = {0};
    uname(&system);
    uint64_t *hosts = NEW_ARRAY(heap, uint64_t, team->size);
    hosts[team->rank] = XXH3_64bits(system.nodename, strlen(system.nodename));
    team_sum_each(team, hosts, (size_t)team->size);
    uint64_t neighbours = 1;
    for (int rank = 0; rank < team->size; rank++)
        neighbours += rank != team->rank && hosts[rank] == hosts[team->rank];
    return neighbours;
}

// An eighth is left for the system and for what no heap counts.
size_t rank_fair_share(Heap *heap, Team *team) {
    return machine_memory(heap) / 8 * 7 / ranks_on_this_host(heap, team);
}

static Host create_host(Heap *heap, const RankRequest *request) {
    const Job *job = request->job;
    HostRequest host = {.team = request->team,
                        .compilation = job->compilation,
                        .profile = request->profile,
                        .backend = job->arguments->backend};
    host.is_on_one_host = ranks_on_this_host(heap, request->team) == (uint64_t)request->team->size;
    if (request->team->rank == 0) {
        if (!job->arguments->quiet)
            host.progress = progress_create(heap, request->profile, request->team->size);
        host.build = job_build(heap, job);
        host.waits = job_waits(job, job_workload(heap, job), request->team->size);
    }
    if (host.build && host.waits) {
        host.build->pipe = request->builder;
        build_start(host.build);
    }
    return host_create(heap, &host);
}

static void evaluate(Heap *parent, const RankRequest *request) {
    const Job *job = request->job;
    Heap *heap = heap_child(parent);
    RunRequest run = {.plan = compilation_plan(job->compilation),
                      .parameters = job->bindings.parameters,
                      .inputs = job->bindings.inputs,
                      .outputs = job->targets.requests.items,
                      .output_count = job->targets.requests.count,
                      .max_rounds = job->arguments->max_rounds,
                      .checkpoints = checkpoints_request(heap, job, request->team->rank),
                      .host = create_host(heap, request),
                      .profile = request->profile};
    heap->context->memory_limit = job->arguments->memory ?: rank_fair_share(heap, request->team);
    profile_enter(request->profile, PHASE_LOAD);
    engine_run(heap, request->team, &run);
    heap->context->memory_limit = 0;
    host_finish(run.host);
    heap_free(heap);
    profile_enter(request->profile, PHASE_WRITE);
}

// Someone at a terminal learns where the results went, or why they had to wait.
static void summarise(Heap *heap, const RankRequest *request) {
    Names files = {0};
    FOR_EACH(output, request->job->targets.requests)
        if (output->target.path)
            PUSH(heap, files, shown(heap, output->target.path));
    double seconds = report_total(request->profile);
    if (files.count == 0 && seconds < worth_a_summary_seconds)
        return;
    int ranks = request->team->size;
    fprintf(stderr, "gdl: %s%s in %.2f s on %d rank%s\n", files.count ? "wrote " : "done",
            names_joined(heap, files, ", "), seconds, ranks, ranks == 1 ? "" : "s");
}

void rank_run(Heap *heap, const RankRequest *request) {
    FOR_EACH(output, request->job->targets.requests)
        if (request->team->rank == 0)
            targets_warn_if_misnamed(heap, output->target.path);
    const Arguments *arguments = request->job->arguments;
    evaluate(heap, request);
    if (arguments->profile)
        report_write(heap, request->team, request->profile, request->job->bundle->path,
                     arguments->profile);
    if (request->team->rank == 0 && !arguments->quiet && isatty(STDERR_FILENO))
        summarise(heap, request);
}
