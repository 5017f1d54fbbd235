// One rank's side of the ledger.
#include "runtime/read/ledger.h"

#include "runtime/read/cells.h"

enum { NOTES_KEPT = 16 };

// How many characters of its line precede `at`.
static uint64_t column_of(const Ledger *ledger, const char *at) {
    const char *start = at;
    while (start > ledger->block.bytes && !is_line_end(start[-1]))
        start--;
    return text_count_characters(text_between(start, at)) +
           (start == ledger->block.bytes ? ledger->block_column : 0);
}

void ledger_advance(Ledger *ledger, size_t length) {
    ledger_piece(ledger)->lines += count_line_ends((Text){ledger->block.bytes, length});
    ledger->block_column = column_of(ledger, ledger->block.bytes + length);
    ledger->block = (Text){0};
}

static void keep_excerpt(Remark *remark, Text block, const char *at) {
    const char *start = at;
    while (start > block.bytes && !is_line_end(start[-1]) && at - start < EXCERPT_BYTES / 2)
        start--;
    while (start < at && continues_character(*start))
        start++;
    const char *end = at;
    while (end < text_end(block) && !is_line_end(*end) && end - start < EXCERPT_BYTES)
        end++;
    while (end > at && end - start > EXCERPT_BYTES - 4 && continues_character(*end))
        end--;
    remark->excerpt_offset = (int)(at - start);
    remark->excerpt_length = (int)(end - start);
    memcpy(remark->excerpt, start, (size_t)(end - start));
}

bool ledger_keeps(const Ledger *ledger, RemarkKind kind) {
    int most = kind < REMARK_SKIPPED ? NOTES_KEPT : kind == REMARK_SKIPPED ? SKIPPED_ROWS_SHOWN : 1;
    return kind == REMARK_FATAL || ledger->kept[kind] < most;
}

static void add_remark(Ledger *ledger, RemarkKind kind, const char *at, const char *format,
                       va_list arguments) PRINTF_LIKE(4, 0);

static void add_remark(Ledger *ledger, RemarkKind kind, const char *at, const char *format,
                       va_list arguments) {
    Piece *piece = ledger_piece(ledger);
    piece->remarks[kind]++;
    if (!ledger_keeps(ledger, kind))
        return;
    Remark remark = {.kind = kind};
    vsnprintf(remark.text, sizeof remark.text, format, arguments);
    if (at) {
        remark.line = piece->lines + count_line_ends(text_between(ledger->block.bytes, at)) + 1;
        remark.column = column_of(ledger, at) + 1;
        keep_excerpt(&remark, ledger->block, at);
    }
    PUSH(ledger->heap, ledger->remarks, remark);
    ledger->kept[kind]++;
    piece->kept_remarks++;
}

void ledger_remark_list(Ledger *ledger, RemarkKind kind, const char *at, const char *format,
                        va_list arguments) {
    add_remark(ledger, kind, at, format, arguments);
    if (kind == REMARK_FATAL)
        fail_verbatim(ledger->heap->context, STATUS_DATA, "");
}

void ledger_remark(Ledger *ledger, RemarkKind kind, const char *at, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    ledger_remark_list(ledger, kind, at, format, arguments);
    va_end(arguments);
}

void ledger_fail(Ledger *ledger, const char *at, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    add_remark(ledger, REMARK_FATAL, at, format, arguments);
    va_end(arguments);
    fail_verbatim(ledger->heap->context, STATUS_DATA, "");
}

// A stream's failure has a message but no remark yet.
static void remark_on_failure(void *argument) {
    Ledger *ledger = argument;
    ledger_fail(ledger, NULL, "%s", ledger->heap->context->message);
}

bool ledger_record(Ledger *ledger, int file, uint64_t order, void (*work)(void *), void *argument) {
    Context *context = ledger->heap->context;
    if (!ledger->pieces.count || ledger_piece(ledger)->file != file)
        memset(ledger->kept, 0, sizeof ledger->kept);
    PUSH(ledger->heap, ledger->pieces,
         (Piece){.file = file, .order = order, .first_row = ledger->rows->count});
    ledger->block_column = 0;
    Status status = attempt(context, work, argument);
    if (status == STATUS_DATA && !ledger_piece(ledger)->remarks[REMARK_FATAL])
        status = attempt(context, remark_on_failure, ledger);
    if (status != STATUS_OK && status != STATUS_DATA)
        fail_verbatim(context, status, context->message);
    ledger_piece(ledger)->rows = ledger->rows->count - ledger_piece(ledger)->first_row;
    return status == STATUS_OK;
}

void ledger_retract(Ledger *ledger) {
    const Piece *piece = &ledger->pieces.items[--ledger->pieces.count];
    ledger->rows->count = piece->first_row;
    for (int i = 0; i < piece->kept_remarks; i++)
        ledger->kept[ledger->remarks.items[--ledger->remarks.count].kind]--;
}

Shown ledger_show(const Ledger *ledger, Text text) {
    enum { MOST = 40 };
    size_t length = text.length <= MOST ? text.length : MOST;
    while (length < text.length && length > MOST - 4 && continues_character(text.bytes[length]))
        length--;
    Buffer buffer = {.heap = ledger->heap};
    buffer_append_harmless(&buffer, (Text){text.bytes, length});
    Shown shown;
    snprintf(shown.text, sizeof shown.text, "%s%s", buffer_string(&buffer),
             length < text.length ? "..." : "");
    heap_free(buffer.bytes);
    return shown;
}
