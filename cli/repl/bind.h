// Gives inputs their files and parameters their values, as a command line does for `gdl run`.
#ifndef GDL_CLI_REPL_BIND_H
#define GDL_CLI_REPL_BIND_H

#include "cli/repl/session/shell.h"
#include "cli/request/bindings.h"

// Binds an input to FILE and OPTION=VALUE words.
Entry *bind_files(Shell *shell, const char *input, Names words);

// Reads a declared input.
Label bind_load(Shell *shell, const char *input);

// bindings_parse() for a signature, whose parameters take the values given.
Bindings bind_parse(Heap *heap, Program *signature, Names words);

// What bind_files() takes for one input of such a command line.
Names bind_words_for(Heap *heap, const char *input, const InputBinding *binding, Names words);

// Binds the journal's own declarations. The first word is passed over.
void bind_as_run(Shell *shell, Names words);

#endif
