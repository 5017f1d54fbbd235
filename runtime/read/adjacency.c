// Adjacency lists: each line has a vertex and then its neighbours.
#include "runtime/read/numeral.h"
#include "runtime/read/survey.h"
#include "runtime/read/table.h"

enum { SURVEY_LISTS = 100 };

static bool ends_with_colon(Text text) {
    return text.length && text_end(text)[-1] == ':';
}

// Whether each line starts as "1: 2 3" or "1 : 2 3".
static bool has_colons(const Survey *survey) {
    for (const Record *row = survey->records; row < survey->records + survey->count; row++)
        if (!(ends_with_colon(record_text(row, 0)) && !row->cells[0].quoted) &&
            !text_equal(record_text(row, 1), text_of(":")))
            return false;
    return survey->count > 0;
}

static Survey survey_lists(const Sample *sample, Dialect *dialect) {
    const char *start = sample->text.bytes;
    Survey survey = survey_take(sample, start, *dialect, SURVEY_LISTS);
    if (has_colons(&survey))
        return survey;
    dialect->delimiter = delimiter_detect(sample, &start, dialect->comments);
    if (dialect->delimiter == '\n' || (dialect->delimiter == '\t' && survey.count &&
                                       survey_column_is(&survey, 1, numeral_is_integer, 1)))
        dialect->delimiter = ' ';
    return dialect->delimiter == ' ' ? survey : survey_take(sample, start, *dialect, SURVEY_LISTS);
}

static bool starts_a_line(const Survey *survey, Text id, int before) {
    for (int row = 0; row < before; row++)
        if (text_equal(record_text(&survey->records[row], 0), id))
            return true;
    return false;
}

// An edge list with a bad row or optional weights is ragged too. A list has three or more lengths
// and none that prevails, no vertex has two lines, and neighbours look like vertices.
static bool looks_like_lists(const Survey *survey) {
    uint64_t widths = 0;
    int agreeing = 0;
    survey_usual_width(survey, &agreeing);
    for (int row = 0; row < survey->count; row++)
        widths |= 1ULL << (survey->records[row].filled < 63 ? survey->records[row].filled : 63);
    if (__builtin_popcountll(widths) < 3 || widths < 1 << 4 || 4 * agreeing > 3 * survey->count)
        return false;
    bool numbered = survey_column_is(survey, 0, numeral_is_integer, 1);
    int neighbours = 0;
    int familiar = 0;
    for (int row = 0; row < survey->count; row++) {
        const Record *record = &survey->records[row];
        if (starts_a_line(survey, record_text(record, 0), row))
            return false;
        for (int cell = 1; cell < record->filled && cell < SURVEY_LISTS; cell++, neighbours++)
            familiar += numbered ? numeral_is_integer(record->cells[cell].text)
                                 : starts_a_line(survey, record->cells[cell].text, survey->count);
    }
    return numbered ? familiar == neighbours : 2 * familiar > neighbours;
}

// NetworkX heads its lists with the command line, the time and the graph's name.
static bool is_from_networkx(Text text) {
    Text line;
    return text_starts_with(text, "#") && line_next(&text, &line) &&
           text_starts_with(text, "# GMT ");
}

static bool recognise_lists(const Sample *sample) {
    const Settings *settings = sample->settings;
    if (shape_required_cells(sample->shape) != 2 || settings->columns.count ||
        settings->header == CHOICE_YES)
        return false;
    if (path_has_extension(sample->path, "adj") || path_has_extension(sample->path, "adjlist") ||
        path_has_extension(sample->path, "adjacency") || is_from_networkx(sample->text))
        return true;
    Dialect dialect = {' ', COMMENTS_ALL};
    Survey survey = survey_lists(sample, &dialect);
    if (has_colons(&survey) && survey.count > 1)
        return true;
    if (!looks_like_lists(&survey) || columns_are_named(sample, &survey.records[0]))
        return false;
    ledger_remark(sample->ledger, REMARK_NOTE, survey.records[0].start,
                  "lines differ in length, so each is read as a vertex and its neighbours; "
                  "%s.format=table reads an edge from each",
                  sample->shape->name);
    return true;
}

typedef struct {
    bool colons; // and perhaps commas, as in "1: 2, 3"
} Lists;

static void prepare_lists(const Sample *sample, Layout *layout) {
    static const char *const names[] = {"src", "dst"};
    Survey survey = survey_lists(sample, &layout->dialect);
    if (is_from_networkx(sample->text) && memmem(sample->text.bytes, sample->text.length, "}\n", 2))
        ledger_fail(sample->ledger, NULL,
                    "this is one of NetworkX's multi-line adjacency lists, which gdl does not "
                    "read\nhint: save the graph with write_edgelist or write_adjlist");
    Lists *lists = NEW(sample->heap, Lists);
    lists->colons = has_colons(&survey);
    layout->details = lists;
    if (sample->settings->header == CHOICE_YES && survey.count)
        layout->start = survey.records[0].next;
    columns_choose_among(sample, names, COUNT_OF(names), layout);
}

typedef struct {
    Intake *intake;
    const char *at;
    bool colons;
    bool ended; // by a comment
    Cell cells[2];
    uint64_t count;
} Line;

static void add_id(Line *line, const Cell *cell) {
    if (cell_is_empty(cell) && line->count)
        return;
    line->cells[line->count > 0] = *cell;
    if (line->count++)
        intake_row(line->intake, line->cells, 2, line->at);
}

static void visit_cell(void *self, const Cell *cell) {
    Line *line = self;
    line->ended |= !cell->quoted && text_equal(cell->text, text_of("#"));
    if (line->ended)
        return;
    if (!line->colons || cell->quoted) {
        add_id(line, cell);
        return;
    }
    Text rest = cell->text;
    if (line->count == 0 || (line->count == 1 && rest.length == 1))
        rest.length -= ends_with_colon(rest);
    for (const char *comma; (comma = memchr(rest.bytes, ',', rest.length));) {
        add_id(line, &(Cell){.text = text_between(rest.bytes, comma)});
        rest = text_between(comma + 1, text_end(rest));
    }
    add_id(line, &(Cell){.text = rest});
}

static const char *parse_list(Intake *intake, const char *at, const char *end) {
    const Layout *layout = intake->layout;
    if (line_is_comment(at, layout->dialect.comments))
        return past_line_end(find_stop(at, '\n'));
    Record record = {0};
    record_split(&record, 0, at, end, layout->dialect.delimiter);
    if (record.open_quote)
        table_reject_open_quote(intake, &record);
    if (record.open_quote || !record.filled)
        return record.next;
    Line line = {intake, at, .colons = ((const Lists *)layout->details)->colons};
    record_visit(&record, at, end, layout->dialect.delimiter, visit_cell, &line);
    if (line.count == 1)
        intake_vertex(intake, &line.cells[0], at);
    return record.next;
}

static void parse_lists(Intake *intake, Text block) {
    for (const char *at = block.bytes; at < text_end(block);)
        at = parse_list(intake, at, text_end(block));
}

const Format format_adjacency = {
    .name = "adjacency",
    .recognise = recognise_lists,
    .prepare = prepare_lists,
    .cut = table_cut,
    .parse = parse_lists,
};
