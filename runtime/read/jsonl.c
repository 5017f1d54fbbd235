// JSON records: objects, whose keys serve as a header, or arrays. As "jsonl" there is one on each
// line. As "json" they lie in one array or follow each other, laid out in any way.
#include "runtime/read/intake.h"
#include "runtime/read/json.h"
#include "runtime/read/names.h"
#include "runtime/read/survey.h"

enum { MOST_KEYS = 1024, SURVEYED_RECORDS = 200 };

// Gathers events into records. A cell's text is kept in a buffer of its own.
typedef struct Gatherer {
    Heap *heap;
    Json *json;
    int depth; // of the records
    int (*find_key)(struct Gatherer *gatherer, Text key);
    void (*deliver)(struct Gatherer *gatherer, const char *at);
    void *owner;
    int capacity;
    Cell *cells;
    Buffer *texts;
    int count;
    int next;   // the cell for the next value
    bool keyed; // whether the record is an object
} Gatherer;

static void keep_value(Gatherer *gatherer, const JsonEvent *event) {
    int cell = gatherer->next;
    gatherer->next = gatherer->keyed ? NO_CELL : cell + (cell < gatherer->capacity);
    if (cell == NO_CELL || cell >= gatherer->capacity)
        return;
    while (gatherer->count <= cell)
        gatherer->cells[gatherer->count++] = (Cell){0};
    gatherer->cells[cell] = (Cell){0};
    if (event->kind == JSON_NULL)
        return;
    Buffer *text = &gatherer->texts[cell];
    *text = (Buffer){gatherer->heap, text->bytes, 0, text->capacity};
    buffer_append(text, event->text.bytes, event->text.length);
    gatherer->cells[cell] =
        (Cell){{text->bytes, text->length}, .quoted = event->kind == JSON_STRING};
}

static void gather(void *self, const JsonEvent *event) {
    Gatherer *gatherer = self;
    bool opens = event->kind == JSON_OBJECT || event->kind == JSON_ARRAY;
    if (event->depth == gatherer->depth + 1 && event->kind == JSON_KEY) {
        gatherer->next = gatherer->find_key(gatherer, event->text);
    } else if (event->depth == gatherer->depth + 1 && event->kind != JSON_END) {
        keep_value(gatherer, event);
    } else if (event->depth == gatherer->depth && opens) {
        gatherer->keyed = event->kind == JSON_OBJECT;
        gatherer->count = gatherer->next = 0;
    } else if (event->depth == gatherer->depth && event->kind == JSON_END) {
        gatherer->deliver(gatherer, event->at);
    } else if (event->depth == gatherer->depth) { // a lone value is a record of one cell
        gatherer->keyed = false;
        gatherer->count = gatherer->next = 0;
        keep_value(gatherer, event);
        gatherer->deliver(gatherer, event->at);
    }
}

static void begin_gathering(Gatherer *gatherer) {
    gatherer->cells = NEW_ARRAY(gatherer->heap, Cell, gatherer->capacity);
    gatherer->texts = NEW_ARRAY(gatherer->heap, Buffer, gatherer->capacity);
    gatherer->json = json_create(gatherer->heap, gather, gatherer);
}

static int find_name(const Cell *names, int count, Text key) {
    for (int cell = 0; cell < count; cell++)
        if (text_equal(names[cell].text, key))
            return cell;
    return NO_CELL;
}

typedef struct {
    VECTOR(Cell) names;
    VECTOR(Record) records;
} Census;

static int learn_key(Gatherer *gatherer, Text key) {
    Census *census = gatherer->owner;
    int cell = find_name(census->names.items, census->names.count, key);
    if (cell != NO_CELL || census->names.count == MOST_KEYS ||
        census->records.count == SURVEYED_RECORDS)
        return cell;
    PUSH(gatherer->heap, census->names,
         (Cell){.text = {text_copy(gatherer->heap, key), key.length}});
    return census->names.count - 1;
}

static void learn_record(Gatherer *gatherer, const char *at) {
    Census *census = gatherer->owner;
    if (census->records.count == SURVEYED_RECORDS)
        return;
    Record record = {.start = at, .count = gatherer->count, .filled = gatherer->count};
    record.cells = heap_copy(gatherer->heap, gatherer->cells, (size_t)record.count, sizeof(Cell));
    for (Cell *cell = record.cells; cell < record.cells + record.count; cell++)
        cell->text.bytes = text_copy(gatherer->heap, cell->text);
    PUSH(gatherer->heap, census->records, record);
}

static bool is_json_comment(Text line) {
    Text text = text_trimmed(line);
    return !text.length || text_starts_with(text, "//") || text_starts_with(text, "#");
}

