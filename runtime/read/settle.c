// Puts all ranks' pieces in file order, and says once what there is to say. Every rank does the
// same sums, so all fail alike.
#include "base/source.h"
#include "runtime/read/ledger.h"

#include <inttypes.h>
#include <stdlib.h>

// A piece as it travels, with its remarks behind it.
typedef struct {
    Piece piece;
    int index; // among its rank's pieces
    Remark remarks[];
} Entry;

typedef VECTOR(Entry *) Entries;

// The parts of a folder tend to earn the same note, which is then given once.
typedef struct {
    const char *gist;
    const char *report;
    int other_files;
} Message;

typedef struct {
    Heap *heap;
    const char *input;
    FILE *out; // NULL on ranks that keep quiet
    VECTOR(Message) messages;
    bool has_usable_rows;
    const char *refusal; // of the first log that is of no use, unless another file is
    // Of the file at hand:
    const char *path;
    Piece total;
    VECTOR(const Remark *) remarks;
} Account;

static int compare_entries(const void *left, const void *right) {
    const Piece *a = &(*(Entry *const *)left)->piece;
    const Piece *b = &(*(Entry *const *)right)->piece;
    if (a->file != b->file)
        return a->file - b->file;
    return (a->order > b->order) - (a->order < b->order);
}

static Entries gather(const Ledger *ledger, Team *team) {
    Mail *mail = mail_create(ledger->heap, team);
    for (int r = 0; r < team->size; r++) {
        for (int i = 0, first = 0; i < ledger->pieces.count; i++) {
            Entry entry = {ledger->pieces.items[i], i};
            entry.piece.rank = team->rank;
            buffer_append(&mail->out[r], &entry, sizeof entry);
            for (int k = 0; k < entry.piece.kept_remarks; k++)
                buffer_append(&mail->out[r], &ledger->remarks.items[first++], sizeof(Remark));
        }
    }
    team_exchange(team, mail, NULL);
    Entries entries = {0};
    for (int r = 0; r < team->size; r++) {
        for (size_t at = 0; at < mail->in[r].length;) {
            Entry *entry = (Entry *)(mail->in[r].bytes + at);
            PUSH(ledger->heap, entries, entry);
            at += sizeof *entry + (size_t)entry->piece.kept_remarks * sizeof(Remark);
        }
    }
    if (entries.count)
        qsort(entries.items, (size_t)entries.count, sizeof *entries.items, compare_entries);
    return entries;
}

// The path is one that is already harmless. Only an error shows its line.
static char *report(const Account *account, const Remark *remark, const char *severity,
                    const char *text) {
    Buffer out = {.heap = account->heap};
    if (!remark || !remark->line) {
        buffer_print(&out, "%s: %s: %s", account->path, severity, text);
    } else if (strcmp(severity, "error") != 0 || remark->line > INT32_MAX) {
        buffer_print(&out, "%s:%" PRIu64 ": %s: %s", account->path, remark->line, severity, text);
    } else {
        const char *hint = strstr(text, "\nhint: ");
        Source source = {account->path, .text = {remark->excerpt, (size_t)remark->excerpt_length}};
        Span span = {&source, remark->excerpt_offset, 1, (int)remark->line, (int)remark->column};
        Text fact = {text, hint ? (size_t)(hint - text) : strlen(text)};
        span_report(&out, span, severity, text_copy(account->heap, fact), hint ? hint + 7 : NULL);
    }
    return out.bytes;
}

static void say(Account *account, const Remark *remark, const char *severity, const char *text) {
    PUSH(account->heap, account->messages,
         (Message){text, report(account, remark, severity, text), 0});
}

static void say_once(Account *account, const Remark *remark, const char *severity,
                     const char *text) {
    FOR_EACH(message, account->messages) {
        if (strcmp(message->gist, text) == 0) {
            message->other_files++;
            return;
        }
    }
    say(account, remark, severity, text);
}

static void print_messages(const Account *account) {
    if (!account->out)
        return;
    FOR_EACH(message, account->messages) {
        int first_line = (int)strcspn(message->report, "\n");
        fprintf(account->out, "%.*s", first_line, message->report);
        if (message->other_files)
            fprintf(account->out, " (and so in %d more file%s)", message->other_files,
                    message->other_files == 1 ? "" : "s");
        fprintf(account->out, "%s\n", message->report + first_line);
    }
}

static _Noreturn void refuse(const Account *account, const Remark *remark, const char *text) {
    print_messages(account);
    fail_verbatim(account->heap->context, STATUS_DATA, report(account, remark, "error", text));
}

static void add_entry(Account *account, Entry *entry) {
    Piece *total = &account->total;
    for (Remark *remark = entry->remarks; remark < entry->remarks + entry->piece.kept_remarks;
         remark++) {
        remark->line += remark->line ? total->lines : 0;
        if (remark->kind == REMARK_FATAL)
            refuse(account, remark, remark->text);
        if (remark->kind == REMARK_NOTE || remark->kind == REMARK_WARNING)
            say_once(account, remark, remark->kind == REMARK_NOTE ? "note" : "warning",
                     remark->text);
        else
            PUSH(account->heap, account->remarks, remark);
    }
    if (entry->piece.order == 0)
        total->claims = entry->piece.claims;
    total->lines += entry->piece.lines;
    total->items += entry->piece.items;
    total->rows += entry->piece.rows;
    for (int kind = 0; kind < REMARK_KINDS; kind++)
        total->remarks[kind] += entry->piece.remarks[kind];
}

