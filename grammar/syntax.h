// The syntax tree of one rule file. Names are not resolved, and nothing has a type.
#ifndef GDL_GRAMMAR_SYNTAX_H
#define GDL_GRAMMAR_SYNTAX_H

#include "base/operator.h"
#include "grammar/diagnostics.h"

typedef enum {
    TERM_VARIABLE, // `_` too
    TERM_NAME,     // a module's output is one name, with its dot
    TERM_INT,      // a number's spelling takes in a minus sign before it
    TERM_FLOAT,
    TERM_STRING, // with its escapes decoded
    TERM_BOOL,
    TERM_CALL, // an atom, an aggregate or a function: `text` and operands
    TERM_OPERATION,
    TERM_RANGE, // operands[0] in operands[1]..operands[2]
} TermKind;

typedef struct Term Term;
typedef VECTOR(Term *) Terms;
struct Term {
    TermKind kind;
    Span span;
    Text text; // terminated
    Operator op;
    Terms operands;
    int depth;
};

// A NULL text means that it was left out.
typedef struct {
    const char *text;
    Span span;
} Name;

// A column, a parameter or an argument of a `use`.
typedef struct {
    Name name;
    Name type;
    const Term *value; // or NULL
} Field;
typedef VECTOR(Field) Fields;

typedef enum {
    STATEMENT_INPUT,     // name, fields, optional
    STATEMENT_PARAMETER, // one field
    STATEMENT_OUTPUT,    // name, fields
    STATEMENT_USE,       // name, fields; the head is the module's name or quoted path
    STATEMENT_REJECT,    // the head is the message; body
    STATEMENT_RULE,      // this and the next two: head, body
    STATEMENT_FIRST,
    STATEMENT_NEXT,
    STATEMENT_STOP_AFTER, // this and the next: the head is the value
    STATEMENT_STOP_WITHIN,
    STATEMENT_STOP_WHEN, // body
} StatementKind;

// Each stands where its kind may: declarations outside loops, `first`, `next` and `stop` inside.
typedef struct {
    StatementKind kind;
    Span span;
    int block; // 0 outside loops, and else the loop's number from 1
    const char *doc;
    Name name;
    Fields fields;
    bool optional;
    const Term *head;
    Terms body;
} Statement;

typedef struct {
    Span span;    // of the word `loop`
    bool damaged; // a statement of it was dropped
} LoopBlock;

// A statement with a mistake is reported and dropped. The names in it are listed, so that later
// passes do not blame the rest of the file for what is missing.
typedef struct {
    const Source *source;
    const char *doc;
    VECTOR(Statement) statements;
    VECTOR(LoopBlock) loops;
    Names damaged_names;
    int terms;
    bool abandoned; // too little could be read to check any of it
} Syntax;

Syntax *syntax_parse(Diagnostics *diagnostics, const Source *source);

bool syntax_is_variable(Text word);

// Moves the start of `span` on to `offset`, keeping its line and column right.
void span_advance(Span *span, int offset);

#endif
