// The warnings that look at the whole program.
#ifndef GDL_COMPILER_FRONT_WARNINGS_H
#define GDL_COMPILER_FRONT_WARNINGS_H

#include "compiler/front/checker.h"

// Whether the user wrote this relation's rules, and can mend them.
bool warnings_concern(const Checker *checker, int relation);

void warn_of_products(Checker *checker, const Program *open);
void warn_of_growth(Checker *checker, const Program *open);

#endif
