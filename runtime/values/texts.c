// Texts are sorted a few bytes at a time: those bytes and the text's position share one word, which
// a radix sort orders, and each run that ties goes round again further in.
#include "runtime/values/texts.h"

#include "base/number.h"
#include "base/radix.h"
#include "runtime/values/strings.h"

#include <endian.h>

// A length goes seven bits to a byte, with the eighth set on all but the last.
enum { MORE = 0x80, LENGTH_BYTES = 10 };

void text_pack(Buffer *packed, Text text) {
    char *out = buffer_reserve(packed, LENGTH_BYTES + text.length);
    size_t rest = text.length;
    for (; rest >= MORE; rest /= MORE)
        *out++ = (char)(rest | MORE);
    *out++ = (char)rest;
    if (text.length)
        memcpy(out, text.bytes, text.length);
    packed->length = (size_t)(out - packed->bytes) + text.length;
}

Text text_unpack(const char **cursor) {
    const unsigned char *in = (const unsigned char *)*cursor;
    size_t length = *in % MORE;
    for (size_t scale = MORE; *in++ >= MORE; scale *= MORE)
        length += *in % MORE * scale;
    *cursor = (const char *)in + length;
    return (Text){(const char *)in, length};
}

static size_t unpack_all(const Buffer *buffers, int count, Text *items) {
    size_t found = 0;
    for (const Buffer *buffer = buffers; buffer < buffers + count; buffer++) {
        for (const char *at = buffer->bytes; (size_t)(at - buffer->bytes) < buffer->length;
             found++) {
            Text text = text_unpack(&at);
            if (items)
                items[found] = text;
        }
    }
    return found;
}

Texts texts_unpack(Heap *heap, const Buffer *buffers, int count) {
    Text *items = NEW_ARRAY(heap, Text, unpack_all(buffers, count, NULL));
    return (Texts){items, unpack_all(buffers, count, items)};
}

// Positions first..end of the order, whose keys agree on their first `depth` bytes.
typedef struct {
    size_t first;
    size_t end;
    size_t depth;
} Run;

typedef struct {
    Heap *heap;
    const Text *keys;
    uint64_t *words; // the order so far: each ends in the number of a key
    uint64_t *spare;
    bool *repeats; // by position: whether the key equals the one before
    int tag_bits;
    Run *pending; // not a recursion, which long texts could drive arbitrarily deep
    size_t pending_count;
    size_t pending_capacity;
} Sorter;

static size_t item_at(const Sorter *sorter, size_t position) {
    return sorter->words[position] & low_mask(sorter->tag_bits);
}

// A word holds up to seven bytes, then in these bits how many of them the key has, then the tag.
enum { FILL_BITS = 3 };

static uint64_t word_for(const Sorter *sorter, size_t item, size_t depth, size_t step) {
    Text key = sorter->keys[item];
    size_t rest = key.length - depth;
    uint64_t bytes = 0;
    if (rest >= sizeof bytes) {
        memcpy(&bytes, key.bytes + depth, sizeof bytes);
        bytes = be64toh(bytes);
    } else {
        for (size_t i = 0; i < rest; i++)
            bytes |= (uint64_t)(unsigned char)key.bytes[depth + i] << (56 - 8 * i);
    }
    uint64_t fill = rest < step ? rest : step;
    return (bytes >> 8 >> 8 * (7 - step) << FILL_BITS | fill) << sorter->tag_bits | item;
}

// How far all the keys of a run agree, so that a long common prefix costs one pass.
static size_t shared_depth(const Sorter *sorter, Run run) {
    Text model = sorter->keys[item_at(sorter, run.first)];
    size_t shared = model.length;
    for (size_t i = run.first + 1; i < run.end && shared > run.depth; i++) {
        Text key = sorter->keys[item_at(sorter, i)];
        size_t at = run.depth;
        while (at < shared && at < key.length && key.bytes[at] == model.bytes[at])
            at++;
        shared = at;
    }
    return shared;
}

