// `.why`: a fact's derivation, or where each rule fails to derive it.
#ifndef GDL_CLI_REPL_WHY_WHY_H
#define GDL_CLI_REPL_WHY_WHY_H

#include "cli/repl/session/shell.h"

// `query` must be one atom. If it has variables, the first fact that matches is taken.
void why_print(Shell *shell, const Piece *query);

#endif
