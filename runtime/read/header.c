// Finds a table's header, and any title above it. A first row of text ids looks much like a header,
// so the verdict weighs evidence, and says so when there is some on both sides, or none on either.
#include "runtime/read/names.h"
#include "runtime/read/numeral.h"
#include "runtime/read/survey.h"

#include <strings.h>

typedef enum {
    VERDICT_DATA,
    VERDICT_PRESUMED_DATA,
    VERDICT_LIKELY_DATA,
    VERDICT_AMBIGUOUS,
    VERDICT_LIKELY_HEADER,
    VERDICT_HEADER,
} Verdict;

// Wide rows are judged by their first cells.
enum { CELLS_JUDGED = 16, TELLING_ROWS = 3 };

typedef struct {
    int filled;
    int numbers;
    int common;            // cells made of words that headers use
    int small_words;       // cells that start with three small letters
    int letters;           // cells of one character
    int own;               // cells that are the input's own names, in its order
    bool named;            // the row names all that the input needs
    bool paired;           // as gene1 and gene2
    bool indexed;          // an empty cell above integers, as pandas leaves above its index
    bool recurs;           // a cell comes again below
    bool typical;          // a cell is one of a series that goes on below, as node1 is of node7
    int contrasts;         // words above columns of numbers
    bool names_a_number;   // such a word, where no id can be meant
    int plain_above_coded; // plain words above hosts, addresses or codes
    int alike;             // letters above letters, and codes with digits above more of them
} Evidence;

static bool is_missing_mark(Text text) {
    static const char *const marks[] = {"na", "n/a", "#n/a", "nan", "null", "none", "-", "?"};
    for (int i = 0; i < COUNT_OF(marks); i++)
        if (text.length == strlen(marks[i]) && strncasecmp(text.bytes, marks[i], text.length) == 0)
            return true;
    return false;
}

static bool is_number_or_missing(Text text) {
    return numeral_is_number(text) || is_missing_mark(text);
}

static bool is_coded(Text text) {
    return cell_has_digit(text) || memchr(text.bytes, '.', text.length) ||
           memchr(text.bytes, '@', text.length);
}

static bool is_letter(Text text) {
    return text.length == 1 && !is_digit(text.bytes[0]);
}

// The length of "node" in node7, or of "user_" in user_a; else 0.
static size_t stem_length(Text text) {
    size_t length = text.length;
    while (length && is_digit(text.bytes[length - 1]))
        length--;
    if (length < text.length)
        return length;
    return length > 2 && strchr("_- ", text.bytes[length - 2]) ? length - 1 : 0;
}

static bool in_one_series(Text text, size_t stem, Text other) {
    return stem && other.length > stem && memcmp(text.bytes, other.bytes, stem) == 0 &&
           stem_length(other) == stem && is_digit(text.bytes[stem]) == is_digit(other.bytes[stem]);
}

static bool is_same_row(const Record *row, const Record *other) {
    for (int i = 0; i < row->filled; i++)
        if (!text_equal(row->cells[i].text, record_text(other, i)))
            return false;
    return row->filled > 1;
}

// A repeat of the whole row is no sign of data: joined files repeat their header.
static void look_below(const Record *row, Text text, const Survey *body, Evidence *evidence) {
    size_t stem = stem_length(text);
    for (const Record *other = body->records; other < body->records + body->count; other++) {
        if (is_same_row(row, other))
            continue;
        for (int i = 0; i < other->filled && i < CELLS_JUDGED; i++) {
            evidence->recurs |= text_equal(text, other->cells[i].text);
            evidence->typical |= in_one_series(text, stem, other->cells[i].text);
        }
    }
}

// The column that would take this cell by position, if any.
static const InputColumn *column_at(const InputShape *shape, int cell) {
    for (int c = 0; c < shape->width; c++)
        if (!shape->columns[c].is_row_number && cell-- == 0)
            return &shape->columns[c];
    return NULL;
}

static void weigh_contrast(const Survey *body, int cell, Text text, const InputColumn *column,
                           bool common, Evidence *evidence) {
    bool may_be_id = column && type_is_narrow(column->type) && !common;
    bool above_numbers = may_be_id ? survey_column_is(body, cell, numeral_is_plain_integer, 0.99)
                                   : survey_column_is(body, cell, is_number_or_missing, 0.6);
    if (above_numbers) {
        evidence->contrasts++;
        evidence->names_a_number |= common && !(column && type_is_narrow(column->type));
    }
    evidence->plain_above_coded += !is_coded(text) && survey_column_is(body, cell, is_coded, 1);
    evidence->alike += (is_letter(text) && survey_column_is(body, cell, is_letter, 0.5)) ||
                       (cell_has_digit(text) && survey_column_is(body, cell, cell_has_digit, 0.5));
}

