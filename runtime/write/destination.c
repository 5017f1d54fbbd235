// A file is made with no name where the file system allows it, so that not even SIGKILL leaves a
// trace, and otherwise under a hidden name. Either way one rename puts it in place.
#include "runtime/write/destination.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <linux/magic.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

enum { MOST_LINKS = 40, READ_WRITE_FOR_ALL = 0666, PERMISSION_BITS = 0777 };

struct Destination {
    Heap heap;
    const char *shown; // in messages
    int descriptor;    // -1 once closed
    bool is_abandoned;
    const char *folder; // this and the next are NULL if it is written directly
    const char *final_path;
    const char *hidden_path;  // while a file of that name exists
    const char *earlier_path; // likewise, a second name of the file that it replaces
    bool is_new;              // it replaces none
};

static void discard(void *block) {
    Destination *destination = block;
    if (destination->descriptor >= 0)
        close(destination->descriptor);
    if (destination->hidden_path)
        unlink(destination->hidden_path);
    if (destination->earlier_path)
        unlink(destination->earlier_path);
    heap_release(&destination->heap);
}

static const char *hint_for(int error) {
    switch (error) {
    case ENOSPC:
    case EDQUOT:
        return "\nhint: free some space, write elsewhere, or compress by ending the name in .zst";
    case ENOENT: return "\nhint: make its folder first";
    case EACCES:
        return "\nhint: a file is replaced whole, so both it and its folder must be writable";
    case EISDIR: return "\nhint: name a file in that folder";
    default: return "";
    }
}

// A path that cannot be right is the command line's fault.
static Status status_for(int error) {
    switch (error) {
    case ENOENT:
    case ENOTDIR:
    case EISDIR:
    case EACCES:
    case EPERM:
    case EROFS:
    case ELOOP:
    case ENAMETOOLONG: return STATUS_USAGE;
    default: return STATUS_RESOURCES;
    }
}

static _Noreturn void fail_to_write(const Destination *destination, int error) {
    fail(destination->heap.context, status_for(error), "cannot write %s: %s%s", destination->shown,
         strerror(error), hint_for(error));
}

static void require(const Destination *destination, bool has_succeeded) {
    if (!has_succeeded)
        fail_to_write(destination, errno);
}

static const char *folder_of(Heap *heap, const char *path) {
    return dirname(text_copy(heap, text_of(path)));
}

// The path that a chain of symbolic links ends at, which need not exist. NULL if one of them stands
// for an open descriptor, as /dev/stdout does: whoever opened it expects it to stay the same file.
static const char *follow_links(Destination *destination, const char *path) {
    for (int followed = 0; followed < MOST_LINKS; followed++) {
        char target[PATH_MAX];
        ssize_t length = readlink(path, target, sizeof target - 1);
        if (length < 0)
            return path;
        target[length] = '\0';
        const char *folder = folder_of(&destination->heap, path);
        struct statfs system;
        if (statfs(folder, &system) == 0 && system.f_type == PROC_SUPER_MAGIC)
            return NULL;
        path = target[0] == '/' ? text_copy(&destination->heap, text_of(target))
                                : text_format(&destination->heap, "%s/%s", folder, target);
    }
    fail_to_write(destination, ELOOP);
}

static const char *descriptor_path(Destination *destination) {
    return text_format(&destination->heap, "/proc/self/fd/%d", destination->descriptor);
}

// Gives the open file a name, or if there is none, makes one with it.
static bool take_name(Destination *destination, const char *path) {
    if (destination->descriptor >= 0)
        return linkat(AT_FDCWD, descriptor_path(destination), AT_FDCWD, path, AT_SYMLINK_FOLLOW) ==
               0;
    destination->descriptor =
        open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, READ_WRITE_FOR_ALL);
    return destination->descriptor >= 0;
}

static void take_hidden_name(Destination *destination) {
    for (unsigned serial = 0; !destination->hidden_path; serial++) {
        char *path = text_format(&destination->heap, "%s/.gdl-%ld-%u.tmp", destination->folder,
                                 (long)getpid(), serial);
        if (take_name(destination, path))
            destination->hidden_path = path;
        else
            require(destination, errno == EEXIST);
    }
}

static void close_checked(Destination *destination) {
    int descriptor = destination->descriptor;
    destination->descriptor = -1;
    if (descriptor >= 0)
        require(destination, close(descriptor) == 0 || errno == EINTR);
}

static void create_unseen(Destination *destination) {
    destination->descriptor =
        open(destination->folder, O_TMPFILE | O_WRONLY | O_CLOEXEC, READ_WRITE_FOR_ALL);
    if (destination->descriptor >= 0 && access(descriptor_path(destination), F_OK) == 0)
        return;
    close_checked(destination);
    take_hidden_name(destination);
}

