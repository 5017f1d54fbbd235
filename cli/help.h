// What --help prints, and `gdl list`.
#ifndef GDL_CLI_HELP_H
#define GDL_CLI_HELP_H

#include "cli/request/bundle.h"

// For COMMAND_NONE, the overview.
void help_for_command(Buffer *out, Command command);

// A program's own `///` text, inputs, parameters and outputs. `call` starts the usage line.
void help_for_program(Buffer *out, const Bundle *bundle, const char *call);

void help_list_shipped(Buffer *out);

// The form of a command's line, such as "gdl check FILE ...".
const char *help_usage(Command command);

#endif
