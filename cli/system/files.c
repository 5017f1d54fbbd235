#include "cli/system/files.h"

#include "runtime/write/destination.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

enum { OPEN_FOLDERS = 16 };

bool descriptor_write(int descriptor, Text bytes) {
    for (size_t done = 0; done < bytes.length;) {
        ssize_t put = write(descriptor, bytes.bytes + done, bytes.length - done);
        if (put < 0)
            return false;
        done += (size_t)put;
    }
    return true;
}

int descriptor_holding(Heap *heap, Text bytes) {
    int file = descriptor_keep(heap, memfd_create("gdl", MFD_CLOEXEC));
    return file >= 0 && descriptor_write(file, bytes) && lseek(file, 0, SEEK_SET) == 0 ? file : -1;
}

Ints descriptors_inherited(Heap *heap) {
    Ints inherited = {0};
    Names paths = folder_paths(heap, "/proc/self/fd");
    FOR_EACH(path, paths) {
        int descriptor = (int)strtol(path_name(*path), NULL, 10);
        if (fcntl(descriptor, F_GETFD) == 0)
            PUSH(heap, inherited, descriptor);
    }
    return inherited;
}

Text file_read(Heap *heap, const char *path) {
    Heap *scratch = heap_child(heap);
    int file = descriptor_keep(scratch, open(path, O_RDONLY | O_CLOEXEC));
    Buffer contents = {.heap = heap};
    bool whole = file >= 0 && descriptor_read(file, &contents, SIZE_MAX);
    heap_free(scratch);
    return whole ? (Text){buffer_string(&contents), contents.length} : (Text){0};
}

void file_write(Heap *heap, const char *path, Text bytes) {
    Destination *destination = destination_open(heap, path);
    destination_write(destination, bytes);
    destinations_publish(&destination, 1);
    heap_free(destination);
}

Names folder_paths(Heap *heap, const char *folder) {
    Names entries;
    folder_list(heap, folder, &entries);
    FOR_EACH(entry, entries)
        *entry = text_format(heap, "%s/%s", folder, *entry);
    return entries;
}

Names folder_create(Heap *heap, const char *folder, mode_t mode) {
    Names made = {0};
    for (size_t end = 1, length = strlen(folder); end <= length; end++) {
        if (end < length && folder[end] != '/')
            continue;
        const char *prefix = text_copy(heap, (Text){folder, end});
        if (mkdir(prefix, mode) == 0)
            PUSH(heap, made, prefix);
        else if (errno != EEXIST && errno != EISDIR)
            break;
    }
    return made;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk) {
    (void)status, (void)kind, (void)walk;
    remove(path);
    return 0;
}

void folder_remove(const char *folder) {
    nftw(folder, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS);
}

void variable_set(Heap *heap, const char *name, const char *value) {
    if (setenv(name, value, 1) != 0)
        heap_fail(heap->context);
}

bool path_is_folder(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

bool path_ends_with(const char *path, const char *ending) {
    size_t length = strlen(path);
    return length >= strlen(ending) && strcasecmp(path + length - strlen(ending), ending) == 0;
}

const char *path_folder(Heap *heap, const char *path) {
    return dirname(text_copy(heap, text_of(path)));
}

const char *path_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

const char *path_of_executable(Heap *heap) {
    char *path = heap_alloc(heap, PATH_MAX, 1);
    if (readlink("/proc/self/exe", path, PATH_MAX - 1) < 0)
        fail(heap->context, STATUS_RESOURCES, "cannot read /proc/self/exe: %s\nhint: mount /proc",
             strerror(errno));
    return path;
}

static bool is_runnable(const char *path) {
    return access(path, X_OK) == 0 && !path_is_folder(path);
}

const char *path_of_command(Heap *heap, const char *command) {
    if (strchr(command, '/'))
        return is_runnable(command) ? command : NULL;
    const char *search = getenv("PATH");
    char *rest = text_copy(heap, text_of(search ? search : "/usr/bin:/bin"));
    for (const char *folder; (folder = strsep(&rest, ":"));) {
        const char *path = text_format(heap, "%s/%s", *folder ? folder : ".", command);
        if (is_runnable(path))
            return path;
    }
    return NULL;
}
