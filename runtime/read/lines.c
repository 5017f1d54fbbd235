// Whole lines, unsplit: blank ones and comments too.
#include "runtime/read/intake.h"

static int only_cell(const InputShape *shape) {
    int column = 0;
    while (shape->columns[column].is_row_number)
        column++;
    return column;
}

static bool recognise_lines(const Sample *sample) {
    if (shape_cells(sample->shape) != 1 || sample->settings->columns.count ||
        sample->settings->delimiter)
        return false;
    const InputColumn *column = &sample->shape->columns[only_cell(sample->shape)];
    return column->type == TYPE_STRING && strcmp(column->name, "line") == 0;
}

static void prepare_lines(const Sample *sample, Layout *layout) {
    if (shape_cells(sample->shape) != 1)
        ledger_fail(sample->ledger, NULL,
                    "a whole line fills one column, but \"%s\" has %d\nhint: leave out "
                    "%s.format=lines",
                    sample->shape->name, shape_cells(sample->shape), sample->shape->name);
    layout->sources[only_cell(sample->shape)] = 0;
    if (sample->settings->header == CHOICE_YES)
        layout->start = past_line_end(find_stop(layout->start, '\n'));
}

static void parse_lines(Intake *intake, Text block) {
    bool blank_is_value = intake->rows->types[only_cell(intake->shape)] == TYPE_STRING;
    for (Text line; line_next(&block, &line);)
        if (line.length || blank_is_value)
            intake_row(intake, &(Cell){.text = line}, 1, line.bytes);
}

const Format format_lines = {
    .name = "lines",
    .recognise = recognise_lines,
    .prepare = prepare_lines,
    .parse = parse_lines,
};
