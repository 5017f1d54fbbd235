#include "cli/system/scratch.h"

#include "cli/system/files.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/utsname.h>
#include <unistd.h>

typedef struct {
    char path[PATH_MAX];
    int lock; // -1 while there is no folder
} Scratch;

static void remove_scratch(void *block) {
    const Scratch *scratch = block;
    if (scratch->lock < 0)
        return;
    folder_remove(scratch->path);
    close(scratch->lock);
}

static int open_folder(const char *path) {
    return open(path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
}

static void remove_litter(Heap *heap, const char *parent, const char *stem) {
    Names paths = folder_paths(heap, parent);
    FOR_EACH(path, paths) {
        if (strncmp(*path, stem, strlen(stem)) != 0)
            continue;
        int folder = descriptor_keep(heap, open_folder(*path));
        struct stat status;
        if (folder >= 0 && fstat(folder, &status) == 0 && status.st_uid == geteuid() &&
            flock(folder, LOCK_EX | LOCK_NB) == 0)
            folder_remove(*path);
    }
}

// Until it is locked, another process may take the new folder for litter.
static bool make_locked(Scratch *scratch, const char *stem) {
    for (;;) {
        snprintf(scratch->path, sizeof scratch->path, "%sXXXXXX", stem);
        if (!mkdtemp(scratch->path))
            return false;
        int folder = open_folder(scratch->path);
        if (folder < 0 && errno == ENOENT)
            continue;
        if (folder < 0) {
            rmdir(scratch->path);
            return false;
        }
        flock(folder, LOCK_EX);
        if (access(scratch->path, F_OK) == 0) {
            scratch->lock = folder;
            return true;
        }
        close(folder);
    }
}

// The host is in the name, because hosts that share a folder may not see each other's locks.
const char *scratch_create(Heap *heap, const char *const *parents, int count) {
    struct utsname system = {0};
    uname(&system);
    Scratch *scratch = heap_defer(heap, sizeof *scratch, remove_scratch);
    scratch->lock = -1;
    for (int i = 0; i < count && scratch->lock < 0; i++) {
        if (!parents[i] || !*parents[i])
            continue;
        Heap *work = heap_child(heap);
        const char *stem = text_format(work, "%s/gdl-scratch-%s-", parents[i], system.nodename);
        if (make_locked(scratch, stem))
            remove_litter(work, parents[i], stem);
        heap_free(work);
    }
    return scratch->lock < 0 ? NULL : scratch->path;
}
