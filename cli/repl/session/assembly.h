// Puts the journal's statements together as one rule file, for the front end.
//
// A statement may name a relation that comes later. Until then it waits, with the other rules of
// its relation and all that reads them, and is left out of programs that do not need it.
#ifndef GDL_CLI_REPL_SESSION_ASSEMBLY_H
#define GDL_CLI_REPL_SESSION_ASSEMBLY_H

#include "cli/repl/session/shell.h"

// The relations and uses that are read but not defined. Not collective.
Names assembly_undefined(const Shell *shell);

// Fails with STATUS_RULES if a statement is wrong, even one that waits; if `strictly`, also if one
// waits.
void assembly_check(Shell *shell, bool strictly);

// The program of the statements that do not wait.
Program *assembly_load(Shell *shell);

// The same with a relation that has no columns and the query's body as its only rule, unless a
// parameter switches that off.
Program *assembly_load_query(Shell *shell, const Piece *body, int *relation, Names *variables);

// The declarations of the journal, or of a module.
Program *assembly_signature(Shell *shell, const char *module_path);

// The relations that a statement can name. Not collective.
Ints assembly_visible(const Shell *shell, const Program *program);

// The program in which `name` is a visible relation. Fails if there is none.
Program *assembly_load_relation(Shell *shell, const char *name, int *relation);

#endif
