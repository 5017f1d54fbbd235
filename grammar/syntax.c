// The parser's actions, which build the tree and keep track of loops and dropped statements.
#include "grammar/bounds.h"
#include "grammar/parser.h"

#include <ctype.h>
#include <string.h>
#include <unistr.h>

Span span_join(Span first, Span last) {
    first.length = last.offset + last.length - first.offset;
    return first;
}

Name parse_name(Parse *parse, Span span) {
    return (Name){text_copy(parse->heap, span_text(span)), span};
}

static bool statement_is_flawed(const Parse *parse) {
    return parse->diagnostics->complaints > parse->complaints_before;
}

static void deepen(Parse *parse, Term *term, int inner_depth) {
    if (inner_depth < term->depth)
        return;
    term->depth = inner_depth + 1;
    if (term->depth > MAX_NESTING && !statement_is_flawed(parse))
        mistake_too_deep(parse, term->span);
}

static Term *new_term(Parse *parse, TermKind kind, Span span, Terms operands) {
    Term *term = NEW(parse->heap, Term);
    *term = (Term){.kind = kind, .span = span, .operands = operands};
    FOR_EACH(operand, operands)
        deepen(parse, term, (*operand)->depth);
    parse->terms++;
    return term;
}

Term *parse_leaf(Parse *parse, TermKind kind, Span span) {
    Term *term = new_term(parse, kind, span, (Terms){0});
    term->text = kind == TERM_STRING ? token_decode_string(parse, span)
                                     : text_of(parse_name(parse, span).text);
    return term;
}

Term *parse_call(Parse *parse, Span span, Span name, Terms operands) {
    Term *term = new_term(parse, TERM_CALL, span, operands);
    term->text = text_of(parse_name(parse, name).text);
    if (operands.count > MAX_COLUMNS)
        diagnose_error(parse->diagnostics, name, NULL,
                       "\"%s\" has %d arguments, past the limit of %d", term->text.bytes,
                       operands.count, MAX_COLUMNS);
    return term;
}

Term *parse_operation(Parse *parse, Span span, Operator op, Term *first, Term *second,
                      Term *third) {
    Term *given[] = {first, second, third};
    int count = 1 + (second != NULL) + (third != NULL);
    Terms operands = {heap_copy(parse->heap, given, (size_t)count, sizeof *given), count, count};
    Term *term = new_term(parse, TERM_OPERATION, span, operands);
    term->op = op;
    return term;
}

Term *parse_range(Parse *parse, Span span, Term *value, Term *low, Term *high) {
    Term *term = parse_operation(parse, span, OP_LESS_EQUAL, value, low, high);
    term->kind = TERM_RANGE;
    return term;
}

Term *parse_negation(Parse *parse, Span span, Term *operand) {
    if ((operand->kind != TERM_INT && operand->kind != TERM_FLOAT) || operand->text.bytes[0] == '-')
        return parse_operation(parse, span, OP_NEGATE, operand, NULL, NULL);
    operand->text = text_of(text_format(parse->heap, "-%s", operand->text.bytes));
    operand->span = span;
    return operand;
}

Term *parse_group(Parse *parse, Span span, Term *inner) {
    if (inner->kind == TERM_OPERATION)
        inner->span = span;
    deepen(parse, inner, inner->depth);
    return inner;
}

Statement parse_input(Parse *parse, Span name, Fields columns, Name flag) {
    if (flag.text && strcmp(flag.text, "optional") != 0)
        diagnose_error(parse->diagnostics, flag.span, NULL,
                       "expected \"optional\" or \".\", but found \"%s\"", flag.text);
    return (Statement){.kind = STATEMENT_INPUT,
                       .name = parse_name(parse, name),
                       .fields = columns,
                       .optional = flag.text != NULL};
}

Statement parse_stop(Parse *parse, Span word, Terms body) {
    const char *text = parse_name(parse, word).text;
    if (strcmp(text, "when") == 0)
        return (Statement){.kind = STATEMENT_STOP_WHEN, .body = body};
    bool is_after = strcmp(text, "after") == 0;
    if (!is_after && strcmp(text, "within") != 0)
        diagnose_error(parse->diagnostics, word, NULL,
                       "expected \"after\", \"within\" or \"when\", but found \"%s\"", text);
    else if (body.count > 1)
        diagnose_error(parse->diagnostics, body.items[1]->span,
                       "for a condition, write `stop when BODY.`", "\"stop %s\" takes one value",
                       text);
    return (Statement){.kind = is_after ? STATEMENT_STOP_AFTER : STATEMENT_STOP_WITHIN,
                       .head = body.items[0]};
}

static void check_place(Parse *parse, StatementKind kind) {
    Span word = parse->tokens.items[0].span;
    if (kind > STATEMENT_RULE && !parse->block)
        diagnose_error(parse->diagnostics, word, "put it inside loop { ... }.",
                       "\"%s\" stands only in a loop", parse_name(parse, word).text);
    if (kind < STATEMENT_RULE && kind != STATEMENT_USE && parse->block)
        diagnose_error(parse->diagnostics, word, "move it out of the block.",
                       "\"%s\" cannot stand in a loop", parse_name(parse, word).text);
}