static Evidence gather_evidence(const Sample *sample, const Record *row, const Survey *body) {
    Evidence evidence = {.named = columns_are_named(sample, row)};
    evidence.indexed =
        !record_text(row, 0).length && survey_column_is(body, 0, numeral_is_plain_integer, 1);
    Name before = {0};
    for (int cell = 0; cell < row->filled && cell < CELLS_JUDGED; cell++) {
        Text text = row->cells[cell].text;
        if (!text.length)
            continue;
        evidence.filled++;
        if (is_number_or_missing(text)) {
            evidence.numbers++;
            continue;
        }
        Name name = name_of(text);
        const InputColumn *column = column_at(sample->shape, cell);
        bool common = name_is_common(&name);
        evidence.common += common;
        evidence.small_words +=
            text.length > 2 && strspn(text.bytes, "abcdefghijklmnopqrstuvwxyz") > 2;
        evidence.letters += text.length == 1;
        evidence.own += column && text_equal(text, text_of(column->name));
        evidence.paired |= names_are_pair(&before, &name);
        before = name;
        look_below(row, text, body, &evidence);
        weigh_contrast(body, cell, text, column, common, &evidence);
    }
    return evidence;
}

// Whether the rows below share ids, so that a first row that shares none stands out.
static bool is_well_connected(const Survey *body) {
    enum { TRIED = 10 };
    for (int i = 0; i < TRIED && body->count >= TRIED; i++) {
        Evidence evidence = {0};
        for (int cell = 0; cell < 2; cell++)
            look_below(&body->records[i], record_text(&body->records[i], cell), body, &evidence);
        if (!evidence.recurs || body->records[i].filled < 2)
            return false;
    }
    return body->count >= TRIED;
}

// pandas numbers the columns that have no names, after its index: ",0,1".
static bool is_numbered_header(const Record *row, const Survey *body) {
    for (int cell = 1; cell < row->filled; cell++) {
        int64_t value = 0;
        if (!number_is_plain_int(row->cells[cell].text, &value) || value != cell - 1)
            return false;
    }
    return row->filled > 1 && !row->cells[0].text.length && survey_column_counts(body, 0);
}

// Columns may be named by years, but then those that matter have words.
static Verdict judge_with_numbers(const Evidence *evidence, const Survey *body) {
    if (!evidence->named || evidence->filled - evidence->numbers < 2 || evidence->letters ||
        evidence->recurs || evidence->typical || !body->count)
        return VERDICT_DATA;
    return evidence->numbers > 1 ? VERDICT_HEADER : VERDICT_AMBIGUOUS;
}

static Verdict judge_familiar(const Evidence *evidence, const Survey *body) {
    if (evidence->letters == evidence->filled && !evidence->recurs && !evidence->contrasts &&
        (!body->count || survey_column_is(body, 0, is_letter, 1)))
        return body->count ? VERDICT_LIKELY_DATA : VERDICT_DATA;
    if (evidence->names_a_number || (!evidence->recurs && !evidence->typical))
        return VERDICT_HEADER;
    if (evidence->letters && evidence->contrasts)
        return VERDICT_HEADER;
    if (evidence->typical || evidence->letters)
        return VERDICT_DATA;
    return evidence->own == evidence->filled ? VERDICT_LIKELY_HEADER : VERDICT_AMBIGUOUS;
}

static Verdict judge_unfamiliar(const Evidence *evidence, const Survey *body, int ids) {
    if (evidence->names_a_number)
        return VERDICT_HEADER;
    if (evidence->recurs || evidence->typical)
        return evidence->contrasts && body->count >= TELLING_ROWS ? VERDICT_LIKELY_DATA
                                                                  : VERDICT_DATA;
    if ((evidence->indexed && evidence->filled >= ids) || evidence->contrasts == evidence->filled ||
        (evidence->contrasts &&
         (evidence->common || evidence->filled > ids || body->count >= TELLING_ROWS)))
        return VERDICT_HEADER;
    if (evidence->paired && body->count) // BRCA1 and BRCA2 are as much a pair as drug1 and drug2
        return evidence->common || evidence->small_words == evidence->filled ||
                       !survey_column_is(body, 0, is_coded, 0.5)
                   ? VERDICT_HEADER
                   : VERDICT_LIKELY_DATA;
    bool unlike = evidence->plain_above_coded == evidence->filled && body->count >= TELLING_ROWS;
    if (unlike)
        return evidence->common ? VERDICT_HEADER : VERDICT_AMBIGUOUS;
    if (evidence->common && 3 * evidence->common >= 2 * evidence->filled)
        return VERDICT_HEADER;
    int doubts = (evidence->common > 0) + is_well_connected(body) + (evidence->contrasts > 0);
    if (doubts)
        return doubts > 1 ? VERDICT_AMBIGUOUS : VERDICT_LIKELY_DATA;
    return body->count && evidence->alike < evidence->filled ? VERDICT_PRESUMED_DATA : VERDICT_DATA;
}

