#include "runtime/values/functions.h"

#include "base/vector.h"
#include "runtime/values/patterns.h"
#include "runtime/values/web.h"
#include "runtime/values/xxh3.h"

#include <endian.h>
#include <unicase.h>
#include <unistr.h>

// What each string has been found to be as a node: an id is stored plus FOUND.
enum { UNSOUGHT, ABSENT, FOUND };
typedef struct {
    uint32_t *by_string;
    size_t room;
    uint32_t node_count; // when it was filled: ids move only as nodes are added
} Findings;

struct Functions {
    Heap *heap;
    Strings *strings;
    Nodes *nodes;
    Patterns *patterns; // made when first needed
    Buffer scratch;
    Findings findings;
    VECTOR(Buffer) slots;
};

Functions *functions_create(Heap *heap, Strings *strings, Nodes *nodes) {
    Functions *functions = NEW(heap, Functions);
    *functions = (Functions){heap, strings, nodes, .scratch = {.heap = heap}};
    return functions;
}

// Added to a slot's number, it makes a word that is no string's id.
static const Word IN_SLOT = (Word)1 << 32;

static Text string_of(const Functions *functions, Word word) {
    if (word < IN_SLOT)
        return strings_text(functions->strings, (uint32_t)word);
    const Buffer *slot = &functions->slots.items[word - IN_SLOT];
    return (Text){slot->bytes, slot->length};
}

// The pool never forgets a string, so one that is only on its way to the next function stays out.
static Word keep(Functions *functions, Text text, int slot) {
    if (slot < 0)
        return strings_intern(functions->strings, text);
    while (functions->slots.count <= slot)
        PUSH(functions->heap, functions->slots, (Buffer){.heap = functions->heap});
    Buffer *buffer = &functions->slots.items[slot];
    buffer->length = 0;
    buffer_append(buffer, text.bytes, text.length);
    return IN_SLOT + (Word)slot;
}

static Text spelling_of(const Functions *functions, Type type, Word word,
                        char digits[NUMBER_BYTES]) {
    switch (type) {
    case TYPE_INT: return (Text){digits, number_print_int(digits, (int64_t)word)};
    case TYPE_FLOAT: return (Text){digits, number_print_float(digits, float_of_word(word))};
    case TYPE_NODE: return nodes_spelling(functions->nodes, (uint32_t)word, digits);
    default: return string_of(functions, word);
    }
}

static Fault parse_number(Text text, Type type, Word *result) {
    int64_t integer = 0;
    double real = 0;
    NumberStatus status =
        type == TYPE_INT ? number_parse_int(text, &integer) : number_parse_float(text, &real);
    *result = type == TYPE_INT ? (Word)integer : word_of_float(real);
    if (status == NUMBER_OK)
        return FAULT_NONE;
    return status == NUMBER_OUT_OF_RANGE ? FAULT_OVERFLOW : FAULT_CONVERSION;
}

static uint32_t *finding_for(Functions *functions, uint32_t string) {
    Findings *findings = &functions->findings;
    if (findings->node_count != nodes_count(functions->nodes)) {
        heap_free(findings->by_string);
        *findings = (Findings){.node_count = nodes_count(functions->nodes)};
    }
    if (string >= findings->room) {
        size_t room = 2 * (size_t)strings_count(functions->strings);
        findings->by_string =
            heap_resize(functions->heap, findings->by_string, room, sizeof(uint32_t));
        findings->room = room;
    }
    return &findings->by_string[string];
}

// The dictionary is searched once for each string, however many bindings name it.
static Fault node_of_string(Functions *functions, Word string, Word *result) {
    uint32_t *finding = finding_for(functions, (uint32_t)string);
    if (*finding == UNSOUGHT) {
        Text spelling = string_of(functions, string);
        if (spelling.length == 0)
            return FAULT_CONVERSION;
        uint32_t id = 0;
        *finding = nodes_find(functions->nodes, spelling, &id) ? FOUND + id : ABSENT;
    }
    *result = *finding == ABSENT ? string : *finding - FOUND;
    return *finding == ABSENT ? FAULT_NEW_NODE : FAULT_NONE;
}

