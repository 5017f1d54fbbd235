// Decides which cell each of the input's columns takes: as the `columns` option says, else by name,
// else by position. A choice that was a guess is noted.
#include "runtime/read/names.h"
#include "runtime/read/numeral.h"
#include "runtime/read/survey.h"

typedef struct {
    const Sample *sample;
    const InputShape *shape;
    const Survey *body; // NULL if there is none to look at
    Name *names;
    int name_count;
    int width;
    int *sources;
    int *fits;   // for each column: how well its cell's name suits it
    bool *spent; // for each cell: taken, or not to be taken by position
} Choosing;

static Choosing begin_choosing(const Sample *sample, const Cell *names, int name_count, int width) {
    const InputShape *shape = sample->shape;
    Choosing choosing = {
        .sample = sample,
        .shape = shape,
        .names = NEW_ARRAY(sample->heap, Name, name_count),
        .name_count = name_count,
        .width = width,
        .sources = NEW_ARRAY(sample->heap, int, shape->width),
        .fits = NEW_ARRAY(sample->heap, int, shape->width),
        .spent = NEW_ARRAY(sample->heap, bool, width + shape->width),
    };
    for (int cell = 0; cell < name_count; cell++)
        choosing.names[cell] = name_of(names[cell].text);
    for (int c = 0; c < shape->width; c++)
        choosing.sources[c] = NO_CELL;
    return choosing;
}

static bool is_required(const InputColumn *column) {
    return !column->is_row_number && !column->has_default;
}

static bool is_open(const Choosing *choosing, int column) {
    return !choosing->shape->columns[column].is_row_number && choosing->sources[column] == NO_CELL;
}

static void assign(Choosing *choosing, int column, int cell, int fit) {
    choosing->sources[column] = cell;
    choosing->fits[column] = fit;
    choosing->spent[cell] = true;
}

static bool is_number_or_dictionary(Text text) {
    return numeral_is_number(text) || text.bytes[0] == '{';
}

static bool holds_numbers(const Choosing *choosing, int cell) {
    return !choosing->body || survey_column_is(choosing->body, cell, is_number_or_dictionary, 0.5);
}

// Gives each open column the best free name that fits at least this well.
static void match_names(Choosing *choosing, int least) {
    for (int c = 0; c < choosing->shape->width; c++) {
        const InputColumn *column = &choosing->shape->columns[c];
        Name wanted = name_of(text_of(column->name));
        int best = NO_CELL;
        int best_fit = least - 1;
        for (int cell = 0; is_open(choosing, c) && cell < choosing->name_count; cell++) {
            int fit = choosing->spent[cell] ? 0 : name_fit(&wanted, &choosing->names[cell]);
            if (fit > best_fit && (fit >= FIT_SYNONYM || type_is_narrow(column->type) ||
                                   holds_numbers(choosing, cell))) {
                best = cell;
                best_fit = fit;
            }
        }
        if (best != NO_CELL)
            assign(choosing, c, best, best_fit);
    }
}

static bool lacks_required(const Choosing *choosing) {
    for (int c = 0; c < choosing->shape->width; c++)
        if (is_required(&choosing->shape->columns[c]) && is_open(choosing, c))
            return true;
    return false;
}

// A loose name counts only if it completes the set: "v" is a target beside "u", but not beside "w".
static void match_all_names(Choosing *choosing) {
    match_names(choosing, FIT_EXACT);
    match_names(choosing, FIT_SYNONYM);
    match_names(choosing, 1);
    if (!lacks_required(choosing))
        return;
    for (int c = 0; c < choosing->shape->width; c++) {
        if (choosing->sources[c] != NO_CELL && choosing->fits[c] < FIT_SYNONYM) {
            choosing->spent[choosing->sources[c]] = false;
            choosing->sources[c] = NO_CELL;
            choosing->fits[c] = 0;
        }
    }
}

