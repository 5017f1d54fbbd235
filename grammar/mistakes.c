// Messages for syntax errors. A hint comes from the tokens of the statement so far, and shows our
// way to those who write Soufflé's, Prolog's or SQL's.
#include "grammar/bounds.h"
#include "grammar/parser.h"

#include <string.h>
#include <unistr.h>

static const Advice token_advice[] = {
    {"! \\+ ~ ¬", "negation is written with a word: not edge(X, Y)."},
    {"; | || or OR ∨", "there is no \"or\": write one rule for each alternative."},
    {"& && and AND ∧", "separate literals with a comma."},
    {"== =:= is", "write = both to compare and to bind: Y = X + 1."},
    {"\\= \\== =\\= <> ≠", "write != for \"differs from\"."},
    {"=< ≤", "write <= for \"at most\"."},
    {"=> ≥", "write >= for \"at least\"."},
    {":= -> ←", "a rule is written head(X) :- body(X)."},
    {"?- ?", "to see a relation, declare it: output path(src, dst)."},
    {"^ **", "write a power as pow(X, Y)."},
    {"mod rem", "write a remainder as X % Y."},
    {"div", "write a whole quotient as div(X, Y)."},
    {"[ ]", "there are no lists or records: use a relation with more rows or columns."},
    {"' ` “ ” ‘ ’", "strings take plain double quotes: \"text\"."},
    {"− – —", "write a minus sign as -."},
};

static const Advice line_advice[] = {
    {".decl", "only inputs are declared: input edge(src: node, dst: node). Other relations need "
              "just their rules."},
    {".input", "write input edge(src: node, dst: node). and name the file on the command line."},
    {".output .printsize .limitsize", "write output path(src, dst)."},
    {".type", "the types are int, float, string and node."},
    {".comp .init #include", "every file is a module: use parts = components(edge: link)."},
    {"#define", "name a constant with a parameter: param limit: int = 10."},
    {".plan .pragma .functor", "remove it; gdl plans its own joins."},
};

void mistake_foreign_line(Parse *parse, Span span) {
    const char *line = text_copy(parse->heap, span_text(span));
    Span word = span;
    word.length = (int)strcspn(line, " \t\"<");
    const char *hint = advice_for(line_advice, COUNT_OF(line_advice), span_text(word));
    if (hint) {
        diagnose_error(parse->diagnostics, word, hint, "gdl has no \"%.*s\" directive", word.length,
                       line);
        parse_damage_words(parse, span);
        return;
    }
    word.length = 1;
    diagnose_error(parse->diagnostics, word, "comments are // to the end of the line, or /* */.",
                   "\"%c\" does not start a comment", line[0]);
}

void mistake_too_deep(Parse *parse, Span span) {
    diagnose_error(parse->diagnostics, span, "name a part of it with a variable: X = ...",
                   "this expression nests past the limit of %d levels", MAX_NESTING);
}

// The statement's tokens, of which the last was not expected.
typedef struct {
    Parse *parse;
    const Token *tokens;
    int last;
    const int *expected;
    int expected_count;
} Mistake;

static bool expects(const Mistake *mistake, int kind) {
    for (int i = 0; i < mistake->expected_count; i++)
        if (mistake->expected[i] == kind)
            return true;
    return false;
}

// The kind of the token `steps` before the unexpected one, or -1.
static int kind_back(const Mistake *mistake, int steps) {
    return steps <= mistake->last ? mistake->tokens[mistake->last - steps].kind : -1;
}

static const char *spelling_back(const Mistake *mistake, int steps) {
    return diagnostics_quote(mistake->parse->diagnostics,
                             mistake->tokens[mistake->last - steps].span);
}

static bool is_keyword_back(const Mistake *mistake, int steps) {
    return steps <= mistake->last && kind_back(mistake, steps) != TOKEN_YYEOF &&
           token_keyword(span_text(mistake->tokens[mistake->last - steps].span));
}

static bool is_comparison(int kind) {
    return kind == '<' || kind == '>' || kind == '=' || kind == TOKEN_LESS_EQUAL ||
           kind == TOKEN_GREATER_EQUAL || kind == TOKEN_NOT_EQUAL;
}

