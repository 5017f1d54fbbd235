// The first records of a table, split, and what can be told from them: the delimiter, the header
// and which cells the input takes. docs/input.md gives the rules.
#ifndef GDL_RUNTIME_READ_SURVEY_H
#define GDL_RUNTIME_READ_SURVEY_H

#include "runtime/read/format.h"

// Without comments and empty rows.
typedef struct {
    const Record *records;
    int count;
    bool complete; // whether the file has no more
} Survey;

enum { SURVEY_RECORDS = 2000, MOST_TITLE_ROWS = 20 };

// Starts at `start` in the sample.
Survey survey_take(const Sample *sample, const char *start, Dialect dialect, int most);

static inline Survey survey_from(const Survey *survey, int first) {
    return (Survey){survey->records + first, survey->count - first, survey->complete};
}

// Empty if the record has no such cell.
Text record_text(const Record *record, int cell);
// The most frequent number of cells, up to the last filled one; `agreeing` may be NULL.
int survey_usual_width(const Survey *survey, int *agreeing);
// Whether some cell of the column is filled, and the given share of those pass.
bool survey_column_is(const Survey *survey, int cell, bool (*test)(Text), double share);
bool survey_column_is_empty(const Survey *survey, int cell);
// Whether the column counts up in ones from 0 or 1.
bool survey_column_counts(const Survey *survey, int cell);

// May move `start` past Excel's sep= line. '\n' means that lines are not split.
char delimiter_detect(const Sample *sample, const char **start, Comments comments);

// Sets the layout's start, names and has_header, and returns the records below them.
Survey header_detect(const Sample *sample, const Survey *survey, Layout *layout);

// Warns of what is read as it stands, but was probably not meant so.
void doubts_raise(const Sample *sample, const Survey *body, const Layout *layout);

// Whether the cells name every column that the input needs.
bool columns_are_named(const Sample *sample, const Record *header);
// The cell that has this name, or NO_CELL.
int columns_find(const Cell *names, int count, const char *name);
// Sets the layout's sources, needed and taken from its names and width. `body` is NULL if the names
// are the format's own. Remarks point at `at`.
void columns_choose(const Sample *sample, const Survey *body, const char *at, Layout *layout);
// columns_choose() for a format that has these cells, in this order.
void columns_choose_among(const Sample *sample, const char *const *names, int count,
                          Layout *layout);
// The input's column that takes this cell, or -1.
int columns_taker(const InputShape *shape, const Layout *layout, int cell);

#endif
