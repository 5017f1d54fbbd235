// Reads an input's files, and then does what needs them all: numbering rows, mirroring symmetric
// edges and adding declared vertices.
#include "runtime/read/read.h"

#include "runtime/read/share.h"

// A rank reads its own files first, so that it waits for no other meanwhile.
static void read_files(Intake *intake, const FileList *list) {
    int rank = intake->reader->universe->team->rank;
    for (int f = 0; f < list->files.count; f++)
        if (list->files.items[f].owner == rank && !share_read_alone(intake, list, f))
            break;
    for (int f = 0; f < list->files.count; f++)
        if (list->files.items[f].owner == ALL_RANKS && !share_read_together(intake, list, f))
            break;
}

static void number_rows(Rows *rows, const InputShape *shape, const Piece *piece) {
    for (int c = 0; c < shape->width; c++)
        for (uint64_t i = 0; shape->columns[c].is_row_number && i < piece->rows; i++)
            rows_set(rows, c, piece->first_row + i, piece->first_number + i + 1);
}

static Word negated(Type type, Word word) {
    if (type == TYPE_FLOAT)
        return word_of_float(0.0 - float_of_word(word));
    return type == TYPE_INT ? -word : word;
}

static void mirror_rows(Rows *rows, const Piece *piece) {
    const Mirror *mirror = &piece->claims.mirror;
    uint64_t first = rows->count;
    rows_append_range(rows, rows, piece->first_row, piece->rows);
    for (uint64_t at = first; at < rows->count; at++) {
        Word from = rows_get(rows, mirror->from, at);
        Word to = rows_get(rows, mirror->to, at);
        rows_set(rows, mirror->from, at, to);
        rows_set(rows, mirror->to, at, from);
        if (mirror->negates && from != to)
            rows_set(rows, mirror->weight, at,
                     negated(rows->types[mirror->weight], rows_get(rows, mirror->weight, at)));
    }
}

static void add_numbered_vertices(const ReadContext *reader, Rows *vertices, uint64_t count) {
    const Team *team = reader->universe->team;
    uint64_t first = count * (uint64_t)team->rank / (uint64_t)team->size;
    uint64_t last = count * (uint64_t)(team->rank + 1) / (uint64_t)team->size;
    rows_reserve(vertices, last - first);
    for (uint64_t id = first + 1; id <= last; id++)
        rows_set(vertices, 0, vertices->count++, word_of_id(reader, vertices->types[0], id));
}

static void add_listed_vertices(const ReadContext *reader, Heap *heap, const char *input,
                                Names paths, Rows *vertices) {
    InputColumn id = {.name = "id", .type = vertices->types[0]};
    InputBinding binding = {paths, {.format = "table"}};
    const Rows *listed = read_input(reader, heap, &(InputShape){input, &id, 1}, &binding, NULL);
    rows_append_range(vertices, listed, 0, listed->count);
}

static Rows *create_rows(Heap *heap, const InputShape *shape) {
    Type types[MAX_WIDTH];
    for (int c = 0; c < shape->width; c++)
        types[c] = shape->columns[c].type;
    return rows_create(heap, types, shape->width);
}

Rows *read_input(const ReadContext *reader, Heap *heap, const InputShape *shape,
                 const InputBinding *binding, Rows *vertices) {
    Rows *rows = create_rows(heap, shape);
    if (!binding->paths.count)
        return rows;
    Heap *scratch = heap_child(heap);
    Settings settings = settings_of(scratch, shape, &binding->options);
    FileList list = files_list(scratch, reader, &binding->paths);
    if (!list.paths.count && reader->universe->team->rank == 0)
        fprintf(reader->notes ? reader->notes : stderr,
                "%s: warning: the folder is empty: it holds no file to read\n",
                ledger_path(scratch, binding->paths.items[0]));

    Ledger ledger = {.heap = scratch, .rows = rows};
    read_files(intake_create(reader, shape, &settings, &ledger, vertices), &list);
    uint64_t claimed_vertices = ledger_settle(&ledger, reader, shape->name, &list.paths);

    FOR_EACH(piece, ledger.pieces) {
        number_rows(rows, shape, piece);
        if (piece->claims.mirror.wanted)
            mirror_rows(rows, piece);
    }
    rows_trim(rows);
    if (vertices) {
        add_numbered_vertices(reader, vertices, claimed_vertices);
        add_listed_vertices(reader, scratch, shape->name, list.vertex_lists, vertices);
    }
    heap_free(scratch);
    return rows;
}
