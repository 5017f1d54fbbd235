// One set of functions both prints and parses, so that the two cannot drift apart.
#include "runtime/checkpoint/manifest.h"

#include "runtime/values/xxh3.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { CHECKSUM_LINE_BYTES = sizeof "checksum\t0123456789abcdef\n" - 1 };

typedef struct {
    Heap *heap;
    Buffer *out; // NULL when parsing
    Text rest;
    bool is_damaged;
} Codec;

static bool take(Codec *codec, const char *expected) {
    size_t length = strlen(expected);
    if (codec->rest.length < length || memcmp(codec->rest.bytes, expected, length) != 0)
        return false;
    codec->rest = (Text){codec->rest.bytes + length, codec->rest.length - length};
    return true;
}

static void literal(Codec *codec, const char *text) {
    if (codec->out)
        buffer_print(codec->out, "%s", text);
    else
        codec->is_damaged |= !take(codec, text);
}

static bool is_escaped(char byte) {
    return (unsigned char)byte < ' ' || byte == '%';
}

static bool starts_with_code(Text text) {
    return text.length > 2 && text.bytes[0] == '%' && isxdigit((unsigned char)text.bytes[1]) &&
           isxdigit((unsigned char)text.bytes[2]);
}

static Text unescape_field(Codec *codec) {
    Buffer field = {.heap = codec->heap};
    for (Text *rest = &codec->rest; rest->length > 0;) {
        const char *at = rest->bytes;
        size_t length = starts_with_code(*rest) ? 3 : 1;
        if (length == 1 && is_escaped(*at))
            break;
        int byte =
            length == 1 ? (unsigned char)*at : (int)strtol((char[]){at[1], at[2], 0}, NULL, 16);
        buffer_append(&field, &(char){(char)byte}, 1);
        *rest = (Text){at + length, rest->length - length};
    }
    return (Text){buffer_string(&field), field.length};
}

static void text_field(Codec *codec, Text *text) {
    literal(codec, "\t");
    if (!codec->out) {
        *text = unescape_field(codec);
        return;
    }
    for (const char *at = text->bytes; at < text->bytes + text->length; at++) {
        if (is_escaped(*at))
            buffer_print(codec->out, "%%%02x", (unsigned)*at);
        else
            buffer_append(codec->out, at, 1);
    }
}

static void name_field(Codec *codec, const char **name) {
    Text text = codec->out ? text_of(*name) : (Text){0};
    text_field(codec, &text);
    *name = text.bytes ?: "";
}

static void number_field(Codec *codec, uint64_t *number, int base) {
    const char *digits = base == 16 ? text_format(codec->heap, "%016" PRIx64, *number)
                                    : text_format(codec->heap, "%" PRIu64, *number);
    name_field(codec, &digits);
    char *end = NULL;
    *number = strtoull(digits, &end, base);
    codec->is_damaged |= end == digits || *end;
}

// Returns the position of the word among `count`.
static int choice_field(Codec *codec, int choice, const char *const *words, int count) {
    const char *word = words[choice];
    name_field(codec, &word);
    for (int i = 0; i < count; i++)
        if (strcmp(word, words[i]) == 0)
            return i;
    codec->is_damaged = true;
    return 0;
}

static void file_fields(Codec *codec, SavedFile *file) {
    name_field(codec, &file->name);
    codec->is_damaged |= strchr(file->name, '/') != NULL;
    number_field(codec, &file->bytes, 10);
    number_field(codec, &file->checksum, 16);
}

static void rule_file_fields(Codec *codec, RuleFile *file) {
    static const char *const owners[] = {"own", "shipped"};
    name_field(codec, &file->path);
    file->is_shipped = choice_field(codec, file->is_shipped, owners, COUNT_OF(owners));
    text_field(codec, &file->text);
}

static void parameter_fields(Codec *codec, ParameterValue *parameter) {
    name_field(codec, &parameter->name);
    text_field(codec, &parameter->value);
}

static void input_fields(Codec *codec, Fingerprint *input) {
    name_field(codec, &input->name);
    number_field(codec, &input->records, 10);
    number_field(codec, &input->digest, 16);
}

