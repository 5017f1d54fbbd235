// Tables that can be read, but probably not as their makers meant.
#include "runtime/read/numeral.h"
#include "runtime/read/survey.h"

// Many graphs start with a line "VERTICES EDGES" or "ROWS COLUMNS ENTRIES", which nothing marks.
static bool may_start_with_counts(const Survey *survey) {
    const Record *first = &survey->records[0];
    int64_t vertices = 0;
    int64_t edges = 0;
    if (survey->count < 5 || first->filled < 2 || first->filled > 3 ||
        !number_is_plain_int(record_text(first, first->filled - 2), &vertices) ||
        !text_equal(record_text(first, 0), record_text(first, first->filled - 2)) ||
        !number_is_plain_int(record_text(first, first->filled - 1), &edges))
        return false;
    for (int cell = 2; cell < 2 * survey->count; cell++) {
        int64_t id = 0;
        if (!number_is_plain_int(record_text(&survey->records[cell / 2], cell % 2), &id) ||
            id > vertices)
            return false;
    }
    return survey->complete ? edges == survey->count - 1
                            : edges > vertices && edges >= survey->count;
}

static bool may_start_with_units(const Survey *body) {
    if (body->count < 4)
        return false;
    Survey below = survey_from(body, 1);
    for (int cell = 0; cell < body->records[0].filled; cell++)
        if (numeral_is_number(record_text(&body->records[0], cell)) ||
            !survey_column_is(&below, cell, numeral_is_number, 1))
            return false;
    return true;
}

static bool is_integer_with_point(Text text) {
    return text.length > 2 && memcmp(text_end(text) - 2, ".0", 2) == 0 &&
           numeral_is_plain_integer((Text){text.bytes, text.length - 2});
}

// The first cell of ids that all pass, or NO_CELL.
static int find_ids(const Sample *sample, const Survey *body, const Layout *layout,
                    bool (*test)(Text)) {
    for (int c = 0; c < sample->shape->width; c++) {
        Type type = sample->shape->columns[c].type;
        int cell = layout->sources[c];
        if ((type == TYPE_NODE || type == TYPE_SPELT_NODE) && cell != NO_CELL &&
            survey_column_is(body, cell, test, 1))
            return cell;
    }
    return NO_CELL;
}

static bool is_bit(Text text) {
    return text.length == 1 && (text.bytes[0] == '0' || text.bytes[0] == '1');
}

static bool may_be_matrix(const Survey *body, int width) {
    for (int cell = 0; cell < width; cell++)
        if (!survey_column_is(body, cell, is_bit, 1))
            return false;
    return width > 2 && (body->complete ? body->count == width : body->count <= width);
}

// As pandas and spreadsheets save one: the rows are named as the columns are.
static bool may_be_labelled_matrix(const Survey *body, const Layout *layout) {
    const Cell *labels = layout->names ? layout->names : body->records[0].cells;
    int count = layout->names ? layout->name_count : body->records[0].filled;
    Survey rows = survey_from(body, !layout->names && body->count);
    if (count < 4 || rows.count < 2 || rows.count >= count)
        return false;
    for (int row = 0; row < rows.count; row++)
        if (!text_equal(record_text(&rows.records[row], 0), labels[row + 1].text))
            return false;
    return !body->complete || rows.count == count - 1;
}

// As in "a -> b" or "a likes b": the second cell never changes, and the third holds the ids.
static bool may_have_verb(const Survey *body, int width) {
    Text verb = record_text(&body->records[0], 1);
    bool chained = false;
    if (width < 3 || body->count < 2 || numeral_is_number(verb))
        return false;
    for (const Record *row = body->records; row < body->records + body->count; row++) {
        if (!text_equal(record_text(row, 1), verb))
            return false;
        chained |= text_equal(record_text(row, 0), record_text(&body->records[0], 2)) ||
                   text_equal(record_text(row, 2), record_text(&body->records[0], 0));
    }
    return chained || text_equal(verb, text_of("->")) || text_equal(verb, text_of("--"));
}

static bool opens_bracket(Text text) {
    return (text.bytes[0] == '(' || text.bytes[0] == '[') &&
           !memchr(text.bytes, ')', text.length) && !memchr(text.bytes, ']', text.length);
}

// What a file may be instead of an edge list, or NULL.
static const char *find_other_shape(const Survey *body, const Layout *layout) {
    if (may_be_labelled_matrix(body, layout) ||
        (!layout->names && may_be_matrix(body, layout->width)))
        return "each row is read as one edge, but this looks like an adjacency matrix\nhint: save "
               "it as an edge list, or in Matrix Market's coordinate form";
    if (layout->names)
        return NULL;
    if (may_have_verb(body, layout->width))
        return "the second column is read as the target, but looks like a link between the first "
               "and the third\nhint: choose those with the input's .columns=1,3";
    if (survey_column_is(body, 0, opens_bracket, 1))
        return "the brackets around each row are read as parts of its ids\nhint: remove them";
    return NULL;
}

void doubts_raise(const Sample *sample, const Survey *body, const Layout *layout) {
    const char *input = sample->shape->name;
    const char *at = body->records[0].start;
    bool header_is_open = sample->settings->header == CHOICE_OPEN;
    if (header_is_open && !layout->has_header && may_start_with_counts(body))
        ledger_remark(sample->ledger, REMARK_WARNING, at,
                      "this row is read as data, but could count the vertices and edges\nhint: "
                      "%s.skip= passes over lines, and %s.header=no keeps it without this warning",
                      input, input);
    if (header_is_open && layout->has_header && may_start_with_units(body))
        ledger_remark(sample->ledger, REMARK_WARNING, at,
                      "this row is read as data, but could be part of the header\nhint: %s.skip= "
                      "passes over lines, and %s.header=yes keeps it without this warning",
                      input, input);
    bool guessed_pairs = !sample->settings->columns.count &&
                         shape_required_cells(sample->shape) == 2 &&
                         (layout->names || layout->needed == 2);
    const char *shape = guessed_pairs ? find_other_shape(body, layout) : NULL;
    if (shape)
        ledger_remark(sample->ledger, REMARK_WARNING, at, "%s", shape);
    // pandas writes a column of integers so once a value has been missing from it.
    int pointed = find_ids(sample, body, layout, is_integer_with_point);
    if (pointed != NO_CELL && find_ids(sample, body, layout, numeral_is_plain_integer) != NO_CELL)
        ledger_remark(
            sample->ledger, REMARK_WARNING, at,
            "the ids in column %d end in \".0\" and others do not; 1.0 and 1 are different "
            "nodes\nhint: export that column as integers",
            pointed + 1);
}
