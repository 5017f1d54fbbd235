// Regular expressions, compiled once and kept.
#ifndef GDL_RUNTIME_VALUES_PATTERNS_H
#define GDL_RUNTIME_VALUES_PATTERNS_H

#include "runtime/values/strings.h"

typedef struct Patterns Patterns;

Patterns *patterns_create(Heap *heap, const Strings *strings);

typedef enum { SEARCH_MISSED, SEARCH_FOUND, SEARCH_FAILED } Search;

// Looks for the interned `pattern` anywhere in `subject`. `group` becomes the part of `subject`
// that the first group matched, or empty. SEARCH_FAILED means a bad pattern or too much
// backtracking.
Search patterns_search(Patterns *patterns, uint32_t pattern, Text subject, Text *group);

// Why the last search failed, in PCRE2's words.
const char *patterns_problem(const Patterns *patterns);

#endif
