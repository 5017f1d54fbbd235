// Reads one file into an intake, with one rank or with all.
#ifndef GDL_RUNTIME_READ_SHARE_H
#define GDL_RUNTIME_READ_SHARE_H

#include "runtime/read/files.h"
#include "runtime/read/intake.h"

// Both return false if the file has bad data; the ledger says what.
bool share_read_alone(Intake *intake, const FileList *list, int file);
// Collective, and all ranks return the same.
bool share_read_together(Intake *intake, const FileList *list, int file);

#endif
