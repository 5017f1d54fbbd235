// One open-addressing table of 16-byte slots codes all that is not direct. An integer or a short
// spelling lies in its slot, so finding it costs one cache miss; a longer spelling costs two.
#include "runtime/values/draft.h"

#include "base/number.h"
#include "runtime/values/texts.h"
#include "runtime/values/xxh3.h"

#include <endian.h>
#include <string.h>

enum { FIRST_SLOTS = 64, BATCH = 128 };

// The last byte of `high` is a kind, or else the length of a short spelling in the other eleven.
enum { SHORT_BYTES = 11, KIND_SHIFT = 24, KIND_INT = 0x40, KIND_LONG = 0x80 };

typedef struct {
    uint64_t low;  // KIND_INT: the value. KIND_LONG: where the spelling is packed.
    uint32_t high; // KIND_LONG: some bits of its hash
    uint32_t code; // 0 in an empty slot
} Slot;

struct NodeDraft {
    Heap *heap;
    Slot *slots;
    size_t mask;
    uint32_t count;
    Buffer long_spellings;
};

// What to look for.
typedef struct {
    uint64_t low;
    uint32_t high;
    uint64_t hash;
    const Text *spelling;
} Key;

NodeDraft *draft_create(Heap *heap) {
    Heap *own = heap_child(heap);
    NodeDraft *draft = NEW(own, NodeDraft);
    *draft = (NodeDraft){own, NEW_ARRAY(own, Slot, FIRST_SLOTS), FIRST_SLOTS - 1, 0, {.heap = own}};
    return draft;
}

void draft_free(NodeDraft *draft) {
    if (draft)
        heap_free(draft->heap);
}

static unsigned kind_of(uint32_t high) {
    return high >> KIND_SHIFT;
}

static inline Key inline_key(uint64_t low, uint32_t high) {
    const uint64_t words[] = {low, high};
    return (Key){low, high, XXH3_64bits(words, sizeof words), NULL};
}

static inline Key key_of_int(int64_t value) {
    return inline_key((uint64_t)value, KIND_INT << KIND_SHIFT);
}

static inline uint64_t load_four(const char *bytes) {
    uint32_t four = 0;
    memcpy(&four, bytes, sizeof four);
    return le32toh(four);
}

// Loads that overlap read exactly the spelling, with no loop.
static inline Key key_of_short(Text text) {
    uint64_t low = 0;
    uint64_t high = 0;
    if (text.length >= 8) {
        low = load_four(text.bytes) | load_four(text.bytes + 4) << 32;
        high = load_four(text.bytes + text.length - 4) >> 8 * (12 - text.length);
    } else if (text.length >= 4) {
        low = load_four(text.bytes) | load_four(text.bytes + text.length - 4)
                                          << 8 * (text.length - 4);
    } else {
        for (size_t i = 0; i < text.length; i++)
            low |= (uint64_t)(unsigned char)text.bytes[i] << 8 * i;
    }
    return inline_key(low, (uint32_t)(high | text.length << KIND_SHIFT));
}

static Key key_of_long(const Text *spelling) {
    uint64_t hash = XXH3_64bits(spelling->bytes, spelling->length);
    uint32_t high = (uint32_t)KIND_LONG << KIND_SHIFT | (uint32_t)(hash >> (64 - KIND_SHIFT));
    return (Key){0, high, hash, spelling};
}

static inline Text long_spelling(const NodeDraft *draft, const Slot *slot) {
    return text_unpack(&(const char *){draft->long_spellings.bytes + slot->low});
}

static uint64_t hash_of_slot(const NodeDraft *draft, const Slot *slot) {
    if (kind_of(slot->high) != KIND_LONG)
        return inline_key(slot->low, slot->high).hash;
    Text spelling = long_spelling(draft, slot);
    return key_of_long(&spelling).hash;
}

static Slot *empty_slot(Slot *slots, size_t mask, uint64_t hash) {
    while (slots[hash & mask].code)
        hash++;
    return &slots[hash & mask];
}

static void grow(NodeDraft *draft) {
    size_t mask = 2 * draft->mask + 1;
    Slot *slots = NEW_ARRAY(draft->heap, Slot, mask + 1);
    for (const Slot *slot = draft->slots; slot <= draft->slots + draft->mask; slot++)
        if (slot->code)
            *empty_slot(slots, mask, hash_of_slot(draft, slot)) = *slot;
    heap_free(draft->slots);
    draft->slots = slots;
    draft->mask = mask;
}

static uint32_t insert(NodeDraft *draft, const Key *key) {
    if (draft->count == UINT32_MAX - DRAFT_DIRECT)
        fail(draft->heap->context, STATUS_RESOURCES,
             "one rank has met more than %u different nodes\nhint: use more ranks", draft->count);
    if (draft->count > draft->mask / 2)
        grow(draft);
    uint64_t low = key->spelling ? draft->long_spellings.length : key->low;
    if (key->spelling)
        text_pack(&draft->long_spellings, *key->spelling);
    uint32_t code = DRAFT_DIRECT + draft->count++;
    *empty_slot(draft->slots, draft->mask, key->hash) = (Slot){low, key->high, code};
    return code;
}

