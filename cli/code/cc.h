// The system's C compiler: the words of $CC, or else cc.
#ifndef GDL_CLI_CODE_CC_H
#define GDL_CLI_CODE_CC_H

#include "base/text.h"
#include "base/vector.h"

typedef struct {
    Names command;    // with our flags
    const char *path; // of the executable; NULL if there is none
} Cc;

Cc cc_find(Heap *heap);

// The cache key of what `cc` would make of `code`. Does not run it.
const char *cc_key(Heap *heap, const Cc *cc, Text code);

// Runs it, and returns a shared object. Fails with the start of what it printed.
Text cc_compile(Heap *heap, const Cc *cc, Text code);

#endif
