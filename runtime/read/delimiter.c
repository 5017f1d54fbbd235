// Chooses a table's delimiter by splitting its first records with each candidate.
#include "runtime/read/names.h"
#include "runtime/read/numeral.h"
#include "runtime/read/survey.h"

#include <strings.h>

enum { TRIAL_RECORDS = 100 };

typedef struct {
    char delimiter;
    Survey survey;
    int width;
    // Shares of the records.
    double split;
    double even;
    double awkward;
    bool has_header;
} Trial;

static bool has_loose_quote(Text text) {
    size_t quotes = 0;
    for (size_t at = 0; at < text.length; at++)
        quotes += text.bytes[at] == '"';
    return quotes % 2 || text.bytes[0] == '"';
}

// A wrong delimiter cuts through quotes, or leaves the right one dangling as in "1,<TAB>2".
static bool is_awkward(const Record *record) {
    for (int i = 0; i < record->count; i++) {
        Text text = record->cells[i].text;
        if (record->cells[i].quoted || !text.length)
            continue;
        char last = text_end(text)[-1];
        if (has_loose_quote(text) || (i == 0 && (last == ',' || last == ';' || last == '|')))
            return true;
    }
    return record->open_quote != NULL;
}

static int count_common_names(const Record *record) {
    int count = 0;
    for (int i = 0; i < record->filled; i++) {
        Name name = name_of(record->cells[i].text);
        if (record->cells[i].text.length && !name_is_common(&name))
            return 0;
        count += record->cells[i].text.length > 0;
    }
    return count;
}

static Trial try_delimiter(const Sample *sample, const char *start, Dialect dialect) {
    Trial trial = {dialect.delimiter, .survey = survey_take(sample, start, dialect, TRIAL_RECORDS)};
    int agreeing = 0;
    trial.width = survey_usual_width(&trial.survey, &agreeing);
    if (!trial.survey.count)
        return trial;
    for (int i = 0; i < trial.survey.count; i++) {
        const Record *record = &trial.survey.records[i];
        trial.split += record->filled > 1 ? 1 : record->count > 1 ? 0.75 : 0;
        trial.awkward += is_awkward(record);
        if (i < MOST_TITLE_ROWS && record->filled > 1 && record->filled >= trial.width &&
            (dialect.delimiter != ' ' || record->filled == trial.width))
            trial.has_header |= count_common_names(record) > 1;
    }
    trial.split /= trial.survey.count;
    trial.awkward /= trial.survey.count;
    trial.even = (double)agreeing / trial.survey.count;
    return trial;
}

static double score(const Trial *trial) {
    if (trial->split == 0)
        return 0;
    return 4 * trial->split + (trial->width > 1 ? trial->even : 0) - trial->awkward +
           (trial->has_header && trial->split >= 0.5 ? 4 : 0);
}

static const Record *last_record(const Trial *trial) {
    return &trial->survey.records[trial->survey.count - 1];
}

static bool is_all_numbers(const Trial *trial) {
    Survey body = survey_from(&trial->survey, trial->survey.count > 1);
    for (int cell = 0; cell < trial->width; cell++)
        if (!survey_column_is(&body, cell, numeral_is_number, 1))
            return false;
    return true;
}

static bool is_decimal_or_has_no_comma(Text text) {
    return !memchr(text.bytes, ',', text.length) || numeral_is_number(text);
}

// Looks at the later half of the records, which is clear of titles.
static bool has_only_decimal_commas(const Trial *trial) {
    for (int row = trial->survey.count / 2; row < trial->survey.count; row++) {
        const Record *record = &trial->survey.records[row];
        for (const Cell *cell = record->cells; cell < record->cells + record->count; cell++)
            if (!cell->quoted && !is_decimal_or_has_no_comma(cell->text))
                return false;
    }
    return true;
}

