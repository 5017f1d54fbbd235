#include "cli/launch/mpirun.h"

#include "cli/files.h"
#include "cli/launch/membership.h"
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
    // Containers forbid one process to read another's memory.
    {"OMPI_MCA_btl_vader_single_copy_mechanism", "none"},
};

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

static const Default on_many_hosts[] = {
    // Here mpirun shares standard error, and would add a banner to a rank's message.
    {"OMPI_MCA_orte_execute_quiet", "1"},
};

static bool file_sets(Heap *heap, const char *path, const char *parameter) {
    size_t length = strlen(parameter);
    char *rest = (char *)file_read(heap, path).bytes;
    for (const char *line; (line = strsep(&rest, "\n"));) {
        line += strspn(line, " \t");
        if (strncmp(line, parameter, length) == 0 && strspn(line + length, " \t=") > 0)
            return true;
    }
    return false;
}

// The environment outranks the user's file, so a default must look there first.
static bool user_sets(Heap *heap, const char *name) {
    if (getenv(name))
        return true;
    const char *path = text_format(heap, "%s/.openmpi/mca-params.conf", getenv("HOME") ?: "");
    return strncmp(name, mca_prefix, strlen(mca_prefix)) == 0 &&
           file_sets(heap, path, name + strlen(mca_prefix));
}

static void set_defaults(Heap *heap, const Default *defaults, int count) {
    for (int i = 0; i < count; i++)
        if (!user_sets(heap, defaults[i].name))
            setenv(defaults[i].name, defaults[i].value, 1);
}

// Concurrent jobs race to create and remove the session folder that they would share.
static void set_private_folder(Heap *heap) {
    const char *const parents[] = {"/dev/shm", getenv("TMPDIR"), "/tmp"};
    const char *folder = folder_temporary(heap, parents, COUNT_OF(parents));
    if (!folder)
        fail(heap->context, STATUS_RESOURCES,
             "the ranks need a temporary folder, and /dev/shm and /tmp take none\n"
             "hint: set TMPDIR, or run with -n 1");
    const Default defaults[] = {{"OMPI_MCA_btl_vader_backing_directory", folder},
                                {"OMPI_MCA_orte_top_session_dir", folder}};
    set_defaults(heap, defaults, user_sets(heap, "OMPI_MCA_orte_tmpdir_base") ? 1 : 2);
}

bool mpirun_is_local(Heap *heap, const Arguments *arguments) {
    return !arguments->hostfile && membership_granted_hosts() <= 1 &&
           !user_sets(heap, "OMPI_MCA_orte_default_hostfile");
}

// Debian's `mpirun` may be another MPI's.
static const char *find_mpirun(Heap *heap) {
    const char *path = path_of_command(heap, "mpirun");
    const char *ours = path ? text_format(heap, "%s.openmpi", path) : GDL_MPIRUN;
    if (!path_of_command(heap, ours) && !path)
        fail(heap->context, STATUS_RESOURCES,
             "several ranks need mpirun, which is not on the PATH\n"
             "hint: install Open MPI (Debian's openmpi-bin), or run with -n 1");
    return path_of_command(heap, ours) ?: path;
}

static Names command_for(Heap *heap, const Arguments *arguments, int ranks) {
    Names command = {0};
    PUSH(heap, command, find_mpirun(heap));
    if (ranks) {
        PUSH(heap, command, "-n");
        PUSH(heap, command, text_format(heap, "%d", ranks));
    }
    if (arguments->hostfile) {
        PUSH(heap, command, "--hostfile");
        PUSH(heap, command, arguments->hostfile);
    }
    PUSH(heap, command, path_of_executable(heap));
    FOR_EACH(word, arguments->line)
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

pid_t mpirun_start(Heap *heap, const Arguments *arguments, int ranks, Streams streams) {
    Names command = command_for(heap, arguments, ranks);
    set_defaults(heap, everywhere, COUNT_OF(everywhere));
    if (mpirun_is_local(heap, arguments)) {
        set_defaults(heap, on_one_host, COUNT_OF(on_one_host));
        set_private_folder(heap);
    } else {
        set_defaults(heap, on_many_hosts, COUNT_OF(on_many_hosts));
    }
    pid_t parent = getpid();
    pid_t child = fork();
    if (child == 0)
        become(command, streams, parent);
    if (child < 0)
        fail(heap->context, STATUS_RESOURCES, "cannot start mpirun: %s", strerror(errno));
    return child;
}
