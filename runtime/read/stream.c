// What all streams share, and the stream of a file or pipe.
#include "runtime/read/stream.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

void *stream_create(Heap *heap, size_t size, size_t (*pull)(Stream *, char *, size_t),
                    void (*clean_up)(void *)) {
    Stream *stream = heap_defer(heap, size, clean_up);
    stream->pull = pull;
    stream->peeked.heap = heap;
    return stream;
}

static size_t pull_fully(Stream *stream, char *into, size_t room) {
    size_t filled = 0;
    while (filled < room && !stream->ended) {
        size_t length = stream->pull(stream, into + filled, room - filled);
        stream->ended = length == 0;
        filled += length;
    }
    return filled;
}

size_t stream_read(Stream *stream, char *into, size_t room) {
    size_t held = stream->peeked.length - stream->peeked_used;
    if (held > room)
        held = room;
    if (held)
        memcpy(into, stream->peeked.bytes + stream->peeked_used, held);
    stream->peeked_used += held;
    return held + pull_fully(stream, into + held, room - held);
}

Text stream_peek(Stream *stream, size_t length) {
    Buffer *peeked = &stream->peeked;
    if (peeked->length < length) {
        size_t more = length - peeked->length;
        peeked->length += pull_fully(stream, buffer_reserve(peeked, more), more);
    }
    return (Text){peeked->bytes, peeked->length < length ? peeked->length : length};
}

void stream_fail(const Stream *stream, const char *format, ...) {
    Buffer message = {.heap = stream->peeked.heap};
    va_list arguments;
    va_start(arguments, format);
    buffer_print_list(&message, format, arguments);
    va_end(arguments);
    fail_verbatim(message.heap->context, STATUS_DATA, message.bytes);
}

typedef struct {
    Stream stream;
    const ReadContext *reader;
    int descriptor;
    bool owned;
} FileStream;

static _Noreturn void fail_for_errno(const FileStream *file) {
    const char *hint = errno == ENOENT || errno == ENOTDIR ? "check the path"
                       : errno == EACCES                   ? "check its permissions"
                                                           : "give a readable file, folder or pipe";
    stream_fail(&file->stream, "cannot read it: %s\nhint: %s", strerror(errno), hint);
}

static size_t pull_file(Stream *stream, char *into, size_t room) {
    const FileStream *file = (const FileStream *)stream;
    for (;;) {
        ssize_t length = read(file->descriptor, into, room);
        if (length < 0 && errno != EINTR)
            fail_for_errno(file);
        if (file->reader->poll)
            file->reader->poll(file->reader->self, length < 0 ? 0 : (uint64_t)length);
        if (length >= 0)
            return (size_t)length;
    }
}

static void close_file(void *block) {
    const FileStream *file = block;
    if (file->owned)
        close(file->descriptor);
}

Stream *stream_of_file(Heap *heap, const ReadContext *reader, const char *path, uint64_t offset) {
    FileStream *file = stream_create(heap, sizeof *file, pull_file, close_file);
    file->reader = reader;
    if (strcmp(path, "-") == 0) {
        file->descriptor = STDIN_FILENO;
        return &file->stream;
    }
    file->descriptor = open(path, O_RDONLY | O_CLOEXEC);
    file->owned = file->descriptor >= 0;
    if (!file->owned || (offset && lseek(file->descriptor, (off_t)offset, SEEK_SET) < 0))
        fail_for_errno(file);
    return &file->stream;
}
