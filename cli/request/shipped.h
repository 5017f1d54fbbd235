// The programs and modules that come with gdl, in its build tree or wherever it is installed.
#ifndef GDL_CLI_REQUEST_SHIPPED_H
#define GDL_CLI_REQUEST_SHIPPED_H

#include "base/vector.h"

typedef enum { SHIPPED_MODULES, SHIPPED_PROGRAMS } ShippedKind;

const char *shipped_folder(Heap *heap, ShippedKind kind);

// In order, and without ".gdl".
Names shipped_names(Heap *heap, ShippedKind kind);

// The rule file that a command line's PROGRAM means. A name with no slash that does not end in
// ".gdl" prefers a shipped file. Fails with STATUS_USAGE if it is neither shipped nor a file.
const char *shipped_resolve(Heap *heap, const char *program);

#endif
