// What the scanner and the parser share while one file is read. Private to grammar/.
#ifndef GDL_GRAMMAR_PARSE_H
#define GDL_GRAMMAR_PARSE_H

#include "grammar/syntax.h"

typedef struct {
    int kind; // a TOKEN_ constant
    Span span;
} Token;

typedef struct {
    Heap *heap;
    Diagnostics *diagnostics;
    Syntax *syntax;
    void *scanner;
    const char *scanned; // the scanner's copy of the text
    Span cursor;         // the start of the last match

    Buffer doc;   // the `///` lines since the last token
    int doc_line; // the last of them
    int token_line;

    // The statement being read.
    VECTOR(Token) tokens;
    const char *statement_doc;
    int complaints_before;
    int terms;

    int block;
    int open_loops;
} Parse;

// scanner.l
void scanner_start(Parse *parse);
int scanner_next(void *scanner);

// tokens.c: the scanner's actions. Those that return a token's kind also record it.
Span token_place(Parse *parse, const char *start, int length);
int token_accept(Parse *parse, int kind, Span span);
int token_refuse(Parse *parse, Span span, const char *message, const char *hint);
// How many of a word's bytes belong to a name, or all of them if it starts with no letter.
int token_word_length(const char *word, int length);
int token_accept_word(Parse *parse, Span span);
// Whether a word that the scanner matched as `a.b` is a module's output.
bool token_is_qualified(const char *word, int length);
void token_note_doc(Parse *parse, Span span);
// The text that a quoted string stands for, terminated. Reports a bad escape.
Text token_decode_string(Parse *parse, Span span);
// The kind of a reserved word, or 0.
int token_keyword(Text word);
const char *token_nearest_keyword(Parse *parse, Span span);

// syntax.c: the parser's actions.
Span span_join(Span first, Span last);
Name parse_name(Parse *parse, Span span);
Term *parse_leaf(Parse *parse, TermKind kind, Span span);
Term *parse_call(Parse *parse, Span span, Span name, Terms operands);
// Operands that are not needed are NULL.
Term *parse_operation(Parse *parse, Span span, Operator op, Term *first, Term *second, Term *third);
Term *parse_range(Parse *parse, Span span, Term *value, Term *low, Term *high);
Term *parse_negation(Parse *parse, Span span, Term *operand);
Term *parse_group(Parse *parse, Span span, Term *inner);
Statement parse_input(Parse *parse, Span name, Fields columns, Name flag);
Statement parse_stop(Parse *parse, Span word, Terms body);
void parse_add(Parse *parse, Statement statement, Span span);
void parse_drop(Parse *parse);
// Lists each word at `span` among the damaged names.
void parse_damage_words(Parse *parse, Span span);
// A dot with no space after it, as in ".5", may well be part of the mistake.
bool parse_ends_statement(Span dot);
void parse_open_loop(Parse *parse, Span span);
void parse_close_loop(Parse *parse, Span span);

// mistakes.c: messages for text that is not ours.
// The last token is none of the `expected` kinds.
void mistake_unexpected(Parse *parse, const int *expected, int count);
// A whole line that is another language's comment or directive.
void mistake_foreign_line(Parse *parse, Span span);
void mistake_too_deep(Parse *parse, Span span);

#endif
