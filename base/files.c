#include "base/files.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { READ_BYTES = 1 << 15 };

static void close_descriptor(void *descriptor) {
    close(*(int *)descriptor);
}

int descriptor_keep(Heap *heap, int descriptor) {
    if (descriptor >= 0)
        *(int *)heap_defer(heap, sizeof(int), close_descriptor) = descriptor;
    return descriptor;
}

bool descriptor_read(int descriptor, Buffer *out, size_t limit) {
    while (out->length <= limit) {
        ssize_t got = read(descriptor, buffer_reserve(out, READ_BYTES), READ_BYTES);
        if (got <= 0)
            return got == 0;
        out->length += (size_t)got;
    }
    return true;
}

static void close_listing(void *listing) {
    if (*(DIR **)listing)
        closedir(*(DIR **)listing);
}

static int compare_names(const void *left, const void *right) {
    return strcmp(*(const char *const *)left, *(const char *const *)right);
}

int folder_list(Heap *heap, const char *folder, Names *names) {
    *names = (Names){0};
    DIR **listing = heap_defer(heap, sizeof(DIR *), close_listing);
    *listing = opendir(folder);
    for (const struct dirent *entry; *listing && (errno = 0, entry = readdir(*listing));)
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
            PUSH(heap, *names, text_copy(heap, text_of(entry->d_name)));
    int error = errno;
    heap_free(listing);
    if (names->count)
        qsort(names->items, (size_t)names->count, sizeof *names->items, compare_names);
    return error;
}
