#include "runtime/read/infer.h"

#include "runtime/read/feed.h"
#include "runtime/read/numeral.h"
#include "runtime/read/survey.h"

typedef struct {
    Heap *heap;
    const char *path;
    const ReadOptions *options;
    InputShape shape;
    Ledger ledger;
} Inference;

// Leading zeros mark a code, such as a postcode, which a number would lose.
static bool is_code(Text text) {
    return text.length > 1 && text.bytes[0] == '0' && text.bytes[1] >= '0' && text.bytes[1] <= '9';
}

static Type type_of_cell(Text text) {
    int64_t value = 0;
    if (!text.length || is_code(text) || !numeral_is_number(text))
        return TYPE_STRING;
    if (!numeral_is_integer(text))
        return TYPE_FLOAT;
    return numeral_to_int(text, DECIMAL_OPEN, &value) == NUMERAL_OK ? TYPE_INT : TYPE_STRING;
}

// The types are listed from the narrowest to the widest.
static InputColumn column_of(const Survey *body, int cell) {
    InputColumn column = {.type = body->count ? TYPE_INT : TYPE_STRING};
    for (int i = 0; i < body->count; i++) {
        Type type = type_of_cell(record_text(&body->records[i], cell));
        column.type = type > column.type ? type : column.type;
    }
    column.has_default = column.type == TYPE_STRING;
    column.fallback = (Constant){.type = TYPE_STRING, .text = text_of("")};
    return column;
}

static void describe(Inference *inference, const Sample *sample, const Layout *layout) {
    const Format *format = layout->format;
    bool is_table = format == &format_table;
    bool is_weighted = layout->width > 2 && format->is_weighted_graph;
    int width = is_table && layout->width ? layout->width : 2 + is_weighted;
    Survey body = {0};
    if (is_table)
        body = survey_take(sample, layout->start, layout->dialect, SURVEY_RECORDS);
    int chosen = sample->settings->columns.count;
    if (chosen)
        width = chosen;
    InputColumn *columns = NEW_ARRAY(inference->heap, InputColumn, width);
    for (int c = 0; c < width; c++) {
        int cell = chosen || (!is_table && c < sample->shape->width) ? layout->sources[c] : c;
        columns[c] = c < 2         ? (InputColumn){.type = TYPE_NODE}
                     : is_weighted ? (InputColumn){.type = TYPE_FLOAT}
                                   : column_of(&body, cell);
        bool is_named = cell != NO_CELL && cell < layout->name_count;
        columns[c].name = is_named ? text_copy(inference->heap, layout->names[cell].text) : "";
    }
    inference->shape.columns = columns;
    inference->shape.width = width;
}

static void look(void *argument) {
    Inference *inference = argument;
    Heap *heap = inference->heap;
    Settings settings = settings_of(heap, &inference->shape, inference->options);
    Team alone = {.context = heap->context, .size = 1};
    Universe universe = {.team = &alone};
    ReadContext reader = {.universe = &universe};
    Feed *feed = feed_open(heap, &reader, inference->path, settings.encoding);
    feed_skip_lines(feed, settings.skip);
    Sample sample = {heap, &inference->ledger, &inference->shape, &settings,
                     .path = inference->path};
    inference->ledger.block = sample.text = feed_sample(feed, sample.ledger, &sample.complete);
    Layout layout = layout_detect(&sample);
    describe(inference, &sample, &layout);
}

// One column for each that the options pick, and otherwise an edge.
static InputShape first_guess(Heap *heap, const char *input, const ReadOptions *options) {
    int width = options->columns ? 1 : 2;
    for (const char *at = options->columns ?: ""; *at; at++)
        width += *at == ',';
    InputColumn *columns = NEW_ARRAY(heap, InputColumn, width);
    for (int c = 0; c < width; c++)
        columns[c] = (InputColumn){.name = c == 0   ? "src"
                                           : c == 1 ? "dst"
                                                    : "",
                                   .type = c < 2 ? TYPE_NODE : TYPE_STRING};
    return (InputShape){input, columns, width};
}

InputShape infer_shape(Heap *heap, const char *input, const char *path,
                       const ReadOptions *options) {
    Inference inference = {heap,
                           path,
                           options,
                           first_guess(heap, input, options),
                           {.heap = heap, .rows = rows_create(heap, &(Type){TYPE_NODE}, 1)}};
    if (ledger_record(&inference.ledger, 0, 0, look, &inference) || options->columns)
        return inference.shape;
    // A header with a single name is too narrow for an edge.
    InputShape edge = inference.shape;
    inference.shape.width = 1;
    return ledger_record(&inference.ledger, 0, 0, look, &inference) ? inference.shape : edge;
}
