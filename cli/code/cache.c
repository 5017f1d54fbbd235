#include "cli/code/cache.h"

#include "cli/system/files.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

const char *cache_digest(Heap *heap, Text bytes) {
    XXH128_hash_t hash = XXH3_128bits(bytes.bytes, bytes.length);
    return text_format(heap, "%016" PRIx64 "%016" PRIx64, hash.high64, hash.low64);
}

static const char *folder_name(Heap *heap) {
    const char *caches = getenv("XDG_CACHE_HOME");
    if (caches && *caches == '/')
        return text_format(heap, "%s/gdl", caches);
    const char *home = getenv("HOME");
    return home && path_is_folder(home) ? text_format(heap, "%s/.cache/gdl", home) : NULL;
}

// A path to the folder that was checked, whatever is renamed afterwards; or NULL.
static const char *open_folder(Heap *heap, bool create) {
    const char *name = folder_name(heap);
    if (!name)
        return NULL;
    if (create)
        folder_create(heap, name, S_IRWXU);
    int folder = descriptor_keep(heap, open(name, O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    struct stat status;
    if (folder < 0 || fstat(folder, &status) != 0 || status.st_uid != geteuid() ||
        status.st_mode & (S_IWGRP | S_IWOTH))
        return NULL;
    return text_format(heap, "/proc/self/fd/%d", folder);
}

static Text checksum(Heap *heap, const char *key, Text object) {
    const char *both = text_format(heap, "%s%s", key, cache_digest(heap, object));
    return text_of(cache_digest(heap, text_of(both)));
}

Text cache_fetch(Heap *heap, const char *key) {
    const char *folder = open_folder(heap, false);
    if (!folder)
        return (Text){0};
    const char *path = text_format(heap, "%s/%s", folder, key);
    Text entry = file_read(heap, path);
    if (entry.length <= DIGEST_LENGTH)
        return (Text){0};
    Text object = {entry.bytes + DIGEST_LENGTH, entry.length - DIGEST_LENGTH};
    if (!text_equal((Text){entry.bytes, DIGEST_LENGTH}, checksum(heap, key, object)))
        return (Text){0};
    utimensat(AT_FDCWD, path, NULL, 0);
    return object;
}

typedef struct {
    const char *path;
    double used;
    uint64_t bytes;
} Entry;

static int newest_first(const void *left, const void *right) {
    double difference = ((const Entry *)right)->used - ((const Entry *)left)->used;
    return (difference > 0) - (difference < 0);
}

static void evict(Heap *heap, const char *folder, uint64_t limit) {
    VECTOR(Entry) entries = {0};
    Names paths = folder_paths(heap, folder);
    FOR_EACH(path, paths) {
        struct stat status;
        if (strspn(path_name(*path), "0123456789abcdef") != DIGEST_LENGTH || stat(*path, &status))
            continue;
        double used = (double)status.st_mtim.tv_sec + 1e-9 * (double)status.st_mtim.tv_nsec;
        PUSH(heap, entries, (Entry){*path, used, (uint64_t)status.st_size});
    }
    if (entries.count)
        qsort(entries.items, (size_t)entries.count, sizeof(Entry), newest_first);
    uint64_t total = 0;
    FOR_EACH(entry, entries) {
        total += entry->bytes;
        if (total > limit)
            unlink(entry->path);
    }
}

void cache_store(Heap *heap, const char *key, Text object, uint64_t limit) {
    const char *folder = open_folder(heap, true);
    if (!folder)
        return;
    char *temporary = text_format(heap, "%s/%s.XXXXXX", folder, key);
    int file = descriptor_keep(heap, mkostemp(temporary, O_CLOEXEC));
    if (file < 0)
        return;
    if (!descriptor_write(file, checksum(heap, key, object)) || !descriptor_write(file, object) ||
        rename(temporary, text_format(heap, "%s/%s", folder, key)) != 0)
        unlink(temporary);
    evict(heap, folder, limit);
}

// One empty file serves all keys: each locks a byte of its own.
void cache_claim(Heap *heap, const char *key) {
    const char *folder = open_folder(heap, true);
    if (!folder)
        return;
    const char *path = text_format(heap, "%s/lock", folder);
    int file = descriptor_keep(heap, open(path, O_RDWR | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR));
    off_t byte = (off_t)(XXH3_64bits(key, strlen(key)) % INT32_MAX);
    fcntl(file, F_OFD_SETLKW, &(struct flock){.l_type = F_WRLCK, .l_start = byte, .l_len = 1});
}
