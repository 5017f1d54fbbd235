// The state that `.why` shares. Evaluation records nothing for it: each step is found by a probe, a
// rule that is made for the purpose and run on the kept relations like any query.
#ifndef GDL_CLI_REPL_WHY_INQUIRY_H
#define GDL_CLI_REPL_WHY_INQUIRY_H

#include "cli/repl/session/shell.h"
#include "compiler/ir/rules.h"

typedef struct {
    int relation;
    Exprs values; // constants; NULL stands for any value
} Fact;

// Relations that give the facts of one recursion the height of their lowest derivation.
typedef struct {
    const Expr *source; // if a column passes unchanged through the recursion, the value they cover
    Ints members;
    int first; // they follow the members' order
} Depths;

// Relations that give each fact that a recursion ever had the rounds in which it held.
typedef struct {
    Ints members;
    int first; // they follow the members' order
} History;

// When a fact arose.
typedef struct {
    const History *history; // or NULL
    int64_t round;          // from 1
    bool is_passing;        // whether a later value took its place
} Moment;

// A loop's last round, as plain relations that read the state before it.
typedef struct {
    int loop;
    uint64_t number; // from 1; 0 if the loop ran no round
    int *copies;     // of its views and next values
    Ints earlier;    // the state before
} Round;

typedef struct {
    Shell *shell;
    Heap *heap;
    Program *program; // it grows by what is listed here
    VECTOR(Depths) depths;
    VECTOR(History) histories;
    VECTOR(Round) rounds;
} Inquiry;

static inline Relation *inquiry_relation(const Inquiry *inquiry, int relation) {
    return inquiry->program->relations.items[relation];
}

// probe.c
void probe_add_term(Heap *heap, Rule *rule, Aggregate aggregate, const Expr *term);
const Expr *probe_add_variable(Heap *heap, Rule *rule, Type type);
Literal probe_test(Heap *heap, Operator op, const Expr *left, const Expr *right);
Literal probe_equality(Heap *heap, const Expr *left, const Expr *right);
// For each variable, whether some literal other than a negated atom mentions it.
bool *probe_bound_variables(Heap *heap, const Rule *rule);
// The distinct values of `columns` over the body of `rule`, up to `most` rows: in order, or from
// the greatest first column down.
Answer probe_ask(Inquiry *inquiry, const Rule *rule, Exprs columns, uint64_t most, bool descends);

// depth.c
// The members of the relation's recursion; none if it has none.
Ints members_of_recursion(const Inquiry *inquiry, int relation);
// These two give a position among `members`, or NONE.
int member_position(Ints members, int relation);
int member_read_by(Ints members, const Literal *literal);
// Whether one binding gives each of their facts all of its value.
bool members_have_one_winner(const Inquiry *inquiry, Ints members);
// Makes a copy of one of the fact's rules read depths in place of its own recursion. Returns the
// greatest of them, or 0 if it reads none.
const Expr *depth_of_body(Inquiry *inquiry, Fact fact, Ints members, Rule *rule);

// history.c
// NULL if none has been made for the relation's recursion.
const History *history_find(const Inquiry *inquiry, int relation);
// NULL if there is no recursion, or its values may be limits that no round reaches.
const History *history_make(Inquiry *inquiry, Ints members);
Moment history_moment(Inquiry *inquiry, const History *history, Fact fact);
// Makes a copy of a rule read its recursion as that was in the round before.
void history_read_before(Heap *heap, Moment moment, Rule *rule);

// round.c
// The relation whose rules gave a state its last value; any other stands for itself. If `round` is
// not NULL it is set to that round's number.
int round_deriving(Inquiry *inquiry, int relation, uint64_t *round);
// The round before which `relation` was a state, or NULL.
const Round *round_following(const Inquiry *inquiry, int relation);

// show.c
const char *show_fact(const Inquiry *inquiry, Fact fact);
const char *show_rule(const Inquiry *inquiry, const Rule *rule);
// With `values` in place of those variables for which it is not NULL.
const char *show_literal(const Inquiry *inquiry, const Rule *rule, const Literal *literal,
                         const Expr *const *values);
void show_line(const Inquiry *inquiry, int level, const char *text, const char *note);

// support.c
// A binding of a rule's body, as the lines that show it.
typedef struct {
    const char *text;
    const char *note; // or NULL
    bool is_fact;     // that needs explaining in turn
    Fact fact;
} Line;
typedef VECTOR(Line) Lines;
// What derives a fact that holds. Sets `note` if there is nothing more to show.
Lines support_find(Inquiry *inquiry, Fact fact, const char **note);

// obstacle.c: prints where each rule fails to derive a fact with these values.
void obstacles_print(Inquiry *inquiry, Fact fact);

#endif
