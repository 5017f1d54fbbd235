// Places in rule files, and messages that point at them.
#ifndef GDL_BASE_SOURCE_H
#define GDL_BASE_SOURCE_H

#include "base/text.h"

// Where the text from `offset` on was written.
typedef struct {
    int offset;
    const char *path;
    int line;
} Provenance;

typedef struct {
    const char *path; // as messages show it
    Text text;
    const Provenance *origins; // in order, if it was put together from pieces; messages show those
    int origin_count;
} Source;

// A NULL source means no place.
typedef struct {
    const Source *source;
    int offset; // in bytes
    int length;
    int line;   // from 1
    int column; // from 1, in characters
} Span;

Text span_text(Span span);

// Appends "file:line:column: SEVERITY: MESSAGE", the line with a caret, and "hint: HINT" unless it
// is NULL, with no final newline.
void span_report(Buffer *out, Span span, const char *severity, const char *message,
                 const char *hint);

// Fails with such a report.
_Noreturn void fail_at(Heap *heap, Status status, Span span, const char *hint, const char *format,
                       ...) PRINTF_LIKE(5, 6);

#endif