static Text first_value_line(const Sample *sample) {
    Text rest = sample->text;
    Text line = {rest.bytes, 0};
    while (line_next(&rest, &line) && is_json_comment(line))
        line.length = 0;
    return text_trimmed(line);
}

// Records in one array lie one deeper than records that follow each other.
static int depth_of_records(const Sample *sample, const Layout *layout) {
    return layout->format == &format_json && *json_skip_space(sample->text) == '[';
}

static void survey_records(const Sample *sample, const Layout *layout, Gatherer *gatherer) {
    if (layout->format == &format_json) {
        json_parse_document(gatherer->json, sample->ledger, sample->text);
        return;
    }
    const Census *census = gatherer->owner;
    Text rest = sample->text;
    for (Text line; census->records.count < SURVEYED_RECORDS && line_next(&rest, &line);)
        if (!is_json_comment(line) &&
            (json_parse_line(gatherer->json, line).reason || !json_is_closed(gatherer->json)))
            json_restart(gatherer->json);
}

static void refuse_nested_graph(const Sample *sample, const Census *census) {
    Survey survey = {census->records.items, census->records.count, false};
    for (int cell = 0; cell < census->names.count && survey.count <= 1; cell++) {
        Text key = census->names.items[cell].text;
        if ((text_equal(key, text_of("nodes")) || text_equal(key, text_of("links")) ||
             text_equal(key, text_of("edges"))) &&
            survey_column_is_empty(&survey, cell))
            ledger_fail(sample->ledger, json_skip_space(sample->text),
                        "this JSON holds a graph inside one object, not a record for each edge\n"
                        "hint: extract them, as with jq -c '(.links // .edges)[]'");
    }
}

static void prepare_records(const Sample *sample, Layout *layout) {
    Census census = {0};
    Gatherer gatherer = {.heap = sample->heap,
                         .depth = depth_of_records(sample, layout),
                         .find_key = learn_key,
                         .deliver = learn_record,
                         .owner = &census,
                         .capacity = MOST_KEYS};
    layout->details = heap_copy(sample->heap, &gatherer.depth, 1, sizeof(int));
    begin_gathering(&gatherer);
    survey_records(sample, layout, &gatherer);
    heap_free(gatherer.json);
    refuse_nested_graph(sample, &census);
    FOR_EACH(name, sample->settings->columns) { // a key that is named may first come late
        if (census.names.count && !is_digit(**name) && !sample->complete &&
            columns_find(census.names.items, census.names.count, *name) == NO_CELL)
            PUSH(sample->heap, census.names, (Cell){.text = text_of(*name)});
    }
    Survey body = {census.records.items, census.records.count, false};
    layout->names = census.names.items;
    layout->name_count = census.names.count;
    layout->width = layout->name_count ? layout->name_count : survey_usual_width(&body, NULL);
    layout->decimal = layout->decimal ? layout->decimal : DECIMAL_POINT;
    columns_choose(sample, &body, first_value_line(sample).bytes, layout);
    // A column that no surveyed key suits gets a cell of its own, for a key that comes later.
    for (int c = 0;
         layout->name_count && !sample->settings->columns.count && c < sample->shape->width; c++)
        if (layout->sources[c] == NO_CELL)
            layout->taken = 1 + (layout->sources[c] = layout->name_count + c);
}

static int find_key(Gatherer *gatherer, Text key) {
    const Intake *intake = gatherer->owner;
    const Layout *layout = intake->layout;
    int cell = find_name(layout->names, layout->name_count, key);
    if (cell != NO_CELL)
        return cell;
    Name name = name_of(key);
    for (int c = 0; c < intake->shape->width; c++) {
        Name column = name_of(text_of(intake->shape->columns[c].name));
        if (layout->sources[c] >= layout->name_count && name_fit(&column, &name) >= FIT_SYNONYM)
            return layout->sources[c];
    }
    return NO_CELL;
}

// An object or array has no text, which the intake would take for an empty cell.
static void add_record(Gatherer *gatherer, const char *at) {
    Intake *intake = gatherer->owner;
    for (int c = 0; c < intake->shape->width; c++) {
        int source = intake->layout->sources[c];
        const Cell *cell =
            source != NO_CELL && source < gatherer->count ? &gatherer->cells[source] : NULL;
        if (cell && cell->text.bytes && cell_is_empty(cell) &&
            !intake->shape->columns[c].is_row_number) {
            intake_reject(
                intake, at,
                "the value for \"%s\" is an object or an array\nhint: write flat records, as "
                "pandas does with orient=\"records\", or choose other keys with %s.columns=",
                intake->shape->columns[c].name, intake->shape->name);
            return;
        }
    }
    intake_row(intake, gatherer->cells, gatherer->count, at);
}

typedef struct {
    Gatherer gatherer; // first, to be cast
    int records;       // on the current line
} Reader;

