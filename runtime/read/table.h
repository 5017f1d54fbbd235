// Tables, for the formats that are tables under a head of their own.
#ifndef GDL_RUNTIME_READ_TABLE_H
#define GDL_RUNTIME_READ_TABLE_H

#include "runtime/read/intake.h"

void table_prepare(const Sample *sample, Layout *layout);
size_t table_cut(const Layout *layout, Text text, size_t goal);

// Reads clean lines on the fast path, and hands each other one to `parse_record`, which returns
// where the next record starts.
void table_parse_with(Intake *intake, Text block,
                      const char *(*parse_record)(Intake *intake, Record *record, const char *at,
                                                  const char *end));
void table_parse(Intake *intake, Text block);

// Splits the record at `at`. Returns false if it is empty, or was rejected for an open quote.
bool table_split(Intake *intake, Record *record, const char *at, const char *end);
void table_reject_open_quote(Intake *intake, const Record *record);

#endif
