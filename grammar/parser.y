/* The grammar of a rule file. It accepts a little more than the language, so that later passes can
   say more than "syntax error". A loop's braces are statements of their own: recovery then always
   resumes after the next "." or "}", wherever the mistake was. */
%require "3.6"
%expect 0
%define api.pure full
%define api.prefix {gdl_grammar}
%define api.token.prefix {TOKEN_}
%define api.value.type union
%define api.location.type {Span}
%define api.header.include {"grammar/parser.h"}
%define parse.error custom
%define lr.type canonical-lr /* so that the expected tokens are exact */
%define lr.default-reduction consistent
%locations
%param {Parse *parse}

%code requires {
#include "grammar/parse.h"
}

%code {
#include "grammar/bounds.h"

#define YYMAXDEPTH (8 * MAX_NESTING)
#define YYMALLOC(size) heap_alloc(parse->heap, 1, size)
#define YYFREE heap_free
#define YYLLOC_DEFAULT(result, parts, count)                                                       \
    ((result) = (count) ? span_join(YYRHSLOC(parts, 1), YYRHSLOC(parts, count)) : YYRHSLOC(parts, 0))

#define BINARY(span, op, left, right) parse_operation(parse, span, op, left, right, NULL)

static int yylex(__attribute__((unused)) YYSTYPE *value, Span *span, Parse *parse) {
    int kind = scanner_next(parse->scanner);
    *span = parse->tokens.items[parse->tokens.count - 1].span;
    return kind;
}

// Called only when the parser's stack is full.
static void yyerror(const Span *span, Parse *parse, __attribute__((unused)) const char *message) {
    mistake_too_deep(parse, *span);
    parse->syntax->abandoned = true;
}
}

%token NAME QUALIFIED VARIABLE INT FLOAT STRING FOREIGN
%token INPUT OUTPUT PARAM USE REJECT LOOP FIRST NEXT STOP NOT IN IF THEN ELSE TRUE FALSE INF
%token IMPLIED_BY DOTS LESS_EQUAL GREATER_EQUAL NOT_EQUAL

%type <Statement> statement
%type <Fields> columns some_columns arguments some_arguments
%type <Field> column argument
%type <Name> name flag
%type <Terms> body tests operands
%type <Term *> head module test value
%type <Operator> comparison

%precedence ELSE
%left '+' '-'
%left '*' '/' '%'
%precedence SIGN

%%

file:
    %empty
  | file statement '.'      { parse_add(parse, $2, @2); }
  | file LOOP '{'           { parse_open_loop(parse, @2); }
  | file '}'                { parse_close_loop(parse, @2); }
  | file error '.'          { parse_drop(parse); if (parse_ends_statement(@3)) yyerrok; }
  | file error '}'          { parse_drop(parse); }
  ;

statement:
    INPUT NAME '(' columns ')' flag
        { $$ = parse_input(parse, @2, $4, $6); }
  | OUTPUT name '(' columns ')'
        { $$ = (Statement){.kind = STATEMENT_OUTPUT, .name = $2, .fields = $4}; }
  | PARAM column
        { $$ = (Statement){.kind = STATEMENT_PARAMETER, .name = $2.name};
          PUSH(parse->heap, $$.fields, $2); }
  | USE name '=' module arguments
        { $$ = (Statement){.kind = STATEMENT_USE, .name = $2, .head = $4, .fields = $5}; }
  | REJECT STRING body
        { $$ = (Statement){.kind = STATEMENT_REJECT, .body = $3};
          $$.head = parse_leaf(parse, TERM_STRING, @2); }
  | head body               { $$ = (Statement){.kind = STATEMENT_RULE, .head = $1, .body = $2}; }
  | FIRST head body         { $$ = (Statement){.kind = STATEMENT_FIRST, .head = $2, .body = $3}; }
  | NEXT head body          { $$ = (Statement){.kind = STATEMENT_NEXT, .head = $2, .body = $3}; }
  | STOP NAME tests         { $$ = parse_stop(parse, @2, $3); }
  ;

name: NAME                  { $$ = parse_name(parse, @1); } ;

flag:
    %empty                  { $$ = (Name){0}; }
  | name
  ;

columns:
    %empty                  { $$ = (Fields){0}; }
  | some_columns
  ;

some_columns:
    column                  { $$ = (Fields){0}; PUSH(parse->heap, $$, $1); }
  | some_columns ',' column { $$ = $1; PUSH(parse->heap, $$, $3); }
  ;

