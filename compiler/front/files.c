// Rule files from the disk, or from the reader that the request brings.
#include "compiler/front/checker.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

enum { READ_BYTES = 16384 };

typedef struct {
    const Source *const *sources;
    int count;
} Shelf;

static int read_from_shelf(const void *self, __attribute__((unused)) Heap *heap, const char *path,
                           Text *contents) {
    const Shelf *shelf = self;
    for (int i = 0; i < shelf->count; i++) {
        if (strcmp(shelf->sources[i]->path, path) == 0) {
            *contents = shelf->sources[i]->text;
            return 0;
        }
    }
    return ENOENT;
}

SourceReader front_reader_of(Heap *heap, const Source *const *sources, int count) {
    Shelf *shelf = NEW(heap, Shelf);
    *shelf = (Shelf){heap_copy(heap, sources, (size_t)count, sizeof *sources), count};
    return (SourceReader){shelf, read_from_shelf};
}

static void close_descriptor(void *block) {
    if (*(int *)block >= 0)
        close(*(int *)block);
}

// Stops just past the limit, which the parser then reports.
static int read_from_disk(Heap *heap, const char *path, Text *contents) {
    int *descriptor = heap_defer(heap, sizeof(int), close_descriptor);
    *descriptor = open(path, O_RDONLY | O_CLOEXEC);
    int error = *descriptor < 0 ? errno : 0;
    Buffer buffer = {.heap = heap};
    while (!error && buffer.length <= MAX_SOURCE_BYTES) {
        ssize_t length = read(*descriptor, buffer_reserve(&buffer, READ_BYTES), READ_BYTES);
        if (length == 0)
            break;
        if (length < 0)
            error = errno;
        else
            buffer.length += (size_t)length;
    }
    heap_free(descriptor);
    *contents = (Text){buffer_string(&buffer), buffer.length};
    return error;
}

int files_read(Checker *checker, const char *path, const Source **source) {
    const SourceReader *reader = &checker->request->reader;
    Text contents = {0};
    int error = reader->read ? reader->read(reader->self, checker->heap, path, &contents)
                             : read_from_disk(checker->heap, path, &contents);
    if (error)
        return error;
    Source read = {text_copy(checker->heap, text_of(path)), .text = contents};
    *source = heap_copy(checker->heap, &read, 1, sizeof read);
    return 0;
}

static void close_folder(void *block) {
    if (*(DIR **)block)
        closedir(*(DIR **)block);
}

void files_list_modules(Checker *checker, const char *folder, Names *names) {
    if (checker->request->reader.read)
        return;
    DIR **listing = heap_defer(checker->heap, sizeof(DIR *), close_folder);
    *listing = opendir(*folder ? folder : ".");
    for (const struct dirent *entry = NULL; *listing && (entry = readdir(*listing));) {
        const char *dot = strrchr(entry->d_name, '.');
        if (dot && strcmp(dot, ".gdl") == 0)
            PUSH(checker->heap, *names,
                 text_copy(checker->heap, (Text){entry->d_name, (size_t)(dot - entry->d_name)}));
    }
    heap_free(listing);
}
