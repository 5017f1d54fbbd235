// Matrix Market, DIMACS, PACE and KONECT: a head that declares a graph, and an edge on each line.
#include "runtime/read/numbered.h"
#include "runtime/read/quick.h"
#include "runtime/read/survey.h"
#include "runtime/read/table.h"

#include <strings.h>

static bool word_is(Text word, const char *expected) {
    return word.length == strlen(expected) && strncasecmp(word.bytes, expected, word.length) == 0;
}

// A cell is missing or extra even if the input would not take it: the line was cut or joined.
static void add_entry(Intake *intake, Cell *cells, int count, int most, const char *at) {
    int least = intake->layout->width;
    if (count < least || count > most)
        intake_reject(intake, at,
                      "expected %d cells but found %d\nhint: correct the line or the header, or "
                      "leave such rows out with %s.bad_rows=skip",
                      least, count, intake->shape->name);
    else if (numbered_check_id(intake, &cells[0]) && numbered_check_id(intake, &cells[1]))
        intake_row(intake, cells, count, at);
}

// Returns how many words there are, but keeps only the first few.
enum { MOST_WORDS = 4 };
static int split_words(Text line, Cell cells[MOST_WORDS]) {
    int count = 0;
    for (Text word; (word = word_next(&line)).length; count++)
        if (count < MOST_WORDS)
            cells[count] = (Cell){.text = word};
    return count;
}

typedef struct {
    bool complex;
} Matrix;

static bool recognise_matrix(const Sample *sample) {
    const char *first = sample->text.bytes + strspn(sample->text.bytes, " \t\r\n");
    size_t marks = strspn(first, "%");
    return marks > 0 && strncasecmp(first + marks, "MatrixMarket", 12) == 0;
}

static _Noreturn void refuse_matrix(const Sample *sample, const char *at, const char *fact) {
    ledger_fail(sample->ledger, at,
                "%s\nhint: a graph starts as \"%%%%MatrixMarket matrix coordinate real general\", "
                "and then \"ROWS COLUMNS ENTRIES\"",
                fact);
}

static void check_banner(const Sample *sample, Text banner, const Cell *words, int count) {
    if (count < 3 || !word_is(words[0].text, "matrix"))
        refuse_matrix(sample, banner.bytes, "this is not a Matrix Market banner");
    if (!word_is(words[1].text, "coordinate"))
        refuse_matrix(sample, words[1].text.bytes, "only the coordinate form lists edges");
    Text symmetry = words[3].text;
    if (count > 3 && !word_is(symmetry, "general") && !word_is(symmetry, "symmetric") &&
        !word_is(symmetry, "skew-symmetric") && !word_is(symmetry, "hermitian"))
        refuse_matrix(sample, symmetry.bytes, "this is no symmetry that Matrix Market knows");
}

static void prepare_matrix(const Sample *sample, Layout *layout) {
    Text rest = sample->text;
    Text line = {0};
    Cell words[MOST_WORDS] = {0};
    numbered_next_line(&rest, "", &line);
    Text banner = line;
    word_next(&line);
    int count = split_words(line, words);
    check_banner(sample, banner, words, count);
    uint64_t sizes[3];
    if (!numbered_next_line(&rest, "%#", &line) || numbered_parse_counts(line, sizes, 3) != 3)
        refuse_matrix(sample, line.bytes, "expected the matrix's size here");
    layout->start = rest.bytes;
    Matrix *matrix = NEW(sample->heap, Matrix);
    matrix->complex = word_is(words[2].text, "complex");
    layout->details = matrix;
    numbered_declare(sample, layout, line.bytes, sizes[0] > sizes[1] ? sizes[0] : sizes[1],
                     sizes[2], !word_is(words[2].text, "pattern"));
    if (matrix->complex && layout->taken > 2)
        ledger_fail(sample->ledger, words[2].text.bytes,
                    "complex values cannot be weights\nhint: %s.columns=1,2 leaves them out",
                    sample->shape->name);
    if (sizes[0] != sizes[1])
        ledger_remark(sample->ledger, REMARK_WARNING, line.bytes,
                      "the matrix is not square; row i and column i are read as one vertex");
    if (count > 3 && !word_is(words[3].text, "general"))
        numbered_mirror(sample, layout, word_is(words[3].text, "skew-symmetric"));
}

