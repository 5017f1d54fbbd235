// Plans one rule's body: which atom comes next, in what form, and where each test goes.
#ifndef GDL_COMPILER_PLAN_JOIN_H
#define GDL_COMPILER_PLAN_JOIN_H

#include "compiler/ir/rules.h"
#include "compiler/ir/steps.h"

typedef struct {
    int first;      // the literal that must drive the pipeline, or NONE
    int first_lead; // the column that it is scanned by
    bool stays;     // bindings never go to another rank
    bool is_keyed;  // nothing but `first` may be scanned
    bool improves;
    bool pulls;
    bool is_per_source;
    bool is_shortcut; // for a rule that is also planned whole, and costs no less
    int most;         // pipelines to offer
} JoinOptions;

#define JOIN_DEFAULTS .first = NONE, .most = 6

// Up to `most` pipelines, the likeliest best first. None if `is_keyed` cannot be met.
typedef VECTOR(Pipeline *) Pipelines;
Pipelines join_plan(Compilation *compilation, const Rule *rule, JoinOptions options);

// Whether an atom has an argument whose fault a pipeline would miss if it met the atom first.
bool has_delicate_atom(const Rule *rule);

// The rest is for the files that make one pipeline.

typedef struct {
    Literal literal;
    bool is_placed;
} Goal;

typedef struct {
    Compilation *compilation;
    JoinOptions options;
    Rule *rule;
    Pipeline *pipeline;
    Steps *steps;
    VECTOR(Goal) goals; // the body, then the tests that planning adds
    bool is_idempotent;
    // For each variable:
    VECTOR(bool) known;
    VECTOR(bool) safe;
    Ints known_since; // the step that bound it
    Ints here;        // the variables whose owner may have the bindings
    bool has_started; // whether something was scanned, or looked up in an index
    bool scans_twice;
    bool skips_faults;
} Join;

// A way to go on: scan `goal` by column `lead`, or look it up if it has an anchor.
typedef struct {
    int goal;
    int lead;
    bool as_rows;
} Move;

Step *join_add_step(Join *join, StepKind kind, int access);
// `name` is what `explain` calls it.
int join_add_variable(Join *join, const char *name, Type type);
void join_bind(Join *join, Step *step, int variable);
// A variable that holds a known term's value.
int join_hold(Join *join, const Expr *term, int literal);
bool join_is_wildcard(const Join *join, const Expr *term);
// Whether a term that is not known matters to anything else.
bool join_needs(const Join *join, const Expr *term);
bool join_is_ready(const Join *join, const Literal *atom);

// Places the tests and array lookups whose variables are known.
void join_settle(Join *join);

static inline bool join_knows(const Join *join, const Expr *term) {
    return expr_is_known(term, join->known.items);
}

static inline const Relation *atom_relation(const Join *join, const Literal *atom) {
    return relation_at(join->compilation, atom->relation);
}

bool atom_knows_key(const Join *join, const Literal *atom);
bool atom_is_anchored_at(const Join *join, const Literal *atom, int column);
Form atom_filter_form(const Join *join, const Literal *atom);
// How many columns of an atom are known and worth looking it up by.
int atom_anchors(const Join *join, const Literal *atom);
bool atom_knows_some_key(const Join *join, const Literal *atom);
// Whether it lets a binding through at most once, and whether it needs no index to tell.
bool atom_is_filter(const Join *join, const Literal *atom);
bool atom_is_cheap(const Join *join, const Literal *atom);
// Whether only one node column of it matters, so that a set of nodes can stand in. Sets `column`.
bool atom_is_presence(const Join *join, const Literal *atom, int *column);
// The goal that the atom would be intersected with, or NONE.
int atom_partner(const Join *join, int goal, int *column);

void atom_place_filter(Join *join, int goal);
void atom_place_move(Join *join, Move move);

// Removes the steps that nothing needs, and works out what each hop carries.
void join_finish(Join *join);
void join_note_loops(Join *join, const Relation *head);

#endif