// Every conversion goes by way of the value's spelling.
static Fault convert(Functions *functions, Type from, Word word, Type to, int slot, Word *result) {
    if (to == TYPE_NODE && type_is_interned(from))
        return node_of_string(functions, word, result);
    char digits[NUMBER_BYTES];
    Text spelling = spelling_of(functions, from, word, digits);
    if (!type_is_narrow(to))
        return parse_number(spelling, to, result);
    if (to != TYPE_STRING && spelling.length == 0)
        return FAULT_CONVERSION;
    uint32_t id = 0;
    if (to == TYPE_NODE && nodes_find(functions->nodes, spelling, &id)) {
        *result = id;
        return FAULT_NONE;
    }
    *result = type_is_interned(from) ? word : keep(functions, spelling, slot);
    return to == TYPE_NODE ? FAULT_NEW_NODE : FAULT_NONE;
}

static void encode_word(Buffer *encoding, char tag, Word word, Text text) {
    char *out = buffer_reserve(encoding, 1 + sizeof word + text.length);
    out[0] = tag;
    memcpy(out + 1, &(Word){htole64(word)}, sizeof word);
    memcpy(out + 1 + sizeof word, text.bytes, text.length);
    encoding->length += 1 + sizeof word + text.length;
}

// Users' samples depend on these bytes: they must never change.
static uint64_t digest(Functions *functions, int count, const Type *types, const Word *operands) {
    Buffer *encoding = &functions->scratch;
    for (int i = 0; i < count; i++) {
        if (type_is_narrow(types[i])) {
            char digits[NUMBER_BYTES];
            Text spelling = spelling_of(functions, types[i], operands[i], digits);
            encode_word(encoding, 't', spelling.length, spelling);
        } else {
            encode_word(encoding, types[i] == TYPE_INT ? 'i' : 'f', operands[i], text_of(""));
        }
    }
    return XXH3_64bits(encoding->bytes, encoding->length);
}

// How many bytes at the start are ASCII, and so a character each: at most `most`, and it may
// stop a few short.
static size_t ascii_span(Text text, size_t most) {
    size_t span = 0;
    for (uint64_t eight = 0; span < most && span + sizeof eight <= text.length;
         span += sizeof eight) {
        memcpy(&eight, text.bytes + span, sizeof eight);
        if (eight & 0x8080808080808080)
            break;
    }
    return span < most ? span : most;
}

static uint64_t count_characters(Text text) {
    size_t ascii = ascii_span(text, text.length);
    return ascii + text_count_characters((Text){text.bytes + ascii, text.length - ascii});
}

// Where character number `index` starts, or the nearer end of the text if there is none.
static size_t offset_of(Text text, __int128 index) {
    size_t offset = index > 0 ? ascii_span(text, (size_t)index) : 0;
    for (index -= offset; offset < text.length; offset++)
        if (!continues_character(text.bytes[offset]) && index-- <= 0)
            break;
    return offset;
}

static Text substring(Text text, int64_t from, int64_t length) {
    size_t start = offset_of(text, from);
    size_t end = length > 0 ? offset_of(text, (__int128)from + length) : start;
    return (Text){text.bytes + start, end - start};
}

static Text built(Buffer *scratch) {
    return (Text){buffer_string(scratch), scratch->length};
}

// Each character becomes one character, whatever stands around it, so lengths are kept.
static Text change_case(Buffer *out, Text text, ucs4_t (*change)(ucs4_t point)) {
    enum { LONGEST_CHARACTER = 4 };
    uint8_t *start = (uint8_t *)buffer_reserve(out, 2 * text.length + LONGEST_CHARACTER);
    for (size_t at = 0; at < text.length;) {
        const uint8_t *bytes = (const uint8_t *)text.bytes + at;
        ucs4_t point = *bytes;
        int length = point < 0x80 ? 1 : u8_mbtoucr(&point, bytes, text.length - at);
        if (length < 0)
            start[out->length++] = *bytes;
        else
            out->length += (size_t)u8_uctomb(start + out->length, change(point), LONGEST_CHARACTER);
        at += length < 0 ? 1 : (size_t)length;
    }
    return built(out);
}