bool columns_are_named(const Sample *sample, const Record *header) {
    Choosing choosing = begin_choosing(sample, header->cells, header->filled, header->filled);
    match_all_names(&choosing);
    int named = 0;
    int required = shape_required_cells(sample->shape);
    for (int c = 0; c < sample->shape->width; c++) {
        // One word among others, as in "Target Corp", is a name only beside its counterpart.
        int cell = choosing.sources[c];
        if (cell != NO_CELL && (choosing.fits[c] > 1 || required > 1) &&
            !memchr(header->cells[cell].text.bytes, '/', header->cells[cell].text.length) &&
            (choosing.fits[c] > 1 ||
             !memchr(header->cells[cell].text.bytes, '.', header->cells[cell].text.length)))
            named += is_required(&sample->shape->columns[c]) || !required;
    }
    return named > 0 && named >= required;
}

static int find_open_end(const Choosing *choosing, int end) {
    for (int c = 0; c < choosing->shape->width; c++) {
        Name name = name_of(text_of(choosing->shape->columns[c].name));
        if (is_open(choosing, c) && name_is_end(&name, end))
            return c;
    }
    return -1;
}

// Whether one of the first ids in the column after `cell` comes in that column too.
static bool shares_ids_with_next(const Survey *body, int cell) {
    enum { TRIED = 50 };
    for (int i = 0; i < body->count && i < TRIED; i++) {
        Text id = record_text(&body->records[i], cell + 1);
        for (int k = 0; id.length && k < body->count; k++)
            if (text_equal(id, record_text(&body->records[k], cell)))
                return true;
    }
    return false;
}

// As in "id,boss,staff": numbers, and then two columns of the same names.
static bool has_ends_after_numbers(const Choosing *choosing) {
    return choosing->body && choosing->name_count > 2 && !choosing->spent[1] &&
           !choosing->spent[2] && holds_numbers(choosing, 0) && !holds_numbers(choosing, 1) &&
           !holds_numbers(choosing, 2) && shares_ids_with_next(choosing->body, 1);
}

static void match_pair(Choosing *choosing) {
    int from = find_open_end(choosing, 0);
    int to = find_open_end(choosing, 1);
    for (int cell = 0; from >= 0 && to >= 0 && cell + 1 < choosing->name_count; cell++) {
        if (!choosing->spent[cell] && !choosing->spent[cell + 1] &&
            names_are_pair(&choosing->names[cell], &choosing->names[cell + 1])) {
            assign(choosing, from, cell, 1);
            assign(choosing, to, cell + 1, 1);
            return;
        }
    }
    if (from >= 0 && to >= 0 && has_ends_after_numbers(choosing)) {
        assign(choosing, from, 1, 1);
        assign(choosing, to, 2, 1);
    }
}

// With no header, only a count from 0 beside two text ids is surely no id itself.
static bool is_unnamed_index(const Choosing *choosing) {
    const Survey *body = choosing->body;
    const InputShape *shape = choosing->shape;
    return shape->width > 1 && shape->columns[0].type == shape->columns[1].type &&
           type_is_narrow(shape->columns[0].type) && shape->columns[0].type != TYPE_STRING &&
           choosing->width > 2 && body->count > 1 && survey_column_counts(body, 0) &&
           text_equal(record_text(&body->records[0], 0), text_of("0")) &&
           !holds_numbers(choosing, 1) && !holds_numbers(choosing, 2);
}

static bool is_index(const Choosing *choosing, int cell) {
    if (choosing->name_count)
        return name_is_index(&choosing->names[cell]) ||
               (choosing->shape->columns[0].type == TYPE_NODE &&
                name_is_time(&choosing->names[cell]));
    bool is_margin = survey_column_is_empty(choosing->body, cell);
    return is_margin || (cell == 0 && is_unnamed_index(choosing));
}

static void pass_over_index(Choosing *choosing) {
    int spare = choosing->width - shape_required_cells(choosing->shape);
    for (int cell = 0; cell < spare && !choosing->spent[cell] && is_index(choosing, cell); cell++)
        choosing->spent[cell] = true;
}

