// Reports that quote a line of a rule file and mark a place in it.
#include "base/source.h"

#include <string.h>
#include <uniwidth.h>

// How much of a long line is shown on each side of the place, in bytes.
enum { SHOWN_BEFORE = 100, SHOWN_AFTER = 120 };

Text span_text(Span span) {
    if (!span.source)
        return text_of("");
    return (Text){span.source->text.bytes + span.offset, (size_t)span.length};
}

static bool ends_line(char byte) {
    return byte == '\n' || byte == '\r';
}

static size_t shown_start(Text text, size_t place) {
    size_t first = text.length >= 3 && memcmp(text.bytes, "\xef\xbb\xbf", 3) == 0 ? 3 : 0;
    size_t start = place;
    while (start > first && !ends_line(text.bytes[start - 1]) && place - start < SHOWN_BEFORE)
        start--;
    while (start < place && continues_character(text.bytes[start]))
        start++;
    return start;
}

static size_t shown_end(Text text, size_t place) {
    size_t end = place;
    while (end < text.length && !ends_line(text.bytes[end]) && end - place < SHOWN_AFTER)
        end++;
    while (end > place && end < text.length && continues_character(text.bytes[end]))
        end--;
    return end;
}

// Appends part of a line, with tabs as spaces, and returns how many terminal cells it takes.
static int append_part(Buffer *out, Text text, size_t start, size_t end) {
    size_t before = out->length;
    while (start < end) {
        const char *tab = memchr(text.bytes + start, '\t', end - start);
        size_t stop = tab ? (size_t)(tab - text.bytes) : end;
        buffer_append_harmless(out, (Text){text.bytes + start, stop - start});
        if (tab)
            buffer_print(out, "    ");
        start = stop + 1;
    }
    return u8_width((const uint8_t *)out->bytes + before, out->length - before, "UTF-8");
}

static void append_marked_line(Buffer *out, Span span) {
    Text text = span.source->text;
    size_t place = (size_t)span.offset;
    size_t start = shown_start(text, place);
    size_t end = shown_end(text, place);
    size_t marked_end = place + (size_t)span.length < end ? place + (size_t)span.length : end;
    bool cut_before =
        place - start > SHOWN_BEFORE - 4 && start && !ends_line(text.bytes[start - 1]);
    bool cut_after = end < text.length && !ends_line(text.bytes[end]);

    size_t line_start = out->length;
    buffer_print(out, "\n  %d ", span.line);
    int margin = (int)(out->length - line_start) - 1;
    buffer_print(out, "| %s", cut_before ? "..." : "");
    int indent = append_part(out, text, start, place) + (cut_before ? 3 : 0);
    int width = append_part(out, text, place, marked_end);
    append_part(out, text, marked_end, end);
    buffer_print(out, "%s\n%*s| %*s^", cut_after ? "..." : "", margin, "", indent, "");
    for (int cell = 1; cell < width; cell++)
        buffer_print(out, "~");
}

// Messages quote users' text, so each of their lines is made harmless.
static void append_lines(Buffer *out, const char *lines) {
    for (;;) {
        size_t length = strcspn(lines, "\n");
        buffer_append_harmless(out, (Text){lines, length});
        if (!lines[length])
            return;
        buffer_print(out, "\n");
        lines += length + 1;
    }
}

// Returns the path of the piece that holds `span`, and counts its line as that does.
static const char *trace_origin(Span *span) {
    const Source *source = span->source;
    int piece = source->origin_count - 1;
    while (piece >= 0 && source->origins[piece].offset > span->offset)
        piece--;
    if (piece < 0)
        return source->path;
    span->line = source->origins[piece].line;
    for (int at = source->origins[piece].offset; at < span->offset; at++)
        span->line += source->text.bytes[at] == '\n';
    return source->origins[piece].path;
}

void span_report(Buffer *out, Span span, const char *severity, const char *message,
                 const char *hint) {
    if (span.source) {
        buffer_append_harmless(out, text_of(trace_origin(&span)));
        buffer_print(out, ":%d:%d: %s: ", span.line, span.column, severity);
    } else {
        buffer_print(out, "gdl: %s: ", severity);
    }
    append_lines(out, message);
    if (span.source)
        append_marked_line(out, span);
    if (hint) {
        buffer_print(out, "\nhint: ");
        append_lines(out, hint);
    }
}

void fail_at(Heap *heap, Status status, Span span, const char *hint, const char *format, ...) {
    Buffer message = {.heap = heap};
    va_list arguments;
    va_start(arguments, format);
    buffer_print_list(&message, format, arguments);
    va_end(arguments);
    Buffer report = {.heap = heap};
    span_report(&report, span, "error", buffer_string(&message), hint);
    fail_verbatim(heap->context, status, buffer_string(&report));
}
