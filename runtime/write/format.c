// The formats that programs read: tsv, csv, excel and jsonl.
#include "runtime/write/format.h"

#include <math.h>
#include <unictype.h>
#include <unistr.h>

enum { BYTE_ORDER_MARK = 0xfeff };

static inline void put(Buffer *out, char byte) {
    if (out->capacity - out->length <= 1)
        buffer_reserve(out, 1);
    out->bytes[out->length++] = byte;
}

static void put_text(Buffer *out, Text text) {
    buffer_append(out, text.bytes, text.length);
}

static void put_number(Buffer *out, Type type, Word word) {
    out->length += format_number(buffer_reserve(out, NUMBER_BYTES), type, word);
}

static bool is_infinite(Type type, Word word) {
    return type == TYPE_FLOAT && isinf(float_of_word(word));
}

static bool is_integer_node(Type type, Text text) {
    return type != TYPE_STRING && number_is_plain_int(text, &(int64_t){0});
}

// Removes the first character of a text that has one. A broken one is U+FFFD.
static ucs4_t take_character(Text *text) {
    ucs4_t point = 0;
    size_t length = (size_t)u8_mbtouc(&point, (const uint8_t *)text->bytes, text->length);
    *text = (Text){text->bytes + length, text->length - length};
    return point;
}

static bool is_blank(ucs4_t point) {
    return point <= ' ' || (point > 0x7f && uc_is_property_white_space(point));
}

// Whether a reader might trim the text, or take it for a comment or the mark of an encoding.
static bool has_fragile_edge(Text text) {
    const uint8_t *bytes = (const uint8_t *)text.bytes;
    ucs4_t last = bytes[text.length - 1];
    if (last > 0x7f)
        u8_prev(&last, bytes + text.length, bytes);
    ucs4_t first = take_character(&text);
    return is_blank(first) || is_blank(last) || first == '#' || first == '%' ||
           first == BYTE_ORDER_MARK;
}

// Any separator counts, not only this file's, so that a reader that detects it is not misled.
static bool needs_quotes(Text text) {
    static const bool is_special[256] = {['"'] = true, ['\n'] = true, ['\r'] = true, ['\t'] = true,
                                         [','] = true, [';'] = true,  ['|'] = true};
    bool has_special = false;
    for (size_t i = 0; i < text.length; i++)
        has_special |= is_special[(unsigned char)text.bytes[i]];
    return has_special || text.length == 0 || has_fragile_edge(text);
}

// Spreadsheets skip leading blanks, and East Asian ones accept the full-width signs.
static bool could_run_as_formula(Text text) {
    enum { FULL_WIDTH_SHIFT = 0xfee0 };
    while (text.length) {
        ucs4_t point = take_character(&text);
        if (point == '\t' || point == '\r' || point == '\n')
            return true;
        if (is_blank(point))
            continue;
        ucs4_t sign = point > FULL_WIDTH_SHIFT ? point - FULL_WIDTH_SHIFT : point;
        return sign == '=' || sign == '+' || sign == '-' || sign == '@';
    }
    return false;
}

static void put_delimited_text(Buffer *out, OutputFormat format, Type type, Text text) {
    bool is_quoted = needs_quotes(text);
    if (is_quoted)
        put(out, '"');
    if (format == FORMAT_EXCEL && could_run_as_formula(text) && !is_integer_node(type, text))
        put(out, '\'');
    if (!is_quoted) {
        put_text(out, text);
        return;
    }
    for (size_t i = 0; i < text.length; i++) {
        if (text.bytes[i] == '"')
            put(out, '"');
        put(out, text.bytes[i]);
    }
    put(out, '"');
}

static char separator_of(OutputFormat format) {
    return format == FORMAT_TSV ? '\t' : ',';
}

static void put_delimited_row(Buffer *out, const OutputLayout *layout, Batch batch, uint64_t row) {
    for (int c = 0; c < layout->width; c++) {
        if (c > 0)
            put(out, separator_of(layout->format));
        Type type = layout->types[c];
        Word word = rows_get(batch.rows, c, row);
        if (batch.texts[c])
            put_delimited_text(out, layout->format, type, batch.texts[c][row]);
        else if (layout->format == FORMAT_EXCEL && is_infinite(type, word))
            put_text(out, text_of(float_of_word(word) < 0 ? "'-inf" : "inf"));
        else
            put_number(out, type, word);
    }
    put(out, '\n');
}