static bool has_no_digit(Text text) {
    return !cell_has_digit(text) && !is_number_or_dictionary(text);
}

// A number that has a default does not take a column of labels. With no header, only words in every
// row tell those from bad numbers.
static bool may_guess(const Choosing *choosing, const InputColumn *column, int cell) {
    const Survey *body = choosing->body;
    if (!body || !column->has_default || type_is_narrow(column->type))
        return true;
    if (!choosing->name_count)
        return body->count < 3 || cell >= choosing->width ||
               !survey_column_is(body, cell, has_no_digit, 1);
    return holds_numbers(choosing, cell) && !name_is_bookkeeping(&choosing->names[cell]);
}

static void match_positions(Choosing *choosing) {
    int open_defaults = 0;
    int spare_cells = 0;
    for (int c = 0; c < choosing->shape->width; c++)
        open_defaults += is_open(choosing, c) && choosing->shape->columns[c].has_default;
    for (int cell = 0; cell < choosing->name_count; cell++)
        spare_cells += !choosing->spent[cell];
    // With several to fill and too few cells, there is no telling which is which.
    bool guess_defaults = !choosing->name_count || !choosing->body || lacks_required(choosing) ||
                          spare_cells >= open_defaults;
    int limit = choosing->name_count ? choosing->width : choosing->width + choosing->shape->width;
    for (int c = 0; c < choosing->shape->width; c++) {
        const InputColumn *column = &choosing->shape->columns[c];
        if (!is_open(choosing, c) || (column->has_default && !guess_defaults))
            continue;
        int cell = 0;
        while (cell < limit && (choosing->spent[cell] || !may_guess(choosing, column, cell)))
            cell++;
        if (cell < limit)
            assign(choosing, c, cell, 0);
    }
}

int columns_find(const Cell *names, int count, const char *name) {
    Name wanted = name_of(text_of(name));
    int found = NO_CELL;
    for (int cell = count - 1; cell >= 0; cell--) {
        Name other = name_of(names[cell].text);
        if (text_equal(names[cell].text, text_of(name)) ||
            (name_fit(&wanted, &other) == FIT_EXACT &&
             (found == NO_CELL || !text_equal(names[found].text, text_of(name)))))
            found = cell;
    }
    return found;
}

static const char *list_names(const Sample *sample, const Layout *layout) {
    enum { LISTED = 10 };
    Buffer list = {.heap = sample->heap};
    for (int cell = 0; cell < layout->name_count && cell < LISTED; cell++)
        buffer_print(&list, "%s\"%s\"", cell ? ", " : "",
                     ledger_show(sample->ledger, layout->names[cell].text).text);
    buffer_print(&list, "%s", layout->name_count > LISTED ? ", ..." : "");
    return list.bytes;
}

static int find_chosen(const Sample *sample, const Layout *layout, const char *name,
                       const char *at) {
    int64_t position = 0;
    bool is_position = number_parse_int(text_of(name), &position) == NUMBER_OK && position > 0 &&
                       position <= (layout->name_count ? layout->width : MAX_CELLS);
    int cell =
        is_position ? (int)position - 1 : columns_find(layout->names, layout->name_count, name);
    if (cell != NO_CELL)
        return cell;
    Shown shown = ledger_show(sample->ledger, text_of(name));
    if (layout->name_count)
        ledger_fail(sample->ledger, at, "there is no column \"%s\"\nhint: the columns are %s",
                    shown.text, list_names(sample, layout));
    ledger_fail(sample->ledger, at,
                "no header names a column \"%s\"\nhint: check the spelling, or give %s.columns "
                "positions from 1",
                shown.text, sample->shape->name);
}

static void follow_option(const Sample *sample, const char *at, Layout *layout) {
    const Names *chosen = &sample->settings->columns;
    for (int c = 0, next = 0; c < sample->shape->width && next < chosen->count; c++)
        if (!sample->shape->columns[c].is_row_number)
            layout->sources[c] = find_chosen(sample, layout, chosen->items[next++], at);
}

