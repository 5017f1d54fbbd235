#include "runtime/read/files.h"

#include "base/files.h"
#include "runtime/read/format.h"
#include "runtime/read/stream.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

// The folders that lead to the one being listed.
typedef struct Trail {
    const struct stat *folder;
    const struct Trail *outer;
} Trail;

static _Noreturn void refuse(Heap *heap, const char *path, const char *fact, const char *hint) {
    fail_verbatim(
        heap->context, STATUS_DATA,
        text_format(heap, "%s: error: %s\nhint: %s", ledger_path(heap, path), fact, hint));
}

// Such a path means something else in every process.
static bool is_personal(const char *path) {
    Text text = text_of(path);
    return strcmp(path, "-") == 0 || text_starts_with(text, "/dev/fd/") ||
           text_starts_with(text, "/dev/std") || text_starts_with(text, "/proc/");
}

static InputFile describe(const char *path) {
    struct stat status;
    if (is_personal(path) || stat(path, &status) != 0 || !S_ISREG(status.st_mode) ||
        access(path, R_OK) != 0)
        return (InputFile){0};
    return (InputFile){
        .size = (uint64_t)status.st_size,
        .inode = status.st_ino,
        .modified = (uint64_t)status.st_mtim.tv_sec * 1000000000 + (uint64_t)status.st_mtim.tv_nsec,
        .everywhere = true,
    };
}

// For "graph.e.gz" and 'v': "graph.v.gz" or "graph.v", whichever exists.
static const char *sibling(Heap *heap, const char *path, char extension) {
    char *other = text_copy(heap, text_of(path));
    size_t length = path_unpacked_length(path);
    other[length - 1] = extension;
    if (access(other, F_OK) != 0)
        other[length] = '\0';
    return access(other, F_OK) == 0 ? other : NULL;
}

static Names list_parts(Heap *heap, const char *path) {
    Names entries, parts = {0};
    int error = folder_list(heap, path, &entries);
    if (error)
        refuse(heap, path, text_format(heap, "cannot list it: %s", strerror(error)),
               "check its permissions");
    const char *slash = path[strlen(path) - 1] == '/' ? "" : "/";
    FOR_EACH(entry, entries)
        if (**entry != '.' && **entry != '_')
            PUSH(heap, parts, text_format(heap, "%s%s%s", path, slash, *entry));
    return parts;
}

static void add_path(Heap *heap, FileList *list, const char *path, const Trail *trail) {
    struct stat status;
    if (is_personal(path) || stat(path, &status) != 0 || !S_ISDIR(status.st_mode)) {
        if (trail && path_has_extension(path, "v") && sibling(heap, path, 'e'))
            return;
        const char *vertices = path_has_extension(path, "e") ? sibling(heap, path, 'v') : NULL;
        if (vertices)
            PUSH(heap, list->vertex_lists, vertices);
        PUSH(heap, list->paths, path);
        PUSH(heap, list->files, describe(path));
        return;
    }
    for (const Trail *step = trail; step; step = step->outer)
        if (step->folder->st_dev == status.st_dev && step->folder->st_ino == status.st_ino)
            refuse(heap, path, "this folder is inside itself", "remove the link");
    Names names = list_parts(heap, path);
    FOR_EACH(name, names) {
        add_path(heap, list, *name, &(Trail){&status, trail});
    }
}

static void share_names(Heap *heap, Team *team, Names *names) {
    Buffer joined = {.heap = heap};
    FOR_EACH(name, *names) {
        buffer_append(&joined, *name, strlen(*name) + 1);
    }
    team_broadcast(team, &joined);
    names->count = 0;
    for (size_t at = 0; at < joined.length; at += strlen(joined.bytes + at) + 1)
        PUSH(heap, *names, joined.bytes + at);
}

static void share_list(Heap *heap, Team *team, FileList *list) {
    share_names(heap, team, &list->paths);
    share_names(heap, team, &list->vertex_lists);
    Buffer files = {.heap = heap};
    buffer_append(&files, list->files.items, (size_t)list->files.count * sizeof(InputFile));
    team_broadcast(team, &files);
    list->files.items = (InputFile *)files.bytes;
    list->files.count = list->files.capacity = list->paths.count;
}

static uint64_t hash_file(Heap *heap, const ReadContext *reader, const char *path) {
    Heap *scratch = heap_child(heap);
    Stream *stream = stream_of_file(scratch, reader, path, 0);
    char *chunk = NEW_ARRAY(scratch, char, STREAM_CHUNK);
    uint64_t hash = 0;
    for (size_t length; (length = stream_read(stream, chunk, STREAM_CHUNK));)
        hash = XXH3_64bits_withSeed(chunk, length, hash);
    heap_free(scratch);
    return hash;
}

// Collective.
static bool contents_differ(Heap *heap, const ReadContext *reader, const char *path, bool visible) {
    Team *team = reader->universe->team;
    uint64_t hash = visible ? hash_file(heap, reader, path) : 0;
    uint64_t first = team_sum(team, team->rank == 0 ? hash : 0);
    return team_sum(team, visible && hash != first) > 0;
}

// One file on a shared file system has one inode and time. Only true copies are read to compare.
static void compare_views(Heap *heap, const ReadContext *reader, FileList *list) {
    enum { UNSEEN, RESIZED, COPIED, VIEWS };
    uint64_t(*counts)[VIEWS] = heap_alloc(heap, (size_t)list->files.count, sizeof *counts);
    for (int f = 0; f < list->files.count; f++) {
        const InputFile *first = &list->files.items[f];
        InputFile mine = first->everywhere ? describe(list->paths.items[f]) : (InputFile){0};
        if (!mine.everywhere)
            counts[f][UNSEEN] = 1;
        else if (mine.size != first->size)
            counts[f][RESIZED] = 1;
        else if (mine.inode != first->inode || mine.modified != first->modified)
            counts[f][COPIED] = 1;
    }
    team_sum_each(reader->universe->team, counts[0], (size_t)list->files.count * VIEWS);
    for (int f = 0; f < list->files.count; f++) {
        const char *path = list->paths.items[f];
        if (counts[f][RESIZED] ||
            (counts[f][COPIED] && contents_differ(heap, reader, path, describe(path).everywhere)))
            refuse(heap, path, "the ranks see different copies of this file",
                   "copy it to every host again, or keep it on the launching host alone");
        list->files.items[f].everywhere = !counts[f][UNSEEN];
    }
}

// A file that is no more than about a rank's share goes whole to the rank with the least to do.
static void assign_owners(Heap *heap, const Team *team, FileList *list) {
    uint64_t total = 0;
    FOR_EACH(file, list->files) {
        total += file->size;
    }
    uint64_t share = total / (uint64_t)team->size;
    uint64_t *loads = NEW_ARRAY(heap, uint64_t, team->size);
    FOR_EACH(file, list->files) {
        file->owner = ALL_RANKS;
        if (!file->everywhere || file->size > share + share / 4)
            continue;
        file->owner = 0;
        for (int r = 1; r < team->size; r++)
            if (loads[r] < loads[file->owner])
                file->owner = r;
        loads[file->owner] += file->size + 1;
    }
}

FileList files_list(Heap *heap, const ReadContext *reader, const Names *bound) {
    Team *team = reader->universe->team;
    FileList list = {0};
    for (int i = 0; team->rank == 0 && i < bound->count; i++)
        add_path(heap, &list, bound->items[i], NULL);
    if (team->size > 1) {
        share_list(heap, team, &list);
        compare_views(heap, reader, &list);
        assign_owners(heap, team, &list);
    }
    return list;
}