static void check_size(Parse *parse, const Statement *statement) {
    if (statement->body.count > MAX_LITERALS)
        diagnose_error(parse->diagnostics, statement->body.items[MAX_LITERALS]->span,
                       "move some into a rule of their own.",
                       "this rule has %d literals, past the limit of %d", statement->body.count,
                       MAX_LITERALS);
    bool is_use = statement->kind == STATEMENT_USE;
    int limit = is_use ? 2 * MAX_DECLARATIONS : MAX_COLUMNS;
    if (statement->fields.count > limit)
        diagnose_error(parse->diagnostics, statement->name.span, NULL,
                       "\"%s\" has %d %s, past the limit of %d", statement->name.text,
                       statement->fields.count, is_use ? "arguments" : "columns", limit);
}

void parse_add(Parse *parse, Statement statement, Span span) {
    statement.span = span;
    statement.block = parse->block;
    statement.doc = parse->statement_doc;
    if (!statement_is_flawed(parse))
        check_place(parse, statement.kind);
    check_size(parse, &statement);
    if (statement_is_flawed(parse)) {
        parse_drop(parse);
        return;
    }
    PUSH(parse->heap, parse->syntax->statements, statement);
    parse->syntax->terms += parse->terms + statement.fields.count + 1;
    parse->tokens.count = 0;
}

static void enter_loop(Parse *parse, Span span) {
    if (!parse->open_loops++) {
        PUSH(parse->heap, parse->syntax->loops, (LoopBlock){.span = span});
        parse->block = parse->syntax->loops.count;
        parse->syntax->terms++;
    }
}

static void leave_loop(Parse *parse) {
    if (parse->open_loops && !--parse->open_loops)
        parse->block = 0;
}

static void damage_loop(Parse *parse) {
    if (parse->block)
        parse->syntax->loops.items[parse->block - 1].damaged = true;
}

// Braces in a dropped statement still open and close loops, unless they pair up within it.
void parse_drop(Parse *parse) {
    damage_loop(parse);
    FOR_EACH(token, parse->tokens) {
        if (token->kind == TOKEN_NAME || token->kind == TOKEN_QUALIFIED)
            parse_damage_words(parse, token->span);
        if (token->kind == '{') {
            enter_loop(parse, token->span);
            damage_loop(parse);
        }
        if (token->kind == '}')
            leave_loop(parse);
        if (token->kind == TOKEN_GDL_GRAMMARerror)
            parse_damage_words(parse, token->span);
    }
    parse->tokens.count = 0;
}

void parse_damage_words(Parse *parse, Span span) {
    char *words = text_copy(parse->heap, span_text(span));
    char *rest = NULL;
    const char *gaps = " \t\r\n.,:()\"*/";
    for (char *word = strtok_r(words, gaps, &rest); word; word = strtok_r(NULL, gaps, &rest))
        PUSH(parse->heap, parse->syntax->damaged_names, word);
}

bool parse_ends_statement(Span dot) {
    Text text = dot.source->text;
    size_t after = (size_t)dot.offset + 1;
    return after == text.length || isspace((unsigned char)text.bytes[after]);
}

void parse_open_loop(Parse *parse, Span span) {
    if (parse->open_loops) {
        diagnose_error(parse->diagnostics, span,
                       "close the loop above first; to run in phases, keep the phase in the state.",
                       "loops do not nest");
        damage_loop(parse);
    }
    enter_loop(parse, span);
    parse->tokens.count = 0;
}

void parse_close_loop(Parse *parse, Span span) {
    if (!parse->open_loops)
        diagnose_error(parse->diagnostics, span, NULL, "this \"}\" closes no loop");
    leave_loop(parse);
    parse->tokens.count = 0;
}

static bool check_text(Diagnostics *diagnostics, const Source *source) {
    Text text = source->text;
    Span span = {.source = source, .line = 1, .column = 1};
    if (text.length > MAX_SOURCE_BYTES) {
        diagnose_error(diagnostics, span,
                       "keep data in a file of its own, and read it as an input.",
                       "this file is past the limit of %d MiB for rules", MAX_SOURCE_BYTES >> 20);
        return false;
    }
    if (!text.length)
        return true;
    const char *zero = memchr(text.bytes, 0, text.length);
    size_t length = zero ? (size_t)(zero - text.bytes) : text.length;
    const char *broken = (const char *)u8_check((const uint8_t *)text.bytes, length);
    if (!zero && !broken)
        return true;
    span_advance(&span, (int)((broken ? broken : zero) - text.bytes));
    diagnose_error(diagnostics, span, "if this is a rule file, save it as UTF-8.",
                   "this is not UTF-8 text");
    return false;
}

Syntax *syntax_parse(Diagnostics *diagnostics, const Source *source) {
    Heap *heap = diagnostics->heap;
    Syntax *syntax = NEW(heap, Syntax);
    syntax->source = source;
    syntax->abandoned = !check_text(diagnostics, source);
    if (syntax->abandoned)
        return syntax;
    Parse parse = {.heap = heap, .diagnostics = diagnostics, .syntax = syntax, .doc.heap = heap};
    scanner_start(&parse);
    bool ended_within_statement = gdl_grammarparse(&parse) != 0;
    if (ended_within_statement)
        parse_drop(&parse);
    else if (parse.block && !syntax->loops.items[parse.block - 1].damaged)
        diagnose_error(diagnostics, syntax->loops.items[parse.block - 1].span, "end it with }.",
                       "this loop is never closed");
    damage_loop(&parse);
    return syntax;
}