// Plain means that each column has a name that can mean nothing else, or that nothing is left over.
static bool was_guess(const Choosing *choosing) {
    int taken = 0;
    bool by_name = choosing->name_count > 0;
    bool defaulted = false;
    for (int c = 0; c < choosing->shape->width; c++) {
        int cell = choosing->sources[c];
        taken += cell != NO_CELL && cell < choosing->width;
        by_name &= cell == NO_CELL || choosing->fits[c] >= FIT_SYNONYM;
        defaulted |= is_open(choosing, c);
    }
    if (!choosing->name_count)
        return taken < choosing->width;
    if (!by_name)
        return true;
    for (int c = 0; c < choosing->shape->width; c++)
        if (taken < choosing->width && choosing->sources[c] != NO_CELL &&
            choosing->fits[c] < FIT_EXACT)
            return true;
    return defaulted && taken < choosing->width;
}

static void note_choice(const Choosing *choosing, const Layout *layout, const char *at) {
    const Sample *sample = choosing->sample;
    Buffer list = {.heap = sample->heap};
    for (int c = 0; c < sample->shape->width; c++) {
        const InputColumn *column = &sample->shape->columns[c];
        int cell = layout->sources[c];
        if (column->is_row_number)
            continue;
        buffer_print(&list, "%s", list.length ? ", " : "");
        if (cell == NO_CELL || cell >= layout->width)
            buffer_print(&list, "the default");
        else if (cell < layout->name_count && layout->names[cell].text.length)
            buffer_print(&list, "\"%s\"",
                         ledger_show(sample->ledger, layout->names[cell].text).text);
        else
            buffer_print(&list, "column %d", cell + 1);
        buffer_print(&list, " as %s", column->name);
    }
    if (list.length)
        ledger_remark(sample->ledger, REMARK_NOTE, at, "took %s; %s.columns= chooses others",
                      list.bytes, sample->shape->name);
}

static void guess(const Sample *sample, const Survey *body, const char *at, Layout *layout) {
    Choosing choosing = begin_choosing(sample, layout->names, layout->name_count, layout->width);
    choosing.body = body;
    match_all_names(&choosing);
    match_pair(&choosing);
    if (body)
        pass_over_index(&choosing);
    match_positions(&choosing);
    layout->sources = choosing.sources;
    const char *input = sample->shape->name;
    if (lacks_required(&choosing))
        ledger_fail(
            sample->ledger, at, "expected %d columns for \"%s\" but found %d: %s\nhint: %s",
            shape_required_cells(sample->shape), input, layout->name_count,
            list_names(sample, layout),
            body ? text_format(
                       sample->heap,
                       "add what is missing, or name the separator with %s.delimiter=", input)
                 : "give the input's other columns defaults");
    if (body && was_guess(&choosing))
        note_choice(&choosing, layout, at);
}

void columns_choose(const Sample *sample, const Survey *body, const char *at, Layout *layout) {
    if (sample->settings->columns.count)
        follow_option(sample, at, layout);
    else
        guess(sample, body, at, layout);
    for (int c = 0; c < sample->shape->width; c++) {
        int end = layout->sources[c] + 1;
        if (end > layout->taken)
            layout->taken = end;
        if (end > layout->needed && is_required(&sample->shape->columns[c]))
            layout->needed = end;
    }
}

void columns_choose_among(const Sample *sample, const char *const *names, int count,
                          Layout *layout) {
    Cell *cells = NEW_ARRAY(sample->heap, Cell, count);
    for (int cell = 0; cell < count; cell++)
        cells[cell].text = text_of(names[cell]);
    layout->names = cells;
    layout->width = layout->name_count = count;
    columns_choose(sample, NULL, NULL, layout);
}

int columns_taker(const InputShape *shape, const Layout *layout, int cell) {
    for (int c = 0; c < shape->width; c++)
        if (layout->sources[c] == cell)
            return c;
    return -1;
}
