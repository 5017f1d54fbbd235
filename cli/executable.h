// `gdl compile`. A compiled program is a copy of this executable with a bundle at its end.
#ifndef GDL_CLI_EXECUTABLE_H
#define GDL_CLI_EXECUTABLE_H

#include "cli/request/bundle.h"

void executable_create(Heap *heap, const Arguments *arguments);

// The program at the end of this executable, or NULL if this is plain gdl.
Bundle *executable_bundle(Heap *heap);

#endif
