// The fast path: lines of plain numbers, parsed eight bytes at a time straight into the columns. It
// takes only lines that the general path would read alike and without remark.
#ifndef GDL_RUNTIME_READ_QUICK_H
#define GDL_RUNTIME_READ_QUICK_H

#include "runtime/read/intake.h"

typedef struct Quick Quick;

// NULL if the intake's layout does not suit.
Quick *quick_create(Intake *intake);

// Adds rows for the lines from `at` on, and returns the first line that it leaves.
const char *quick_parse(const Quick *quick, const char *at, const char *end);

#endif