// Operators could go on almost anywhere, so they are not listed.
static const char *describe_expected(const Mistake *mistake) {
    static const struct {
        int kind;
        const char *words;
    } shown[] = {
        {TOKEN_NAME, "a name"},
        {TOKEN_STRING, "a string"},
        {TOKEN_IMPLIED_BY, "\":-\""},
        {':', "\":\""},
        {',', "\",\""},
        {')', "\")\""},
        {'{', "\"{\""},
        {TOKEN_THEN, "\"then\""},
        {TOKEN_ELSE, "\"else\""},
        {TOKEN_DOTS, "\"..\""},
        {'.', "\".\""},
    };
    if (!mistake->last)
        return "a rule or a declaration";
    if (expects(mistake, TOKEN_INT))
        return kind_back(mistake, 1) == TOKEN_IMPLIED_BY ? "an atom or a test" : "a value";
    if (mistake->expected_count == 1 && (expects(mistake, '(') || expects(mistake, '=')))
        return expects(mistake, '(') ? "\"(\"" : "\"=\"";
    Buffer list = {.heap = mistake->parse->heap};
    const char *pending = NULL;
    for (int i = 0; i < COUNT_OF(shown); i++) {
        if (!expects(mistake, shown[i].kind))
            continue;
        if (pending)
            buffer_print(&list, "%s%s", list.length ? ", " : "", pending);
        pending = shown[i].words;
    }
    buffer_print(&list, "%s%s", list.length ? " or " : "", pending ? pending : "something else");
    return list.bytes;
}

static const char *describe_found(const Mistake *mistake) {
    Heap *heap = mistake->parse->heap;
    Text text = span_text(mistake->tokens[mistake->last].span);
    if (kind_back(mistake, 0) == TOKEN_YYEOF)
        return "the end of the file";
    if (kind_back(mistake, 0) == TOKEN_STRING)
        return "a string";
    ucs4_t point = 0;
    u8_mbtouc(&point, (const uint8_t *)text.bytes, text.length);
    if (kind_back(mistake, 0) == TOKEN_FOREIGN && point > 0x7f) // it may look like one of ours
        return text_format(heap, "\"%s\" (U+%04X)", spelling_back(mistake, 0), point);
    return text_format(heap, "\"%s\"", spelling_back(mistake, 0));
}

static const char *hint_for_declaration(const Mistake *mistake) {
    switch (mistake->tokens[0].kind) {
    case TOKEN_INPUT: return "an input looks like input edge(src: node, weight: float = 1.0).";
    case TOKEN_PARAM: return "a parameter looks like param damping: float = 0.85.";
    case TOKEN_USE: return "a module is used like this: use parts = components(edge: link).";
    case TOKEN_LOOP: return "a loop looks like loop { first ... next ... stop ... }";
    case TOKEN_STOP: return "write `stop after N.`, `stop within E.` or `stop when BODY.`";
    case TOKEN_REJECT: return "write reject \"bad weight {W}\" :- edge(_, _, W), W < 0.";
    case TOKEN_OUTPUT:
        return kind_back(mistake, 0) == TOKEN_QUALIFIED
                   ? "copy the module's output with a rule, and output that relation."
                   : "an output names its columns: output rank(node, rank).";
    default: return NULL;
    }
}

static const char *hint_for_head(const Mistake *mistake) {
    int found = kind_back(mistake, 0);
    if (found == TOKEN_IMPLIED_BY && !mistake->last)
        return "a rule needs a head. To refuse bad data, write reject \"message\" :- ...";
    if (found == TOKEN_QUALIFIED && !mistake->last)
        return "a module's output takes no rules from outside it.";
    if (found == '.' && !mistake->last)
        return "no \".\" follows a loop's \"}\", and a number starts with a digit: 0.5.";
    if (mistake->last == 1 && kind_back(mistake, 1) == TOKEN_NAME) {
        if (found == '.' || found == TOKEN_IMPLIED_BY)
            return text_format(mistake->parse->heap, "a relation with no columns is written %s().",
                               spelling_back(mistake, 1));
        return token_nearest_keyword(mistake->parse, mistake->tokens[0].span);
    }
    if (!expects(mistake, TOKEN_IMPLIED_BY))
        return NULL;
    return found == ',' ? "a rule has one head: write a rule for each."
                        : "a rule is written head(X) :- body(X). and a fact head(1).";
}

static const char *hint_for_name(const Mistake *mistake) {
    Heap *heap = mistake->parse->heap;
    int found = kind_back(mistake, 0);
    bool wants_name = expects(mistake, TOKEN_NAME);
    if (wants_name && is_keyword_back(mistake, 0) && found != TOKEN_IF && found != TOKEN_NOT)
        return text_format(heap, "\"%s\" is a reserved word.", spelling_back(mistake, 0));
    if (found == '(' && mistake->last == 1 && is_keyword_back(mistake, 1))
        return text_format(heap, "\"%s\" is a reserved word, so no relation can have that name.",
                           spelling_back(mistake, 1));
    if ((wants_name && found == TOKEN_VARIABLE) ||
        (found == '(' && kind_back(mistake, 1) == TOKEN_VARIABLE))
        return "only variables start with a capital; other names start with a small letter.";
    return NULL;
}

