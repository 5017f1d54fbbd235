// `gdl generate`: edge lists that depend on their parameters alone, on every machine.
#ifndef GDL_CLI_GENERATE_GENERATE_H
#define GDL_CLI_GENERATE_GENERATE_H

#include "cli/request/arguments.h"

extern const char generate_help[];

void generate_command(Heap *heap, const Arguments *arguments);

#endif
