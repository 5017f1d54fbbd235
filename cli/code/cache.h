// Native objects, kept between runs in $XDG_CACHE_HOME/gdl or ~/.cache/gdl.
//
// The folder is used only if it belongs to this user and nobody else can write to it. An entry
// appears by renaming and carries a checksum of its key and contents. No call here fails: a cache
// that cannot be used is an empty one.
#ifndef GDL_CLI_CODE_CACHE_H
#define GDL_CLI_CODE_CACHE_H

#include "base/text.h"

#include <stdint.h>

enum { DIGEST_LENGTH = 32, CACHE_BYTES = 64 << 20 };

// XXH3's 128 bits in hexadecimal. Keys are digests.
const char *cache_digest(Heap *heap, Text bytes);

// Empty unless a sound entry is there.
Text cache_fetch(Heap *heap, const char *key);

// Then drops the entries that were used longest ago, until the rest fit in `limit` bytes.
void cache_store(Heap *heap, const char *key, Text object, uint64_t limit);

// Waits until no other process is building this entry, and keeps them out until `heap` is released.
void cache_claim(Heap *heap, const char *key);

#endif