static void table_fields(Codec *codec, SavedTable *table) {
    static const char *const roles[] = {"finished", "state", "pending"};
    table->role = (TableRole)choice_field(codec, (int)table->role, roles, COUNT_OF(roles));
    name_field(codec, &table->relation);
    number_field(codec, &table->variant, 16);
    name_field(codec, &table->types);
    file_fields(codec, &table->file);
}

static void fault_fields(Codec *codec, int *flag) {
    uint64_t number = (uint64_t)*flag;
    number_field(codec, &number, 10);
    codec->is_damaged |= number > INT32_MAX;
    *flag = (int)number;
}

// Starts the line of a list's next item, if there is one.
static bool next_item(Codec *codec, const char *start, bool has_more) {
    if (!codec->out)
        return !codec->is_damaged && take(codec, start);
    if (has_more)
        literal(codec, start);
    return has_more;
}

#define LINES(codec, key, list, fields)                                                            \
    for (int i = 0; next_item(codec, "\n" key, i < (list).count); i++) {                           \
        if (!(codec)->out)                                                                         \
            PUSH((codec)->heap, list, (__typeof__(*(list).items)){0});                             \
        fields(codec, &(list).items[i]);                                                           \
    }

static void origin_lines(Codec *codec, Origin *origin) {
    LINES(codec, "folder", origin->folders, name_field)
    LINES(codec, "rules", origin->rule_files, rule_file_fields)
    LINES(codec, "parameter", origin->parameters, parameter_fields)
    codec->is_damaged |= origin->rule_files.count == 0;
}

static void body_lines(Codec *codec, Manifest *manifest) {
    static const char *const kinds[] = {"nothing", "loop", "recursion", "sources",
                                        "audited-sources"};
    origin_lines(codec, &manifest->origin);
    LINES(codec, "input", manifest->inputs, input_fields)
    literal(codec, "\nranks");
    number_field(codec, &manifest->ranks, 10);
    literal(codec, "\nplan");
    number_field(codec, &manifest->plan, 16);
    literal(codec, "\nnodes");
    number_field(codec, &manifest->node_count, 10);
    file_fields(codec, &manifest->nodes);
    LINES(codec, "table", manifest->tables, table_fields)
    literal(codec, "\nrunning");
    manifest->running =
        (Running)choice_field(codec, (int)manifest->running, kinds, COUNT_OF(kinds));
    number_field(codec, &manifest->step, 10);
    LINES(codec, "fault", manifest->faults, fault_fields)
    literal(codec, "\n");
}

static uint64_t first_line(Codec *codec) {
    uint64_t format = CHECKPOINT_FORMAT;
    literal(codec, "gdl checkpoint");
    number_field(codec, &format, 10);
    return format;
}

static const char *checksum_line(Heap *heap, Text text) {
    return text_format(heap, "checksum\t%016" PRIx64 "\n",
                       (uint64_t)XXH3_64bits(text.bytes, text.length));
}

void manifest_print(const Manifest *manifest, Buffer *out) {
    Codec codec = {.heap = heap_child(out->heap), .out = out};
    Manifest copy = *manifest;
    first_line(&codec);
    body_lines(&codec, &copy);
    literal(&codec, checksum_line(codec.heap, (Text){out->bytes, out->length}));
    heap_free(codec.heap);
}

// Every format keeps the first and last lines, so damage is never taken for a later format.
ManifestVerdict manifest_parse(Heap *heap, Text text, Manifest *manifest) {
    if (text.length < CHECKSUM_LINE_BYTES)
        return MANIFEST_DAMAGED;
    Codec codec = {heap, .rest = {text.bytes, text.length - CHECKSUM_LINE_BYTES}};
    if (memcmp(text.bytes + codec.rest.length, checksum_line(heap, codec.rest),
               CHECKSUM_LINE_BYTES) != 0)
        return MANIFEST_DAMAGED;
    if (first_line(&codec) > CHECKPOINT_FORMAT && !codec.is_damaged)
        return MANIFEST_TOO_NEW;
    *manifest = (Manifest){0};
    body_lines(&codec, manifest);
    return codec.is_damaged || codec.rest.length ? MANIFEST_DAMAGED : MANIFEST_GOOD;
}