static const char *parse_matrix_line(Intake *intake, Text rest) {
    Text line;
    line_next(&rest, &line);
    Cell cells[MOST_WORDS];
    int count = split_words(line, cells);
    const Matrix *matrix = intake->layout->details;
    if (count && !line_is_comment(line.bytes, COMMENTS_ALL))
        add_entry(intake, cells, count, intake->layout->width + matrix->complex, line.bytes);
    return rest.bytes;
}

static void parse_matrix(Intake *intake, Text block) {
    quick_parse(intake, block, parse_matrix_line);
}

const Format format_mtx = {
    .name = "mtx",
    .is_weighted_graph = true,
    .recognise = recognise_matrix,
    .prepare = prepare_matrix,
    .parse = parse_matrix,
};

// "p sp 3 4": the kind of problem, then the numbers of vertices and edges.
static bool parse_problem(Text line, Text *kind, uint64_t counts[2]) {
    if (!word_is(word_next(&line), "p"))
        return false;
    *kind = word_next(&line);
    return kind->length && !is_digit(kind->bytes[0]) && numbered_parse_counts(line, counts, 2) == 2;
}

static bool is_dimacs_comment(Text line) {
    return line.bytes[0] == 'c' && (line.length == 1 || !is_digit(line.bytes[1]));
}

static bool next_dimacs_line(Text *rest, Text *line) {
    while (numbered_next_line(rest, "#%", line))
        if (!is_dimacs_comment(*line))
            return true;
    return false;
}

// "p q 3 4" could be a row of a table, so the kind must be a known one, or the name must agree.
static bool recognise_dimacs(const Sample *sample) {
    static const char *const kinds[] = {"sp",  "tw", "edge", "edges", "col", "max",
                                        "min", "td", "cep",  "tww",   "ds",  "vc"};
    Text rest = sample->text;
    Text line;
    Text kind;
    uint64_t counts[2];
    if (!next_dimacs_line(&rest, &line) || !parse_problem(line, &kind, counts))
        return false;
    for (int i = 0; i < COUNT_OF(kinds); i++)
        if (word_is(kind, kinds[i]))
            return true;
    return path_has_extension(sample->path, "gr");
}

// Node lines mark a flow problem's terminals, or weigh vertices.
static bool is_node_line(Text first_word) {
    return word_is(first_word, "n") || word_is(first_word, "v");
}

// Arcs are "a U V W". Edges go both ways, and are "e U V" or in PACE's files just "U V".
static void prepare_dimacs(const Sample *sample, Layout *layout) {
    Text rest = sample->text;
    Text problem = {0};
    Text kind;
    uint64_t counts[2];
    if (!next_dimacs_line(&rest, &problem) || !parse_problem(problem, &kind, counts))
        ledger_fail(sample->ledger, problem.bytes,
                    "expected a DIMACS problem line\nhint: it looks like \"p sp VERTICES ARCS\"");
    layout->start = rest.bytes;
    Cell cells[MOST_WORDS] = {0};
    int count = 0;
    for (Text line; !count && next_dimacs_line(&rest, &line);) {
        count = split_words(line, cells);
        count = is_node_line(cells[0].text) ? 0 : count;
    }
    bool arcs = count ? word_is(cells[0].text, "a") : word_is(kind, "sp");
    layout->tag = (char)(arcs ? 'a' : word_is(cells[0].text, "e") ? 'e' : 0);
    numbered_declare(sample, layout, problem.bytes, counts[0], counts[1],
                     !count || count - (layout->tag != 0) > 2 || word_is(kind, "sp"));
    if (word_is(kind, "min") && layout->taken > 2)
        ledger_fail(sample->ledger, problem.bytes,
                    "these arcs have two bounds and a cost, not one weight\nhint: %s.columns=1,2 "
                    "leaves them out",
                    sample->shape->name);
    layout->details = word_is(kind, "min") ? problem.bytes : NULL;
    if (layout->tag == 'e') // some collections list each edge from both ends
        layout->claims.most_listings = 2;
    if (!arcs && !word_is(kind, "sp"))
        numbered_mirror(sample, layout, false);
}