static const char *find(Text text, Text needle) {
    return memmem(text.bytes, text.length, needle.bytes, needle.length);
}

static Text replace(Buffer *out, Text text, Text needle, Text substitute) {
    for (const char *found = NULL; needle.length && (found = find(text, needle));) {
        size_t before = (size_t)(found - text.bytes);
        buffer_append(out, text.bytes, before);
        buffer_append(out, substitute.bytes, substitute.length);
        text = (Text){found + needle.length, text.length - before - needle.length};
    }
    buffer_append(out, text.bytes, text.length);
    return built(out);
}

static Text concatenate(Functions *functions, int count, const Word *operands) {
    for (int i = 0; i < count; i++) {
        Text part = string_of(functions, operands[i]);
        buffer_append(&functions->scratch, part.bytes, part.length);
    }
    return built(&functions->scratch);
}

static _Noreturn void fail_for_inlined(const Functions *functions, Operator op) {
    fail(functions->heap->context, STATUS_EVALUATION,
         "operator %d reached the runtime\nhint: this is a fault in gdl; please report it", op);
}

static Text make_text(Functions *functions, Operator op, int count, const Word *operands) {
    Buffer *scratch = &functions->scratch;
    Text text = string_of(functions, operands[0]);
    switch (op) {
    case OP_CONCAT: return concatenate(functions, count, operands);
    case OP_LOWER: return change_case(scratch, text, uc_tolower);
    case OP_UPPER: return change_case(scratch, text, uc_toupper);
    case OP_SUBSTRING: return substring(text, (int64_t)operands[1], (int64_t)operands[2]);
    case OP_URL_HOST: return web_host(scratch, text);
    case OP_SITE: return web_site(scratch, text);
    default:
        return replace(scratch, text, string_of(functions, operands[1]),
                       string_of(functions, operands[2]));
    }
}

static bool has_part(Operator op, Text text, Text part) {
    if (part.length > text.length)
        return false;
    if (op == OP_CONTAINS)
        return find(text, part) != NULL;
    size_t offset = op == OP_ENDS_WITH ? text.length - part.length : 0;
    return text_equal((Text){text.bytes + offset, part.length}, part);
}

static Fault search(Functions *functions, Operator op, const Word *operands, int slot,
                    Word *result) {
    if (!functions->patterns)
        functions->patterns = patterns_create(functions->heap, functions->strings);
    Text group;
    Search outcome = patterns_search(functions->patterns, (uint32_t)operands[1],
                                     string_of(functions, operands[0]), &group);
    *result = op == OP_MATCHES ? outcome == SEARCH_FOUND : keep(functions, group, slot);
    return outcome == SEARCH_FAILED ? FAULT_PATTERN : FAULT_NONE;
}

const char *functions_pattern_problem(const Functions *functions) {
    return patterns_problem(functions->patterns);
}

Fault functions_apply(Functions *functions, Operator op, int count, const Type *types,
                      const Word *operands, int slot, Word *result) {
    functions->scratch.length = 0;
    switch (op) {
    case OP_TO_INT:
    case OP_TO_FLOAT:
    case OP_TO_STRING:
    case OP_TO_NODE: return convert(functions, types[0], operands[0], types[1], slot, result);
    case OP_EXTRACT:
    case OP_MATCHES: return search(functions, op, operands, slot, result);
    case OP_LENGTH: *result = count_characters(string_of(functions, operands[0])); break;
    case OP_CONTAINS:
    case OP_STARTS_WITH:
    case OP_ENDS_WITH:
        *result =
            has_part(op, string_of(functions, operands[0]), string_of(functions, operands[1]));
        break;
    case OP_CONCAT:
    case OP_LOWER:
    case OP_UPPER:
    case OP_REPLACE:
    case OP_SUBSTRING:
    case OP_URL_HOST:
    case OP_SITE: *result = keep(functions, make_text(functions, op, count, operands), slot); break;
    case OP_HASH: *result = digest(functions, count, types, operands) >> 1; break;
    case OP_RANDOM:
        *result =
            word_of_float((double)(digest(functions, count, types, operands) >> 11) * 0x1p-53);
        break;
    default: fail_for_inlined(functions, op);
    }
    return FAULT_NONE;
}
