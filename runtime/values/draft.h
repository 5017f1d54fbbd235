// Spellings that one rank has met and that have no id yet. Each has a 32-bit code in the meantime:
// a plain integer below DRAFT_DIRECT is its own code.
#ifndef GDL_RUNTIME_VALUES_DRAFT_H
#define GDL_RUNTIME_VALUES_DRAFT_H

#include "base/text.h"

#include <stdint.h>

typedef struct NodeDraft NodeDraft;
#define DRAFT_DIRECT 0x80000000U

NodeDraft *draft_create(Heap *heap);
void draft_free(NodeDraft *draft);
uint32_t draft_code(NodeDraft *draft, Text spelling);
// draft_code() for each, with the cache misses overlapped.
void draft_codes(NodeDraft *draft, const Text *spellings, size_t count, uint32_t *codes);
// For nodes_extend(). The other codes are listed: they count up from DRAFT_DIRECT.
uint32_t draft_listed_count(const NodeDraft *draft);
// Replaces each of the direct `codes` by a listed one.
void draft_list(NodeDraft *draft, uint32_t *codes, size_t count);
// Sets spellings[code - DRAFT_DIRECT] for each listed code, in the draft's memory or in `heap`.
void draft_spell(const NodeDraft *draft, Heap *heap, Text *spellings);

#endif
