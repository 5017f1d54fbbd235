// A file's text, as blocks of whole records in one reused buffer that fits the cache.
#ifndef GDL_RUNTIME_READ_FEED_H
#define GDL_RUNTIME_READ_FEED_H

#include "runtime/read/format.h"
#include "runtime/read/stream.h"

typedef struct {
    Stream *stream;
    Buffer buffer;
    size_t used;     // of the buffer
    uint64_t offset; // of the next byte, in the stream
    bool ended;      // whether the buffer holds all that is left
    bool plain;      // whether the stream is the file's own bytes
    const char *guessed_encoding;
} Feed;

// Looks through containers, the encoding and a byte-order mark.
Feed *feed_open(Heap *heap, const ReadContext *reader, const char *path, const char *encoding);
// For a plain file.
Feed *feed_open_at(Heap *heap, const ReadContext *reader, const char *path, uint64_t offset);

// Returns how many lines there were to skip.
uint64_t feed_skip_lines(Feed *feed, uint64_t count);
// Drops bytes that feed_sample() has shown.
void feed_skip(Feed *feed, size_t length);

// A copy of the next lines, enough to tell the format by; they stay in the feed.
Text feed_sample(Feed *feed, Ledger *ledger, bool *complete);

// The usual size of a block.
size_t feed_block_bytes(void);

// The next records that start before offset `stop`, or nothing if there is none. Valid until the
// next call.
Text feed_next(Feed *feed, Ledger *ledger, const Layout *layout, uint64_t stop);

#endif
