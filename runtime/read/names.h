// What the names in a header mean. Letter case, punctuation, a unit in brackets and a type after a
// colon do not count.
#ifndef GDL_RUNTIME_READ_NAMES_H
#define GDL_RUNTIME_READ_NAMES_H

#include "base/text.h"

enum { NAME_BYTES = 64 };

// Small-letter words with a space after each: "FromNodeId" is "from node id ".
typedef struct {
    char words[NAME_BYTES];
} Name;

Name name_of(Text text);

// How well a header's name suits an input's column: higher is better, and 0 is not at all. Below
// FIT_SYNONYM, the name could well mean something else.
enum { FIT_SYNONYM = 100, FIT_EXACT = 1000 };
int name_fit(const Name *column, const Name *header);

// Whether it is made of words that headers often use.
bool name_is_common(const Name *name);
// Whether it says that the column holds times, labels or numbering, and so no measure.
bool name_is_bookkeeping(const Name *name);
bool name_is_time(const Name *name);
// What pandas and R call the column of row numbers.
bool name_is_index(const Name *name);
// Such as gene1 and gene2, or user_a and user_b.
bool names_are_pair(const Name *first, const Name *second);
// Whether the column is an edge's first end (0) or its second (1).
bool name_is_end(const Name *column, int end);

#endif
