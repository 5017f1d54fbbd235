// A sorted set of texts that is spread over the ranks, each holding one range of places.
#ifndef GDL_RUNTIME_VALUES_LEXICON_H
#define GDL_RUNTIME_VALUES_LEXICON_H

#include "runtime/team/team.h"
#include "runtime/values/texts.h"

// Ids are 32 bits wide, and their count and one more value must fit too.
#define MOST_IDS (UINT32_MAX - 1)

typedef struct {
    Heap *heap; // a child heap that holds all of it
    Team *team;
    TextOrder order;
    uint64_t count;
    uint64_t *starts; // rank r holds places starts[r]..starts[r + 1]
    Texts held;       // this rank's, or every rank's once it is replicated
    Buffer packed;    // their bytes
    bool is_whole;
} Lexicon;

// Collective. The set of all ranks' `texts`, which may repeat and are fewer than 2^32 on each;
// places[i] is where item i stands in it. Fails, calling them `what`, if there are more than
// `limit`.
Lexicon *lexicon_build(Team *team, Heap *heap, Texts texts, TextOrder order, uint32_t *places,
                       uint64_t limit, const char *what);

// Collective. Gives every rank all the texts.
void lexicon_replicate(Lexicon *lexicon);

// The union of two replicated lexicons, and where each one's texts stand in it. It is replicated
// too, and fails as lexicon_build() does.
Lexicon *lexicon_unite(Heap *heap, const Lexicon *left, const Lexicon *right, uint32_t *left_places,
                       uint32_t *right_places, uint64_t limit, const char *what);

// Whether this rank holds `text`, and if so its place.
bool lexicon_find(const Lexicon *lexicon, Text text, uint32_t *place);

// Collective. Sets texts[i] to the text at places[i]. They are valid while `heap` and the lexicon
// stay as they are.
void lexicon_fetch(const Lexicon *lexicon, Heap *heap, const uint32_t *places, size_t count,
                   Text *texts);

#endif
