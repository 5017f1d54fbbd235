// A parcel is a header and then its rows a column at a time, unaligned. Rows are dealt in blocks
// that fit the cache: a counting sort by owner, then one gather for each column and rank.
#include "runtime/ownership/route.h"

#include "runtime/values/texts.h"

enum { BLOCK_ROWS = 4096 };

typedef struct {
    int label;
    uint32_t count;
} Parcel;

// Rows first + picks[i] for i below `count`, or first + i if `picks` is NULL.
typedef struct {
    const Rows *rows;
    uint64_t first;
    const uint16_t *picks;
    uint32_t count;
} Selection;

static const char *cells_from(const Rows *rows, int column, uint64_t first) {
    return (const char *)rows->columns[column] + first * type_size(rows->types[column]);
}

// `size` is a constant at each call.
static inline void gather(char *out, const char *cells, Selection selection, size_t size) {
#pragma GCC unroll 4
    for (size_t i = 0; i < selection.count; i++)
        memcpy(out + i * size, cells + selection.picks[i] * size, size);
}

static void pack_cells(Buffer *letter, Selection selection, int column) {
    const char *cells = cells_from(selection.rows, column, selection.first);
    size_t size = type_size(selection.rows->types[column]);
    char *out = buffer_reserve(letter, selection.count * size);
    letter->length += selection.count * size;
    if (!selection.picks)
        memcpy(out, cells, selection.count * size);
    else if (size == sizeof(uint32_t))
        gather(out, cells, selection, sizeof(uint32_t));
    else
        gather(out, cells, selection, sizeof(uint64_t));
}

static void pack_texts(Buffer *letter, const Strings *strings, Selection selection, int column) {
    const uint32_t *ids = (const uint32_t *)cells_from(selection.rows, column, selection.first);
    for (size_t i = 0; i < selection.count; i++)
        text_pack(letter, strings_text(strings, ids[selection.picks ? selection.picks[i] : i]));
}

// Text that stays on its rank keeps its id.
static bool travels_spelt(const Universe *universe, Type type, int other_rank) {
    return type_is_interned(type) && other_rank != universe->team->rank;
}

static void post_parcel(const Universe *universe, Mail *mail, int to, int label,
                        Selection selection) {
    if (selection.count == 0)
        return;
    Buffer *letter = &mail->out[to];
    buffer_append(letter, &(Parcel){label, selection.count}, sizeof(Parcel));
    for (int c = 0; c < selection.rows->width; c++) {
        if (travels_spelt(universe, selection.rows->types[c], to))
            pack_texts(letter, universe->strings, selection, c);
        else
            pack_cells(letter, selection, c);
    }
}

// Fills `picks` with the rows of each rank in turn, and `starts` with where each rank's begin.
static void sort_by_owner(const uint32_t *owners, uint32_t count, int ranks, uint16_t *picks,
                          uint32_t *starts) {
    uint16_t places[BLOCK_ROWS];
    memset(starts, 0, ((size_t)ranks + 1) * sizeof *starts);
#pragma GCC unroll 4
    for (uint32_t i = 0; i < count; i++)
        places[i] = (uint16_t)starts[(size_t)owners[i] + 1]++;
    for (int r = 0; r < ranks; r++)
        starts[r + 1] += starts[r];
#pragma GCC unroll 4
    for (uint32_t i = 0; i < count; i++)
        picks[starts[owners[i]] + places[i]] = (uint16_t)i;
}

static void post_to_owners(const Universe *universe, Mail *mail, int label, Selection block,
                           int column) {
    int ranks = universe->team->size;
    uint32_t owners[BLOCK_ROWS];
    uint16_t picks[BLOCK_ROWS];
    uint32_t starts[ranks + 1];
    universe_owners(universe, block.rows->types[column],
                    cells_from(block.rows, column, block.first), block.count, owners);
    sort_by_owner(owners, block.count, ranks, picks, starts);
    for (int r = 0; r < ranks; r++)
        post_parcel(
            universe, mail, r, label,
            (Selection){block.rows, block.first, picks + starts[r], starts[r + 1] - starts[r]});
}

static Selection block_of(const Rows *rows, uint64_t first, uint64_t end) {
    return (Selection){rows, first, NULL,
                       (uint32_t)(end - first < BLOCK_ROWS ? end - first : BLOCK_ROWS)};
}

void route_post_to(const Universe *universe, Mail *mail, int label, const Rows *rows,
                   uint64_t first, uint64_t count, int to) {
    for (uint64_t at = first; at < first + count; at += BLOCK_ROWS)
        post_parcel(universe, mail, to, label, block_of(rows, at, first + count));
}

void route_post(const Universe *universe, Mail *mail, int label, const Rows *rows, uint64_t first,
                uint64_t count, int column) {
    int ranks = universe->team->size;
    if (column >= 0 && ranks > 1)
        for (uint64_t at = first; at < first + count; at += BLOCK_ROWS)
            post_to_owners(universe, mail, label, block_of(rows, at, first + count), column);
    else
        for (int r = 0; r < (column == ROUTE_TO_ALL ? ranks : 1); r++)
            route_post_to(universe, mail, label, rows, first, count, r);
}

