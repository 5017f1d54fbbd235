#include "runtime/checkpoint/depot.h"

#include "base/files.h"
#include "base/number.h"
#include "runtime/values/xxh3.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

// The ranks of a killed run take a moment to go.
enum { LOCK_TRIES = 100, LOCK_PAUSE_MICROSECONDS = 50000, READ_BYTES = 1 << 16 };

static const char prefix[] = "gdl-checkpoint-";
static const char manifest_name[] = "manifest";

// Checkpoints are numbered from 1; 0 is none.
struct Depot {
    Heap *heap;
    const char *folder;
    int64_t current;
    int64_t previous; // kept beside it by this run
    int64_t greatest;
    char unfinished[]; // the path of the one that is being written
};

struct DepotFile {
    int descriptor;
    Heap *heap;
    const char *path;
    SavedFile saved;
    XXH3_state_t *hash;
};

typedef VECTOR(int64_t) Numbers;

static _Noreturn void fail_on(Heap *heap, const char *action, const char *path) {
    const char *reason = strerror(errno);
    fail(heap->context, STATUS_RESOURCES, "cannot %s the checkpoint \"%s\": %s", action,
         text_harmless(heap, text_of(path)), reason);
}

static const char *path_in(Heap *heap, const char *folder, const char *name) {
    return text_format(heap, "%s/%s", folder, name);
}

static const char *path_of(Heap *heap, const char *folder, int64_t number) {
    return text_format(heap, "%s/%s%" PRId64, folder, prefix, number);
}

static void close_file(void *block) {
    DepotFile *file = block;
    if (file->descriptor >= 0)
        close(file->descriptor);
    XXH3_freeState(file->hash);
}

// The descriptor is negative if it could not be opened.
static DepotFile *open_file(Heap *heap, const char *path, int flags) {
    DepotFile *file = heap_defer(heap, sizeof *file, close_file);
    *file = (DepotFile){.descriptor = -1, .heap = heap, .path = path, .hash = XXH3_createState()};
    if (!file->hash)
        fail_on(heap, "open", path);
    XXH3_64bits_reset(file->hash);
    file->descriptor = open(path, flags | O_CLOEXEC | O_NONBLOCK, 0666); // it may be a FIFO
    return file;
}

static Names list_folder(Heap *heap, const char *folder) {
    Names names;
    errno = folder_list(heap, folder, &names);
    if (errno && errno != ENOENT && errno != ENOTDIR)
        fail_on(heap, "list", folder);
    return names;
}

static int compare_numbers(const void *left, const void *right) {
    return (*(const int64_t *)left > *(const int64_t *)right) -
           (*(const int64_t *)left < *(const int64_t *)right);
}

// Oldest first.
static Numbers list_checkpoints(Heap *heap, const char *folder) {
    Names names = list_folder(heap, folder);
    Numbers numbers = {0};
    FOR_EACH(name, names) {
        int64_t number = 0;
        if (strncmp(*name, prefix, strlen(prefix)) == 0 &&
            number_is_plain_int(text_of(*name + strlen(prefix)), &number) && number > 0 &&
            number < INT64_MAX / 2)
            PUSH(heap, numbers, number);
    }
    if (numbers.count)
        qsort(numbers.items, (size_t)numbers.count, sizeof *numbers.items, compare_numbers);
    return numbers;
}

static bool is_own_name(const char *name) {
    static const char *const patterns[] = {
        ".", "..", manifest_name, "nodes", "finished-[0-9]*", "state-[0-9]*", "pending-[0-9]*"};
    for (int i = 0; i < COUNT_OF(patterns); i++)
        if (fnmatch(patterns[i], name, 0) == 0)
            return true;
    return false;
}

