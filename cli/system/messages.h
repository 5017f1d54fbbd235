// Pieces of the command's messages.
#ifndef GDL_CLI_SYSTEM_MESSAGES_H
#define GDL_CLI_SYSTEM_MESSAGES_H

#include "base/text.h"
#include "base/vector.h"

// A user's word, safe to print and cut to a length that leaves room for the rest of a message.
const char *shown(Heap *heap, const char *word);

const char *names_joined(Heap *heap, Names names, const char *separator);

// The position of `name`, or -1.
int names_find(Names names, const char *name);

// The position of `typed` among the names of a `kind` of thing, such as "option". If it is not
// there, fails with STATUS_USAGE and the nearest name, or else all of them.
int names_choose(Heap *heap, const char *kind, Names names, const char *typed);

#define NAMES_OF(array) ((Names){(const char **)(array), COUNT_OF(array), 0})

// Prints the context's message on standard error, and clears it.
void print_failure(Context *context);

#endif
