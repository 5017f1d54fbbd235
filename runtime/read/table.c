// Delimited text: CSV, TSV and edge lists.
#include "runtime/read/table.h"

#include "runtime/read/numeral.h"
#include "runtime/read/quick.h"
#include "runtime/read/survey.h"

static bool starts_like_comment(const Cell *cell) {
    Text text = cell->text;
    return !cell->quoted && text.length > 1 && (text.bytes[0] == '#' || text.bytes[0] == '%') &&
           text.bytes[1] != ' ' && !strchr("!?", text_end(text)[-1]) &&
           !text_equal(text, text_of("#N/A"));
}

// Hashtags and URL-encoded names start with a comment's mark. If the second end of an edge can, so
// can the first.
static bool ids_look_like_comments(const Sample *sample, const Survey *survey) {
    for (int i = 0; shape_required_cells(sample->shape) > 1 && i < survey->count; i++)
        if (survey->records[i].count > 1 && starts_like_comment(&survey->records[i].cells[1]))
            return true;
    return false;
}

// As 1.250 does.
static bool depends_on_mark(Text text) {
    double by_point = 0;
    double by_comma = 0;
    return numeral_to_float(text, DECIMAL_POINT, &by_point) == NUMERAL_OK &&
           numeral_to_float(text, DECIMAL_COMMA, &by_comma) == NUMERAL_OK && by_point != by_comma;
}

// For a table none of whose numbers proves a decimal mark. Points may well group thousands between
// semicolons, or where the smaller numbers have none.
static Decimal presume_decimal(const Sample *sample, char delimiter, Text undecided,
                               bool beside_integers) {
    bool comma = memchr(undecided.bytes, ',', undecided.length);
    if (delimiter == ';' || (!comma && beside_integers && delimiter != ','))
        ledger_remark(sample->ledger, REMARK_NOTE, undecided.bytes,
                      "%s in numbers are read as decimal marks; %s.decimal=%s makes them thousands",
                      comma ? "commas" : "points", sample->shape->name, comma ? "point" : "comma");
    return comma && delimiter == ';' ? DECIMAL_COMMA : DECIMAL_OPEN;
}

static Decimal detect_decimal(const Sample *sample, const Survey *body, const Layout *layout) {
    bool seen[DECIMAL_COMMA + 1] = {0};
    bool has_integers = false;
    Text undecided = {0};
    for (int c = 0; c < sample->shape->width; c++) {
        if (layout->sources[c] == NO_CELL || type_is_narrow(sample->shape->columns[c].type))
            continue;
        for (int i = 0; i < body->count; i++) {
            Text text = record_text(&body->records[i], layout->sources[c]);
            if (numeral_is_integer(text)) {
                has_integers = true;
                continue;
            }
            seen[numeral_evidence(text)] = true;
            if (!undecided.length && depends_on_mark(text))
                undecided = text;
        }
    }
    if (seen[DECIMAL_POINT] != seen[DECIMAL_COMMA])
        return seen[DECIMAL_POINT] ? DECIMAL_POINT : DECIMAL_COMMA;
    if (seen[DECIMAL_POINT] || !undecided.length)
        return DECIMAL_OPEN;
    return presume_decimal(sample, layout->dialect.delimiter, undecided, has_integers);
}

// Leading comments stay comments, unless they have a row's shape.
static const char *past_leading_comments(const Sample *sample, const Layout *layout, int width) {
    Text rest = text_between(layout->start, text_end(sample->text));
    for (Text line; line_next(&rest, &line);) {
        Record record = {0};
        record_split(&record, 0, line.bytes, rest.bytes, layout->dialect.delimiter);
        if (record.filled && !line_is_comment(line.bytes, COMMENTS_SPACED) &&
            (record.filled == width || !line_is_comment(line.bytes, COMMENTS_ALL)))
            return line.bytes;
    }
    return layout->start;
}

