// METIS graphs: after a header, line i lists the neighbours of vertex i.
#include "runtime/read/numbered.h"

#include <inttypes.h>

// "N M [FMT [NCON]]". The digits of FMT say whether there are vertex sizes, vertex weights and edge
// weights.
typedef struct {
    uint64_t vertices;
    uint64_t edges;
    uint64_t leading; // numbers before a line's neighbours
    bool weighted;
} Metis;

static bool parse_metis_header(Text *rest, Text *line, Metis *metis) {
    uint64_t counts[4] = {0, 0, 0, 1};
    if (!numbered_next_line(rest, "%", line) || numbered_parse_counts(*line, counts, 4) < 2)
        return false;
    uint64_t fmt = counts[2];
    *metis = (Metis){counts[0], counts[1], fmt / 100 + (fmt / 10 % 10) * counts[3], fmt % 10};
    return fmt / 100 <= 1 && fmt / 10 % 10 <= 1 && fmt % 10 <= 1 && counts[3] <= MAX_CELLS;
}

static bool is_metis_comment(Text line) {
    return *skip_blanks(line.bytes) == '%';
}

// How the sample bears out a METIS header.
typedef struct {
    uint64_t lines;
    uint64_t filled_lines; // up to the last that is not blank
    uint64_t neighbours;
    uint64_t balance; // 0 if each edge between these lines is listed from both ends
    uint64_t inner;   // how many such listings there are
    bool ragged;
    bool in_range;
} Trial;

static void try_line(const Metis *metis, Text line, uint64_t vertex, Trial *trial) {
    uint64_t count = 0;
    for (Text word; (word = word_next(&line)).length; count++) {
        int64_t value = 0;
        if (count < metis->leading || (metis->weighted && (count - metis->leading) % 2))
            continue;
        trial->in_range &= number_parse_int(word, &value) == NUMBER_OK && value >= 1 &&
                           (uint64_t)value <= metis->vertices;
        uint64_t other = (uint64_t)value;
        trial->neighbours++;
        if (other <= trial->lines && other != vertex) {
            trial->inner++;
            trial->balance +=
                (other - vertex) * (other * vertex + 0x9e3779b97f4a7c15) * (other + vertex);
        }
    }
    if (count)
        trial->filled_lines = vertex;
}

static Trial try_metis(const Metis *metis, Text header, Text rest) {
    Trial trial = {.in_range = true};
    Text line;
    for (Text counted = rest; line_next(&counted, &line);)
        trial.lines += !is_metis_comment(line);
    int width = numbered_parse_counts(header, (uint64_t[4]){0}, 4);
    for (uint64_t vertex = 1; line_next(&rest, &line);) {
        if (is_metis_comment(line))
            continue;
        try_line(metis, line, vertex++, &trial);
        int words = 0;
        while (word_next(&line).length)
            words++;
        trial.ragged |= words && words != width;
    }
    return trial;
}

// Spares most edge lists the whole trial.
static bool starts_in_range(const Metis *metis, Text rest) {
    Trial trial = {.in_range = true};
    Text first;
    if (numbered_next_line(&rest, "%", &first))
        try_line(metis, first, 1, &trial);
    return trial.in_range;
}

static bool bears_out(const Sample *sample, const Metis *metis, const Trial *trial, bool named) {
    if (named && trial->ragged && (trial->in_range || trial->filled_lines <= metis->vertices))
        return true;
    if (!trial->in_range || trial->balance != 0 || trial->filled_lines > metis->vertices ||
        (!named && !trial->inner))
        return false;
    if (!sample->complete)
        return named || trial->ragged;
    return trial->neighbours == 2 * metis->edges && trial->inner == trial->neighbours;
}

// An edge list may be called ".graph" too. Without such a name, the lists must mirror each other.
static bool recognise_metis(const Sample *sample) {
    Text rest = sample->text;
    Text header;
    Metis metis;
    if (shape_cells(sample->shape) < 2 || !parse_metis_header(&rest, &header, &metis))
        return false;
    if (path_has_extension(sample->path, "metis"))
        return true;
    bool named = path_has_extension(sample->path, "graph");
    if (!named && !starts_in_range(&metis, rest))
        return false;
    Trial trial = try_metis(&metis, header, rest);
    if (!bears_out(sample, &metis, &trial, named))
        return false;
    if (!named && !trial.ragged)
        ledger_remark(sample->ledger, REMARK_NOTE, header.bytes,
                      "this adds up as a METIS graph, and is read as one; %s.format=table reads an "
                      "edge from each line",
                      sample->shape->name);
    return true;
}

static void prepare_metis(const Sample *sample, Layout *layout) {
    Text rest = sample->text;
    Text header = {0};
    Metis *metis = NEW(sample->heap, Metis);
    if (!parse_metis_header(&rest, &header, metis))
        ledger_fail(sample->ledger, header.bytes,
                    "expected a METIS header\nhint: it looks like \"VERTICES EDGES [FMT [NCON]]\"");
    layout->start = rest.bytes;
    layout->details = metis;
    numbered_declare(sample, layout, header.bytes, metis->vertices, metis->edges, metis->weighted);
    layout->claims.least_listings = layout->claims.most_listings = 2;
    layout->claims.line_for_each_vertex = true;
}

static uint64_t count_metis_lines(Text block) {
    if (!memchr(block.bytes, '%', block.length))
        return count_line_ends(block);
    uint64_t count = 0;
    for (Text line; line_next(&block, &line);)
        count += !is_metis_comment(line);
    return count;
}

static void parse_metis_line(Intake *intake, Text line, uint64_t vertex) {
    const Metis *metis = intake->layout->details;
    const char *at = line.bytes;
    if (vertex > metis->vertices) {
        if (text_trimmed(line).length)
            intake_reject(
                intake, at,
                "this line is for vertex %" PRIu64 ", but the header declares %" PRIu64
                "\nhint: correct the header; if this is an edge list, add %s.format=table",
                vertex, metis->vertices, intake->shape->name);
        return;
    }
    char id[NUMBER_BYTES];
    Cell cells[3] = {{.text = {id, number_print_int(id, (int64_t)vertex)}}};
    for (uint64_t skipped = 0; skipped < metis->leading && line.length; skipped++)
        word_next(&line);
    while ((cells[1].text = word_next(&line)).length) {
        if (metis->weighted && !(cells[2].text = word_next(&line)).length)
            intake_reject(intake, cells[1].text.bytes,
                          "this neighbour has no weight\nhint: the header's third number says that "
                          "each has one");
        else if (numbered_check_id(intake, &cells[1]))
            intake_row(intake, cells, 2 + metis->weighted, at);
    }
}

static void parse_metis(Intake *intake, Text block) {
    for (Text line; line_next(&block, &line);) {
        if (is_metis_comment(line))
            continue;
        ledger_piece(intake->ledger)->items++;
        parse_metis_line(intake, line, ++intake->records_before);
    }
}

const Format format_metis = {
    .name = "metis",
    .is_weighted_graph = true,
    .sharing = SHARING_BLOCKS,
    .recognise = recognise_metis,
    .prepare = prepare_metis,
    .count_records = count_metis_lines,
    .parse = parse_metis,
};
