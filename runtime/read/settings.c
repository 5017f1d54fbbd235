#include "runtime/read/settings.h"

#include "base/suggest.h"
#include "runtime/read/format.h"
#include "runtime/read/stream.h"

#include <strings.h>

static bool parse_choice(const char *value, const char *yes, const char *no, Choice *choice) {
    *choice = strcasecmp(value, yes) == 0  ? CHOICE_YES
              : strcasecmp(value, no) == 0 ? CHOICE_NO
                                           : CHOICE_OPEN;
    return *choice != CHOICE_OPEN;
}

static bool parse_yes_or_no(const char *value, Choice *choice) {
    return parse_choice(value, "yes", "no", choice) || parse_choice(value, "true", "false", choice);
}

#define PARSER(name)                                                                               \
    static bool parse_##name(__attribute__((unused)) Heap *heap, const char *value,                \
                             Settings *settings)

PARSER(header) {
    return parse_yes_or_no(value, &settings->header);
}

PARSER(comments) {
    return parse_yes_or_no(value, &settings->comments);
}

PARSER(bad_rows) {
    return parse_choice(value, "skip", "fail", &settings->skip_bad_rows);
}

PARSER(decimal) {
    if (strcmp(value, "point") == 0 || strcmp(value, ".") == 0)
        settings->decimal = DECIMAL_POINT;
    if (strcmp(value, "comma") == 0 || strcmp(value, ",") == 0)
        settings->decimal = DECIMAL_COMMA;
    return settings->decimal != DECIMAL_OPEN;
}

PARSER(delimiter) {
    static const char *const spellings[][2] = {{"tab", "\t"},  {"\\t", "\t"},      {"space", " "},
                                               {"comma", ","}, {"semicolon", ";"}, {"pipe", "|"}};
    for (int i = 0; i < COUNT_OF(spellings); i++)
        if (strcasecmp(value, spellings[i][0]) == 0)
            value = spellings[i][1];
    settings->delimiter = *value;
    return strlen(value) == 1 && (unsigned char)*value < 0x80 &&
           !strchr("\"\r\n0123456789", *value);
}

PARSER(columns) {
    for (const char *at = value;; at++) {
        size_t length = strcspn(at, ",");
        Text name = text_trimmed((Text){at, length});
        if (!name.length || text_equal(name, text_of("0")))
            return false;
        PUSH(heap, settings->columns, text_copy(heap, name));
        at += length;
        if (!*at)
            return true;
    }
}

PARSER(skip) {
    int64_t count = 0;
    bool valid = number_parse_int(text_of(value), &count) == NUMBER_OK && count >= 0;
    settings->skip = (uint64_t)count;
    return valid;
}

PARSER(encoding) {
    static const char *const python_names[][2] = {
        {"latin-1", "latin1"},     {"latin_1", "latin1"},     {"utf-8-sig", "utf-8"},
        {"utf-16-le", "utf-16le"}, {"utf-16-be", "utf-16be"}, {"mac_roman", "macintosh"}};
    for (int i = 0; i < COUNT_OF(python_names); i++)
        if (strcasecmp(value, python_names[i][0]) == 0)
            value = python_names[i][1];
    settings->encoding = value;
    return encoding_is_known(value);
}

PARSER(format) {
    settings->format = format_named(value);
    return settings->format != NULL;
}

typedef struct {
    const char *name;
    size_t offset;
    bool (*parse)(Heap *heap, const char *value, Settings *settings);
    const char *expected;
} Option;

#define OPTION(name, expected)                                                                     \
    { #name, offsetof(ReadOptions, name), parse_##name, expected }

static const Option options_known[] = {
    OPTION(header, "yes or no"),
    OPTION(delimiter, "one character of ASCII, or tab or space"),
    OPTION(columns, "header names or positions from 1, with commas between them"),
    OPTION(skip, "a number of lines"),
    OPTION(encoding, "a name that `iconv -l` lists, such as latin1 or utf-16"),
    OPTION(format,
           "table, mtx, dimacs, metis, konect, adjacency, jsonl, json, lines, access_log or har"),
    OPTION(bad_rows, "fail or skip"),
    OPTION(decimal, "point or comma"),
    OPTION(comments, "yes or no"),
};

static const char *harmless(Heap *heap, const char *text) {
    return text_harmless(heap, text_of(text));
}

static void apply(Heap *heap, const Option *option, const char *input, const char *value,
                  Settings *settings) {
    if (!option->parse(heap, value, settings))
        fail(heap->context, STATUS_USAGE, "%s.%s cannot be \"%s\"\nhint: give %s", input,
             option->name, harmless(heap, value), option->expected);
}

static const Option *find_option(Heap *heap, const char *input, const char *name) {
    const char *names[COUNT_OF(options_known)];
    Buffer list = {.heap = heap};
    for (int i = 0; i < COUNT_OF(options_known); i++) {
        names[i] = options_known[i].name;
        if (strcmp(names[i], name) == 0)
            return &options_known[i];
        buffer_print(&list, "%s%s", i ? ", " : "an input's options are ", names[i]);
    }
    const char *nearest = suggest_name(name, names, COUNT_OF(names));
    fail(heap->context, STATUS_USAGE, "input \"%s\" has no option \"%s\"\nhint: %s", input,
         harmless(heap, name),
         nearest ? text_format(heap, "did you mean \"%s.%s\"?", input, nearest) : list.bytes);
}

void read_options_set(Heap *heap, ReadOptions *options, const char *input, const char *name,
                      const char *value) {
    const Option *option = find_option(heap, input, name);
    apply(heap, option, input, value, &(Settings){0});
    *(const char **)((char *)options + option->offset) = text_copy(heap, text_of(value));
}

int shape_cells(const InputShape *shape) {
    int count = 0;
    for (int c = 0; c < shape->width; c++)
        count += !shape->columns[c].is_row_number;
    return count;
}

int shape_required_cells(const InputShape *shape) {
    int count = 0;
    for (int c = 0; c < shape->width; c++)
        count += !shape->columns[c].is_row_number && !shape->columns[c].has_default;
    return count;
}

static void check_column_count(Heap *heap, const InputShape *shape, int given) {
    int cell = 0;
    for (int c = 0; c < shape->width; c++) {
        const InputColumn *column = &shape->columns[c];
        if (!column->is_row_number && cell++ >= given && !column->has_default)
            fail(heap->context, STATUS_USAGE,
                 "%s.columns names no column for \"%s\"\nhint: list one for each of the input's, "
                 "in its order",
                 shape->name, column->name);
    }
    if (given > cell)
        fail(heap->context, STATUS_USAGE,
             "%s.columns names %d columns, but the input has %d\nhint: list one for each of the "
             "input's, in its order",
             shape->name, given, cell);
}

Settings settings_of(Heap *heap, const InputShape *shape, const ReadOptions *options) {
    Settings settings = {0};
    for (int i = 0; i < COUNT_OF(options_known); i++) {
        const char *value = *(const char *const *)((const char *)options + options_known[i].offset);
        if (value)
            apply(heap, &options_known[i], shape->name, value, &settings);
    }
    if (settings.columns.count)
        check_column_count(heap, shape, settings.columns.count);
    return settings;
}
