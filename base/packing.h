// Counts and texts as a row of bytes. A count takes 32 bits, and a text starts with its length.
#ifndef GDL_BASE_PACKING_H
#define GDL_BASE_PACKING_H

#include "base/text.h"

#include <stdint.h>

void pack_count(Buffer *out, uint64_t count);
void pack_text(Buffer *out, Text text);

typedef struct {
    Text rest;
    Heap *heap;
    void (*fail_short)(Heap *heap); // must not return
} Unpacker;

// Each takes from the front of `rest`. Texts are borrowed from it.
Text unpack_bytes(Unpacker *from, size_t length);
uint32_t unpack_count(Unpacker *from);
Text unpack_text(Unpacker *from);

#endif