static int count_leading_ids(const InputShape *shape) {
    int count = 0;
    while (column_at(shape, count) && type_is_narrow(column_at(shape, count)->type))
        count++;
    return count;
}

// Of the survey's first record.
static Verdict judge(const Sample *sample, const Survey *survey) {
    const Record *row = &survey->records[0];
    Survey body = survey_from(survey, 1);
    if (is_numbered_header(row, &body))
        return VERDICT_HEADER;
    if (row->open_quote || numeral_is_number(record_text(row, 0)))
        return VERDICT_DATA;
    Evidence evidence = gather_evidence(sample, row, &body);
    if (evidence.numbers || !evidence.filled)
        return judge_with_numbers(&evidence, &body);
    if (evidence.named || evidence.common == evidence.filled)
        return judge_familiar(&evidence, &body);
    return judge_unfamiliar(&evidence, &body, count_leading_ids(sample->shape));
}

static int count_filled(const Record *record) {
    int count = 0;
    for (int cell = 0; cell < record->filled; cell++)
        count += !cell_is_empty(&record->cells[cell]);
    return count;
}

static bool follows_gap(const Survey *survey, int row) {
    return survey->records[row].start != survey->records[row - 1].next;
}

static bool starts_with_number(const Record *record, int cells) {
    for (int cell = 0; cell < cells; cell++)
        if (numeral_is_number(record_text(record, cell)))
            return true;
    return false;
}

// Rows above a header that names the columns are a title, unless they look like its data.
static int count_rows_above_names(const Sample *sample, const Survey *survey) {
    bool like_data = false;
    for (int row = 0; row < survey->count && row < MOST_TITLE_ROWS; row++) {
        const Record *record = &survey->records[row];
        if (starts_with_number(record, 1))
            return 0;
        Survey rest = survey_from(survey, row);
        if (columns_are_named(sample, record) &&
            record->filled >= survey_usual_width(&rest, NULL)) {
            Survey body = survey_from(&rest, 1);
            Evidence evidence = gather_evidence(sample, record, &body);
            bool apart = !like_data || follows_gap(survey, row) || evidence.contrasts;
            return apart && !evidence.letters && judge(sample, &rest) == VERDICT_HEADER ? row : 0;
        }
        like_data |= count_filled(record) == survey_usual_width(&rest, NULL);
    }
    return 0;
}

// Otherwise a title is text of another width than the table's, which cannot be one of its rows.
static int count_title_rows(const Sample *sample, const Survey *survey) {
    int width = survey_usual_width(survey, NULL);
    int required = shape_required_cells(sample->shape);
    Survey last_half = survey_from(survey, survey->count / 2);
    bool numbers_below = survey_column_is(&last_half, 0, numeral_is_number, 1);
    int row = 0;
    for (; row + 1 < survey->count && row < MOST_TITLE_ROWS; row++) {
        const Record *record = &survey->records[row];
        int filled = count_filled(record);
        if (filled == width || record->open_quote || starts_with_number(record, required) ||
            (filled >= required && filled < width && !numbers_below) ||
            (record->filled == width && filled >= required))
            break;
    }
    if (row == 0)
        return 0;
    Survey rest = survey_from(survey, row);
    bool apart =
        follows_gap(survey, row) || numbers_below || judge(sample, &rest) == VERDICT_HEADER;
    return apart ? row : 0;
}

static bool has_chosen_names(const Sample *sample, const Record *record) {
    bool any = false;
    FOR_EACH(name, sample->settings->columns) {
        if (numeral_is_integer(text_of(*name)))
            continue;
        if (columns_find(record->cells, record->count, *name) == NO_CELL)
            return false;
        any = true;
    }
    return any;
}

// The row that holds the names given in the `columns` option, or -1.
static int find_chosen_names(const Sample *sample, const Survey *survey) {
    for (int row = 0; row < survey->count && row < MOST_TITLE_ROWS; row++)
        if (has_chosen_names(sample, &survey->records[row]))
            return row;
    return -1;
}