// The line separators are escaped too, because some tools split lines at them.
static void put_json_character(Buffer *out, ucs4_t point) {
    if (point == '"' || point == '\\')
        buffer_print(out, "\\%c", (char)point);
    else if (point == '\n' || point == '\r' || point == '\t')
        buffer_print(out, "\\%c", point == '\n' ? 'n' : point == '\r' ? 'r' : 't');
    else if (point < ' ' || (point >= 0x7f && point < 0xa0) || point == 0x2028 || point == 0x2029)
        buffer_print(out, "\\u%04x", point);
    else
        out->length += (size_t)u8_uctomb((uint8_t *)buffer_reserve(out, 4), point, 4);
}

static bool is_plain_in_json(char byte) {
    return byte >= ' ' && byte <= '~' && byte != '"' && byte != '\\';
}

static void put_json_string(Buffer *out, Text text) {
    put(out, '"');
    while (text.length) {
        size_t plain = 0;
        while (plain < text.length && is_plain_in_json(text.bytes[plain]))
            plain++;
        put_text(out, (Text){text.bytes, plain});
        text = (Text){text.bytes + plain, text.length - plain};
        if (text.length)
            put_json_character(out, take_character(&text));
    }
    put(out, '"');
}

static void put_json_row(Buffer *out, const OutputLayout *layout, Batch batch, uint64_t row) {
    put(out, '{');
    for (int c = 0; c < layout->width; c++) {
        put_text(out, layout->keys[c]);
        Type type = layout->types[c];
        Word word = rows_get(batch.rows, c, row);
        if (batch.texts[c] && is_integer_node(type, batch.texts[c][row]))
            put_text(out, batch.texts[c][row]);
        else if (batch.texts[c])
            put_json_string(out, batch.texts[c][row]);
        else if (is_infinite(type, word))
            put_text(out, text_of(float_of_word(word) < 0 ? "-Infinity" : "Infinity"));
        else
            put_number(out, type, word);
    }
    put(out, '}');
    put(out, '\n');
}

static Text *json_keys(Heap *heap, const char *const *names, int width) {
    Text *keys = NEW_ARRAY(heap, Text, width);
    for (int c = 0; c < width; c++) {
        Buffer key = {.heap = heap};
        put_text(&key, text_of(c ? "," : ""));
        put_json_string(&key, text_of(names[c]));
        put(&key, ':');
        keys[c] = (Text){key.bytes, key.length};
    }
    return keys;
}

OutputLayout layout_create(Heap *heap, OutputFormat format, const char *const *names,
                           const Rows *rows) {
    OutputLayout layout = {
        .format = format, .width = rows->width, .types = rows->types, .names = names};
    if (format == FORMAT_JSONL)
        layout.keys = json_keys(heap, names, rows->width);
    if (format == FORMAT_TABLE)
        layout.extents = NEW_ARRAY(heap, uint64_t, 2 * rows->width);
    return layout;
}

static void put_delimited_header(Buffer *out, const OutputLayout *layout) {
    for (int c = 0; c < layout->width; c++) {
        if (c > 0)
            put(out, separator_of(layout->format));
        put_delimited_text(out, layout->format, TYPE_STRING, text_of(layout->names[c]));
    }
    put(out, '\n');
}

void format_opening(Buffer *out, const OutputLayout *layout, bool header, uint64_t count) {
    if (layout->format == FORMAT_EXCEL)
        put_text(out, text_of("\xef\xbb\xbf"));
    if (layout->format == FORMAT_TABLE && layout->width == 0)
        put_text(out, text_of(count ? "true\n" : "false\n"));
    else if (layout->format == FORMAT_TABLE && header)
        table_header(out, layout);
    else if (layout->format != FORMAT_JSONL && header)
        put_delimited_header(out, layout);
}

void format_rows(Buffer *out, const OutputLayout *layout, Batch batch) {
    for (uint64_t row = 0; row < batch.rows->count; row++) {
        if (layout->format == FORMAT_JSONL)
            put_json_row(out, layout, batch, row);
        else if (layout->format != FORMAT_TABLE)
            put_delimited_row(out, layout, batch, row);
        else if (layout->width > 0)
            table_row(out, layout, batch, row);
    }
}