// SNAP's comment "# Nodes: 4 Edges: 5". Extracts keep it, so it does not bind.
static Claims commented_claims(const Sample *sample, const char *first_row) {
    Text above = text_between(sample->text.bytes, first_row ? first_row : text_end(sample->text));
    for (Text line; line_next(&above, &line);) {
        if (!text_starts_with(line, "# Nodes: "))
            continue;
        Text words[5];
        for (int i = 0; i < COUNT_OF(words); i++)
            words[i] = word_next(&line);
        int64_t edges = 0;
        if (text_equal(words[3], text_of("Edges:")) && number_is_plain_int(words[4], &edges))
            return (Claims){.edges = (uint64_t)edges,
                            .least_listings = 1,
                            .most_listings = 2,
                            .has_edge_count = true};
    }
    return (Claims){0};
}

void table_prepare(const Sample *sample, Layout *layout) {
    Dialect *dialect = &layout->dialect;
    dialect->delimiter = delimiter_detect(sample, &layout->start, dialect->comments);
    Survey survey = survey_take(sample, layout->start, *dialect, SURVEY_RECORDS);
    if (sample->settings->comments == CHOICE_OPEN && ids_look_like_comments(sample, &survey)) {
        layout->start = past_leading_comments(sample, layout, survey_usual_width(&survey, NULL));
        dialect->comments = COMMENTS_SPACED;
        survey = survey_take(sample, layout->start, *dialect, SURVEY_RECORDS);
    }
    layout->claims = commented_claims(sample, survey.records[0].start);
    if (!survey.count && survey.complete)
        return;
    Survey body = survey.count ? header_detect(sample, &survey, layout) : survey;
    const Record *first = layout->has_header ? body.records - 1 : body.records;
    layout->width = layout->name_count ? layout->name_count : survey_usual_width(&body, NULL);
    columns_choose(sample, &body, first->start, layout);
    doubts_raise(sample, &body, layout);
    layout->starts_with_numbers = survey_column_is(&body, 0, numeral_is_number, 1);
    if (layout->decimal == DECIMAL_OPEN)
        layout->decimal = detect_decimal(sample, &body, layout);
}

size_t table_cut(const Layout *layout, Text text, size_t goal) {
    return cut_records(text, goal, layout->dialect);
}

// Room for the cells that can matter: those of a full row, and the first one too many.
static int cells_kept(const Layout *layout) {
    return (layout->width > layout->taken ? layout->width : layout->taken) + 1;
}

void table_reject_open_quote(Intake *intake, const Record *record) {
    intake_reject(intake, record->open_quote,
                  "this quote is never closed\nhint: close it; inside quotes, a quote is written "
                  "twice");
}

static bool gives_names(const Layout *layout, Text first_cell) {
    return layout->names && !layout->has_header &&
           text_equal((Text){first_cell.bytes + 1, first_cell.length - 1}, layout->names[0].text);
}

// Among text ids, a line such as "#tag,b" may be meant as a row.
static const char *pass_comment(Intake *intake, Record *record, const char *at) {
    const Layout *layout = intake->layout;
    const char *next = past_line_end(find_stop(at, '\n'));
    if (intake->settings->comments != CHOICE_OPEN || layout->starts_with_numbers ||
        line_is_comment(at, COMMENTS_SPACED))
        return next;
    record_split(record, 1, at, next, layout->dialect.delimiter);
    Text first = record->cells[0].text;
    if (record->filled && record->filled == layout->width && strspn(at, "#%-=*_ ") < first.length &&
        !gives_names(layout, first))
        ledger_remark(intake->ledger, REMARK_COMMENTED, at,
                      "this line is skipped as a comment, but looks like a row\nhint: "
                      "%s.comments=no reads such lines, and %s.comments=yes skips them quietly",
                      intake->shape->name, intake->shape->name);
    return next;
}

