// A table's block is a count of rows and then each column's cells. A dictionary's is an id and then
// the spellings from that id on.
#include "runtime/checkpoint/tables.h"

#include "base/packing.h"
#include "runtime/checkpoint/blocks.h"

enum { BLOCK_ROWS = 2048, BLOCK_TEXT_BYTES = 1 << 16 };

const char *tables_types(Heap *heap, const Type *types, int width) {
    static const char letters[] = {[TYPE_INT] = 'i',  [TYPE_FLOAT] = 'f',      [TYPE_STRING] = 's',
                                   [TYPE_NODE] = 'n', [TYPE_SPELT_NODE] = 't', [TYPE_BOOL] = 'b'};
    char *word = NEW_ARRAY(heap, char, width + 1);
    for (int c = 0; c < width; c++)
        word[c] = letters[types[c]];
    return word;
}

typedef struct {
    const Strings *strings;
    const Rows *const *part;
    const Rows *const *end;
    uint64_t row;
} RowWriter;

static Text text_at(const RowWriter *writer, int column, uint64_t offset) {
    return strings_text(writer->strings,
                        (uint32_t)rows_get(*writer->part, column, writer->row + offset));
}

static uint64_t rows_for_block(const RowWriter *writer) {
    const Rows *rows = *writer->part;
    uint64_t count =
        rows->count - writer->row < BLOCK_ROWS ? rows->count - writer->row : BLOCK_ROWS;
    for (int c = 0; c < rows->width; c++) {
        if (!type_is_interned(rows->types[c]))
            continue;
        uint64_t fit = 0;
        for (size_t bytes = 0; fit < count && bytes < BLOCK_TEXT_BYTES; fit++)
            bytes += text_at(writer, c, fit).length;
        count = fit;
    }
    return count;
}

static void encode_rows(void *self, Buffer *block) {
    RowWriter *writer = self;
    for (; writer->part < writer->end && writer->row == (*writer->part)->count; writer->part++)
        writer->row = 0;
    if (writer->part == writer->end)
        return;
    const Rows *rows = *writer->part;
    uint64_t count = rows_for_block(writer);
    pack_count(block, count);
    for (int c = 0; c < rows->width; c++) {
        size_t size = type_size(rows->types[c]);
        if (type_is_interned(rows->types[c]))
            for (uint64_t i = 0; i < count; i++)
                pack_text(block, text_at(writer, c, i));
        else
            buffer_append(block, (const char *)rows->columns[c] + writer->row * size, count * size);
    }
    writer->row += count;
}

SavedFile tables_write(const Universe *universe, Heap *heap, Depot *depot, const char *name,
                       const Rows *const *parts, int part_count) {
    RowWriter writer = {universe->strings, parts, part_count ? parts + part_count : parts, 0};
    return blocks_write(universe->team, heap, depot, name, encode_rows, &writer);
}

typedef struct {
    Strings *strings;
    NodeDraft *draft;
    uint64_t node_count;
    Rows *rows;
} RowReader;

static void decode_column(const RowReader *reader, Unpacker *block, int column, uint64_t count) {
    Rows *rows = reader->rows;
    Type type = rows->types[column];
    void *cells = (char *)rows->columns[column] + rows->count * type_size(type);
    uint32_t *ids = cells;
    if (type_is_interned(type)) {
        for (uint64_t i = 0; i < count; i++)
            ids[i] = strings_intern(reader->strings, unpack_text(block));
        return;
    }
    Text bytes = unpack_bytes(block, count * type_size(type));
    memcpy(cells, bytes.bytes, bytes.length);
    for (uint64_t i = 0; type == TYPE_NODE && i < count; i++)
        if (ids[i] >= reader->node_count)
            blocks_fail_malformed(rows->heap);
}

static void decode_rows(void *self, Text bytes) {
    const RowReader *reader = self;
    Unpacker block = {bytes, reader->rows->heap, blocks_fail_malformed};
    uint32_t count = unpack_count(&block);
    if (count == 0)
        blocks_fail_malformed(reader->rows->heap);
    rows_reserve(reader->rows, count);
    for (int c = 0; c < reader->rows->width; c++)
        decode_column(reader, &block, c, count);
    reader->rows->count += count;
}

void tables_read(const Universe *universe, Depot *depot, const Manifest *manifest,
                 const SavedTable *table, Rows *rows) {
    RowReader reader = {universe->strings, NULL, manifest->node_count, rows};
    Heap *scratch = heap_child(rows->heap);
    blocks_read(universe->team, scratch, depot, manifest, &table->file, decode_rows, &reader);
    heap_free(scratch);
}

typedef struct {
    const Text *spellings; // from `next` on
    uint32_t next;
    uint32_t end;
} NodeWriter;

static void encode_nodes(void *self, Buffer *block) {
    NodeWriter *writer = self;
    if (writer->next == writer->end)
        return;
    pack_count(block, writer->next);
    for (size_t full = block->length + BLOCK_TEXT_BYTES;
         writer->next < writer->end && block->length < full; writer->next++)
        pack_text(block, *writer->spellings++);
}

SavedFile tables_write_nodes(const Universe *universe, Heap *heap, Depot *depot, const char *name) {
    Team *team = universe->team;
    uint64_t total = nodes_count(universe->nodes);
    uint32_t first = (uint32_t)(total * (uint64_t)team->rank / (uint64_t)team->size);
    uint32_t end = (uint32_t)(total * (uint64_t)(team->rank + 1) / (uint64_t)team->size);
    Heap *scratch = heap_child(heap);
    uint32_t *ids = NEW_ARRAY(scratch, uint32_t, end - first);
    for (uint32_t id = first; id < end; id++)
        ids[id - first] = id;
    Text *spellings = NEW_ARRAY(scratch, Text, end - first);
    nodes_fetch(universe->nodes, scratch, ids, end - first, spellings);
    NodeWriter writer = {spellings, first, end};
    SavedFile file = blocks_write(team, scratch, depot, name, encode_nodes, &writer);
    heap_free(scratch);
    return file;
}

static void decode_nodes(void *self, Text bytes) {
    const RowReader *reader = self;
    Heap *heap = reader->rows->heap;
    Unpacker block = {bytes, heap, blocks_fail_malformed};
    for (uint64_t id = unpack_count(&block); block.rest.length > 0; id++) {
        if (id >= reader->node_count)
            blocks_fail_malformed(heap);
        rows_append(reader->rows, (Word[]){id, draft_code(reader->draft, unpack_text(&block))});
    }
}

Rows *tables_read_nodes(const Universe *universe, Heap *heap, Depot *depot,
                        const Manifest *manifest, NodeDraft *draft) {
    RowReader reader = {NULL, draft, manifest->node_count,
                        rows_create(heap, (Type[]){TYPE_INT, TYPE_NODE}, 2)};
    blocks_read(universe->team, reader.rows->heap, depot, manifest, &manifest->nodes, decode_nodes,
                &reader);
    if (team_sum(universe->team, reader.rows->count) != manifest->node_count)
        blocks_fail_malformed(heap);
    return reader.rows;
}
