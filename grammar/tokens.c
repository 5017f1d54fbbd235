// The scanner's actions: places, words, documentation and strings.
#include "grammar/bounds.h"
#include "grammar/parser.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <unictype.h>
#include <unistr.h>

static const struct {
    const char *word;
    int kind;
} keywords[] = {
    {"input", TOKEN_INPUT}, {"output", TOKEN_OUTPUT}, {"param", TOKEN_PARAM},
    {"use", TOKEN_USE},     {"reject", TOKEN_REJECT}, {"loop", TOKEN_LOOP},
    {"first", TOKEN_FIRST}, {"next", TOKEN_NEXT},     {"stop", TOKEN_STOP},
    {"not", TOKEN_NOT},     {"in", TOKEN_IN},         {"if", TOKEN_IF},
    {"then", TOKEN_THEN},   {"else", TOKEN_ELSE},     {"true", TOKEN_TRUE},
    {"false", TOKEN_FALSE}, {"inf", TOKEN_INF},
};

int token_keyword(Text word) {
    for (int i = 0; i < COUNT_OF(keywords); i++)
        if (text_equal(word, text_of(keywords[i].word)))
            return keywords[i].kind;
    return 0;
}

const char *token_nearest_keyword(Parse *parse, Span span) {
    const char *words[COUNT_OF(keywords)];
    for (int i = 0; i < COUNT_OF(keywords); i++)
        words[i] = keywords[i].word;
    Names names = {.items = words, .count = COUNT_OF(keywords)};
    return diagnostics_suggest(parse->diagnostics, parse_name(parse, span).text, names, NULL);
}

void span_advance(Span *span, int offset) {
    const char *bytes = span->source->text.bytes;
    for (; span->offset < offset; span->offset++) {
        char byte = bytes[span->offset];
        if (byte == '\r' || byte == '\n') {
            span->line += byte == '\r' || !span->offset || bytes[span->offset - 1] != '\r';
            span->column = 1;
        } else if (!continues_character(byte)) {
            span->column++;
        }
    }
}

Span token_place(Parse *parse, const char *start, int length) {
    span_advance(&parse->cursor, (int)(start - parse->scanned));
    parse->cursor.length = length;
    return parse->cursor;
}

static const char *take_doc(Parse *parse) {
    const char *doc = parse->doc.length ? parse->doc.bytes : NULL;
    parse->doc = (Buffer){.heap = parse->heap};
    parse->doc_line = 0;
    return doc;
}

// The first run of lines, if no token comes before it, is the file's.
static void settle_file_doc(Parse *parse) {
    if (!parse->token_line && !parse->syntax->doc)
        parse->syntax->doc = take_doc(parse);
}

void token_note_doc(Parse *parse, Span span) {
    if (span.line == parse->token_line)
        return; // it trails a statement, and is not about the next
    if (parse->doc_line && span.line > parse->doc_line + 1)
        settle_file_doc(parse);
    Text line = span_text(span);
    size_t start = line.length > 3 && line.bytes[3] == ' ' ? 4 : 3;
    while (line.length > start && isspace((unsigned char)line.bytes[line.length - 1]))
        line.length--;
    if (parse->doc.length)
        buffer_print(&parse->doc, "\n");
    buffer_append(&parse->doc, line.bytes + start, line.length - start);
    parse->doc_line = span.line;
}

int token_accept(Parse *parse, int kind, Span span) {
    settle_file_doc(parse);
    const char *doc = take_doc(parse);
    if (!parse->tokens.count) {
        parse->statement_doc = doc;
        parse->terms = 0;
        parse->complaints_before = parse->diagnostics->complaints;
    }
    parse->token_line = span.line;
    PUSH(parse->heap, parse->tokens, (Token){kind, span});
    return kind;
}

int token_refuse(Parse *parse, Span span, const char *message, const char *hint) {
    bool recovering =
        parse->tokens.count && parse->diagnostics->complaints > parse->complaints_before;
    token_accept(parse, TOKEN_GDL_GRAMMARerror, span);
    if (!recovering)
        diagnose_error(parse->diagnostics, span, hint, "%s", message);
    return TOKEN_GDL_GRAMMARerror;
}

static ucs4_t first_point(const char *bytes, int length, int *size) {
    ucs4_t point = 0;
    *size = u8_mbtouc(&point, (const uint8_t *)bytes, (size_t)length);
    return point;
}

static int name_length(const char *word, int length) {
    int at = 0;
    int size = 0;
    for (; at < length; at += size) {
        ucs4_t point = first_point(word + at, length - at, &size);
        if (point != '_' && !(at ? uc_is_property_xid_continue : uc_is_property_xid_start)(point))
            break;
    }
    return at;
}

