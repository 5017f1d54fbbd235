// The fast path: lines of plain numbers, parsed eight bytes at a time straight into the columns. It
// takes only lines that the general path would read alike and without remark.
#ifndef GDL_RUNTIME_READ_QUICK_H
#define GDL_RUNTIME_READ_QUICK_H

#include "runtime/read/intake.h"

// Hands each line that it leaves to `parse_record`, which takes the first record off `rest` and
// returns where the next starts.
void quick_parse(Intake *intake, Text block,
                 const char *(*parse_record)(Intake *intake, Text rest));

#endif