static inline bool holds(const NodeDraft *draft, const Slot *slot, const Key *key) {
    if (slot->high != key->high)
        return false;
    if (!key->spelling)
        return slot->low == key->low;
    Text held = long_spelling(draft, slot);
    return held.length == key->spelling->length &&
           memcmp(held.bytes, key->spelling->bytes, held.length) == 0;
}

static inline uint32_t code_of_key(NodeDraft *draft, const Key *key) {
    for (uint64_t at = key->hash;; at++) {
        const Slot *slot = &draft->slots[at & draft->mask];
        if (!slot->code)
            return insert(draft, key);
        if (holds(draft, slot, key))
            return slot->code;
    }
}

static bool is_direct(int64_t value) {
    return (uint64_t)value < DRAFT_DIRECT;
}

// Returns the spelling's direct code, or else DRAFT_DIRECT with `key` set.
static inline uint32_t classify(const Text *spelling, Key *key) {
    int64_t value = 0;
    bool may_be_int = spelling->length && (unsigned char)(spelling->bytes[0] - '-') <= '9' - '-';
    if (!may_be_int || !number_is_plain_int(*spelling, &value))
        *key = spelling->length <= SHORT_BYTES ? key_of_short(*spelling) : key_of_long(spelling);
    else if (is_direct(value))
        return (uint32_t)value;
    else
        *key = key_of_int(value);
    return DRAFT_DIRECT;
}

uint32_t draft_code(NodeDraft *draft, Text spelling) {
    Key key;
    uint32_t code = classify(&spelling, &key);
    return code == DRAFT_DIRECT ? code_of_key(draft, &key) : code;
}

// Where the key's spelling probably lies, if it is long and has been met before.
static const char *likely_spelling(const NodeDraft *draft, const Key *key) {
    const Slot *slot = &draft->slots[key->hash & draft->mask];
    if (slot->high != key->high)
        slot = &draft->slots[(key->hash + 1) & draft->mask];
    return draft->long_spellings.bytes + (slot->high == key->high ? slot->low : 0);
}

static void code_batch(NodeDraft *draft, const Text *spellings, size_t count, uint32_t *codes) {
    Key keys[BATCH];
    for (size_t i = 0; i < count; i++) {
        codes[i] = classify(&spellings[i], &keys[i]);
        if (codes[i] == DRAFT_DIRECT)
            __builtin_prefetch(&draft->slots[keys[i].hash & draft->mask]);
    }
    for (size_t i = 0; i < count && draft->long_spellings.length; i++) {
        if (codes[i] == DRAFT_DIRECT && keys[i].spelling) {
            const char *held = likely_spelling(draft, &keys[i]);
            __builtin_prefetch(held);
            __builtin_prefetch(held + keys[i].spelling->length);
        }
    }
    for (size_t i = 0; i < count; i++)
        if (codes[i] == DRAFT_DIRECT)
            codes[i] = code_of_key(draft, &keys[i]);
}

void draft_codes(NodeDraft *draft, const Text *spellings, size_t count, uint32_t *codes) {
    for (size_t at = 0; at < count; at += BATCH)
        code_batch(draft, spellings + at, count - at < BATCH ? count - at : BATCH, codes + at);
}

uint32_t draft_listed_count(const NodeDraft *draft) {
    return draft->count;
}

void draft_list(NodeDraft *draft, uint32_t *codes, size_t count) {
    for (size_t i = 0; i < count; i++)
        __builtin_prefetch(&draft->slots[key_of_int(codes[i]).hash & draft->mask]);
    for (size_t i = 0; i < count; i++) {
        Key key = key_of_int(codes[i]);
        codes[i] = code_of_key(draft, &key);
    }
}

static Text spell_slot(const NodeDraft *draft, const Slot *slot, char *out) {
    if (kind_of(slot->high) == KIND_LONG)
        return long_spelling(draft, slot);
    if (kind_of(slot->high) == KIND_INT)
        return (Text){out, number_print_int(out, (int64_t)slot->low)};
    const uint64_t words[] = {htole64(slot->low), htole64(slot->high)};
    return (Text){memcpy(out, words, sizeof words), kind_of(slot->high)};
}

void draft_spell(const NodeDraft *draft, Heap *heap, Text *spellings) {
    enum { LONGEST_INT = 20 };
    char *out = heap_alloc(heap, (size_t)draft->count * LONGEST_INT + NUMBER_BYTES, 1);
    for (const Slot *slot = draft->slots; slot <= draft->slots + draft->mask; slot++) {
        if (!slot->code)
            continue;
        Text spelling = spell_slot(draft, slot, out);
        spellings[slot->code - DRAFT_DIRECT] = spelling;
        out += spelling.bytes == out ? spelling.length : 0;
    }
}
