#include "runtime/read/feed.h"

enum {
    BLOCK_BYTES = 256 << 10,
    SAMPLE_BYTES = 64 << 10,
    SAMPLE_LINES = 32,
    AMPLE_SAMPLE_BYTES = 4 << 20,
    MOST_CONTAINERS = 4,
};

static Text held(const Feed *feed) {
    return (Text){feed->buffer.bytes + feed->used, feed->buffer.length - feed->used};
}

// Holds `wanted` bytes if there are so many. The last line gets an end if it has none.
static void fill(Feed *feed, size_t wanted) {
    Buffer *buffer = &feed->buffer;
    Text rest = held(feed);
    if (feed->ended || rest.length >= wanted)
        return;
    memmove(buffer->bytes, rest.bytes, rest.length);
    buffer->length = rest.length;
    feed->used = 0;
    size_t room = wanted - rest.length;
    size_t length = stream_read(feed->stream, buffer_reserve(buffer, room), room);
    buffer->length += length;
    buffer->bytes[buffer->length] = '\0';
    feed->ended = length < room;
    if (feed->ended && buffer->length && buffer->bytes[buffer->length - 1] != '\n')
        buffer_append(buffer, "\n", 1);
}

void feed_skip(Feed *feed, size_t length) {
    if (length > held(feed).length)
        length = held(feed).length;
    feed->used += length;
    feed->offset += length;
}

Feed *feed_open_at(Heap *heap, const ReadContext *reader, const char *path, uint64_t offset) {
    Feed *feed = NEW(heap, Feed);
    *feed = (Feed){.buffer = {.heap = heap}, .offset = offset, .plain = true};
    feed->stream = stream_of_file(heap, reader, path, offset);
    buffer_string(&feed->buffer);
    return feed;
}

static Stream *unwrapped(Heap *heap, Stream *stream) {
    for (int depth = 0; depth <= MOST_CONTAINERS; depth++) {
        Stream *inner = stream_decompressed(heap, stream);
        if (inner == stream)
            inner = stream_unarchived(heap, stream);
        if (inner == stream)
            return stream;
        stream = inner;
    }
    stream_fail(stream, "it is packed more than %d times over\nhint: unpack it first",
                MOST_CONTAINERS);
}

Feed *feed_open(Heap *heap, const ReadContext *reader, const char *path, const char *encoding) {
    Feed *feed = feed_open_at(heap, reader, path, 0);
    Stream *file = feed->stream;
    feed->stream = stream_decoded(heap, unwrapped(heap, file), encoding, &feed->guessed_encoding);
    feed->plain = feed->stream == file;
    fill(feed, SAMPLE_BYTES);
    while (text_starts_with(held(feed), BYTE_ORDER_MARK))
        feed_skip(feed, strlen(BYTE_ORDER_MARK));
    return feed;
}

uint64_t feed_skip_lines(Feed *feed, uint64_t count) {
    uint64_t skipped = 0;
    while (skipped < count) {
        fill(feed, held(feed).length < 2 ? SAMPLE_BYTES : 0);
        Text rest = held(feed);
        if (!rest.length)
            break;
        size_t length = cut_lines(rest, 1);
        skipped += length > 0;
        feed_skip(feed, length ? length : rest.length - 1); // the last byte may be half a CRLF
    }
    return skipped;
}

static _Noreturn void fail_for_length(Ledger *ledger, Text record) {
    ledger->block = record;
    if (cut_lines(record, 1))
        ledger_fail(
            ledger, record.bytes,
            "a quoted cell or value that starts here is still open after %d MiB\nhint: look "
            "for a stray quote",
            MAX_RECORD_BYTES >> 20);
    ledger_fail(ledger, record.bytes,
                "this line is longer than the limit of %d MiB\nhint: put each record on a line of "
                "its own",
                MAX_RECORD_BYTES >> 20);
}

// Comments, in any format's style, tell little.
static int count_telling_lines(Text lines) {
    int count = 0;
    for (Text line; count < SAMPLE_LINES && line_next(&lines, &line);)
        count += text_trimmed(line).length && !line_is_comment(line.bytes, COMMENTS_ALL) &&
                 !text_starts_with(line, "c ");
    return count;
}

// JSON may well be one endless line.
static bool may_be_json(Text text) {
    const char *first = text.bytes + strspn(text.bytes, " \t\r\n");
    return *first == '{' || *first == '[';
}

static Text copy_sample(Heap *heap, Text text) {
    Buffer copy = {.heap = heap};
    buffer_append(&copy, text.bytes, text.length);
    if (text.length && !is_line_end(text_end(text)[-1]))
        buffer_append(&copy, "\n", 1);
    return (Text){copy.bytes, copy.length};
}

Text feed_sample(Feed *feed, Ledger *ledger, bool *complete) {
    Heap *heap = feed->buffer.heap;
    for (size_t wanted = SAMPLE_BYTES;; wanted *= 4) {
        fill(feed, wanted);
        Text text = held(feed);
        *complete = feed->ended;
        if (feed->ended)
            return copy_sample(heap, text);
        Text lines = {text.bytes, cut_lines(text, text.length)};
        if (count_telling_lines(lines) >= (wanted < AMPLE_SAMPLE_BYTES ? SAMPLE_LINES : 1))
            return copy_sample(heap, lines);
        if (wanted >= AMPLE_SAMPLE_BYTES && may_be_json(text))
            return copy_sample(heap, text);
        if (wanted < MAX_RECORD_BYTES)
            continue;
        ledger->block = text;
        ledger_advance(ledger, lines.length);
        if (lines.length < wanted / 2)
            fail_for_length(ledger, text_between(text_end(lines), text_end(text)));
        ledger_fail(ledger, NULL, "its first %d MiB hold no row\nhint: pass over them with .skip",
                    MAX_RECORD_BYTES >> 20);
    }
}

size_t feed_block_bytes(void) {
    size_t chunk = team_chunk_bytes();
    return chunk < BLOCK_BYTES ? chunk : BLOCK_BYTES;
}

Text feed_next(Feed *feed, Ledger *ledger, const Layout *layout, uint64_t stop) {
    if (feed->offset >= stop)
        return (Text){0};
    size_t goal = feed_block_bytes();
    if (goal > stop - feed->offset)
        goal = stop - feed->offset;
    fill(feed, held(feed).length < goal ? BLOCK_BYTES : 0);
    for (;;) {
        Text text = held(feed);
        const Format *format = layout->format;
        size_t cut = format->cut ? format->cut(layout, text, goal) : cut_lines(text, goal);
        if (cut || feed->ended) {
            text.length = cut ? cut : text.length;
            feed_skip(feed, text.length);
            return text;
        }
        if (text.length >= MAX_RECORD_BYTES)
            fail_for_length(ledger, text);
        size_t wanted = 2 * text.length + BLOCK_BYTES;
        fill(feed, wanted < MAX_RECORD_BYTES ? wanted : MAX_RECORD_BYTES);
    }
}
