#include "base/text.h"

#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <unistr.h>

Text text_of(const char *terminated) {
    return (Text){terminated, strlen(terminated)};
}

bool text_equal(Text left, Text right) {
    return left.length == right.length && text_compare(left, right) == 0;
}

int text_compare(Text left, Text right) {
    size_t shared = left.length < right.length ? left.length : right.length;
    int order = shared ? memcmp(left.bytes, right.bytes, shared) : 0;
    return order ? order : (left.length > right.length) - (left.length < right.length);
}

size_t text_count_characters(Text text) {
    size_t count = 0;
    for (size_t at = 0; at < text.length; at++)
        count += !continues_character(text.bytes[at]);
    return count;
}

char *text_copy(Heap *heap, Text text) {
    char *copy = heap_alloc(heap, text.length + 1, 1);
    if (text.length)
        memcpy(copy, text.bytes, text.length);
    return copy;
}

char *text_format(Heap *heap, const char *format, ...) {
    Buffer buffer = {.heap = heap};
    va_list arguments;
    va_start(arguments, format);
    buffer_print_list(&buffer, format, arguments);
    va_end(arguments);
    return buffer.bytes;
}

char *buffer_reserve(Buffer *buffer, size_t more) {
    if (buffer->capacity - buffer->length <= more) {
        size_t capacity = buffer->length + buffer->length / 2 + more + 32;
        buffer->bytes = heap_resize(buffer->heap, buffer->bytes, capacity, 1);
        buffer->capacity = capacity;
    }
    return buffer->bytes + buffer->length;
}

void buffer_append(Buffer *buffer, const void *bytes, size_t length) {
    char *end = buffer_reserve(buffer, length);
    if (length)
        memcpy(end, bytes, length);
    end[length] = '\0';
    buffer->length += length;
}

void buffer_print_list(Buffer *buffer, const char *format, va_list arguments) {
    va_list again;
    va_copy(again, arguments);
    size_t length = (size_t)vsnprintf(NULL, 0, format, again);
    va_end(again);
    vsnprintf(buffer_reserve(buffer, length), length + 1, format, arguments);
    buffer->length += length;
}

void buffer_print(Buffer *buffer, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    buffer_print_list(buffer, format, arguments);
    va_end(arguments);
}

// C0 and C1 controls, and the marks that reorder or break the text around them.
static bool steers_terminal(ucs4_t point) {
    return point < 0x20 || (point >= 0x7f && point < 0xa0) ||
           (point >= 0x2028 && point <= 0x202e) || (point >= 0x2066 && point <= 0x2069);
}

void buffer_append_harmless(Buffer *buffer, Text text) {
    for (size_t at = 0; at < text.length;) {
        const uint8_t *bytes = (const uint8_t *)text.bytes + at;
        ucs4_t point = 0;
        int length = u8_mbtoucr(&point, bytes, text.length - at);
        if (length < 0)
            buffer_print(buffer, "\\x%02x", *bytes);
        else if (point == '\n' || point == '\r' || point == '\t')
            buffer_print(buffer, "\\%c", point == '\n' ? 'n' : point == '\r' ? 'r' : 't');
        else if (steers_terminal(point))
            buffer_print(buffer, "\\u%04x", point);
        else
            buffer_append(buffer, bytes, (size_t)length);
        at += length < 0 ? 1 : (size_t)length;
    }
}

char *buffer_string(Buffer *buffer) {
    *buffer_reserve(buffer, 0) = '\0';
    return buffer->bytes;
}

const char *text_harmless(Heap *heap, Text text) {
    Buffer shown = {.heap = heap};
    buffer_append_harmless(&shown, text);
    return buffer_string(&shown);
}