// SNAP and NumPy write the names as the last comment: "# FromNodeId ToNodeId".
static void use_commented_names(const Sample *sample, const Survey *body, Layout *layout) {
    const char *comment = NULL;
    for (Text above = text_between(layout->start, body->records[0].start), line;
         line_next(&above, &line);)
        if (line_is_comment(line.bytes, layout->dialect.comments))
            comment = line.bytes + strspn(line.bytes, " #%");
    if (!comment || is_line_end(*comment))
        return;
    Survey names = survey_take(sample, comment, layout->dialect, 1);
    const Record *record = &names.records[0];
    if (names.count && record->start == comment &&
        record->filled == survey_usual_width(body, NULL) &&
        (has_chosen_names(sample, record) || columns_are_named(sample, record))) {
        layout->names = record->cells;
        layout->name_count = record->filled;
    }
}

static void report(const Sample *sample, const Record *row, Verdict verdict) {
    const char *input = sample->shape->name;
    if (verdict == VERDICT_AMBIGUOUS)
        ledger_fail(sample->ledger, row->start,
                    "this row could be a header or data\nhint: add %s.header=yes or %s.header=no",
                    input, input);
    if (verdict == VERDICT_PRESUMED_DATA)
        ledger_remark(sample->ledger, REMARK_NOTE, row->start,
                      "took this row as data, not as a header; %s.header=yes skips it, and "
                      "%s.header=no keeps it without this note",
                      input, input);
    if (verdict == VERDICT_LIKELY_DATA)
        ledger_remark(sample->ledger, REMARK_WARNING, row->start,
                      "this row is read as data, but could be a header\nhint: %s.header=yes skips "
                      "it, and %s.header=no keeps it without this warning",
                      input, input);
    if (verdict == VERDICT_LIKELY_HEADER)
        ledger_remark(sample->ledger, REMARK_WARNING, row->start,
                      "this row is read as a header, but its words come again as data\nhint: "
                      "%s.header=no keeps it, and %s.header=yes skips it without this warning",
                      input, input);
}

// The dashes that psql and Markdown put under a header.
static bool is_rule(const Record *record) {
    Text line = text_between(record->start, record->next);
    return strspn(line.bytes, "-=+:| \t\r\n") >= line.length &&
           memmem(line.bytes, line.length, "---", 3);
}

// R leaves the column of row names out of the header.
static void use_header(const Sample *sample, const Record *header, const Survey *body,
                       Layout *layout) {
    int shift =
        survey_usual_width(body, NULL) == header->count + 1 && survey_column_counts(body, 0);
    Cell *names = NEW_ARRAY(sample->heap, Cell, header->count + shift);
    names[0].text = text_of("");
    memcpy(names + shift, header->cells, (size_t)header->count * sizeof *names);
    layout->names = names;
    layout->name_count = header->filled + shift;
    layout->has_header = true;
}

static int find_first_row(const Sample *sample, const Survey *survey, Verdict *verdict) {
    Choice choice = sample->settings->header;
    *verdict = choice == CHOICE_NO ? VERDICT_DATA : VERDICT_HEADER;
    if (choice == CHOICE_NO)
        return 0;
    int row = find_chosen_names(sample, survey);
    if (row >= 0)
        return row;
    row = count_rows_above_names(sample, survey);
    if (row > 0)
        return row;
    Verdict first = judge(sample, survey);
    const Record *top = &survey->records[0];
    if (first != VERDICT_HEADER || count_filled(top) < shape_required_cells(sample->shape) ||
        (top->filled != survey_usual_width(survey, NULL) && !columns_are_named(sample, top)))
        row = count_title_rows(sample, survey);
    Survey rest = survey_from(survey, row);
    if (choice == CHOICE_OPEN)
        *verdict = row ? judge(sample, &rest) : first;
    else if (row && judge(sample, &rest) <= VERDICT_PRESUMED_DATA)
        return row - 1;
    return row;
}

Survey header_detect(const Sample *sample, const Survey *survey, Layout *layout) {
    Verdict verdict = VERDICT_DATA;
    int row = find_first_row(sample, survey, &verdict);
    const Record *first = &survey->records[row];
    if (row > 0)
        ledger_remark(sample->ledger, REMARK_NOTE, survey->records[0].start,
                      "skipped %d row%s of title above the table", row, row == 1 ? "" : "s");
    Survey body = survey_from(survey, row);
    if (verdict <= VERDICT_AMBIGUOUS && sample->settings->header != CHOICE_NO)
        use_commented_names(sample, &body, layout);
    if (!layout->names)
        report(sample, first, verdict);
    if (verdict < VERDICT_LIKELY_HEADER || first->open_quote) {
        if (row > 0)
            layout->start = first->start;
        return body;
    }
    int skipped = 1 + (body.count > 1 && is_rule(&body.records[1]));
    layout->start = body.records[skipped - 1].next;
    body = survey_from(&body, skipped);
    use_header(sample, first, &body, layout);
    return body;
}
