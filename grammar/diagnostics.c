// Keeps one report for each place, so a module that is used twice is not blamed twice.
#include "grammar/diagnostics.h"

#include "base/suggest.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_KEPT = 200, MAX_QUOTED_BYTES = 60, FOOTER_BYTES = 100 };

static bool has_room_for(DiagnosticList *list, Span span) {
    if (list->overflowed)
        return false;
    FOR_EACH(kept, list->kept)
        if (kept->span.source == span.source && kept->span.offset == span.offset &&
            kept->span.length == span.length)
            return false;
    list->overflowed = list->kept.count == MAX_KEPT;
    return !list->overflowed;
}

PRINTF_LIKE(5, 0)
static void keep(Diagnostics *diagnostics, DiagnosticList *list, Span span, const char *hint,
                 const char *format, va_list arguments) {
    if (!has_room_for(list, span))
        return;
    Buffer message = {.heap = diagnostics->heap};
    buffer_print_list(&message, format, arguments);
    if (diagnostics->condition)
        buffer_print(&message, ", with %s", diagnostics->condition);
    Buffer report = {.heap = diagnostics->heap};
    span_report(&report, span, list == &diagnostics->errors ? "error" : "warning",
                buffer_string(&message), hint);
    PUSH(diagnostics->heap, list->kept, (Diagnostic){span, buffer_string(&report)});
}

void diagnose_error(Diagnostics *diagnostics, Span span, const char *hint, const char *format,
                    ...) {
    diagnostics->complaints++;
    va_list arguments;
    va_start(arguments, format);
    keep(diagnostics, &diagnostics->errors, span, hint, format, arguments);
    va_end(arguments);
}

void diagnose_warning(Diagnostics *diagnostics, Span span, const char *hint, const char *format,
                      ...) {
    va_list arguments;
    va_start(arguments, format);
    keep(diagnostics, &diagnostics->warnings, span, hint, format, arguments);
    va_end(arguments);
}

const char *diagnostics_suggest(Diagnostics *diagnostics, const char *typed, Names names,
                                const char *otherwise) {
    if (diagnostics->errors.overflowed)
        return otherwise;
    const char *nearest = suggest_name(typed, names.items, names.count);
    return nearest ? text_format(diagnostics->heap, "did you mean \"%s\"?", nearest) : otherwise;
}

const char *advice_for(const Advice *table, int count, Text spelling) {
    for (int i = 0; i < count; i++) {
        for (const char *word = table[i].spellings; *word; word += strspn(word, " ")) {
            Text known = {word, strcspn(word, " ")};
            if (text_equal(known, spelling))
                return table[i].hint;
            word += known.length;
        }
    }
    return NULL;
}

const char *diagnostics_quote(Diagnostics *diagnostics, Span span) {
    Text text = span_text(span);
    Buffer quoted = {.heap = diagnostics->heap};
    for (size_t at = 0; at < text.length; at++) {
        unsigned char byte = (unsigned char)text.bytes[at];
        if (quoted.length >= MAX_QUOTED_BYTES && !continues_character(text.bytes[at])) {
            buffer_print(&quoted, "...");
            break;
        }
        if (!isspace(byte))
            buffer_append(&quoted, &byte, 1);
        else if (quoted.length && quoted.bytes[quoted.length - 1] != ' ')
            buffer_print(&quoted, " ");
    }
    return buffer_string(&quoted);
}

typedef struct {
    int file;
    int offset;
    int arrival;
    const char *report;
} Placed;

static int compare_places(const void *left_item, const void *right_item) {
    const Placed *left = left_item;
    const Placed *right = right_item;
    if (left->file != right->file)
        return left->file - right->file;
    return left->offset != right->offset ? left->offset - right->offset
                                         : left->arrival - right->arrival;
}

char *diagnostics_render(const Diagnostics *diagnostics, const Source *const *sources,
                         int source_count, bool with_warnings, size_t room) {
    const DiagnosticList *lists[] = {&diagnostics->errors, &diagnostics->warnings};
    VECTOR(Placed) all = {0};
    bool overflowed = false;
    for (int list = 0; list < 1 + with_warnings; list++) {
        overflowed |= lists[list]->overflowed;
        FOR_EACH(kept, lists[list]->kept) {
            int file = 0;
            while (file < source_count && sources[file] != kept->span.source)
                file++;
            PUSH(diagnostics->heap, all,
                 (Placed){file, kept->span.offset, all.count, kept->report});
        }
    }
    if (all.count)
        qsort(all.items, (size_t)all.count, sizeof(Placed), compare_places);
    Buffer out = {.heap = diagnostics->heap};
    int shown = 0;
    while (shown < all.count &&
           (!shown || out.length + strlen(all.items[shown].report) + FOOTER_BYTES < room))
        buffer_print(&out, "%s\n", all.items[shown++].report);
    if (shown < all.count)
        buffer_print(&out, "gdl: %d more not shown; `gdl check` lists them\n", all.count - shown);
    else if (overflowed)
        buffer_print(&out, "gdl: there are more; only the first %d are shown\n", MAX_KEPT);
    return buffer_string(&out);
}
