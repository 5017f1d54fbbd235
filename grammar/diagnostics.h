// Errors and warnings, collected so that one pass reports them all.
#ifndef GDL_GRAMMAR_DIAGNOSTICS_H
#define GDL_GRAMMAR_DIAGNOSTICS_H

#include "base/source.h"
#include "base/vector.h"

typedef struct {
    Span span;
    const char *report;
} Diagnostic;

typedef struct {
    VECTOR(Diagnostic) kept; // one for each place, up to a limit
    bool overflowed;
} DiagnosticList;

// Starts as `(Diagnostics){.heap = heap}`.
typedef struct {
    Heap *heap;
    DiagnosticList errors;
    DiagnosticList warnings;
    int complaints;        // rises with every error, kept or not
    const char *condition; // if set, says when the errors reported meanwhile arise
} Diagnostics;

// `hint` may be NULL.
void diagnose_error(Diagnostics *diagnostics, Span span, const char *hint, const char *format, ...)
    PRINTF_LIKE(4, 5);
void diagnose_warning(Diagnostics *diagnostics, Span span, const char *hint, const char *format,
                      ...) PRINTF_LIKE(4, 5);

// "did you mean ...?" if one of `names` is near, and else `otherwise`.
const char *diagnostics_suggest(Diagnostics *diagnostics, const char *typed, Names names,
                                const char *otherwise);

// What to say to someone who wrote one of another language's words.
typedef struct {
    const char *spellings; // separated by spaces
    const char *hint;
} Advice;

// NULL if the table has none for it.
const char *advice_for(const Advice *table, int count, Text spelling);

// The text at `span` on one short line, for quoting in a message.
const char *diagnostics_quote(Diagnostics *diagnostics, Span span);

// Whole reports, each ending in a newline, in the order of `sources` and of places within each.
// Those that would pass `room` bytes are counted instead.
char *diagnostics_render(const Diagnostics *diagnostics, const Source *const *sources,
                         int source_count, bool with_warnings, size_t room);

#endif