// A mark beats spaces, which names may hold. But "1 2 0,5", "1 2<TAB>5", `a "b,c"` and
// "1 2 {'a': 1, 'b': 2}" split evenly at a mark too.
static bool spaces_are_better(const Trial *spaces, const Trial *marked) {
    if (marked->has_header)
        return false;
    if (marked->split <= 0.5 && marked->split < spaces->split)
        return true;
    if (spaces->width < 2 || spaces->even < marked->even || spaces->awkward > marked->awkward)
        return false;
    if (spaces->awkward < marked->awkward || (spaces->has_header && spaces->width > 2))
        return true;
    if (spaces->width == 3 && text_starts_with(record_text(last_record(spaces), 2), "{'"))
        return true;
    if (marked->delimiter == ',')
        return spaces->width > 2 && spaces->width >= marked->width &&
               has_only_decimal_commas(spaces);
    Text first = record_text(last_record(marked), 0);
    return marked->delimiter == '\t' && spaces->width >= marked->width && is_all_numbers(spaces) &&
           (marked->split < 1 || memchr(first.bytes, ' ', first.length));
}

// A list of names may have spaces in them, and under a header of one cell anything.
static bool is_one_column(const Trial *best) {
    const Record *first = &best->survey.records[0];
    if (best->split <= 0.5)
        return true;
    if (first->count == 1 && (best->delimiter == ' ' || count_common_names(first)))
        return true;
    if (best->delimiter != ' ')
        return false;
    if (best->even == 1 && best->has_header)
        return false;
    Survey body = survey_from(&best->survey, best->survey.count > 1);
    return !survey_column_is(&body, 0, numeral_is_number, 1) &&
           (best->even < 1 || !survey_column_is(&body, best->width - 1, numeral_is_number, 1));
}

static void note_tie(const Sample *sample, const Trial *best, const Trial *other) {
    if (best->delimiter == '\t' || (other->delimiter == ',' && has_only_decimal_commas(best)))
        return;
    ledger_remark(sample->ledger, REMARK_NOTE, best->survey.records[0].start,
                  "cells are split at \"%c\", but \"%c\" fits as well\nhint: %s.delimiter='%c' "
                  "chooses that",
                  best->delimiter, other->delimiter, sample->shape->name, other->delimiter);
}

// Excel's hint, which it may also write in quotes or with empty cells after it.
static char take_sep_line(const char **start) {
    const char *at = *start + (**start == '"');
    if (strncasecmp(at, "sep=", 4) != 0 || is_line_end(at[4]) || !at[4] || at[4] & 0x80)
        return 0;
    const char *end = at + 5 + strspn(at + 5, "\",;\t ");
    if (!is_line_end(*end))
        return 0;
    *start = past_line_end(end);
    return at[4];
}

char delimiter_detect(const Sample *sample, const char **start, Comments comments) {
    static const char marks[] = {'\t', ';', '|', ','}; // ties go to the first
    char declared = take_sep_line(start);
    if (sample->settings->delimiter)
        return sample->settings->delimiter;
    if (declared)
        return declared;
    Trial best = try_delimiter(sample, *start, (Dialect){' ', comments});
    if (!best.survey.count)
        return ' ';
    Trial marked = {0};
    Trial tied = {0};
    for (int i = 0; i < COUNT_OF(marks); i++) {
        if (!memchr(*start, marks[i], (size_t)(text_end(sample->text) - *start)))
            continue;
        Trial trial = try_delimiter(sample, *start, (Dialect){marks[i], comments});
        if (!trial.survey.count) // rows of separators alone
            return marks[i];
        if (score(&trial) > score(&marked))
            marked = trial;
        else if (score(&trial) == score(&marked))
            tied = trial;
    }
    if (marked.delimiter && !spaces_are_better(&best, &marked))
        best = marked;
    if (shape_cells(sample->shape) == 1 && !sample->settings->columns.count && is_one_column(&best))
        return '\n';
    if (best.delimiter != ' ' && score(&tied) == score(&best))
        note_tie(sample, &best, &tied);
    return best.delimiter;
}