// Whether the innermost open parenthesis follows a `not`.
static bool is_in_negated_group(const Mistake *mistake) {
    for (int steps = 1, depth = 0; steps <= mistake->last; steps++) {
        depth += (kind_back(mistake, steps) == ')') - (kind_back(mistake, steps) == '(');
        if (depth < 0)
            return kind_back(mistake, steps + 1) == TOKEN_NOT;
    }
    return false;
}

static const char *hint_for_body(const Mistake *mistake) {
    int found = kind_back(mistake, 0);
    bool in_rule = mistake->last && (mistake->tokens[0].kind == TOKEN_NAME ||
                                     mistake->tokens[0].kind == TOKEN_NEXT ||
                                     mistake->tokens[0].kind == TOKEN_FIRST);
    static const Advice aggregates = {
        "count sum min max mean",
        "an aggregate stands in the head: degree(U, count()) :- edge(U, _)."};
    if (in_rule && (found == '{' || advice_for(&aggregates, 1, text_of(spelling_back(mistake, 1)))))
        return aggregates.hint;
    if (found == ',' && is_in_negated_group(mistake))
        return "not takes one atom or test: give these a rule of their own, and negate its head.";
    if (in_rule && found == ':' && kind_back(mistake, 1) == TOKEN_NAME)
        return "an atom's arguments go by position, with no names: edge(U, V).";
    if (found == '*' && kind_back(mistake, 1) == '(')
        return "to count bindings, write count().";
    if (found == '.' && expects(mistake, TOKEN_INT))
        return kind_back(mistake, 1) == ',' ? "remove the comma before the \".\"."
                                            : "a number starts with a digit: 0.5.";
    if (found == '.' && kind_back(mistake, 1) == TOKEN_INT && !expects(mistake, '.'))
        return "close each \"(\"; and a float has a digit after its point: 1.0.";
    if (expects(mistake, TOKEN_ELSE))
        return "write if TEST then A else B; the else cannot be left out.";
    if (in_rule && is_comparison(found) && expects(mistake, '+'))
        return "comparisons do not chain: write A < B, B < C.";
    return NULL;
}

static const char *hint_for(const Mistake *mistake) {
    Text spelling = span_text(mistake->tokens[mistake->last].span);
    if (kind_back(mistake, 0) == TOKEN_FOREIGN && spelling.bytes[0] == '\'')
        spelling.length = 1;
    const char *hint = NULL;
    if (kind_back(mistake, 0) != TOKEN_YYEOF && kind_back(mistake, 0) != TOKEN_STRING)
        hint = advice_for(token_advice, COUNT_OF(token_advice), spelling);
    if (kind_back(mistake, 0) == TOKEN_FOREIGN && expects(mistake, TOKEN_IMPLIED_BY))
        return "a rule is written head(X) :- body(X). and a fact head(1).";
    const char *(*const sources[])(const Mistake *) = {hint_for_name, hint_for_head, hint_for_body,
                                                       hint_for_declaration};
    for (int i = 0; !hint && i < COUNT_OF(sources); i++)
        hint = sources[i](mistake);
    return hint;
}

// A statement that could end here, with the next token on a later line, most likely lacks its dot.
static bool report_missing_dot(const Mistake *mistake) {
    if (!mistake->last || !expects(mistake, '.') || kind_back(mistake, 0) == TOKEN_FOREIGN)
        return false;
    Span end = mistake->tokens[mistake->last - 1].span;
    int found = kind_back(mistake, 0);
    if (found != TOKEN_YYEOF && found != '}' &&
        mistake->tokens[mistake->last].span.line == end.line)
        return false;
    span_advance(&end, end.offset + end.length);
    end.length = 0;
    bool may_go_on = expects(mistake, ',');
    diagnose_error(mistake->parse->diagnostics, end,
                   may_go_on ? "a statement ends with \".\", and a comma separates its literals."
                             : "a statement ends with \".\".",
                   "expected %s\".\" here", may_go_on ? "\",\" or " : "");
    return true;
}

void mistake_unexpected(Parse *parse, const int *expected, int count) {
    Mistake mistake = {parse, parse->tokens.items, parse->tokens.count - 1, expected, count};
    if (report_missing_dot(&mistake))
        return;
    diagnose_error(parse->diagnostics, mistake.tokens[mistake.last].span, hint_for(&mistake),
                   "expected %s, but found %s", describe_expected(&mistake),
                   describe_found(&mistake));
}
