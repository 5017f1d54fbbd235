// All that has been entered and still counts: statements, and what is bound to inputs and
// parameters. It changes in steps, which can be taken back. Everything else follows from it.
#ifndef GDL_CLI_REPL_SESSION_JOURNAL_H
#define GDL_CLI_REPL_SESSION_JOURNAL_H

#include "cli/repl/session/splitter.h"
#include "compiler/front/front.h"
#include "grammar/syntax.h"

typedef enum { ENTRY_STATEMENT, ENTRY_FILES, ENTRY_VALUE } EntryKind;

typedef struct {
    Heap *heap;
    EntryKind kind;
    const char *name;  // what it declares, derives or binds
    const char *maker; // the name of the `.run` that made it, or NULL
    int added;         // in this step
    int removed;       // in this step, or 0

    Piece piece;
    StatementKind statement; // STATEMENT_NEXT for a whole loop
    Names defines;
    Names reads; // relations and uses
    bool is_inferred;

    Names paths;
    VECTOR(Setting) options;
    uint64_t serial; // tells one reading of the files from another

    const char *value;
} Entry;
typedef VECTOR(Entry *) Entries;

// Starts as {.heap}.
typedef struct {
    Heap *heap;
    Entries entries; // removed ones too
    int step;
    int oldest_step; // that can be returned to
    uint64_t serials;
} Journal;

// Begins a step, to which the following changes belong.
void journal_begin(Journal *journal);
// Takes back the steps after this one.
void journal_rewind(Journal *journal, int step);
// Frees what only a very long series of undos could bring back.
void journal_forget(Journal *journal);

Entry *journal_add(Journal *journal, EntryKind kind, const char *name);
// Fails with STATUS_RULES if it does not parse. A declaration replaces an inferred one.
Entry *journal_add_statement(Journal *journal, Heap *scratch, const Piece *piece);
// A statement that a command has written.
Entry *journal_add_text(Journal *journal, Heap *scratch, const char *command, const char *text);
// Accepts NULL.
void journal_remove(Journal *journal, Entry *entry);

Entries journal_entries(const Journal *journal, Heap *heap, EntryKind kind);
// NULL if there is none.
Entry *journal_find(const Journal *journal, EntryKind kind, const char *name);
// The first statement that defines `name`, other than as a parameter; or NULL.
Entry *journal_definition(const Journal *journal, const char *name);

// Whether it declares, derives or binds `name`, or a `.run` of that name made it.
bool entry_concerns(const Entry *entry, const char *name);

// Parses a piece. Fails with STATUS_RULES.
const Syntax *piece_parse(Heap *heap, const Piece *piece);
// Appends the relations and uses that a statement reads.
void statement_reads(Heap *heap, const Statement *statement, Names *reads);

#endif