static void count_record(Gatherer *gatherer, __attribute__((unused)) const char *at) {
    ((Reader *)gatherer)->records++;
}

static Reader *reader_of(Intake *intake, void (*deliver)(Gatherer *, const char *)) {
    if (!intake->state) {
        Reader *reader = intake->state = NEW(intake->heap, Reader);
        reader->gatherer = (Gatherer){.heap = intake->heap,
                                      .depth = *(const int *)intake->layout->details,
                                      .find_key = find_key,
                                      .deliver = deliver,
                                      .owner = intake,
                                      .capacity = intake->layout->taken};
        begin_gathering(&reader->gatherer);
    }
    return intake->state;
}

static void parse_line(Intake *intake, Reader *reader, Text line) {
    Json *json = reader->gatherer.json;
    reader->records = 0;
    JsonError error = json_parse_line(json, line);
    if (!error.reason && (!json_is_closed(json) || reader->records != 1))
        error = (JsonError){reader->records > 1 ? "this line holds more than one record"
                                                : "this record does not end on its line",
                            line.bytes};
    if (!error.reason) {
        add_record(&reader->gatherer, line.bytes);
        return;
    }
    intake_reject(intake, error.at,
                  "%s\nhint: put one JSON object on each line, or leave such lines out with "
                  "%s.bad_rows=skip",
                  error.reason, intake->shape->name);
    json_restart(json);
}

static void parse_lines(Intake *intake, Text block) {
    Reader *reader = reader_of(intake, count_record);
    for (Text line; line_next(&block, &line);)
        if (!is_json_comment(line))
            parse_line(intake, reader, line);
}

static void ignore(__attribute__((unused)) void *self,
                   __attribute__((unused)) const JsonEvent *event) {}

typedef enum { SYNTAX_WRONG, SYNTAX_OPEN, SYNTAX_CLOSED } Syntax;

static Syntax syntax_of(Heap *heap, Text text) {
    Json *json = json_create(heap, ignore, NULL);
    bool wrong = json_parse(json, text).reason != NULL;
    Syntax syntax = !json_is_closed(json) ? SYNTAX_OPEN : SYNTAX_CLOSED;
    heap_free(json);
    return wrong ? SYNTAX_WRONG : syntax;
}

// Whether `open` and then, after any white space, one of `next` start the text.
static bool starts_as(Text text, char open, const char *next) {
    const char *first = json_skip_space(text);
    if (first == text_end(text) || *first != open)
        return false;
    const char *second = json_skip_space(text_between(first + 1, text_end(text)));
    return second < text_end(text) && *second && strchr(next, *second);
}

// Ids may start with a bracket too, as in "{a},b" or "[1] [2]".
static bool recognise_lines(const Sample *sample) {
    Text line = first_value_line(sample);
    if (path_has_extension(sample->path, "jsonl") || path_has_extension(sample->path, "ndjson"))
        return true;
    if (text_starts_with(line, "["))
        return memchr(line.bytes, ',', line.length) && !memchr(line.bytes, '\t', line.length) &&
               syntax_of(sample->heap, line) == SYNTAX_CLOSED &&
               memchr(line.bytes, ']', line.length) == text_end(line) - 1;
    return starts_as(line, '{', "\"");
}

// A first line that is cut short leaves a record open too, but then the whole makes no sense.
static bool recognise_document(const Sample *sample) {
    if (starts_as(sample->text, '[', "{[]"))
        return path_has_extension(sample->path, "json") ||
               syntax_of(sample->heap, sample->text) != SYNTAX_WRONG ||
               starts_as(text_between(json_skip_space(sample->text) + 1, text_end(sample->text)),
                         '{', "\"");
    return starts_as(sample->text, '{', "\"") &&
           syntax_of(sample->heap, first_value_line(sample)) == SYNTAX_OPEN &&
           (path_has_extension(sample->path, "json") ||
            syntax_of(sample->heap, sample->text) != SYNTAX_WRONG) &&
           count_line_ends(sample->text) > 1;
}

static void parse_document(Intake *intake, Text block) {
    json_parse_document(reader_of(intake, add_record)->gatherer.json, intake->ledger, block);
}

static void finish_document(Intake *intake) {
    json_finish_document(reader_of(intake, add_record)->gatherer.json, intake->ledger);
}

const Format format_jsonl = {
    .name = "jsonl",
    .recognise = recognise_lines,
    .prepare = prepare_records,
    .parse = parse_lines,
};

const Format format_json = {
    .name = "json",
    .sharing = SHARING_NONE,
    .recognise = recognise_document,
    .prepare = prepare_records,
    .cut = json_cut,
    .parse = parse_document,
    .finish = finish_document,
};
