// The commands that read rule files and no data.
#ifndef GDL_CLI_INSPECT_H
#define GDL_CLI_INSPECT_H

#include "cli/request/arguments.h"

// Checks every file, and then fails if any had an error.
void inspect_check(Heap *heap, const Arguments *arguments);

void inspect_explain(Heap *heap, const Arguments *arguments);

#endif
