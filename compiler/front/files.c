// Rule files from the disk, or from the reader that the request brings.
#include "base/files.h"
#include "compiler/front/checker.h"

#include <errno.h>
#include <fcntl.h>

typedef struct {
    const Source *const *sources;
    int count;
} SourceList;

static int read_from_list(const void *self, __attribute__((unused)) Heap *heap, const char *path,
                          Text *contents) {
    const SourceList *list = self;
    for (int i = 0; i < list->count; i++) {
        if (strcmp(list->sources[i]->path, path) == 0) {
            *contents = list->sources[i]->text;
            return 0;
        }
    }
    return ENOENT;
}

SourceReader front_reader_of(Heap *heap, const Source *const *sources, int count) {
    SourceList *list = NEW(heap, SourceList);
    *list = (SourceList){heap_copy(heap, sources, (size_t)count, sizeof *sources), count};
    return (SourceReader){list, read_from_list};
}

// Stops just past the limit, which the parser then reports.
static int read_from_disk(Heap *heap, const char *path, Text *contents) {
    Heap *scratch = heap_child(heap);
    int file = descriptor_keep(scratch, open(path, O_RDONLY | O_CLOEXEC));
    Buffer buffer = {.heap = heap};
    int error = file >= 0 && descriptor_read(file, &buffer, MAX_SOURCE_BYTES) ? 0 : errno;
    heap_free(scratch);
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

void files_list_modules(Checker *checker, const char *folder, Names *names) {
    if (checker->request->reader.read)
        return;
    Names entries;
    folder_list(checker->heap, *folder ? folder : ".", &entries);
    FOR_EACH(entry, entries) {
        const char *dot = strrchr(*entry, '.');
        if (dot && strcmp(dot, ".gdl") == 0)
            PUSH(checker->heap, *names,
                 text_copy(checker->heap, (Text){*entry, (size_t)(dot - *entry)}));
    }
}
