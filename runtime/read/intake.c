#include "runtime/read/intake.h"

#include "runtime/read/numeral.h"
#include "runtime/read/stream.h"

#include <math.h>
#include <unistr.h>

enum { BATCH_NODES = 512, BATCH_SPELLING_BYTES = 256, BATCH_BYTES = 16 << 10 };

// Looking up many spellings at once overlaps their cache misses.
struct Batch {
    size_t count;
    size_t used;
    Text spellings[BATCH_NODES];
    uint32_t codes[BATCH_NODES];
    uint64_t rows[BATCH_NODES];
    int columns[BATCH_NODES];
    char bytes[BATCH_BYTES];
};

static Word word_of_text(const ReadContext *reader, Type type, Text text) {
    return type == TYPE_NODE ? draft_code(reader->draft, text)
                             : strings_intern(reader->universe->strings, text);
}

Word word_of_id(const ReadContext *reader, Type type, uint64_t id) {
    if (!type_is_interned(type))
        return type == TYPE_FLOAT ? word_of_float((double)id) : id;
    char spelling[NUMBER_BYTES];
    return word_of_text(reader, type, (Text){spelling, number_print_int(spelling, (int64_t)id)});
}

static Word word_of_default(const ReadContext *reader, const InputColumn *column) {
    const Constant *value = &column->fallback;
    if (column->type == TYPE_INT)
        return (Word)value->integer;
    if (column->type == TYPE_FLOAT)
        return word_of_float(value->type == TYPE_INT ? (double)value->integer : value->real);
    return word_of_text(reader, column->type, value->text);
}

Intake *intake_create(const ReadContext *reader, const InputShape *shape, const Settings *settings,
                      Ledger *ledger, Rows *vertices) {
    Heap *heap = ledger->heap;
    Intake *intake = NEW(heap, Intake);
    *intake = (Intake){
        .reader = reader,
        .shape = shape,
        .settings = settings,
        .ledger = ledger,
        .rows = ledger->rows,
        .vertices = vertices,
        .defaults = NEW_ARRAY(heap, Word, shape->width),
        .batch = NEW(heap, Batch),
        .scratch = {{.heap = heap}, {.heap = heap}},
        .urls = {{.heap = heap}, {.heap = heap}},
    };
    for (int c = 0; c < shape->width; c++)
        if (shape->columns[c].has_default)
            intake->defaults[c] = word_of_default(reader, &shape->columns[c]);
    return intake;
}

void intake_begin_file(Intake *intake, Heap *heap, const Layout *layout) {
    intake->heap = heap;
    intake->layout = layout;
    intake->records_before = 0;
    intake->state = NULL;
    intake->batch->count = intake->batch->used = 0;
}

void intake_flush(Intake *intake) {
    Batch *batch = intake->batch;
    draft_codes(intake->reader->draft, batch->spellings, batch->count, batch->codes);
    for (size_t i = 0; i < batch->count; i++)
        ((uint32_t *)intake->rows->columns[batch->columns[i]])[batch->rows[i]] = batch->codes[i];
    batch->count = batch->used = 0;
}

void intake_block(Intake *intake, Text block) {
    Ledger *ledger = intake->ledger;
    ledger->block = block;
    ledger_piece(ledger)->claims = intake->layout->claims;
    intake->layout->format->parse(intake, block);
    intake_flush(intake);
    ledger_advance(ledger, block.length);
    if (intake->reader->poll)
        intake->reader->poll(intake->reader->self, 0);
}

void intake_reject(Intake *intake, const char *at, const char *format, ...) {
    Choice choice = intake->settings->skip_bad_rows;
    bool skip = choice == CHOICE_YES || (choice == CHOICE_OPEN && intake->layout->format->is_log);
    va_list arguments;
    va_start(arguments, format);
    ledger_remark_list(intake->ledger, skip ? REMARK_SKIPPED : REMARK_FATAL, at, format, arguments);
    va_end(arguments);
}

// The cell being converted.
typedef struct {
    const Cell *cell;
    const char *column; // its name
    const char *record;
} Place;

