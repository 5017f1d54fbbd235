// Bytes, pulled through a chain: a file, then its containers, then its encoding. A stream that
// meets bad data calls stream_fail(); the ledger adds the file's name.
#ifndef GDL_RUNTIME_READ_STREAM_H
#define GDL_RUNTIME_READ_STREAM_H

#include "runtime/read/read.h"

typedef struct Stream Stream;
struct Stream {
    // Gives at least one byte, or 0 at the end.
    size_t (*pull)(Stream *stream, char *into, size_t room);
    Buffer peeked;
    size_t peeked_used;
    bool ended;
};

enum { STREAM_CHUNK = 64 << 10 };

// `size` zeroed bytes that start with a Stream. `clean_up`, unless NULL, runs when `heap` goes.
void *stream_create(Heap *heap, size_t size, size_t (*pull)(Stream *, char *, size_t),
                    void (*clean_up)(void *));

// Fills `into`, unless the stream ends first.
size_t stream_read(Stream *stream, char *into, size_t room);
// The first `length` bytes, or all if there are fewer. Only before the first read.
Text stream_peek(Stream *stream, size_t length);

_Noreturn void stream_fail(const Stream *stream, const char *format, ...) PRINTF_LIKE(2, 3);

// "-" is standard input. Only a regular file may have an `offset`.
Stream *stream_of_file(Heap *heap, const ReadContext *reader, const char *path, uint64_t offset);

// Each returns `source` itself if it is not wrapped in that way.
Stream *stream_decompressed(Heap *heap, Stream *source);
Stream *stream_unarchived(Heap *heap, Stream *source);
// UTF-8, from `encoding` or, if that is NULL, from what the first bytes show. `guess` becomes the
// encoding's name if nothing but likelihood chose it.
Stream *stream_decoded(Heap *heap, Stream *source, const char *encoding, const char **guess);

bool encoding_is_known(const char *encoding);

// Appends `text` with each byte that is not part of valid UTF-8 read as Windows-1252. Returns false
// if one means nothing there either.
bool encoding_repair(Buffer *out, Text text);

#endif
