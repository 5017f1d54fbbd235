// Interned text. Ids count up from 0 and mean nothing on another rank, so text that crosses ranks
// is spelt out. Equal ids mean equal text; their order is not the text's.
#ifndef GDL_RUNTIME_VALUES_STRINGS_H
#define GDL_RUNTIME_VALUES_STRINGS_H

#include "base/value.h"

typedef struct Strings Strings;

Strings *strings_create(Heap *heap);
uint32_t strings_intern(Strings *strings, Text text);
uint32_t strings_count(const Strings *strings);
// Valid as long as the pool, and followed by a NUL.
Text strings_text(const Strings *strings, uint32_t id);
// XXH3 of the text: the same on every rank.
uint64_t strings_hash(const Strings *strings, uint32_t id);

// Node order on spellings: plain integers by value, then the rest by bytes.
int spelling_compare(Text left, Text right);

// The language's order on two values of one type: negative, zero or positive.
int word_compare(const Strings *strings, Type type, Word left, Word right);

#endif
