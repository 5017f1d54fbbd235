/* Splits a rule file, known to be UTF-8 without NUL, into tokens. Other languages' operators come
   out as TOKEN_FOREIGN, which no rule accepts, so that mistakes.c can show ours. */
%top{
#include "grammar/parse.h"
#include "grammar/parser.h"
}

%option reentrant prefix="gdl_scan" extra-type="Parse *"
%option 8bit never-interactive nodefault warn
%option noyywrap noinput nounput noyyalloc noyyrealloc noyyfree

%{
#define YY_DECL int scanner_next(yyscan_t yyscanner)
#define HERE token_place(yyextra, yytext, yyleng)
#define ACCEPT(kind) return token_accept(yyextra, TOKEN_##kind, HERE)
#define REFUSE(message, hint) return token_refuse(yyextra, HERE, message, hint)
#define BETWEEN_STATEMENTS (yyextra->tokens.count == 0)
%}

LETTER    [A-Za-z_\x80-\xff]
WORD      {LETTER}({LETTER}|[0-9])*
DIGITS    [0-9]+
EXPONENT  [eE][-+]?{DIGITS}
FLOAT     {DIGITS}("."{DIGITS}{EXPONENT}?|{EXPONENT})
REST      [^\r\n]*
QUOTED    \"([^"\\\r\n]|\\[^\r\n])*
COMMENT   "/*"([^*]|"*"+[^*/])*
DIRECTIVE "."(decl|input|output|printsize|type|comp|init|plan|pragma|functor|limitsize)

%x FOREIGN_LINE

%%

[ \t\r\n\f]+            ;
"///"([^/\r\n]{REST})?  token_note_doc(yyextra, HERE);
"//"{REST}              ;
{COMMENT}"*"+"/"        ;
{COMMENT}"*"*           REFUSE("this comment never ends", "close it with */");

{DIGITS}                ACCEPT(INT);
{FLOAT}                 ACCEPT(FLOAT);
({DIGITS}|{FLOAT})[A-Za-z_][A-Za-z0-9_]* {
                            REFUSE("this is not a number",
                                   "numbers look like 12, 0.5 and 1e-9; quote an id with letters.");
                        }
{QUOTED}\"              ACCEPT(STRING);
{QUOTED}\\?             REFUSE("this string never ends", "close it with \" on the same line.");

{WORD}("."{WORD})?      {
                            if (token_is_qualified(yytext, yyleng))
                                ACCEPT(QUALIFIED);
                            int length = token_word_length(yytext, yyleng);
                            yyless(length);
                            return token_accept_word(yyextra, HERE);
                        }

":-"                    ACCEPT(IMPLIED_BY);
".."                    ACCEPT(DOTS);
"<="                    ACCEPT(LESS_EQUAL);
">="                    ACCEPT(GREATER_EQUAL);
"!="                    ACCEPT(NOT_EQUAL);
[-+*/=<>(){},:.]        return token_accept(yyextra, yytext[0], HERE);

  /* Where no statement could start so, the whole line is another language's. */
"%"|{DIRECTIVE}[ \t]    {
                            if (!BETWEEN_STATEMENTS) {
                                yyless(1);
                                return token_accept(yyextra, yytext[0], HERE);
                            }
                            yyless(0);
                            BEGIN(FOREIGN_LINE);
                        }
"#"{REST}               |
<FOREIGN_LINE>".decl"[^(.\r\n]*"("[^).]*")"{REST} |
<FOREIGN_LINE>[^\r\n]+  {
                            mistake_foreign_line(yyextra, HERE);
                            BEGIN(INITIAL);
                        }
<FOREIGN_LINE>[\r\n]    BEGIN(INITIAL);

"\\+"|"\\="|"\\=="|"=="|"=<"|"=>"|"<>"|"=:="|"=\\="|":="|"?-"|"&&"|"||"|"**"|"->" |
'[^'\r\n]{0,40}'        |
.                       ACCEPT(FOREIGN);

<*><<EOF>>              return token_accept(yyextra, TOKEN_YYEOF, yyextra->cursor);

%%

void *yyalloc(yy_size_t size, yyscan_t scanner) {
    return heap_alloc(yyget_extra(scanner)->heap, 1, size);
}

void *yyrealloc(void *block, yy_size_t size, yyscan_t scanner) {
    return heap_resize(yyget_extra(scanner)->heap, block, 1, size);
}

void yyfree(void *block, __attribute__((unused)) yyscan_t scanner) {
    heap_free(block);
}

// A byte-order mark and a first line "#!..." are passed over.
static size_t preamble_length(const char *text) {
    size_t length = strncmp(text, "\xef\xbb\xbf", 3) == 0 ? 3 : 0;
    if (strncmp(text + length, "#!", 2) == 0)
        length += strcspn(text + length, "\r\n");
    return length;
}

void scanner_start(Parse *parse) {
    const Source *source = parse->syntax->source;
    size_t size = source->text.length + 2; // flex wants two terminators, and writes to its text
    char *copy = heap_alloc(parse->heap, size, 1);
    if (source->text.length)
        memcpy(copy, source->text.bytes, source->text.length);
    size_t start = preamble_length(copy);
    parse->scanned = copy;
    parse->cursor = (Span){.source = source, .offset = (int)start, .line = 1, .column = 1};
    yylex_init_extra(parse, &parse->scanner);
    yy_scan_buffer(copy + start, size - start, parse->scanner);
}
