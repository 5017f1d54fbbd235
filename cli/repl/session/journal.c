#include "cli/repl/session/journal.h"

#include "cli/system/messages.h"

enum { UNDO_STEPS = 100 };

static const char *own(const Entry *entry, const char *text) {
    return text_copy(entry->heap, text_of(text));
}

void journal_begin(Journal *journal) {
    journal->step++;
}

// Frees the entries that were added after step `last`, or removed up to step `first`.
static void sweep(Journal *journal, int first, int last) {
    int count = 0;
    FOR_EACH(each, journal->entries) {
        Entry *entry = *each;
        if (entry->added > last || (entry->removed && entry->removed <= first))
            heap_free(entry->heap);
        else
            journal->entries.items[count++] = entry;
    }
    journal->entries.count = count;
}

void journal_rewind(Journal *journal, int step) {
    if (step >= journal->step)
        return;
    sweep(journal, 0, step);
    FOR_EACH(entry, journal->entries)
        if ((*entry)->removed > step)
            (*entry)->removed = 0;
    journal->step = step;
}

void journal_forget(Journal *journal) {
    if (journal->step - UNDO_STEPS <= journal->oldest_step)
        return;
    journal->oldest_step = journal->step - UNDO_STEPS;
    sweep(journal, journal->oldest_step, journal->step);
}

Entry *journal_add(Journal *journal, EntryKind kind, const char *name) {
    Heap *heap = heap_child(journal->heap);
    Entry *entry = NEW(heap, Entry);
    *entry = (Entry){.heap = heap, .kind = kind, .added = journal->step};
    entry->name = own(entry, name);
    entry->serial = ++journal->serials;
    PUSH(journal->heap, journal->entries, entry);
    return entry;
}

void journal_remove(Journal *journal, Entry *entry) {
    if (entry)
        entry->removed = journal->step;
}

Entries journal_entries(const Journal *journal, Heap *heap, EntryKind kind) {
    Entries entries = {0};
    FOR_EACH(entry, journal->entries)
        if (!(*entry)->removed && (*entry)->kind == kind)
            PUSH(heap, entries, *entry);
    return entries;
}

Entry *journal_find(const Journal *journal, EntryKind kind, const char *name) {
    FOR_EACH(entry, journal->entries)
        if (!(*entry)->removed && (*entry)->kind == kind && strcmp((*entry)->name, name) == 0)
            return *entry;
    return NULL;
}

Entry *journal_definition(const Journal *journal, const char *name) {
    FOR_EACH(entry, journal->entries)
        if (!(*entry)->removed && (*entry)->statement != STATEMENT_PARAMETER &&
            names_find((*entry)->defines, name) >= 0)
            return *entry;
    return NULL;
}

bool entry_concerns(const Entry *entry, const char *name) {
    return strcmp(entry->name, name) == 0 || names_find(entry->defines, name) >= 0 ||
           (entry->maker && strcmp(entry->maker, name) == 0);
}

const Syntax *piece_parse(Heap *heap, const Piece *piece) {
    Source *source = NEW(heap, Source);
    *source = (Source){
        piece->path, piece->text,
        heap_copy(heap, &(Provenance){0, piece->path, piece->line}, 1, sizeof(Provenance)), 1};
    Diagnostics diagnostics = {.heap = heap};
    const Syntax *syntax = syntax_parse(&diagnostics, source);
    if (!diagnostics.complaints)
        return syntax;
    char *errors = diagnostics_render(&diagnostics, (const Source *const[]){source}, 1, false,
                                      FAILURE_MESSAGE_BYTES);
    errors[strlen(errors) - 1] = '\0';
    fail_verbatim(heap->context, STATUS_RULES, errors);
}

static void add_read(Heap *heap, Names *reads, const Term *term) {
    PUSH(heap, *reads, text_copy(heap, (Text){term->text.bytes, strcspn(term->text.bytes, ".")}));
}

void statement_reads(Heap *heap, const Statement *statement, Names *reads) {
    FOR_EACH(literal, statement->body) {
        const Term *term = *literal;
        while (term->kind == TERM_OPERATION && term->op == OP_NOT)
            term = term->operands.items[0];
        if (term->kind == TERM_CALL)
            add_read(heap, reads, term);
    }
    FOR_EACH(field, statement->fields)
        if (statement->kind == STATEMENT_USE && field->value->kind == TERM_NAME)
            add_read(heap, reads, field->value);
    if (statement->kind == STATEMENT_OUTPUT)
        PUSH(heap, *reads, text_copy(heap, text_of(statement->name.text)));
}

// NULL if it names nothing.
static const char *subject_of(const Statement *statement) {
    switch (statement->kind) {
    case STATEMENT_RULE:
    case STATEMENT_FIRST:
    case STATEMENT_NEXT: return statement->head->text.bytes;
    default: return statement->name.text;
    }
}

Entry *journal_add_statement(Journal *journal, Heap *scratch, const Piece *piece) {
    const Syntax *syntax = piece_parse(scratch, piece);
    const Statement *only = syntax->loops.count ? NULL : syntax->statements.items;
    const char *name = !only ? "loop" : subject_of(only) ?: "reject";
    Entry *earlier =
        only && only->kind == STATEMENT_INPUT ? journal_definition(journal, name) : NULL;
    if (earlier && earlier->is_inferred)
        journal_remove(journal, earlier);
    Entry *entry = journal_add(journal, ENTRY_STATEMENT, name);
    entry->statement = only ? only->kind : STATEMENT_NEXT;
    entry->piece = *piece;
    entry->piece.text.bytes = text_copy(entry->heap, piece->text);
    entry->piece.path = own(entry, piece->path);
    FOR_EACH(statement, syntax->statements) {
        if (subject_of(statement) && statement->kind != STATEMENT_OUTPUT)
            PUSH(entry->heap, entry->defines, own(entry, subject_of(statement)));
        statement_reads(entry->heap, statement, &entry->reads);
    }
    return entry;
}

Entry *journal_add_text(Journal *journal, Heap *scratch, const char *command, const char *text) {
    Piece piece = {PIECE_STATEMENT, text_of(text), text_format(scratch, "<%s>", command), 1};
    return journal_add_statement(journal, scratch, &piece);
}