static const char *parse_dimacs_line(Intake *intake, Text rest) {
    const Layout *layout = intake->layout;
    Text line;
    line_next(&rest, &line);
    Text entry = line = text_trimmed(line);
    if (!line.length || is_dimacs_comment(line) || line_is_comment(line.bytes, COMMENTS_ALL))
        return rest.bytes;
    Text tag = layout->tag ? word_next(&entry) : (Text){0};
    Cell cells[MOST_WORDS];
    if (text_equal(tag, (Text){&layout->tag, layout->tag != 0}))
        add_entry(intake, cells, split_words(entry, cells), layout->details ? 5 : layout->width,
                  line.bytes);
    else if (!is_node_line(tag))
        intake_reject(intake, line.bytes,
                      "expected a line that starts with \"%c\"\nhint: a comment starts with \"c\"",
                      layout->tag);
    return rest.bytes;
}

static void parse_dimacs(Intake *intake, Text block) {
    quick_parse(intake, block, parse_dimacs_line);
}

const Format format_dimacs = {
    .name = "dimacs",
    .is_weighted_graph = true,
    .recognise = recognise_dimacs,
    .prepare = prepare_dimacs,
    .parse = parse_dimacs,
};

// "% sym unweighted": symmetric, asymmetric or bipartite, and then the kind of weights.
static Text konect_kind(Text *rest) {
    Text line = {0};
    Cell words[MOST_WORDS];
    if (!line_next(rest, &line) || !text_starts_with(line, "%") ||
        split_words((Text){line.bytes + 1, line.length - 1}, words) != 2)
        return (Text){0};
    return words[0].text;
}

static bool recognise_konect(const Sample *sample) {
    Text rest = sample->text;
    Text kind = konect_kind(&rest);
    return word_is(kind, "sym") || word_is(kind, "asym") || word_is(kind, "bip");
}

static bool is_numbered_up_to(const Sample *sample, const Layout *layout, uint64_t greatest) {
    Survey survey = survey_take(sample, layout->start, layout->dialect, SURVEY_RECORDS);
    for (int cell = 0; cell < 2 * survey.count; cell++) {
        int64_t id = 0;
        if (!number_is_plain_int(record_text(&survey.records[cell / 2], cell % 2), &id) || id < 1 ||
            (uint64_t)id > greatest)
            return false;
    }
    return true;
}

// The second line may be "% EDGES VERTICES VERTICES". Extracts keep it, so it does not bind.
static void prepare_konect(const Sample *sample, Layout *layout) {
    table_prepare(sample, layout);
    Text rest = sample->text;
    Text kind = konect_kind(&rest);
    Text line = {0};
    uint64_t counts[3] = {0};
    if (line_next(&rest, &line) && text_starts_with(line, "%") &&
        numbered_parse_counts((Text){line.bytes + 1, line.length - 1}, counts, 3) > 0)
        layout->claims = (Claims){
            .edges = counts[0], .least_listings = 1, .most_listings = 1, .has_edge_count = true};
    if (word_is(kind, "bip"))
        ledger_remark(sample->ledger, REMARK_WARNING, sample->text.bytes,
                      "this graph is bipartite and numbers each side from 1, so one id names two "
                      "vertices\nhint: keep the columns apart in the rules");
    else if (counts[1] == counts[2] && counts[1] < DRAFT_DIRECT &&
             is_numbered_up_to(sample, layout, counts[1]))
        layout->claims.vertices = counts[1];
    if (word_is(kind, "sym") && layout->taken)
        numbered_mirror(sample, layout, false);
}

const Format format_konect = {
    .name = "konect",
    .is_weighted_graph = true,
    .recognise = recognise_konect,
    .prepare = prepare_konect,
    .cut = table_cut,
    .parse = table_parse,
};