// Returns whether a checkpoint's folder holds files of the user's. It follows no link and cannot
// fail.
static bool sweep(const char *path, bool removes_own) {
    int descriptor = open(path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    DIR *listing = descriptor < 0 ? NULL : fdopendir(descriptor);
    bool has_foreign = false;
    for (struct dirent *entry; listing && (entry = readdir(listing));) {
        has_foreign |= !is_own_name(entry->d_name);
        if (removes_own && is_own_name(entry->d_name))
            unlinkat(descriptor, entry->d_name, 0);
    }
    if (listing)
        closedir(listing);
    else if (descriptor >= 0)
        close(descriptor);
    return has_foreign;
}

static void remove_folder(const char *path) {
    sweep(path, true);
    remove(path);
}

// It goes out of sight first, so that a kill cannot leave half of one.
static void remove_checkpoint(const Depot *depot, const char *path) {
    bool is_hidden = !sweep(path, false) && rename(path, depot->unfinished) == 0;
    remove_folder(is_hidden ? depot->unfinished : path);
}

static void remove_stale(const Depot *depot) {
    Heap *heap = heap_child(depot->heap);
    remove_folder(depot->unfinished);
    Numbers numbers = list_checkpoints(heap, depot->folder);
    FOR_EACH(number, numbers)
        if (*number != depot->current && *number != depot->previous)
            remove_checkpoint(depot, path_of(heap, depot->folder, *number));
    heap_free(heap);
}

// A file system that cannot lock is used all the same.
static void lock_folder(Heap *heap, const char *folder) {
    int descriptor = open_file(heap, folder, O_RDONLY | O_DIRECTORY)->descriptor;
    if (descriptor < 0 || access(folder, W_OK | X_OK) != 0)
        fail_on(heap, "use the folder for", folder);
    for (int tries = 1; flock(descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
         tries++) {
        if (tries == LOCK_TRIES)
            fail(heap->context, STATUS_USAGE,
                 "another run is saving its checkpoints in \"%s\"\nhint: give each run a folder of "
                 "its own",
                 text_harmless(heap, text_of(folder)));
        usleep(LOCK_PAUSE_MICROSECONDS);
    }
}

static void close_depot(void *depot) {
    remove_folder(((Depot *)depot)->unfinished);
}

Depot *depot_open(Heap *heap, const char *folder) {
    lock_folder(heap, folder);
    const char *unfinished = text_format(heap, "%s/%sunfinished", folder, prefix);
    size_t size = strlen(unfinished) + 1;
    Depot *depot = heap_defer(heap, sizeof *depot + size, close_depot);
    *depot = (Depot){.heap = heap, .folder = folder};
    memcpy(depot->unfinished, unfinished, size);
    return depot;
}

// Returns how many bytes there were, up to `length`.
static size_t read_bytes(DepotFile *file, char *bytes, size_t length) {
    size_t done = 0;
    for (ssize_t got = 1; done < length && got != 0;) {
        got = read(file->descriptor, bytes + done, length - done);
        if (got < 0 && errno == EIO)
            break; // a bad disk is damage like any other
        if (got < 0 && errno != EINTR)
            fail_on(file->heap, "read", file->path);
        done += got > 0 ? (size_t)got : 0;
    }
    return done;
}

// Hashes the whole file, and keeps its bytes in `contents` unless that is NULL.
static SavedFile scan_file(Heap *heap, const char *path, Buffer *contents) {
    DepotFile *file = open_file(heap, path, O_RDONLY);
    if (file->descriptor < 0 && errno != ENOENT && errno != ENOTDIR)
        fail_on(heap, "read", path);
    SavedFile found = {0};
    char bytes[READ_BYTES];
    for (size_t got; file->descriptor >= 0 && (got = read_bytes(file, bytes, sizeof bytes));) {
        XXH3_64bits_update(file->hash, bytes, got);
        found.bytes += got;
        if (contents)
            buffer_append(contents, bytes, got);
    }
    found.checksum = file->descriptor >= 0 ? XXH3_64bits_digest(file->hash) : 0;
    heap_free(file);
    return found;
}

static Text read_manifest(Heap *heap, const char *checkpoint) {
    Buffer text = {.heap = heap};
    scan_file(heap, path_in(heap, checkpoint, manifest_name), &text);
    return (Text){text.bytes, text.length};
}

static bool is_whole(Heap *heap, const char *checkpoint, const SavedFile *file) {
    SavedFile found = scan_file(heap, path_in(heap, checkpoint, file->name), NULL);
    return found.bytes == file->bytes && found.checksum == file->checksum;
}

// The name of its first damaged file, or NULL.
static const char *find_damage(Heap *heap, const char *checkpoint, Text text) {
    Manifest manifest;
    ManifestVerdict verdict = manifest_parse(heap, text, &manifest);
    if (verdict == MANIFEST_TOO_NEW)
        fail(heap->context, STATUS_USAGE,
             "the checkpoint \"%s\" was saved by a later release of gdl\nhint: resume with that "
             "release, or name another folder",
             text_harmless(heap, text_of(checkpoint)));
    if (verdict == MANIFEST_DAMAGED)
        return manifest_name;
    FOR_EACH(table, manifest.tables)
        if (!is_whole(heap, checkpoint, &table->file))
            return table->file.name;
    return is_whole(heap, checkpoint, &manifest.nodes) ? NULL : manifest.nodes.name;
}

Text depot_choose(Depot *depot) {
    Heap *heap = depot->heap;
    Numbers numbers = list_checkpoints(heap, depot->folder);
    depot->greatest = numbers.count ? numbers.items[numbers.count - 1] : 0;
    for (int i = numbers.count - 1; i >= 0; i--) {
        const char *checkpoint = path_of(heap, depot->folder, numbers.items[i]);
        Text manifest = read_manifest(heap, checkpoint);
        const char *damaged = find_damage(heap, checkpoint, manifest);
        if (!damaged) {
            depot->current = numbers.items[i];
            return manifest;
        }
        fprintf(stderr, "gdl: warning: \"%s\" is damaged; %s\n",
                text_harmless(heap, text_of(path_in(heap, checkpoint, damaged))),
                i > 0 ? "trying the checkpoint before it" : "starting again from the inputs");
    }
    return (Text){0};
}

const char *depot_current(const Depot *depot) {
    return path_of(depot->heap, depot->folder, depot->current);
}

const Manifest *depot_peek(Heap *heap, const char *folder) {
    Numbers numbers = list_checkpoints(heap, folder);
    Manifest *manifest = NEW(heap, Manifest);
    for (int i = numbers.count - 1; i >= 0; i--)
        if (manifest_parse(heap, read_manifest(heap, path_of(heap, folder, numbers.items[i])),
                           manifest) == MANIFEST_GOOD)
            return manifest;
    return NULL;
}

DepotFile *depot_read(Depot *depot, Heap *heap, const char *name) {
    const char *checkpoint = path_of(heap, depot->folder, depot->current);
    DepotFile *file = open_file(heap, path_in(heap, checkpoint, name), O_RDONLY);
    if (file->descriptor < 0)
        fail_on(heap, "read", file->path);
    return file;
}

bool depot_take(DepotFile *file, void *bytes, size_t length) {
    return read_bytes(file, bytes, length) == length;
}

void depot_begin(Depot *depot) {
    remove_folder(depot->unfinished);
    if (mkdir(depot->unfinished, 0777) != 0)
        fail_on(depot->heap, "create", depot->unfinished);
}

DepotFile *depot_create(Depot *depot, Heap *heap, const char *name) {
    const char *path = path_in(heap, depot->unfinished, name);
    DepotFile *file = open_file(heap, path, O_WRONLY | O_CREAT | O_EXCL);
    if (file->descriptor < 0)
        fail_on(heap, "create", path);
    file->saved.name = name;
    return file;
}

void depot_append(DepotFile *file, Text bytes) {
    XXH3_64bits_update(file->hash, bytes.bytes, bytes.length);
    file->saved.bytes += bytes.length;
    for (size_t done = 0; done < bytes.length;) {
        ssize_t wrote = write(file->descriptor, bytes.bytes + done, bytes.length - done);
        if (wrote < 0 && errno != EINTR)
            fail_on(file->heap, "write", file->path);
        done += wrote > 0 ? (size_t)wrote : 0;
    }
}

static void sync_file(const DepotFile *file) {
    if (file->descriptor < 0 || (fsync(file->descriptor) != 0 && errno != EINVAL))
        fail_on(file->heap, "write", file->path);
}

SavedFile depot_close(DepotFile *file) {
    sync_file(file);
    SavedFile saved = file->saved;
    saved.checksum = XXH3_64bits_digest(file->hash);
    heap_free(file);
    return saved;
}

bool depot_reuse(Depot *depot, const char *name) {
    Heap *heap = heap_child(depot->heap);
    const char *from = path_in(heap, path_of(heap, depot->folder, depot->previous), name);
    bool is_linked = link(from, path_in(heap, depot->unfinished, name)) == 0;
    heap_free(heap);
    return is_linked;
}

void depot_commit(Depot *depot, Text manifest) {
    Heap *heap = heap_child(depot->heap);
    DepotFile *file = depot_create(depot, heap, manifest_name);
    depot_append(file, manifest);
    depot_close(file);
    const char *path = depot->unfinished;
    sync_file(open_file(heap, path, O_RDONLY));
    if (rename(path, path_of(heap, depot->folder, depot->greatest + 1)) != 0)
        fail_on(heap, "write", path);
    sync_file(open_file(heap, depot->folder, O_RDONLY));
    heap_free(heap);
    depot->previous = depot->current;
    depot->current = ++depot->greatest;
    remove_stale(depot);
}

static void remove_all(void *argument) {
    Depot *depot = argument;
    depot->current = depot->previous = 0;
    remove_stale(depot);
}

void depot_clear(Depot *depot) {
    if (attempt(depot->heap->context, remove_all, depot) != STATUS_OK)
        fputs("gdl: warning: the run is done, but its checkpoints could not be removed\n", stderr);
}
