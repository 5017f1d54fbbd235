// Tables, for the formats that are tables under a head of their own.
#ifndef GDL_RUNTIME_READ_TABLE_H
#define GDL_RUNTIME_READ_TABLE_H

#include "runtime/read/intake.h"

void table_prepare(const Sample *sample, Layout *layout);
size_t table_cut(const Layout *layout, Text text, size_t goal);
void table_parse(Intake *intake, Text block);

void table_reject_open_quote(Intake *intake, const Record *record);

#endif
