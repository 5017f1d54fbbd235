// Texts in mail, and lists of them.
#ifndef GDL_RUNTIME_VALUES_TEXTS_H
#define GDL_RUNTIME_VALUES_TEXTS_H

#include "base/text.h"

#include <stdint.h>

// Appends the text's length and then its bytes.
void text_pack(Buffer *packed, Text text);
// Reads one packed text, which stays where it is, and moves `cursor` past it.
Text text_unpack(const char **cursor);

// Borrowed texts, in an array that is one block of a heap.
typedef struct {
    Text *items;
    size_t count;
} Texts;

// All the texts that are packed in buffers[0..count], in order.
Texts texts_unpack(Heap *heap, const Buffer *buffers, int count);

typedef enum { ORDER_OF_BYTES, ORDER_OF_NODES } TextOrder;

typedef int (*TextComparison)(Text left, Text right);
TextComparison text_comparison(TextOrder order);

// Sets places[i] to the number of different texts that come before item i, and returns those
// different texts in order. There are fewer than 2^32 items.
Texts texts_sort(Heap *heap, Texts texts, TextOrder order, uint32_t *places);

// The number of sorted `texts` that come before `text`.
size_t texts_count_before(Texts texts, TextOrder order, Text text);

#endif
