#include "cli/run.h"

#include "cli/job/checkpoints.h"
#include "cli/job/rank.h"
#include "cli/launch/launch.h"
#include "cli/launch/quit.h"
#include "cli/launch/view.h"
#include "cli/repl/repl.h"
#include "cli/system/files.h"
#include "cli/system/interrupt.h"
#include "cli/system/machine.h"
#include "cli/system/messages.h"

#include <errno.h>
#include <unistd.h>

static Profile *start_profile(Heap *heap, const Invocation *invocation) {
    Profile *profile = NEW(heap, Profile);
    *profile = (Profile){.heap = heap,
                         .detailed = invocation->arguments->profile != NULL,
                         .since = invocation->handover.started};
    profile_enter(profile, PHASE_COMPILE);
    return profile;
}

static Bundle *locate(Heap *heap, const Invocation *invocation) {
    const Arguments *arguments = invocation->arguments;
    Bundle *bundle =
        invocation->compiled ?: bundle_locate(heap, arguments, arguments->words.items[0]);
    return checkpoints_choose_bundle(heap, arguments, bundle);
}

// The compiler starts first, so that it runs while the ranks start and read.
static void launch(Heap *heap, const Invocation *invocation, const Job *job, int ranks) {
    const char *hostfile = job->arguments->hostfile;
    if (hostfile && access(hostfile, R_OK) != 0)
        fail(heap->context, STATUS_USAGE, "cannot read the host file \"%s\": %s",
             shown(heap, hostfile), strerror(errno));
    Build *build = job_build(heap, job);
    if (build && job_waits(job, job_workload(heap, job), ranks))
        build_start(build);
    Buffer packed = {.heap = heap};
    bundle_pack(job->bundle, &packed);
    Handover handover = {.started = invocation->handover.started,
                         .bundle = descriptor_holding(heap, (Text){packed.bytes, packed.length}),
                         .builder = build ? build->pipe : -1};
    if (handover.bundle < 0)
        fail(heap->context, STATUS_RESOURCES, "cannot pass the program to the ranks: %s",
             strerror(errno));
    if (hostfile)
        view_publish(heap, job);
    launch_ranks(heap, job->arguments, ranks, &handover);
}

static int choose_ranks(Heap *heap, const Job *job) {
    if (job->arguments->ranks || job->arguments->hostfile)
        return job->arguments->ranks;
    return workload_ranks(job_workload(heap, job), machine_cores(heap));
}

static void run_outside_job(Heap *heap, const Invocation *invocation) {
    const Arguments *arguments = invocation->arguments;
    Profile *profile = start_profile(heap, invocation);
    Job *job = job_create(heap, arguments, locate(heap, invocation), isatty(STDOUT_FILENO));
    interrupt_catch();
    job_prepare_outputs(heap, job);
    int ranks = choose_ranks(heap, job);
    if (ranks != 1 || arguments->hostfile) {
        launch(heap, invocation, job, ranks);
        return;
    }
    Team team = {.context = heap->context, .size = 1};
    rank_run(heap, &(RankRequest){&team, job, profile, -1});
}

static void repl_outside_job(Heap *heap, const Invocation *invocation) {
    const Arguments *arguments = invocation->arguments;
    if (arguments->ranks <= 1) {
        repl_serve(heap, &(Team){.context = heap->context, .size = 1}, arguments, true);
        return;
    }
    Handover handover = {invocation->handover.started, descriptor_holding(heap, (Text){0}), -1};
    interrupt_catch();
    launch_ranks(heap, arguments, arguments->ranks, &handover);
}

typedef struct {
    Heap *heap;
    const Invocation *invocation;
    Team team;
} Participant;

// Rule files are read once, by the launcher or else by rank 0.
static Bundle *share_bundle(Participant *participant) {
    Heap *heap = participant->heap;
    const Invocation *invocation = participant->invocation;
    Buffer packed = {.heap = heap};
    if (participant->team.rank == 0 && invocation->lifeline >= 0) {
        descriptor_read(invocation->handover.bundle, &packed, SIZE_MAX);
    } else if (participant->team.rank == 0) {
        Bundle *bundle = locate(heap, invocation);
        bundle_load(heap, bundle);
        bundle_pack(bundle, &packed);
    }
    interrupt_check(heap->context);
    team_broadcast(&participant->team, &packed);
    return bundle_unpack(heap, (Text){packed.bytes, packed.length});
}

static void participate(void *argument) {
    Participant *participant = argument;
    Heap *heap = participant->heap;
    Team *team = &participant->team;
    const Invocation *invocation = participant->invocation;
    if (invocation->arguments->command == COMMAND_REPL) {
        repl_serve(heap, team, invocation->arguments, invocation->lifeline >= 0);
        return;
    }
    Profile *profile = start_profile(heap, invocation);
    Bundle *bundle = share_bundle(participant);
    // mpirun gives its ranks a pseudo-terminal, wherever its own output goes.
    bool sees_terminal = team->rank == 0 && invocation->lifeline >= 0 && isatty(STDOUT_FILENO);
    Job *job = job_create(heap, invocation->arguments, bundle, team_sum(team, sees_terminal));
    if (team->rank == 0)
        job_prepare_outputs(heap, job);
    rank_run(heap, &(RankRequest){team, job, profile, invocation->handover.builder});
}

static void abandon_job(const void *self, const char *message) {
    const Invocation *invocation = self;
    quit_alone(invocation->lifeline, message);
}

// On one host the system tells of every loss.
static Vigil vigil_for(const Invocation *invocation) {
    Membership membership = invocation->membership;
    return (Vigil){membership.spans_hosts ? invocation->arguments->link_timeout : 0,
                   membership.rank, membership.size, abandon_job, invocation};
}

static void run_in_job(Heap *heap, const Invocation *invocation) {
    Context *context = heap->context;
    Participant participant = {heap_child(heap), invocation, {.context = context, .size = 1}};
    bool uses_mpi = invocation->membership.size > 1;
    if (uses_mpi)
        team_join(&participant.team, heap, vigil_for(invocation));
    if (participant.team.rank == 0)
        lifeline_report(invocation->lifeline, REPORT_JOINED, STATUS_OK, "");
    interrupt_catch();
    Status status = team_attempt(&participant.team, participate, &participant);
    heap_free(participant.heap);
    // Before leaving: once one rank has exited with a failure, mpirun kills the others.
    if (status != STATUS_OK && participant.team.rank == 0)
        print_failure(context);
    if (invocation->lifeline >= 0 || participant.team.rank == 0)
        lifeline_report(invocation->lifeline, REPORT_ENDED, status, "");
    if (uses_mpi)
        team_leave(&participant.team);
    if (status != STATUS_OK)
        fail_verbatim(context, status, "");
}

void run_command(Heap *heap, const Invocation *invocation) {
    int asked = invocation->arguments->ranks;
    int size = invocation->membership.size;
    if (size && asked && asked != size)
        fail(heap->context, STATUS_USAGE,
             "-n %d differs from the %d that this job was started with\n"
             "hint: under mpirun or srun, leave -n to them",
             asked, size);
    if (size && invocation->membership.rank == 0 && invocation->lifeline < 0 &&
        !view_is_shared(heap))
        _exit(EXIT_OTHER_VIEW);
    if (size)
        run_in_job(heap, invocation);
    else if (invocation->arguments->command == COMMAND_REPL)
        repl_outside_job(heap, invocation);
    else
        run_outside_job(heap, invocation);
}
