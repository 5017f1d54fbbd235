// What the formats share whose header declares vertices 1..n and a number of edges.
#ifndef GDL_RUNTIME_READ_NUMBERED_H
#define GDL_RUNTIME_READ_NUMBERED_H

#include "runtime/read/intake.h"

// The first line of `rest` that is not blank and starts with none of `comment_marks`.
bool numbered_next_line(Text *rest, const char *comment_marks, Text *line);
// Returns how many there are, or -1 if the line holds more than `most` or anything else.
int numbered_parse_counts(Text line, uint64_t *counts, int most);

// Sets the claims and takes the columns.
void numbered_declare(const Sample *sample, Layout *layout, const char *at, uint64_t vertices,
                      uint64_t edges, bool weighted);
// Makes each edge go both ways.
void numbered_mirror(const Sample *sample, Layout *layout, bool negates);

// Drops any leading zeros. Returns false after rejecting a cell that is no vertex.
bool numbered_check_id(Intake *intake, Cell *cell);

#endif