static void postpone(Sorter *sorter, Run run) {
    if (run.end - run.first < 2)
        return;
    if (sorter->pending_count == sorter->pending_capacity) {
        sorter->pending_capacity = 2 * sorter->pending_capacity + 64;
        sorter->pending =
            heap_resize(sorter->heap, sorter->pending, sorter->pending_capacity, sizeof run);
    }
    sorter->pending[sorter->pending_count++] = run;
}

static void sort_run(Sorter *sorter, Run run) {
    size_t step = (size_t)(64 - FILL_BITS - sorter->tag_bits) / 8;
    size_t depth = shared_depth(sorter, run);
    uint64_t *words = sorter->words;
    for (size_t i = run.first; i < run.end; i++)
        words[i] = word_for(sorter, item_at(sorter, i), depth, step);
    radix_sort64(words + run.first, sorter->spare, run.end - run.first, sorter->tag_bits);
    for (size_t first = run.first, end = first + 1; first < run.end; first = end++) {
        uint64_t lead = words[first] >> sorter->tag_bits;
        bool has_ended = (lead & low_mask(FILL_BITS)) < step;
        for (; end < run.end && words[end] >> sorter->tag_bits == lead; end++)
            sorter->repeats[end] = has_ended;
        if (!has_ended)
            postpone(sorter, (Run){first, end, depth + step});
    }
}

// Puts the plain integers first, each with eight bytes for a key that sorts as its value does.
// Returns how many there are.
static size_t set_ints_apart(Sorter *sorter, Texts texts) {
    Text *keys = heap_copy(sorter->heap, texts.items, texts.count, sizeof *keys);
    uint64_t *values = NEW_ARRAY(sorter->heap, uint64_t, texts.count);
    size_t ints = 0;
    size_t others = 0;
    for (size_t i = 0; i < texts.count; i++) {
        int64_t value = 0;
        if (number_is_plain_int(keys[i], &value)) {
            values[ints] = htobe64((uint64_t)value ^ 1ULL << 63);
            keys[i] = (Text){(const char *)&values[ints], sizeof *values};
            sorter->words[ints++] = i;
        } else {
            sorter->spare[others++] = i;
        }
    }
    memcpy(sorter->words + ints, sorter->spare, others * sizeof *sorter->spare);
    sorter->keys = keys;
    return ints;
}

static void sort_all(Sorter *sorter, Texts texts, TextOrder order) {
    for (size_t i = 0; i < texts.count; i++)
        sorter->words[i] = i;
    size_t ints = order == ORDER_OF_NODES ? set_ints_apart(sorter, texts) : 0;
    postpone(sorter, (Run){0, ints, 0});
    postpone(sorter, (Run){ints, texts.count, 0});
    while (sorter->pending_count)
        sort_run(sorter, sorter->pending[--sorter->pending_count]);
}

Texts texts_sort(Heap *heap, Texts texts, TextOrder order, uint32_t *places) {
    Heap *scratch = heap_child(heap);
    Sorter sorter = {.heap = scratch,
                     .keys = texts.items,
                     .words = NEW_ARRAY(scratch, uint64_t, texts.count),
                     .spare = NEW_ARRAY(scratch, uint64_t, texts.count),
                     .repeats = NEW_ARRAY(scratch, bool, texts.count),
                     .tag_bits = bit_length(texts.count)};
    sort_all(&sorter, texts, order);
    Texts sorted = {NEW_ARRAY(heap, Text, texts.count), 0};
    for (size_t position = 0; position < texts.count; position++) {
        size_t item = item_at(&sorter, position);
        if (!sorter.repeats[position])
            sorted.items[sorted.count++] = texts.items[item];
        places[item] = (uint32_t)sorted.count - 1;
    }
    heap_free(scratch);
    return sorted;
}

TextComparison text_comparison(TextOrder order) {
    return order == ORDER_OF_NODES ? spelling_compare : text_compare;
}

size_t texts_count_before(Texts texts, TextOrder order, Text text) {
    TextComparison compare = text_comparison(order);
    size_t low = 0;
    for (size_t high = texts.count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (compare(texts.items[middle], text) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}
