#include "cli/launch/mpirun.h"

#include "cli/launch/membership.h"
#include "cli/system/files.h"
#include "cli/system/process.h"
#include "cli/system/scratch.h"
#include "config.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <unistd.h>

typedef struct {
    const char *name;
    const char *value;
} Default;

static const char mca_prefix[] = "OMPI_MCA_";

static const Default everywhere[] = {
    {"OMPI_ALLOW_RUN_AS_ROOT", "1"},
    {"OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"},
    {"OMPI_MCA_rmaps_base_oversubscribe", "1"},
    // Concurrent jobs would be pinned to the same cores, and waiting ranks would starve the rest.
    {"OMPI_MCA_hwloc_base_binding_policy", "none"},
    {"OMPI_MCA_mpi_yield_when_idle", "1"},
};

// Long messages within a host then pass through shared buffers: a copy more, and more memory.
static const Default without_single_copy = {"OMPI_MCA_btl_vader_single_copy_mechanism", "none"};

static const Default on_one_host[] = {
    // No ssh, and no search for networks.
    {"OMPI_MCA_plm", "isolated"},
    {"OMPI_MCA_pml", "ob1"},
    {"OMPI_MCA_btl", "self,vader"},
    // Most of a launch goes to listing PCI devices and displays, and to building PMIx's shared
    // store.
    {"HWLOC_COMPONENTS", "-linuxio,-x86"},
    {"HWLOC_PLUGINS_PATH", "/nonexistent"},
    {"PMIX_MCA_gds", "hash"},
};

static const char *value_in_file(Heap *heap, const char *path, const char *parameter) {
    char *rest = (char *)file_read(heap, path).bytes;
    for (char *line; (line = strsep(&rest, "\n"));) {
        line += strspn(line, " \t");
        if (strcmp(strsep(&line, " \t="), parameter) == 0 && line)
            return line + strspn(line, " \t=");
    }
    return NULL;
}

// The environment outranks the user's file, so a default must look there first.
static const char *users_value(Heap *heap, const char *name) {
    if (getenv(name) || strncmp(name, mca_prefix, strlen(mca_prefix)) != 0)
        return getenv(name);
    const char *path = text_format(heap, "%s/.openmpi/mca-params.conf", getenv("HOME") ?: "");
    return value_in_file(heap, path, name + strlen(mca_prefix));
}

static void set_defaults(Heap *heap, const Default *defaults, int count) {
    for (int i = 0; i < count; i++)
        if (!users_value(heap, defaults[i].name))
            variable_set(heap, defaults[i].name, defaults[i].value);
}

static const char *private_folder(Heap *heap, const char *preferred) {
    const char *const parents[] = {preferred, "/dev/shm", getenv("TMPDIR"), "/tmp"};
    const char *folder = scratch_create(heap, parents, COUNT_OF(parents));
    if (!folder)
        fail(heap->context, STATUS_RESOURCES,
             "the ranks need a temporary folder, and /dev/shm and /tmp take none\n"
             "hint: set TMPDIR, or run with -n 1");
    return folder;
}

// Concurrent jobs would race to create and remove a shared session folder. Each gets one inside
// its private folder, for mpirun would replace the private folder itself, and so shed its lock.
static void set_private_folders(Heap *heap) {
    const char *in_memory = private_folder(heap, NULL);
    const char *base = users_value(heap, "OMPI_MCA_orte_tmpdir_base");
    const Default defaults[] = {
        {"OMPI_MCA_btl_vader_backing_directory", in_memory},
        {"OMPI_MCA_orte_top_session_dir",
         text_format(heap, "%s/session", base ? private_folder(heap, base) : in_memory)}};
    set_defaults(heap, defaults, COUNT_OF(defaults));
}

