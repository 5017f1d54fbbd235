// A checked program: what the front end hands to the back end.
//
// Modules are instantiated into one flat list of relations. Every expression has a type, every
// rule is safe, negation and aggregates are stratified, and every recursion is proved monotone.
// `bool` and `string` parameters are replaced by their values, tests that this decides are gone,
// and so are the rules that they switch off. Everything lives in the heap given to the front end.
#ifndef GDL_COMPILER_IR_PROGRAM_H
#define GDL_COMPILER_IR_PROGRAM_H

#include "base/operator.h"
#include "base/plan.h"
#include "base/source.h"
#include "base/value.h"
#include "base/vector.h"

typedef enum {
    EXPR_VARIABLE, // rule->variables[index]
    EXPR_CONSTANT,
    EXPR_PARAMETER, // program->parameters[index], read at run time
    EXPR_ROUND,     // `round_number`
    EXPR_SOURCE,    // the node that a per-source block is working on; made by the back end
    EXPR_CALL,
} ExprKind;

// Immutable once built, so trees may share nodes.
typedef struct Expr Expr;
typedef VECTOR(const Expr *) Exprs;
struct Expr {
    ExprKind kind;
    Type type;
    Span span;
    int index;
    Constant constant;
    Operator op;
    Exprs operands;
};

typedef enum {
    // `terms` are the arguments, each of exactly its column's type. In a negated atom, a variable
    // that stands nowhere else in the rule matches anything.
    LITERAL_ATOM,
    // terms[0] is a bool. An OP_EQUAL with a lone variable on either side may bind it.
    LITERAL_TEST,
    // terms[0] in terms[1]..terms[2], all ints. It binds terms[0] if that is a lone variable.
    LITERAL_RANGE,
} LiteralKind;

typedef struct {
    LiteralKind kind;
    Span span;
    int relation;
    bool negated;   // atoms only
    bool is_switch; // a test of `string` parameters alone that only the run can decide
    Exprs terms;
    int origin; // set by the back end: its place in the rule's `audited_as`
} Literal;

static inline bool is_atom(const Literal *literal) {
    return literal->kind == LITERAL_ATOM;
}
static inline bool is_positive(const Literal *literal) {
    return is_atom(literal) && !literal->negated;
}

typedef enum {
    AGGREGATE_NONE,
    AGGREGATE_MIN,
    AGGREGATE_MAX,
    AGGREGATE_SUM,
    AGGREGATE_COUNT,
    AGGREGATE_AVG, // this and the rest may not recurse
    AGGREGATE_MEDIAN,
    AGGREGATE_COUNT_DISTINCT,
    AGGREGATE_MODE,
    AGGREGATE_MAX_MODE,
    AGGREGATE_ARGMIN,
    AGGREGATE_ARGMAX,
    AGGREGATE_TOP,
    AGGREGATE_POSITION,
} Aggregate;
#define AGGREGATE_END (AGGREGATE_POSITION + 1)

// As a rule file writes it.
const char *aggregate_name(Aggregate aggregate);

// One argument of a head. With AGGREGATE_NONE, operands[0] is a key or a plain value. Otherwise the
// operands are the aggregate's, as written. Plain values and the X or W that an aggregate returns
// have the column's type, the operands of `avg` and `median` and a mode's weight are floats, and
// the ranking X or the counted X has one type in all rules of a relation. `top`'s K is an int with
// no variable.
typedef struct {
    Aggregate aggregate;
    Exprs operands;
    Span span;
} HeadTerm;

typedef struct {
    const char *name; // "_" for each anonymous one
    Type type;
} Variable;

typedef struct Rule {
    Span span;
    int relation;
    VECTOR(HeadTerm) head;
    VECTOR(Literal) body;
    VECTOR(Variable) variables;
    const struct Rule
        *audited_as; // set by the back end on a variant: the rule that defines its errors
} Rule;

typedef VECTOR(Rule *) Rules;

typedef struct {
    Type type;
    Aggregate aggregate; // AGGREGATE_NONE for a key, and for the W beside a `position`
    int ranked_column;   // for `position`: the column that holds its W
} Column;

typedef enum {
    ROLE_DERIVED, // by its rules, of which it may have none
    ROLE_INPUT,
    ROLE_STATE, // of a loop; it has no rules and no aggregate columns of its own
} Role;

// What the back end decides and proves about a relation. The front end leaves it zero.
typedef struct {
    Combine combine;
    int key_width;   // the key comes first
    int group_width; // how many terms of a head name the group; the rest are the aggregate's
                     // operands
    int limit;       // the relation that holds a `top`'s K
    int block;       // the per-source block that it is part of, or NONE
    int fed_by;      // the per-source block that derives some of it, or NONE
    int changes;     // the relation that lists its changed keys in an iteration, or NONE
    int first_fact;  // a table of facts has no rules; its cells start at this slot of the pool
    int fact_count;
    SinkKind sink;
    bool is_symmetric; // in its first two columns
    bool is_distinct;  // its unsorted rows never repeat
    bool is_union;     // of other relations' columns, so no rule need run
    bool is_adjacency;
    bool is_transient;
    bool is_tracked_inside; // `changes` serves its own recursion, not the loop around that
    bool is_frontier;       // rows that lie with the owner of their first column
    bool is_growing;        // while its recursion is being planned
    bool is_partial;        // only the facts that its readers ask for are computed
    bool is_guarded;        // it is left empty if the parameters let no rule read it
    bool is_preset;         // an earlier run computed it, and the caller has set its shape
} Shape;

typedef struct {
    const char *name; // as the user would say it: "rank", "parts.component", "next rank"
    Span span;
    Role role;
    VECTOR(Column) columns;
    Names headings; // its columns' names, if it is an output of its file
    Rules rules;
    // The loop whose block holds it, or NONE. State, views, `next` and `stop when` relations belong
    // to their loop; `first` relations do not. Only state is read from outside.
    int loop;
    Shape shape;
} Relation;

// The `first` and the `next` rules derive relations of their own, with the state's column types.
// `first` rules that name no aggregate take the `next` rules' wherever those accept plain values.
typedef struct {
    int relation;
    int first;
    int next;
} LoopState;

typedef struct {
    Span span;
    VECTOR(LoopState) states;
    Exprs stop_after;  // ints without variables
    Exprs stop_within; // floats without variables
    int stop_when;     // a relation with no columns and a rule for each `stop when`, or NONE
} Loop;

// A relation whose one string column holds the messages of a `reject` rule.
typedef struct {
    int relation;
    Span span;
} Reject;

typedef struct {
    InputShape shape;
    int relation;
    bool optional;
    const char *doc; // the `///` text, or NULL
    Span span;
} Input;

typedef struct {
    const char *name;
    Type type;
    bool has_default;
    Constant value; // the default; for a `bool` or `string`, the value that was compiled in
    const char *doc;
    Span span;
} Parameter;

typedef struct {
    const char *name;
    int relation;
    Names columns;
    const char *doc;
    Span span;
} Output;

// Inputs, parameters and outputs are the main file's, in the order written.
typedef struct {
    const char *doc;
    VECTOR(Input) inputs;
    VECTOR(Parameter) parameters;
    VECTOR(Output) outputs;
    VECTOR(Relation *) relations;
    VECTOR(Loop) loops;
    VECTOR(Reject) rejects;
    VECTOR(const Source *) sources; // every file that was read, the main one first
} Program;

#endif
