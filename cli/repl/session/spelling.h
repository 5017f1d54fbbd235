// Writes values and declarations as text that the parser reads back.
#ifndef GDL_CLI_REPL_SESSION_SPELLING_H
#define GDL_CLI_REPL_SESSION_SPELLING_H

#include "compiler/ir/program.h"

const char *spell_constant(Heap *heap, const Constant *constant);

// Appends a column's name, made from any text, that differs from the earlier ones.
void spell_heading(Heap *heap, Names *headings, const char *text, const char *otherwise);

// Names for a relation's columns: as declared, or else after the variables in its heads.
Names spell_headings(Heap *heap, const Program *program, int relation);

// "input NAME(COLUMNS)."
const char *spell_input(Heap *heap, const char *name, const InputShape *shape);

// Whether a relation or a column could have this name.
bool spell_is_name(const char *word);

#endif