static bool repeats_header(const Intake *intake, const Record *record) {
    const Layout *layout = intake->layout;
    if (!layout->has_header || record->filled != layout->name_count || record->filled < 2 ||
        intake->settings->header == CHOICE_YES)
        return false;
    for (int cell = record->filled - 1; cell >= 0; cell--) {
        Text text = record->cells[cell].text;
        if (cell == 0 && text_starts_with(text, BYTE_ORDER_MARK))
            return true;
        if (!text_equal(text, layout->names[cell].text))
            return false;
    }
    return true;
}

// A cell too many may be half of a name, or a neighbour in an adjacency list. It is harmless if it
// is a comment, or a number of another kind than the cell before it.
static bool is_harmless_extra(const Intake *intake, const Record *record, int cell) {
    const Cell *extra = &record->cells[cell];
    if (intake->layout->dialect.delimiter == ' ' && !extra->quoted &&
        strchr("#%{", *extra->text.bytes))
        return true;
    if (intake->layout->has_header)
        return false;
    if (intake->settings->columns.count)
        return true;
    return numeral_is_number(extra->text) &&
           !(numeral_is_integer(extra->text) && numeral_is_number(record->cells[cell - 1].text));
}

static const char *ragged_hint(const Intake *intake, bool too_few) {
    const char *input = intake->shape->name;
    if (!ledger_keeps(intake->ledger, REMARK_SKIPPED))
        return "";
    if (intake->layout->has_header)
        return text_format(intake->heap, "%s, or leave such rows out with %s.bad_rows=skip",
                           too_few ? "complete the row" : "quote cells that hold the separator",
                           input);
    return text_format(intake->heap,
                       "%s.bad_rows=skip leaves such rows out, %s.%s, and %s.format=adjacency "
                       "reads a vertex and its neighbours from each line",
                       input, input,
                       too_few ? "delimiter= names the separator" : "columns= picks cells", input);
}

static bool check_width(Intake *intake, const Record *record) {
    const Layout *layout = intake->layout;
    int most = cells_kept(layout) - 1;
    bool too_few = record->count < layout->needed;
    if (too_few ||
        (record->filled > most && most > 0 && !is_harmless_extra(intake, record, most))) {
        int expected = too_few && !layout->has_header ? layout->needed : layout->width;
        intake_reject(intake, record->start, "expected %d cell%s but found %d\nhint: %s", expected,
                      expected == 1 ? "" : "s", too_few ? record->count : record->filled,
                      ragged_hint(intake, too_few));
        return false;
    }
    if (record->count < layout->width &&
        columns_taker(intake->shape, layout, layout->width - 1) < 0)
        ledger_remark(intake->ledger, REMARK_UNEVEN, record->start,
                      "this row has %d cells, where most have %d\nhint: if each line is a vertex "
                      "and its neighbours, add %s.format=adjacency",
                      record->count, layout->width, intake->shape->name);
    return true;
}

static const char *parse_row(Intake *intake, Text rest) {
    const Layout *layout = intake->layout;
    const char *at = rest.bytes;
    Record record = {.cells = intake->state};
    if (*at <= '%' && line_is_comment(at, layout->dialect.comments))
        return pass_comment(intake, &record, at);
    record_split(&record, cells_kept(layout), at, text_end(rest), layout->dialect.delimiter);
    if (record.open_quote)
        table_reject_open_quote(intake, &record);
    else if (repeats_header(intake, &record))
        ledger_remark(intake->ledger, REMARK_HEADER_AGAIN, at,
                      "skipped a row that repeats the header\nhint: %s.header=yes reads it as data",
                      intake->shape->name);
    else if (record.filled && check_width(intake, &record))
        intake_row(intake, record.cells, record.count, at);
    return record.next;
}

void table_parse(Intake *intake, Text block) {
    if (!intake->state)
        intake->state = NEW_ARRAY(intake->heap, Cell, cells_kept(intake->layout));
    quick_parse(intake, block, parse_row);
}

const Format format_table = {
    .name = "table",
    .prepare = table_prepare,
    .cut = table_cut,
    .parse = table_parse,
};
