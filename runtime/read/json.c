#include "runtime/read/json.h"

#include <yajl/yajl_parse.h>

struct Json {
    Heap *heap;
    yajl_handle parser;
    JsonVisitor *visit;
    void *self;
    int depth;
    Text text;
    char reason[128];
};

static const char *position(const Json *json) {
    size_t consumed = yajl_get_bytes_consumed(json->parser);
    if (consumed > json->text.length)
        consumed = json->text.length;
    return json->text.bytes + consumed - (consumed > 0);
}

static int emit(void *argument, JsonKind kind, const void *bytes, size_t length) {
    Json *json = argument;
    json->depth -= kind == JSON_END;
    json->visit(json->self, &(JsonEvent){kind, json->depth, {bytes, length}, position(json)});
    json->depth += kind == JSON_OBJECT || kind == JSON_ARRAY;
    return json->depth <= MAX_JSON_DEPTH;
}

static int on_null(void *json) {
    return emit(json, JSON_NULL, "", 0);
}

static int on_boolean(void *json, int value) {
    return emit(json, JSON_LITERAL, value ? "true" : "false", value ? 4 : 5);
}

static int on_number(void *json, const char *bytes, size_t length) {
    return emit(json, JSON_LITERAL, bytes, length);
}

static int on_string(void *json, const unsigned char *bytes, size_t length) {
    return emit(json, JSON_STRING, bytes, length);
}

static int on_key(void *json, const unsigned char *bytes, size_t length) {
    return emit(json, JSON_KEY, bytes, length);
}

static int on_object(void *json) {
    return emit(json, JSON_OBJECT, "", 0);
}

static int on_array(void *json) {
    return emit(json, JSON_ARRAY, "", 0);
}

static int on_end(void *json) {
    return emit(json, JSON_END, "", 0);
}

static void free_parser(void *block) {
    Json *json = block;
    if (json->parser)
        yajl_free(json->parser);
    json->parser = NULL;
}

void json_restart(Json *json) {
    static const yajl_callbacks callbacks = {
        .yajl_null = on_null,
        .yajl_boolean = on_boolean,
        .yajl_number = on_number,
        .yajl_string = on_string,
        .yajl_start_map = on_object,
        .yajl_map_key = on_key,
        .yajl_end_map = on_end,
        .yajl_start_array = on_array,
        .yajl_end_array = on_end,
    };
    free_parser(json);
    json->depth = 0;
    json->parser = yajl_alloc(&callbacks, NULL, json);
    yajl_config(json->parser, yajl_allow_multiple_values, 1);
    yajl_config(json->parser, yajl_dont_validate_strings, 1); // the intake checks those it keeps
}

Json *json_create(Heap *heap, JsonVisitor *visit, void *self) {
    Json *json = heap_defer(heap, sizeof *json, free_parser);
    *json = (Json){.heap = heap, .visit = visit, .self = self};
    json_restart(json);
    return json;
}

// yajl says "parse error: the reason.\n".
static void keep_reason(Json *json) {
    unsigned char *message = yajl_get_error(json->parser, 0, NULL, 0);
    const char *colon = message ? strstr((const char *)message, ": ") : NULL;
    const char *reason = colon ? colon + 2 : "";
    size_t length = strcspn(reason, "\n");
    length -= length && reason[length - 1] == '.';
    snprintf(json->reason, sizeof json->reason, "this is not valid JSON: %.*s", (int)length,
             reason);
    yajl_free_error(json->parser, message);
}

JsonError json_parse(Json *json, Text text) {
    json->text = text;
    yajl_status status = yajl_parse(json->parser, (const unsigned char *)text.bytes, text.length);
    if (status == yajl_status_ok)
        return (JsonError){0};
    if (status == yajl_status_client_canceled)
        snprintf(json->reason, sizeof json->reason, "JSON is nested deeper than the limit of %d",
                 MAX_JSON_DEPTH);
    else
        keep_reason(json);
    return (JsonError){json->reason, position(json)};
}

// Whether an escape such as \ud83d starts here, with one of these as its second digit.
static bool is_surrogate(const char *at, const char *digits) {
    return at[0] == '\\' && at[1] == 'u' && (at[2] | 0x20) == 'd' && at[3] && strchr(digits, at[3]);
}

// The closing quote, or else the end. yajl would read half a surrogate pair as a question mark, so
// this stops there too.
static const char *find_string_end(const char *at, const char *end) {
    while (at < end && *at != '"') {
        if (is_surrogate(at, "89abAB") && is_surrogate(at + 6, "cdefCDEF"))
            at += 6;
        else if (is_surrogate(at, "89abcdefABCDEF"))
            return at;
        at += 1 + (*at == '\\');
    }
    return at < end ? at : end;
}

static const char *quoted_special(const char *at) {
    static const char *const words[] = {"\"Infinity\"", "\"-Infinity\"", "\"NaN\""};
    for (int i = 0; i < COUNT_OF(words); i++)
        if (strncmp(at, words[i] + 1, strlen(words[i]) - 2) == 0)
            return words[i];
    return NULL;
}

JsonError json_parse_line(Json *json, Text line) {
    const char *parsed = line.bytes;
    const char *end = text_end(line);
    for (const char *at = parsed; at < end; at++) {
        if (*at == '"') {
            at = find_string_end(at + 1, end);
            if (at < end && *at != '"')
                return (JsonError){"this escape is half of a surrogate pair", at};
            continue;
        }
        const char *special = *at == 'I' || *at == 'N' || *at == '-' ? quoted_special(at) : NULL;
        if (!special)
            continue;
        JsonError error = json_parse(json, text_between(parsed, at));
        if (error.reason)
            return error;
        error = json_parse(json, text_of(special));
        if (error.reason)
            return (JsonError){error.reason, at};
        parsed = at + strlen(special) - 2;
        at = parsed - 1;
    }
    return json_parse(json, text_between(parsed, end + 1));
}

bool json_is_closed(const Json *json) {
    return json->depth == 0;
}

// yajl starts a token again with each block that it spans. Cutting beside a quote that no backslash
// precedes keeps a string within two blocks, and subjects it to the limit on a record.
size_t json_cut(__attribute__((unused)) const Layout *layout, Text text, size_t goal) {
    for (size_t at = goal < text.length ? goal : text.length; at > 1; at--)
        if (text.bytes[at - 1] == '"' && text.bytes[at - 2] != '\\')
            return at;
    for (size_t at = 1; at < text.length; at++)
        if (text.bytes[at] == '"' && text.bytes[at - 1] != '\\')
            return at + 1;
    return cut_lines(text, goal);
}

void json_parse_document(Json *json, Ledger *ledger, Text text) {
    JsonError error = json_parse(json, text);
    if (error.reason)
        ledger_fail(ledger, error.at, "%s\nhint: correct it, or export the file again",
                    error.reason);
}

void json_finish_document(const Json *json, Ledger *ledger) {
    if (!json_is_closed(json))
        ledger_fail(ledger, NULL,
                    "the JSON is cut off before its end\nhint: export or copy the file again");
}

const char *json_skip_space(Text text) {
    const char *at = text.bytes;
    while (at < text_end(text) && (is_blank(*at) || is_line_end(*at)))
        at++;
    return at;
}