static const char *locate(const Intake *intake, const Place *place) {
    Text block = intake->ledger->block;
    const char *start = place->cell->text.bytes;
    if ((uintptr_t)start - (uintptr_t)block.bytes >= block.length)
        return place->record;
    return start - (place->cell->quoted && start > block.bytes && start[-1] == '"');
}

static bool is_ascii(Text text) {
    uint64_t seen = 0;
    size_t at = 0;
    for (; at + 8 <= text.length; at += 8)
        seen |= load_bytes(text.bytes + at);
    if (at < text.length) // a cell is followed by slack
        seen |= load_bytes(text.bytes + at) << 8 * (at + 8 - text.length);
    return !(seen & EACH_BYTE(0x80));
}

static Text undouble_quotes(Buffer *out, Text text) {
    out->length = 0;
    char *kept = buffer_reserve(out, text.length);
    for (size_t at = 0; at < text.length; at += 1 + (text.bytes[at] == '"'))
        kept[out->length++] = text.bytes[at];
    return (Text){kept, out->length};
}

static bool repair_text(Intake *intake, const Place *place, Text *text) {
    Buffer *repaired = &intake->scratch[1];
    repaired->length = 0;
    const char *input = intake->shape->name;
    if (intake->settings->encoding || !encoding_repair(repaired, *text)) {
        intake_reject(intake, locate(intake, place),
                      "\"%s\" is not valid UTF-8\nhint: name the file's encoding with %s.encoding=",
                      ledger_show(intake->ledger, *text).text, input);
        return false;
    }
    *text = (Text){repaired->bytes, repaired->length};
    ledger_remark(intake->ledger, REMARK_REPAIRED, locate(intake, place),
                  "a cell is not UTF-8, and was read as Windows-1252\nhint: %s.encoding= names the "
                  "file's encoding",
                  input);
    return true;
}

// Valid until the next call.
static inline bool to_text(Intake *intake, const Place *place, Text *text) {
    *text = place->cell->text;
    if (text->length > MAX_CELL_BYTES) {
        intake_reject(intake, locate(intake, place),
                      "this cell is longer than the limit of %d MiB\nhint: look for a stray quote",
                      MAX_CELL_BYTES >> 20);
        return false;
    }
    if (place->cell->doubled)
        *text = undouble_quotes(&intake->scratch[0], *text);
    return is_ascii(*text) || !u8_check((const uint8_t *)text->bytes, text->length) ||
           repair_text(intake, place, text);
}

static void reject_number(Intake *intake, const Place *place, Type type, NumeralStatus status) {
    const char *input = intake->shape->name;
    const char *at = locate(intake, place);
    Shown cell = ledger_show(intake->ledger, place->cell->text);
    if (status == NUMERAL_AMBIGUOUS)
        intake_reject(intake, at,
                      "the comma in \"%s\" may mark decimals or thousands\nhint: add "
                      "%s.decimal=comma or %s.decimal=point",
                      cell.text, input, input);
    else if (status == NUMERAL_OUT_OF_RANGE)
        intake_reject(intake, at,
                      "\"%s\" is out of range for \"%s\", a 64-bit %s\nhint: correct it, or "
                      "declare the column a %s",
                      cell.text, place->column, type_name(type),
                      type == TYPE_INT ? "float or a node" : "string");
    else if (status == NUMERAL_FRACTION)
        intake_reject(intake, at,
                      "\"%s\" is not a whole number, which \"%s\" must be\nhint: correct it, or "
                      "declare the column a float",
                      cell.text, place->column);
    else
        intake_reject(
            intake, at,
            "\"%s\" is not a number, which \"%s\" must be\nhint: correct it, choose other "
            "columns with %s.columns=, or leave such rows out with %s.bad_rows=skip",
            cell.text, place->column, input, input);
}

// The weight in a NetworkX dictionary; empty if it has none.
static Text dictionary_weight(Text dictionary) {
    static const char key[] = "'weight':";
    const char *start = memmem(dictionary.bytes, dictionary.length, key, sizeof key - 1);
    if (!start)
        return (Text){dictionary.bytes, 0};
    const char *end = start += sizeof key - 1;
    while (end < text_end(dictionary) && *end != ',' && *end != '}')
        end++;
    return text_trimmed(text_between(start, end));
}