// Only root may give a file away, and some file systems have no modes; neither is worth failing
// for. A group that cannot be kept loses its rights, lest they pass to another.
static void inherit(int descriptor, const struct stat *earlier) {
    bool has_group = fchown(descriptor, earlier->st_uid, earlier->st_gid) == 0 ||
                     fchown(descriptor, (uid_t)-1, earlier->st_gid) == 0;
    fchmod(descriptor, earlier->st_mode & PERMISSION_BITS & ~(mode_t)(has_group ? 0 : S_IRWXG));
}

static void open_replacement(Destination *destination, const char *path,
                             const struct stat *earlier) {
    Heap *heap = &destination->heap;
    const char *slash = strrchr(path, '/');
    const char *name = slash ? slash + 1 : path;
    if (!*name)
        fail_to_write(destination, EISDIR);
    char folder[PATH_MAX];
    require(destination, realpath(folder_of(heap, path), folder) != NULL);
    require(destination, !earlier || access(path, W_OK) == 0);
    destination->folder = text_copy(heap, text_of(folder));
    destination->final_path = text_format(heap, "%s/%s", folder, name);
    create_unseen(destination);
    if (earlier)
        inherit(destination->descriptor, earlier);
}

static void open_path(Destination *destination, const char *path) {
    struct stat earlier;
    bool exists = stat(path, &earlier) == 0;
    require(destination, exists || errno == ENOENT);
    const char *end = exists && !S_ISREG(earlier.st_mode) ? NULL : follow_links(destination, path);
    if (end)
        open_replacement(destination, end, exists ? &earlier : NULL);
    else
        destination->descriptor = open(path, O_WRONLY | O_APPEND | O_NOCTTY | O_CLOEXEC);
}

Destination *destination_open(Heap *heap, const char *path) {
    Destination *destination = heap_defer(heap, sizeof *destination, discard);
    *destination = (Destination){
        .heap = {.context = heap->context}, .shown = "standard output", .descriptor = -1};
    if (path) {
        Buffer shown = {.heap = &destination->heap};
        buffer_append_harmless(&shown, text_of(path));
        destination->shown = text_format(&destination->heap, "\"%s\"", buffer_string(&shown));
        open_path(destination, path);
    } else {
        fflush(stdout);
        destination->descriptor = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0);
    }
    require(destination, destination->descriptor >= 0);
    return destination;
}

bool destination_collides(const Destination *one, const Destination *other) {
    return one->final_path && other->final_path && strcmp(one->final_path, other->final_path) == 0;
}

void destination_write(Destination *destination, Text bytes) {
    while (bytes.length && !destination->is_abandoned) {
        ssize_t written = write(destination->descriptor, bytes.bytes, bytes.length);
        if (written >= 0)
            bytes = (Text){bytes.bytes + written, bytes.length - (size_t)written};
        else if (errno == EPIPE)
            destination->is_abandoned = true;
        else if (errno == EAGAIN) // another process has made a shared pipe non-blocking
            poll(&(struct pollfd){.fd = destination->descriptor, .events = POLLOUT}, 1, -1);
        else
            require(destination, errno == EINTR);
    }
}

bool destination_is_abandoned(const Destination *destination) {
    return destination->is_abandoned;
}

// A file with no name lasts only while it is open.
void destination_finish(Destination *destination) {
    if (!destination->final_path || destination->hidden_path)
        close_checked(destination);
}

static void stage(Destination *destination) {
    if (destination->final_path)
        take_hidden_name(destination);
    close_checked(destination);
}

// Where the file system has no links, the replacement cannot be taken back.
static void keep_earlier(Destination *destination) {
    if (!destination->final_path)
        return;
    const char *path = text_format(&destination->heap, "%s.old", destination->hidden_path);
    if (link(destination->final_path, path) == 0)
        destination->earlier_path = path;
    else
        destination->is_new = errno == ENOENT;
}

static void take_back(const Destination *destination) {
    if (destination->earlier_path)
        rename(destination->earlier_path, destination->final_path);
    else if (destination->is_new)
        unlink(destination->final_path);
}

void destinations_publish(Destination *const *destinations, int count) {
    for (int i = 0; i < count; i++)
        stage(destinations[i]);
    for (int i = 0; i + 1 < count; i++)
        keep_earlier(destinations[i]);
    for (int i = 0; i < count; i++) {
        Destination *destination = destinations[i];
        if (destination->final_path &&
            rename(destination->hidden_path, destination->final_path) != 0) {
            int error = errno;
            while (i > 0)
                take_back(destinations[--i]);
            fail_to_write(destination, error);
        }
        destination->hidden_path = NULL;
    }
}