column:
    name                    { $$ = (Field){.name = $1}; }
  | name ':' name           { $$ = (Field){.name = $1, .type = $3}; }
  | name ':' name '=' value { $$ = (Field){.name = $1, .type = $3, .value = $5}; }
  ;

module:
    NAME                    { $$ = parse_leaf(parse, TERM_NAME, @1); }
  | STRING                  { $$ = parse_leaf(parse, TERM_STRING, @1); }
  ;

arguments:
    %empty                  { $$ = (Fields){0}; }
  | '(' ')'                 { $$ = (Fields){0}; }
  | '(' some_arguments ')'  { $$ = $2; }
  ;

some_arguments:
    argument                    { $$ = (Fields){0}; PUSH(parse->heap, $$, $1); }
  | some_arguments ',' argument { $$ = $1; PUSH(parse->heap, $$, $3); }
  ;

argument: name ':' test     { $$ = (Field){.name = $1, .value = $3}; } ;

head: NAME '(' operands ')' { $$ = parse_call(parse, @$, @1, $3); } ;

body:
    %empty                  { $$ = (Terms){0}; }
  | IMPLIED_BY tests        { $$ = $2; }
  ;

operands:
    %empty                  { $$ = (Terms){0}; }
  | tests
  ;

tests:
    test                    { $$ = (Terms){0}; PUSH(parse->heap, $$, $1); }
  | tests ',' test          { $$ = $1; PUSH(parse->heap, $$, $3); }
  ;

test:
    value
  | value comparison value      { $$ = BINARY(@$, $2, $1, $3); }
  | value IN value DOTS value   { $$ = parse_range(parse, @$, $1, $3, $5); }
  | NOT test                    { $$ = parse_operation(parse, @$, OP_NOT, $2, NULL, NULL); }
  ;

comparison:
    '='                     { $$ = OP_EQUAL; }
  | NOT_EQUAL               { $$ = OP_NOT_EQUAL; }
  | '<'                     { $$ = OP_LESS; }
  | LESS_EQUAL              { $$ = OP_LESS_EQUAL; }
  | '>'                     { $$ = OP_GREATER; }
  | GREATER_EQUAL           { $$ = OP_GREATER_EQUAL; }
  ;

value:
    VARIABLE                    { $$ = parse_leaf(parse, TERM_VARIABLE, @1); }
  | NAME                        { $$ = parse_leaf(parse, TERM_NAME, @1); }
  | QUALIFIED                   { $$ = parse_leaf(parse, TERM_NAME, @1); }
  | INT                         { $$ = parse_leaf(parse, TERM_INT, @1); }
  | FLOAT                       { $$ = parse_leaf(parse, TERM_FLOAT, @1); }
  | INF                         { $$ = parse_leaf(parse, TERM_FLOAT, @1); }
  | STRING                      { $$ = parse_leaf(parse, TERM_STRING, @1); }
  | TRUE                        { $$ = parse_leaf(parse, TERM_BOOL, @1); }
  | FALSE                       { $$ = parse_leaf(parse, TERM_BOOL, @1); }
  | NAME '(' operands ')'       { $$ = parse_call(parse, @$, @1, $3); }
  | QUALIFIED '(' operands ')'  { $$ = parse_call(parse, @$, @1, $3); }
  | '(' test ')'                { $$ = parse_group(parse, @$, $2); }
  | '-' value %prec SIGN        { $$ = parse_negation(parse, @$, $2); }
  | value '+' value             { $$ = BINARY(@$, OP_ADD, $1, $3); }
  | value '-' value             { $$ = BINARY(@$, OP_SUBTRACT, $1, $3); }
  | value '*' value             { $$ = BINARY(@$, OP_MULTIPLY, $1, $3); }
  | value '/' value             { $$ = BINARY(@$, OP_DIVIDE, $1, $3); }
  | value '%' value             { $$ = BINARY(@$, OP_MODULO, $1, $3); }
  | IF test THEN value ELSE value { $$ = parse_operation(parse, @$, OP_IF, $2, $4, $6); }
  ;

%%

static int yyreport_syntax_error(const yypcontext_t *context, Parse *parse) {
    if (parse->diagnostics->errors.overflowed)
        return 0;
    yysymbol_kind_t symbols[YYNTOKENS];
    int count = yypcontext_expected_tokens(context, symbols, YYNTOKENS);
    int kinds[YYNTOKENS];
    for (int i = 0; i < count; i++) {
        kinds[i] = 0;
        while (YYTRANSLATE(kinds[i]) != symbols[i])
            kinds[i]++;
    }
    mistake_unexpected(parse, kinds, count);
    return 0;
}