static NumeralStatus parse_number(const Layout *layout, Type type, Text text, Word *word) {
    double real = 0;
    if (type == TYPE_FLOAT) {
        NumeralStatus status = numeral_to_float(text, layout->decimal, &real);
        *word = word_of_float(real);
        return status;
    }
    int64_t integer = 0;
    NumeralStatus status = numeral_to_int(text, layout->decimal, &integer);
    if (status == NUMERAL_FRACTION && layout->format->is_log) {
        status = numeral_to_float(text, layout->decimal, &real);
        integer = llround(real);
    }
    *word = (Word)integer;
    return status;
}

static bool use_default(Intake *intake, const Place *place, int column) {
    if (intake->shape->columns[column].has_default) {
        rows_set(intake->rows, column, intake->rows->count, intake->defaults[column]);
        return true;
    }
    intake_reject(intake, locate(intake, place),
                  "the cell for \"%s\" is %s\nhint: fill it in, or leave such rows out with "
                  "%s.bad_rows=skip",
                  place->column, place->cell->text.bytes ? "empty" : "missing",
                  intake->shape->name);
    return false;
}

static bool store_number(Intake *intake, const Place *place, int column) {
    Type type = intake->rows->types[column];
    Text text = text_trimmed(place->cell->text);
    if (text.length && text.bytes[0] == '{' && !place->cell->quoted)
        text = dictionary_weight(text);
    if (!text.length)
        return use_default(intake, place, column);
    Word word = 0;
    NumeralStatus status = parse_number(intake->layout, type, text, &word);
    if (status != NUMERAL_OK)
        reject_number(intake, place, type, status);
    rows_set(intake->rows, column, intake->rows->count, word);
    return status == NUMERAL_OK;
}

static bool store_text(Intake *intake, const Place *place, int column) {
    Rows *rows = intake->rows;
    Type type = rows->types[column];
    if (cell_is_empty(place->cell) && (type != TYPE_STRING || !place->cell->text.bytes ||
                                       intake->shape->columns[column].has_default))
        return use_default(intake, place, column);
    Text text;
    if (!to_text(intake, place, &text))
        return false;
    Batch *batch = intake->batch;
    if (type != TYPE_NODE || text.length > BATCH_SPELLING_BYTES || batch->count == BATCH_NODES ||
        batch->used + text.length > BATCH_BYTES) {
        rows_set(rows, column, rows->count, word_of_text(intake->reader, type, text));
        return true;
    }
    char *copy = memcpy(batch->bytes + batch->used, text.bytes, text.length);
    batch->used += text.length;
    batch->spellings[batch->count] = (Text){copy, text.length};
    batch->rows[batch->count] = rows->count;
    batch->columns[batch->count++] = column;
    return true;
}

bool intake_row(Intake *intake, const Cell *cells, int count, const char *at) {
    static const Cell missing;
    Rows *rows = intake->rows;
    Batch *batch = intake->batch;
    if (batch->count > BATCH_NODES - 8 || batch->used > BATCH_BYTES - 2 * BATCH_SPELLING_BYTES)
        intake_flush(intake);
    if (rows->count == rows->capacity)
        rows_reserve(rows, 1);
    size_t batched = batch->count;
    for (int c = 0; c < rows->width; c++) {
        const InputColumn *column = &intake->shape->columns[c];
        int source = intake->layout->sources[c];
        Place place = {source != NO_CELL && source < count ? &cells[source] : &missing,
                       column->name, at};
        if (!column->is_row_number &&
            !(type_is_narrow(column->type) ? store_text(intake, &place, c)
                                           : store_number(intake, &place, c))) {
            batch->count = batched;
            return false;
        }
    }
    rows->count++;
    return true;
}

void intake_vertex(Intake *intake, const Cell *cell, const char *at) {
    Text text;
    if (intake->vertices && to_text(intake, &(Place){cell, "id", at}, &text))
        rows_append(intake->vertices,
                    &(Word){word_of_text(intake->reader, intake->vertices->types[0], text)});
}
