// The state that the front end's passes share, and the passes in their order.
//
// A pass reports each mistake once and marks what it spoils: a `flawed` clause is skipped from then
// on, and a `doubtful` relation may lack rules or have the wrong types, so it is not held against
// the rules that read it.
#ifndef GDL_COMPILER_FRONT_CHECKER_H
#define GDL_COMPILER_FRONT_CHECKER_H

#include "compiler/front/bindings.h"
#include "compiler/front/front.h"
#include "compiler/front/name_table.h"
#include "grammar/bounds.h"
#include "grammar/syntax.h"

// A file, however often it is used.
typedef struct {
    const Syntax *syntax;
    Program signature; // relation numbers are NONE
    NameTable inputs;  // these three give places in the signature
    NameTable parameters;
    NameTable outputs;
    NameTable damaged;      // names in statements that were dropped
    bool has_unknown_names; // so what seems unused may not be
    bool is_library;        // found in a search folder, so its warnings are not the user's to mend
} Module;

// The top of a file, or the inside of one of its loops.
typedef struct {
    NameTable relations;
    NameTable uses; // instances
    int loop;
} Scope;

// The main file, or one `use` of a module.
typedef struct Instance {
    Module *module; // NULL if it could not be had
    struct Instance *user;
    const Statement *use;
    const char *prefix; // of its relations' names
    Scope *scopes;      // by block
    NameTable views;
    int first_parameter;
    int *outputs; // relations, or NONE
} Instance;

// A parameter of an instance. The main file's come first, so they have the Program's numbers.
typedef struct {
    const Parameter *declared;
    const Expr *argument; // from the `use`, until it is typed
    const Expr *value;    // typed; NULL for the main file's
    int terms;            // in its value, written out
    bool varies;          // it depends on what only the run knows
    bool flawed;
    bool read;
} InstanceParameter;

typedef struct {
    Relation relation; // its rules stay empty: they are among the clauses
    const Instance *instance;
    const InputShape *declared; // for an input, of a module too
    int owner;                  // whose width and types it has: itself, or a loop's state
    int first;                  // for a loop's state
    int next;
    int copied; // for a module's input: the relation that is bound to it, or NONE
    Span bound_at;
    bool is_written; // the user named it
    bool read;       // by another relation, an output or a `use`
    bool doubtful;
} Draft;

typedef struct {
    Rule *rule;
    const Instance *instance;
    Bindings bindings;
    bool is_written; // as against made for a module's input or for a `reject` in a loop
    bool flawed;
} Clause;

typedef struct {
    Loop loop;
    const Statement *stop_within; // the first, or NULL
    bool has_stop;
    bool doubtful;
} LoopDraft;

typedef struct {
    Heap *heap;
    const FrontRequest *request;
    Diagnostics *diagnostics;
    VECTOR(const Source *) sources;
    VECTOR(Module *) modules;
    VECTOR(Instance *) instances; // each after its user
    VECTOR(InstanceParameter) parameters;
    VECTOR(Draft *) drafts; // by relation number
    VECTOR(Clause) clauses;
    VECTOR(LoopDraft) loops;
    VECTOR(Reject) rejects;
    int terms;
    bool abandoned; // past a limit, or unreadable
} Checker;

#define CHECKER_ERROR(checker, ...) diagnose_error((checker)->diagnostics, __VA_ARGS__)

static inline Draft *draft_of(const Checker *checker, int relation) {
    return checker->drafts.items[relation];
}

static inline Draft *owner_of(const Checker *checker, int relation) {
    return draft_of(checker, draft_of(checker, relation)->owner);
}

static inline void clause_spoil(const Checker *checker, Clause *clause) {
    clause->flawed = true;
    if (clause->rule->relation != NONE)
        owner_of(checker, clause->rule->relation)->doubtful = true;
}

static inline bool type_is_fixed_early(Type type) {
    return type == TYPE_BOOL || type == TYPE_STRING;
}

static inline const char *plural(int count) {
    return count == 1 ? "" : "s";
}

// files.c
// Gives 0 and the file, or an errno value.
int files_read(Checker *checker, const char *path, const Source **source);
// The modules in a folder, for suggestions.
void files_list_modules(Checker *checker, const char *folder, Names *names);

// signature.c
void signature_read(Checker *checker, Module *module);
// The value of a literal as `type`; false, and nothing reported, if it cannot be one.
bool literal_value(Type looks, Text spelling, Type type, Constant *value);
// Whether `term` is a literal, and of which type it looks.
bool literal_type(const Term *term, Type *looks);

// modules.c
void modules_read_main(Checker *checker);
void modules_instantiate(Checker *checker);
// Counts toward MAX_TERMS; false once that is passed.
bool modules_spend_terms(Checker *checker, int terms, Span span);

// relations.c
void relations_declare(Checker *checker);
int relations_add(Checker *checker, const Instance *instance, const char *name, Span span,
                  int loop);
// Makes a new relation the state of its loop, with its `first` and `next` relations.
void relations_make_state(Checker *checker, int relation);
// NONE if the name is unknown in that block.
int relations_find(const Instance *instance, int block, const char *name);
// As relations_find(), for a module's output too, and says what is wrong unless that is known.
int relations_resolve(Checker *checker, const Instance *instance, int block, Name name);
// The relation that a rule, `first` or `next` derives, or NONE after saying why not.
int relations_resolve_head(Checker *checker, const Instance *instance, const Statement *statement);

void rules_lower(Checker *checker);
void widths_settle(Checker *checker);
void uses_copy_inputs(Checker *checker);
void aggregates_settle(Checker *checker);
void safety_check(Checker *checker);
void types_settle(Checker *checker);
void loops_check_tolerances(Checker *checker);

// fixing.c: the program for these values of the main file's `bool` and `string` parameters. With
// NULL they stay as parameters, and every rule that some value could leave on is kept.
Program *program_fix(Heap *heap, const Checker *checker, const Constant *values);

// These take such a program. The proof adds the signs that it assumes.
void loops_check_stops(Checker *checker, const Program *program);
void strata_check(Heap *heap, Checker *checker, Program *program);
void settings_check_all(Checker *checker, const Program *open);
void warnings_find(Checker *checker, const Program *open);

#endif
