#include "runtime/read/numbered.h"

#include "runtime/read/survey.h"

#include <inttypes.h>

bool numbered_next_line(Text *rest, const char *comment_marks, Text *line) {
    while (line_next(rest, line)) {
        *line = text_trimmed(*line);
        if (line->length && !(line->bytes[0] && strchr(comment_marks, line->bytes[0])))
            return true;
    }
    return false;
}

int numbered_parse_counts(Text line, uint64_t *counts, int most) {
    int count = 0;
    for (Text word; (word = word_next(&line)).length; count++) {
        int64_t value = 0;
        if (count == most || !is_digit(word.bytes[0]) ||
            number_parse_int(word, &value) != NUMBER_OK)
            return -1;
        counts[count] = (uint64_t)value;
    }
    return count;
}

void numbered_declare(const Sample *sample, Layout *layout, const char *at, uint64_t vertices,
                      uint64_t edges, bool weighted) {
    static const char *const names[] = {"src", "dst", "weight"};
    if (vertices >= DRAFT_DIRECT)
        ledger_fail(sample->ledger, at,
                    "%" PRIu64 " vertices are more than the limit of %u\nhint: check this line",
                    vertices, DRAFT_DIRECT - 1);
    layout->numbered = true;
    layout->decimal = layout->decimal ? layout->decimal : DECIMAL_POINT;
    layout->claims = (Claims){.vertices = vertices,
                              .edges = edges,
                              .least_listings = 1,
                              .most_listings = 1,
                              .has_edge_count = true,
                              .binding = true};
    columns_choose_among(sample, names, 2 + weighted, layout);
}

void numbered_mirror(const Sample *sample, Layout *layout, bool negates) {
    const InputShape *shape = sample->shape;
    Mirror mirror = {true, false, columns_taker(shape, layout, 0), columns_taker(shape, layout, 1),
                     columns_taker(shape, layout, 2)};
    if (mirror.from < 0 || mirror.to < 0 ||
        shape->columns[mirror.from].type != shape->columns[mirror.to].type)
        ledger_fail(sample->ledger, NULL,
                    "its edges go both ways, so \"%s\" must take both their ends, with one type\n"
                    "hint: declare the input as %s(src: node, dst: node)",
                    shape->name, shape->name);
    mirror.negates = negates && mirror.weight >= 0;
    if (mirror.negates && type_is_narrow(shape->columns[mirror.weight].type))
        ledger_fail(sample->ledger, NULL,
                    "its values change sign across the diagonal, so \"%s\" must be a number\n"
                    "hint: declare it a float",
                    shape->columns[mirror.weight].name);
    layout->claims.mirror = mirror;
}

bool numbered_check_id(Intake *intake, Cell *cell) {
    uint64_t greatest = intake->layout->claims.vertices;
    int64_t id = 0;
    if (number_parse_int(cell->text, &id) != NUMBER_OK || id < 1 || (uint64_t)id > greatest) {
        intake_reject(
            intake, cell->text.bytes,
            "\"%s\" is not one of the vertices 1 to %" PRIu64 " that the header declares\n"
            "hint: correct it or the header, or leave such rows out with %s.bad_rows=skip",
            ledger_show(intake->ledger, cell->text).text, greatest, intake->shape->name);
        return false;
    }
    while (*cell->text.bytes == '0' || *cell->text.bytes == '+')
        cell->text = (Text){cell->text.bytes + 1, cell->text.length - 1};
    return true;
}
