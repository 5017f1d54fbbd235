// Borrowed text, and a buffer to build it in.
#ifndef GDL_BASE_TEXT_H
#define GDL_BASE_TEXT_H

#include "base/heap.h"

#include <stdarg.h>
#include <stdbool.h>

// Not terminated; may hold NUL.
typedef struct {
    const char *bytes;
    size_t length;
} Text;

Text text_of(const char *terminated);
bool text_equal(Text left, Text right);
// Byte order: negative, zero or positive.
int text_compare(Text left, Text right);
// Whether a byte of UTF-8 is any but the first of its character.
static inline bool continues_character(char byte) {
    return (byte & 0xc0) == 0x80;
}
size_t text_count_characters(Text text);
// A terminated copy.
char *text_copy(Heap *heap, Text text);
char *text_format(Heap *heap, const char *format, ...) PRINTF_LIKE(2, 3);

// Starts as `(Buffer){.heap = heap}`. Appending keeps `bytes` terminated.
typedef struct {
    Heap *heap;
    char *bytes;
    size_t length;
    size_t capacity;
} Buffer;

// Makes room for `more` bytes and a terminator, and returns where they go. `length` is unchanged.
char *buffer_reserve(Buffer *buffer, size_t more);
void buffer_append(Buffer *buffer, const void *bytes, size_t length);
void buffer_print(Buffer *buffer, const char *format, ...) PRINTF_LIKE(2, 3);
void buffer_print_list(Buffer *buffer, const char *format, va_list arguments) PRINTF_LIKE(2, 0);
// Appends users' text for a terminal: control characters and broken UTF-8 become visible escapes.
void buffer_append_harmless(Buffer *buffer, Text text);
// The same as a terminated copy.
const char *text_harmless(Heap *heap, Text text);
// The contents, terminated and never NULL.
char *buffer_string(Buffer *buffer);

#endif