// In a script without capitals, every word is a name.
static bool starts_like_name(const char *word, int length) {
    int size = 0;
    ucs4_t point = first_point(word, length, &size);
    return uc_is_property_xid_start(point) && !uc_is_property_uppercase(point);
}

int token_word_length(const char *word, int length) {
    int valid = name_length(word, length);
    const char *dot = memchr(word, '.', (size_t)length);
    return valid ? valid : dot ? (int)(dot - word) : length;
}

static bool is_name(const char *word, int length) {
    return length <= MAX_NAME_BYTES && name_length(word, length) == length &&
           starts_like_name(word, length) && !token_keyword((Text){word, (size_t)length});
}

bool syntax_is_variable(Text word) {
    int length = (int)word.length;
    return length && word.bytes[0] != '_' && name_length(word.bytes, length) == length &&
           !starts_like_name(word.bytes, length);
}

bool token_is_qualified(const char *word, int length) {
    const char *dot = memchr(word, '.', (size_t)length);
    return dot && is_name(word, (int)(dot - word)) &&
           is_name(dot + 1, (int)(word + length - dot - 1));
}

int token_accept_word(Parse *parse, Span span) {
    Text word = span_text(span);
    if (!name_length(word.bytes, span.length)) {
        first_point(word.bytes, span.length, &span.length);
        return token_accept(parse, TOKEN_FOREIGN, span);
    }
    if (span.length > MAX_NAME_BYTES)
        return token_refuse(
            parse, span,
            text_format(parse->heap, "this name is past the limit of %d bytes", MAX_NAME_BYTES),
            NULL);
    if (word.bytes[0] == '_' && span.length > 1)
        return token_refuse(parse, span, "a name cannot start with \"_\"",
                            "write _ alone for a value that you do not need; a variable starts "
                            "with a capital.");
    if (!starts_like_name(word.bytes, span.length))
        return token_accept(parse, TOKEN_VARIABLE, span);
    int keyword = token_keyword(word);
    return token_accept(parse, keyword ? keyword : TOKEN_NAME, span);
}

// The unit that "\uXXXX" at `at` names, or -1.
static long escaped_unit(Text text, size_t at) {
    char digits[5] = {0};
    if (at + 6 > text.length || memcmp(text.bytes + at, "\\u", 2) != 0)
        return -1;
    memcpy(digits, text.bytes + at + 2, 4);
    return strspn(digits, "0123456789abcdefABCDEF") == 4 ? strtol(digits, NULL, 16) : -1;
}

// Appends what the escape at `at` stands for, and returns its length: 0 if it is none.
static size_t decode_escape(Buffer *out, Text text, size_t at) {
    static const char letters[] = "\"\\/bfnrt";
    const char *letter = strchr(letters, text.bytes[at + 1]);
    if (letter) {
        buffer_append(out, &"\"\\/\b\f\n\r\t"[letter - letters], 1);
        return 2;
    }
    long point = escaped_unit(text, at);
    long low = escaped_unit(text, at + 6);
    bool is_pair = point >= 0xd800 && point < 0xdc00 && low >= 0xdc00 && low < 0xe000;
    if (is_pair)
        point = 0x10000 + ((point - 0xd800) << 10) + (low - 0xdc00);
    uint8_t bytes[4];
    int size = point < 0 ? -1 : u8_uctomb(bytes, (ucs4_t)point, sizeof bytes);
    if (size < 0)
        return 0;
    buffer_append(out, bytes, (size_t)size);
    return is_pair ? 12 : 6;
}

static void refuse_escape(Parse *parse, Span span, size_t at) {
    Text text = span_text(span);
    bool is_surrogate = escaped_unit(text, at) >= 0;
    span_advance(&span, span.offset + (int)at);
    span.length = is_surrogate ? 6 : 1 + u8_mblen((const uint8_t *)text.bytes + at + 1, 4);
    diagnose_error(parse->diagnostics, span,
                   is_surrogate ? NULL
                                : "strings take JSON's escapes, so write a backslash as \\\\, in "
                                  "a pattern too.",
                   "\"%s\" is %s", diagnostics_quote(parse->diagnostics, span),
                   is_surrogate ? "half of a surrogate pair" : "not an escape");
}

Text token_decode_string(Parse *parse, Span span) {
    Text text = span_text(span);
    Buffer decoded = {.heap = parse->heap};
    for (size_t at = 1, size = 1; size && at + 1 < text.length; at += size) {
        size = 1;
        if (text.bytes[at] != '\\')
            buffer_append(&decoded, text.bytes + at, 1);
        else
            size = decode_escape(&decoded, text, at);
        if (!size)
            refuse_escape(parse, span, at);
    }
    return (Text){buffer_string(&decoded), decoded.length};
}
