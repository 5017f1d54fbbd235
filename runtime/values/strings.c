// Texts lie in slabs that never move. An open-addressing table finds their ids.
#include "runtime/values/strings.h"

#include "base/number.h"
#include "runtime/values/xxh3.h"

enum { FIRST_CAPACITY = 64, FIRST_SLAB = 1 << 10, LARGEST_SLAB = 4 << 20 };

typedef struct {
    Text text;
    uint64_t hash;
} Entry;

typedef struct {
    uint32_t check;     // the hash's upper half
    uint32_t successor; // the id plus one; 0 in an empty slot
} Slot;

struct Strings {
    Heap *heap;
    Entry *entries;
    size_t count;
    size_t capacity;
    Slot *slots; // twice the capacity
    char *room;  // the rest of the newest slab
    size_t room_bytes;
    size_t slab_bytes;
};

static void grow(Strings *strings, size_t capacity) {
    strings->entries = heap_resize(strings->heap, strings->entries, capacity, sizeof(Entry));
    Slot *slots = NEW_ARRAY(strings->heap, Slot, 2 * capacity);
    size_t mask = 2 * capacity - 1;
    for (size_t id = 0; id < strings->count; id++) {
        uint64_t hash = strings->entries[id].hash;
        size_t at = hash & mask;
        while (slots[at].successor)
            at = (at + 1) & mask;
        slots[at] = (Slot){(uint32_t)(hash >> 32), (uint32_t)id + 1};
    }
    heap_free(strings->slots);
    strings->slots = slots;
    strings->capacity = capacity;
}

Strings *strings_create(Heap *heap) {
    Strings *strings = NEW(heap, Strings);
    strings->heap = heap;
    strings->slab_bytes = FIRST_SLAB;
    grow(strings, FIRST_CAPACITY);
    return strings;
}

static Text keep(Strings *strings, Text text) {
    if (text.length >= strings->slab_bytes / 4 && text.length >= strings->room_bytes)
        return (Text){text_copy(strings->heap, text), text.length};
    if (text.length >= strings->room_bytes) {
        strings->room = heap_alloc(strings->heap, strings->slab_bytes, 1);
        strings->room_bytes = strings->slab_bytes;
        if (strings->slab_bytes < LARGEST_SLAB)
            strings->slab_bytes *= 2;
    }
    Text kept = {strings->room, text.length};
    if (text.length)
        memcpy(strings->room, text.bytes, text.length);
    strings->room += text.length + 1;
    strings->room_bytes -= text.length + 1;
    return kept;
}

// The slot that holds the text, or the empty one where it belongs.
static Slot *find_slot(const Strings *strings, Text text, uint64_t hash) {
    size_t mask = 2 * strings->capacity - 1;
    for (size_t at = hash & mask;; at = (at + 1) & mask) {
        Slot *slot = &strings->slots[at];
        if (!slot->successor || (slot->check == hash >> 32 &&
                                 text_equal(strings->entries[slot->successor - 1].text, text)))
            return slot;
    }
}

uint32_t strings_intern(Strings *strings, Text text) {
    uint64_t hash = XXH3_64bits(text.bytes, text.length);
    Slot *slot = find_slot(strings, text, hash);
    if (slot->successor)
        return slot->successor - 1;
    if (strings->count == UINT32_MAX - 1)
        fail(strings->heap->context, STATUS_RESOURCES,
             "one rank holds more than %zu different strings\nhint: use more ranks",
             strings->count);
    if (strings->count == strings->capacity) {
        grow(strings, 2 * strings->capacity);
        slot = find_slot(strings, text, hash);
    }
    strings->entries[strings->count] = (Entry){keep(strings, text), hash};
    *slot = (Slot){(uint32_t)(hash >> 32), (uint32_t)++strings->count};
    return slot->successor - 1;
}

uint32_t strings_count(const Strings *strings) {
    return (uint32_t)strings->count;
}

Text strings_text(const Strings *strings, uint32_t id) {
    return strings->entries[id].text;
}

uint64_t strings_hash(const Strings *strings, uint32_t id) {
    return strings->entries[id].hash;
}

#define ORDER_OF(left, right) (((left) > (right)) - ((left) < (right)))

static bool is_surely_no_int(Text text) {
    return text.length > 0 && (unsigned char)text.bytes[0] > '9';
}

int spelling_compare(Text left, Text right) {
    if (is_surely_no_int(left) && is_surely_no_int(right))
        return text_compare(left, right);
    int64_t left_value = 0;
    int64_t right_value = 0;
    bool left_is_int = number_is_plain_int(left, &left_value);
    bool right_is_int = number_is_plain_int(right, &right_value);
    if (left_is_int != right_is_int)
        return left_is_int ? -1 : 1;
    return left_is_int ? ORDER_OF(left_value, right_value) : text_compare(left, right);
}

int word_compare(const Strings *strings, Type type, Word left, Word right) {
    if (left == right)
        return 0;
    switch (type) {
    case TYPE_INT: return ORDER_OF((int64_t)left, (int64_t)right);
    case TYPE_FLOAT: return ORDER_OF(float_of_word(left), float_of_word(right));
    case TYPE_STRING:
        return text_compare(strings->entries[left].text, strings->entries[right].text);
    case TYPE_SPELT_NODE:
        return spelling_compare(strings->entries[left].text, strings->entries[right].text);
    default: return ORDER_OF(left, right);
    }
}
