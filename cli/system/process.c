#include "cli/system/process.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <sys/prctl.h>
#include <sys/uio.h>
#include <sys/wait.h>
#include <unistd.h>

static void redirect(posix_spawn_file_actions_t *actions, int from, int to) {
    if (from < 0)
        posix_spawn_file_actions_addopen(actions, to, "/dev/null", O_RDWR, 0);
    else
        posix_spawn_file_actions_adddup2(actions, from, to);
}

pid_t process_start(Heap *heap, const char *path, Names command, Streams streams) {
    char **words = NEW_ARRAY(heap, char *, command.count + 1);
    for (int i = 0; i < command.count; i++)
        words[i] = (char *)command.items[i];
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    redirect(&actions, streams.input, STDIN_FILENO);
    redirect(&actions, streams.output, STDOUT_FILENO);
    redirect(&actions, streams.errors, STDERR_FILENO);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
    pid_t child = 0;
    int error = posix_spawn(&child, path, &actions, &attributes, words, environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    errno = error;
    return error ? -1 : child;
}

void process_end(pid_t child) {
    kill(-child, SIGTERM);
    waitpid(child, NULL, 0);
}

// A child asks, since the refusal may be a kill. It reads a child of its own, as Yama allows.
bool process_may_read_another(void) {
    pid_t reader = fork();
    if (reader == 0) {
        pid_t other = fork();
        if (other == 0) {
            prctl(PR_SET_PDEATHSIG, SIGKILL);
            sleep(1);
            _exit(0);
        }
        char byte = 0;
        struct iovec place = {&byte, 1};
        bool has_read = other > 0 && process_vm_readv(other, &place, 1, &place, 1, 0) == 1;
        if (other > 0 && kill(other, SIGKILL) == 0)
            waitpid(other, NULL, 0);
        _exit(!has_read);
    }
    int status = 1;
    return reader > 0 && waitpid(reader, &status, 0) == reader && status == 0;
}