// mpirun and its daemons find a cut between them only through TCP's probes. These end just after
// the ranks' own timeout, which has more to tell.
static void set_timeouts(Heap *heap, const Arguments *arguments) {
    enum { MOST_PROBES = 100 }; // Linux allows 127
    int interval = (arguments->link_timeout + MOST_PROBES - 1) / MOST_PROBES;
    const char *seconds = text_format(heap, "%d", interval);
    const Default defaults[] = {
        {"OMPI_MCA_oob_tcp_keepalive_time", seconds},
        {"OMPI_MCA_oob_tcp_keepalive_intvl", seconds},
        {"OMPI_MCA_oob_tcp_keepalive_probes",
         text_format(heap, "%d", interval ? (arguments->link_timeout - 1) / interval + 2 : 0)}};
    set_defaults(heap, defaults, COUNT_OF(defaults));
}

// Returns a folder for this host's files. mpirun's go there too, since it may have to be killed;
// but Slurm would hand TMPDIR to the other hosts.
static const char *set_up_many_hosts(Heap *heap, const Arguments *arguments) {
    set_timeouts(heap, arguments);
    const char *folder = private_folder(heap, getenv("TMPDIR") ?: "/tmp");
    if (membership_granted_hosts() == 0)
        variable_set(heap, "TMPDIR", folder);
    return folder;
}

static const char *hostfile_with_here(Heap *heap, const char *hostfile, const char *folder) {
    const char *path = text_format(heap, "%s/hosts", folder);
    const char *listed = file_read(heap, hostfile).bytes;
    file_write(heap, path, text_of(text_format(heap, "localhost slots=1\n%s", listed ?: "")));
    return path;
}

bool mpirun_is_local(Heap *heap, const Arguments *arguments) {
    return !arguments->hostfile && membership_granted_hosts() <= 1 &&
           !users_value(heap, "OMPI_MCA_orte_default_hostfile");
}

// The one on the PATH may belong to another MPI.
static const char *find_mpirun(Heap *heap) {
    const char *path = path_of_command(heap, GDL_MPIRUN) ?: path_of_command(heap, "mpirun");
    if (!path)
        fail(heap->context, STATUS_RESOURCES,
             "several ranks need mpirun, which is not on the PATH\n"
             "hint: install Open MPI (Debian's openmpi-bin), or run with -n 1");
    return path;
}

static Names command_for(Heap *heap, Names line, int ranks, const char *hostfile) {
    Names command = {0};
    PUSH(heap, command, find_mpirun(heap));
    if (ranks) {
        PUSH(heap, command, "-n");
        PUSH(heap, command, text_format(heap, "%d", ranks));
    }
    if (hostfile) {
        PUSH(heap, command, "--hostfile");
        PUSH(heap, command, hostfile);
    }
    PUSH(heap, command, path_of_executable(heap));
    FOR_EACH(word, line)
        PUSH(heap, command, *word);
    PUSH(heap, command, NULL);
    return command;
}

static _Noreturn void become(Names command, Streams streams, pid_t parent) {
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    signal(SIGTERM, SIG_DFL);
    setsid();
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    if (getppid() == parent && dup2(streams.input, STDIN_FILENO) >= 0 &&
        dup2(streams.output, STDOUT_FILENO) >= 0 && dup2(streams.errors, STDERR_FILENO) >= 0)
        execv(command.items[0], (char **)command.items);
    _exit(EXIT_FAILURE);
}

pid_t mpirun_start(Heap *heap, const Arguments *arguments, MpirunRequest request) {
    const char *hostfile = arguments->hostfile;
    set_defaults(heap, everywhere, COUNT_OF(everywhere));
    if (!mpirun_is_local(heap, arguments) || !process_may_read_another())
        set_defaults(heap, &without_single_copy, 1);
    if (mpirun_is_local(heap, arguments)) {
        set_defaults(heap, on_one_host, COUNT_OF(on_one_host));
        set_private_folders(heap);
    } else {
        const char *folder = set_up_many_hosts(heap, arguments);
        if (request.adds_here)
            hostfile = hostfile_with_here(heap, hostfile, folder);
    }
    Names command = command_for(heap, arguments->line, request.ranks, hostfile);
    pid_t parent = getpid();
    pid_t child = fork();
    if (child == 0)
        become(command, request.streams, parent);
    if (child < 0)
        fail(heap->context, STATUS_RESOURCES, "cannot start mpirun: %s", strerror(errno));
    return child;
}