static const Remark *nth_remark(const Account *account, RemarkKind kind, int n) {
    FOR_EACH(remark, account->remarks) {
        if ((*remark)->kind == kind && n-- == 0)
            return *remark;
    }
    return NULL;
}

static void report_skipped(Account *account) {
    uint64_t count = account->total.remarks[REMARK_SKIPPED];
    if (!count)
        return;
    const Remark *remark = NULL;
    for (int n = 0; n < SKIPPED_ROWS_SHOWN && (remark = nth_remark(account, REMARK_SKIPPED, n));
         n++) {
        Text fact = {remark->text, strcspn(remark->text, "\n")};
        say(account, remark, "warning", text_copy(account->heap, fact));
    }
    say(account, NULL, "warning",
        text_format(account->heap, "skipped %" PRIu64 " bad row%s", count, count == 1 ? "" : "s"));
}

static void report_counted(Account *account, RemarkKind kind) {
    uint64_t count = account->total.remarks[kind];
    const Remark *first = nth_remark(account, kind, 0);
    if (!first)
        return;
    const char *text = first->text;
    int fact = (int)strcspn(text, "\n");
    if (count > 1)
        text = text_format(account->heap, "%.*s (and %" PRIu64 " more like it)%s", fact, text,
                           count - 1, text + fact);
    say_once(account, first, "warning", text);
}

static void judge_log(Account *account) {
    for (RemarkKind kind = REMARK_NO_HOST; kind < REMARK_KINDS; kind++) {
        const Remark *first = nth_remark(account, kind, 0);
        if (!first || account->total.remarks[kind] != account->total.items)
            continue;
        if (!account->refusal)
            account->refusal = report(account, first, "error", first->text);
        say_once(account, first, "warning", first->text);
        return;
    }
    account->has_usable_rows |= account->total.rows > 0;
}

static void report_miscount(Account *account, const char *things, uint64_t claimed,
                            const char *found) {
    const char *fact = text_format(account->heap, "its header declares %" PRIu64 " %s, but it %s",
                                   claimed, things, found);
    if (account->total.claims.binding)
        refuse(account, NULL,
               text_format(account->heap,
                           "%s\nhint: the file may be cut off; %s.bad_rows=skip reads it anyway",
                           fact, account->input));
    say(account, NULL, "warning", fact);
}

// If the edges add up, lines can be missing only for vertices that have none.
static void check_claims(Account *account) {
    const Piece *total = &account->total;
    const Claims *claims = &total->claims;
    uint64_t listed = total->rows + total->remarks[REMARK_SKIPPED];
    if (!claims->has_edge_count || listed == claims->edges * claims->least_listings ||
        listed == claims->edges * claims->most_listings)
        return;
    Heap *heap = account->heap;
    if (!claims->line_for_each_vertex)
        report_miscount(account, "edges", claims->edges,
                        text_format(heap, "holds %" PRIu64, listed));
    else if (total->items < claims->vertices)
        report_miscount(account, "vertices", claims->vertices,
                        text_format(heap, "has lines for %" PRIu64, total->items));
    else
        report_miscount(account, "edges", claims->edges,
                        text_format(heap, "lists %" PRIu64 " neighbours, not %" PRIu64, listed,
                                    2 * claims->edges));
}

static void close_file(Account *account) {
    judge_log(account);
    report_skipped(account);
    for (RemarkKind kind = REMARK_REPAIRED; kind < REMARK_NO_HOST; kind++)
        report_counted(account, kind);
    check_claims(account);
    if (!account->total.rows && !account->total.remarks[REMARK_SKIPPED])
        say_once(account, NULL, "warning", "the file is empty: it holds no rows");
    account->total = (Piece){0};
    account->remarks.count = 0;
}

const char *ledger_path(Heap *heap, const char *path) {
    Buffer shown = {.heap = heap};
    buffer_append_harmless(&shown, text_of(strcmp(path, "-") == 0 ? "<stdin>" : path));
    return buffer_string(&shown);
}

uint64_t ledger_settle(Ledger *ledger, const ReadContext *reader, const char *input,
                       const Names *paths) {
    Team *team = reader->universe->team;
    Account account = {.heap = ledger->heap, .input = input};
    if (team->rank == 0)
        account.out = reader->notes ? reader->notes : stderr;
    Entries entries = gather(ledger, team);
    uint64_t rows = 0;
    uint64_t vertices = 0;
    for (int i = 0; i < entries.count; i++) {
        Entry *entry = entries.items[i];
        if (entry->piece.order == 0)
            account.path = ledger_path(ledger->heap, paths->items[entry->piece.file]);
        if (entry->piece.rank == team->rank)
            ledger->pieces.items[entry->index].first_number = rows;
        rows += entry->piece.rows;
        add_entry(&account, entry);
        if (account.total.claims.vertices > vertices)
            vertices = account.total.claims.vertices;
        if (i + 1 == entries.count || entries.items[i + 1]->piece.file != entry->piece.file)
            close_file(&account);
    }
    if (account.refusal && !account.has_usable_rows)
        fail_verbatim(ledger->heap->context, STATUS_DATA, account.refusal);
    print_messages(&account);
    return vertices;
}
