#include "runtime/read/survey.h"

Survey survey_take(const Sample *sample, const char *start, Dialect dialect, int most) {
    enum { FEW = 32 };
    VECTOR(Record) records = {0};
    const char *end = text_end(sample->text);
    const char *at = start;
    while (at < end && records.count < most) {
        if (line_is_comment(at, dialect.comments)) {
            at = past_line_end(find_stop(at, '\n'));
            continue;
        }
        Cell few[FEW];
        Record record = {.cells = few};
        record_split(&record, FEW, at, end, dialect.delimiter);
        if (record.open_quote && !sample->complete && records.count)
            break; // it may close after the sample
        at = record.next;
        if (!record.filled && !record.open_quote)
            continue;
        int kept = record.count < MAX_CELLS ? record.count : MAX_CELLS;
        record.cells = NEW_ARRAY(sample->heap, Cell, kept);
        record_split(&record, kept, record.start, end, dialect.delimiter);
        record.count = kept;
        record.filled = record.filled < kept ? record.filled : kept;
        PUSH(sample->heap, records, record);
    }
    if (!records.count)
        records.items = NEW(sample->heap, Record);
    return (Survey){records.items, records.count, sample->complete && at == end};
}

Text record_text(const Record *record, int cell) {
    return cell < record->count ? record->cells[cell].text : text_of("");
}

// Ties go to the later width, which is less likely a title's.
int survey_usual_width(const Survey *survey, int *agreeing) {
    enum { VOTERS = 128 };
    int count = survey->count < VOTERS ? survey->count : VOTERS;
    int usual = 0;
    int most = 0;
    for (int i = 0; i < count; i++) {
        int votes = 0;
        for (int k = 0; k <= i; k++)
            votes += survey->records[k].filled == survey->records[i].filled;
        if (votes >= most) {
            most = votes;
            usual = survey->records[i].filled;
        }
    }
    if (agreeing)
        *agreeing = most;
    return usual;
}

bool survey_column_is(const Survey *survey, int cell, bool (*test)(Text), double share) {
    int filled = 0;
    int failed = 0;
    for (int i = 0; i < survey->count && failed <= (1 - share) * survey->count; i++) {
        Text text = record_text(&survey->records[i], cell);
        filled += text.length > 0;
        failed += text.length > 0 && !test(text);
    }
    return filled > 0 && failed <= (1 - share) * filled;
}

bool survey_column_is_empty(const Survey *survey, int cell) {
    for (int i = 0; i < survey->count; i++)
        if (record_text(&survey->records[i], cell).length)
            return false;
    return true;
}

bool survey_column_counts(const Survey *survey, int cell) {
    int64_t first = 0;
    for (int i = 0; i < survey->count; i++) {
        int64_t value = 0;
        if (!number_is_plain_int(record_text(&survey->records[i], cell), &value))
            return false;
        if (i == 0 && value == 1)
            first = 1;
        if (value != first + i)
            return false;
    }
    return survey->count > 0;
}