// Returns where the parcel ends.
static const char *unpack_parcel(const Universe *universe, int from, const char *at, uint32_t count,
                                 Rows *rows) {
    rows_reserve(rows, count);
    for (int c = 0; c < rows->width; c++) {
        if (travels_spelt(universe, rows->types[c], from)) {
            uint32_t *ids = (uint32_t *)rows->columns[c] + rows->count;
            for (uint32_t i = 0; i < count; i++)
                ids[i] = strings_intern(universe->strings, text_unpack(&at));
        } else {
            size_t size = type_size(rows->types[c]);
            memcpy((char *)rows->columns[c] + rows->count * size, at, count * size);
            at += count * size;
        }
    }
    rows->count += count;
    return at;
}

void route_collect(const Universe *universe, const Mail *mail, Rows *const *by_label) {
    for (int from = 0; from < universe->team->size; from++) {
        const Buffer *letter = &mail->in[from];
        for (const char *at = letter->bytes; (size_t)(at - letter->bytes) < letter->length;) {
            Parcel parcel;
            memcpy(&parcel, at, sizeof parcel);
            at = unpack_parcel(universe, from, at + sizeof parcel, parcel.count,
                               by_label[parcel.label]);
        }
    }
}

// How far a rank has come in posting its parts.
typedef struct {
    const Rows *const *part;
    const Rows *const *end;
    uint64_t row;
    int column;
    size_t budget; // for one exchange
} Stream;

static size_t posted_bytes(const Mail *mail, int ranks) {
    size_t bytes = 0;
    for (int r = 0; r < ranks; r++)
        bytes += mail->out[r].length;
    return bytes;
}

// The rows to post before looking at the budget again: few if they hold text, which may be long.
static uint64_t slice_rows(const Stream *stream, int ranks) {
    enum { TEXT_GUESS = 8 << 10 };
    const Rows *rows = *stream->part;
    size_t bytes = 1;
    for (int c = 0; c < rows->width; c++)
        bytes += type_is_interned(rows->types[c]) ? TEXT_GUESS : type_size(rows->types[c]);
    uint64_t slice = stream->budget / bytes / (stream->column == ROUTE_TO_ALL ? (size_t)ranks : 1);
    return slice < BLOCK_ROWS ? slice + 1 : BLOCK_ROWS;
}

// Returns whether rows remain.
static bool post_chunk(const Universe *universe, Mail *mail, Stream *stream) {
    int ranks = universe->team->size;
    for (; stream->part < stream->end; stream->part++, stream->row = 0) {
        uint64_t slice = slice_rows(stream, ranks);
        while (stream->row < (*stream->part)->count) {
            if (posted_bytes(mail, ranks) > stream->budget)
                return true;
            uint64_t left = (*stream->part)->count - stream->row;
            uint64_t count = left < slice ? left : slice;
            route_post(universe, mail, 0, *stream->part, stream->row, count, stream->column);
            stream->row += count;
        }
    }
    return false;
}

static Stream stream_of(const Courier *courier, const Rows *const *parts, int part_count,
                        int column) {
    enum { RANKS_TO_A_CHUNK = 16 }; // beyond that, each one's part would be too short to send
    size_t ranks = (size_t)courier->universe->team->size;
    size_t budget = courier->chunk_bytes * ((ranks + RANKS_TO_A_CHUNK - 1) / RANKS_TO_A_CHUNK);
    return (Stream){parts, parts + part_count, 0, column,
                    column == ROUTE_TO_FIRST ? budget / ranks : budget};
}

Courier courier_create(const Universe *universe, Heap *heap, const Rows *like) {
    return (Courier){universe, mail_create(heap, universe->team),
                     rows_create(heap, like->types, like->width), team_chunk_bytes()};
}

// Moves a chunk of every rank's stream into `piece`, and returns whether any has more.
static bool move_chunk(const Courier *courier, Stream *stream, Tally *tally) {
    tally->sums[ROUTE_UNFINISHED] = post_chunk(courier->universe, courier->mail, stream);
    team_exchange(courier->universe->team, courier->mail, tally);
    route_collect(courier->universe, courier->mail, &courier->piece);
    return tally->sums[ROUTE_UNFINISHED] > 0;
}

void courier_stream(const Courier *courier, const Rows *const *parts, int part_count, int column,
                    Tally *tally, void (*receive)(void *self, const Rows *piece), void *self) {
    Stream stream = stream_of(courier, parts, part_count, column);
    for (bool has_more = true; has_more; tally = NULL) {
        has_more = move_chunk(courier, &stream, tally ?: &(Tally){0});
        if (courier->piece->count)
            receive(self, courier->piece);
        courier->piece->count = 0;
    }
}

void route_stream(const Universe *universe, Heap *heap, const Rows *const *parts, int part_count,
                  int column, void (*receive)(void *self, const Rows *piece), void *self) {
    if (universe->team->size == 1 || part_count == 0) {
        for (int p = 0; p < part_count; p++)
            receive(self, parts[p]);
        return;
    }
    Courier courier = courier_create(universe, heap, parts[0]);
    courier_stream(&courier, parts, part_count, column, NULL, receive, self);
    rows_free(courier.piece);
    mail_free(courier.mail);
}

Rows *route_rows(const Universe *universe, Heap *heap, const Rows *rows, int column) {
    if (universe->team->size == 1) {
        Rows *copy = rows_create(heap, rows->types, rows->width);
        rows_append_range(copy, rows, 0, rows->count);
        return copy;
    }
    Courier courier = courier_create(universe, heap, rows);
    Stream stream = stream_of(&courier, &rows, 1, column);
    for (bool has_more = true; has_more;)
        has_more = move_chunk(&courier, &stream, &(Tally){0});
    mail_free(courier.mail);
    return courier.piece;
}
