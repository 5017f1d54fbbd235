// Builds tiles.
#include "runtime/storage/tile_layout.h"

#include "base/hot.h"

enum {
    // A band is the rows that are cut up together: a few for each block, of few keys.
    BAND_ROWS_PER_BLOCK = 1 << 14,
    MOST_BAND_ROWS = 1 << 21,
    MOST_BAND_KEYS = 1 << 16,
    COPY_CELLS = 8, // are copied at once, so a stack is followed by as many spare ones
    FEWEST_ROWS_PER_NODE = 4,
    FEWEST_ROWS_PER_PIECE = 2,
};

// From a sample of neighbouring rows. Every list's start counts as well, so it errs upwards.
static uint64_t estimate_pieces(const Index *index) {
    enum { SAMPLES = 4096 };
    const uint32_t *nodes = index->view.columns[1];
    uint64_t cuts = 0;
    for (uint64_t sample = 0; sample < SAMPLES && index->count > 1; sample++) {
        uint64_t at = (index->count - 1) * sample / SAMPLES;
        cuts += nodes[at] >> BLOCK_BITS != nodes[at + 1] >> BLOCK_BITS;
    }
    return index->count * cuts / SAMPLES + index->view.groups + index->count / LONGEST_PIECE;
}

uint64_t tiles_bytes(const Index *index, uint32_t node_count) {
    if (index->count < (uint64_t)FEWEST_ROWS_PER_NODE * node_count)
        return 0;
    uint64_t pieces = estimate_pieces(index);
    if (index->count < FEWEST_ROWS_PER_PIECE * pieces)
        return 0;
    return (index->count + pieces + node_count) * sizeof(uint16_t) + BLOCK_NODES * sizeof(double);
}

// Rows and keys count from the band's first.
typedef struct {
    Tiles *tiles;
    const GdlIndex *index;
    const uint32_t *nodes;
    uint64_t first_row;
    uint64_t next_group;
    uint32_t first_key;
    uint32_t rows;
    uint64_t *list_starts; // a bit for each row
    uint16_t *list_keys;
    uint32_t *cuts; // twice the row where a piece starts, plus 1 if a list does; then the end
    uint32_t cut_count;
    uint64_t (*stacks)[LONGEST_PIECE + 1]; // by block and length: its count, and then its next cell
} Band;

// Where a list that has come to `row` may be left for the next band: between two of its pieces.
static uint64_t last_cut(const Band *band, uint64_t row, uint64_t end) {
    const uint32_t *nodes = band->index->columns[1];
    uint64_t first = end;
    while (first > row && nodes[first - 1] >> BLOCK_BITS == nodes[end] >> BLOCK_BITS)
        first--;
    return end - (end - first) % LONGEST_PIECE;
}

// Takes up to `most` rows.
static void find_lists(Band *band, uint64_t most) {
    const GdlIndex *index = band->index;
    uint64_t group = band->next_group;
    uint64_t end = band->first_row + most;
    uint64_t row = band->first_row;
    uint16_t *list_key = band->list_keys;
    band->first_key = (uint32_t)index_key(index, group);
    memset(band->list_starts, 0, most / 8);
    while (group < index->groups && row < end &&
           index_key(index, group) - band->first_key < MOST_BAND_KEYS) {
        if (index->ends[group] > end)
            end = last_cut(band, row, end);
        if (index->ends[group] > row && end > row) {
            gdl_set_bit(band->tiles->keys, index_key(index, group));
            gdl_set_bit(band->list_starts, row - band->first_row);
            *list_key++ = (uint16_t)(index_key(index, group) - band->first_key);
        }
        row = index->ends[group] > end ? end : index->ends[group++];
    }
    band->next_group = group;
    band->rows = (uint32_t)(row - band->first_row);
}

static void find_cuts(Band *band) {
    uint32_t *cut = band->cuts;
    uint64_t carry = 0;
    for (uint32_t first = 0; first < band->rows; first += 64) {
        uint32_t count = band->rows - first < 64 ? band->rows - first : 64;
        uint64_t ends = block_ends(band->nodes + first, count);
        uint64_t lists = band->list_starts[first / 64];
        uint64_t cuts = (lists | ends << 1 | carry) & low_mask((int)count);
        for (carry = ends >> 63; cuts; cuts &= cuts - 1) {
            uint32_t at = (uint32_t)__builtin_ctzll(cuts);
            *cut++ = 2 * (first + at) + (uint32_t)(lists >> at & 1);
        }
    }
    *cut = 2 * band->rows;
    band->cut_count = (uint32_t)(cut - band->cuts);
}

static void count_pieces(const Band band) {
    memset(band.stacks, 0, block_count(band.tiles->node_count) * sizeof *band.stacks);
    for (const uint32_t *cut = band.cuts, *end = cut + band.cut_count; cut < end; cut++) {
        uint64_t *counts = band.stacks[band.nodes[cut[0] / 2] >> BLOCK_BITS];
        uint32_t length = cut[1] / 2 - cut[0] / 2;
        if (length > LONGEST_PIECE)
            counts[LONGEST_PIECE] += (length - 1) / LONGEST_PIECE;
        counts[(length - 1) % LONGEST_PIECE + 1]++;
    }
}

// The longest come first, so that a list's pieces are added in its own order. Then the shortest:
// they are many, and so read the sums in an order that the processor can follow.
static void lay_out_stacks(const Band *band) {
    Tiles *tiles = band->tiles;
    for (uint32_t block = 0; block < block_count(tiles->node_count); block++) {
        for (uint32_t turn = 0; turn < LONGEST_PIECE; turn++) {
            uint32_t length = turn ?: LONGEST_PIECE;
            uint64_t count = band->stacks[block][length];
            if (count == 0)
                continue;
            PUSH(tiles->heap, tiles->blocks[block],
                 (Stack){tiles->cell_count, band->first_key, (uint32_t)count, length});
            band->stacks[block][length] = tiles->cell_count;
            tiles->cell_count += count * (length + 1) + COPY_CELLS;
        }
    }
    if (tiles->cell_count > tiles->cell_room) {
        tiles->cell_room = tiles->cell_count + tiles->cell_count / 8;
        tiles->cells = heap_resize(tiles->heap, tiles->cells, tiles->cell_room, sizeof(uint16_t));
    }
}

// With their signs extended, as packing wants them.
static inline __m128i low_halves(const uint32_t *nodes) {
    return _mm_srai_epi32(_mm_slli_epi32(_mm_loadu_si128((const __m128i *)nodes), 16), 16);
}

static inline void copy_places(uint16_t *cells, const uint32_t *nodes) {
    _mm_storeu_si128((__m128i *)cells, _mm_packs_epi32(low_halves(nodes), low_halves(nodes + 4)));
}

static inline void stack_piece(uint16_t *cells, uint64_t *stacks, uint16_t key,
                               const uint32_t *nodes, uint32_t length) {
    uint16_t *piece = cells + stacks[length];
    stacks[length] += length + 1;
    *piece++ = key;
    copy_places(piece, nodes);
    for (uint32_t at = COPY_CELLS; at < length; at += COPY_CELLS)
        copy_places(piece + at, nodes + at);
}

static void stack_pieces(const Band band) {
    uint16_t *cells = band.tiles->cells;
    uint32_t lists = 0;
    for (const uint32_t *cut = band.cuts, *end = cut + band.cut_count; cut < end; cut++) {
        const uint32_t *nodes = band.nodes + cut[0] / 2;
        uint64_t *stacks = band.stacks[*nodes >> BLOCK_BITS];
        uint32_t length = cut[1] / 2 - cut[0] / 2;
        lists += cut[0] % 2;
        uint16_t key = band.list_keys[lists - 1];
        for (; length > LONGEST_PIECE; length -= LONGEST_PIECE, nodes += LONGEST_PIECE)
            stack_piece(cells, stacks, key, nodes, LONGEST_PIECE);
        stack_piece(cells, stacks, key, nodes, length);
    }
}

static void fill_tiles(Tiles *tiles, const Index *index) {
    Heap *scratch = heap_child(tiles->heap);
    uint64_t blocks = block_count(tiles->node_count);
    uint64_t most = blocks * BAND_ROWS_PER_BLOCK;
    most = most < MOST_BAND_ROWS ? most : MOST_BAND_ROWS;
    Band band = {tiles, &index->view, .nodes = index->view.columns[1]};
    band.list_starts = NEW_ARRAY(scratch, uint64_t, most / 64);
    band.list_keys = NEW_ARRAY(scratch, uint16_t, MOST_BAND_KEYS);
    band.cuts = NEW_ARRAY(scratch, uint32_t, most + 1);
    band.stacks = heap_alloc(scratch, blocks, sizeof *band.stacks);
    for (; band.first_row < index->count; band.first_row += band.rows, band.nodes += band.rows) {
        find_lists(&band, most);
        find_cuts(&band);
        count_pieces(band);
        lay_out_stacks(&band);
        stack_pieces(band);
    }
    heap_free(scratch);
}

// From the first pieces of each stack. The counts stop at their greatest value.
static void count_mentions(const Tiles *tiles, Stacks stacks, uint8_t *mentions) {
    enum { SAMPLED_SHARE = 16 };
    memset(mentions, 0, BLOCK_NODES);
    FOR_EACH(stack, stacks) {
        const uint16_t *cell = tiles->cells + stack->first_cell;
        for (uint32_t piece = 0; piece < stack->count / SAMPLED_SHARE; piece++)
            for (const uint16_t *end = ++cell + stack->length; cell < end; cell++)
                mentions[*cell] += mentions[*cell] < UINT8_MAX;
    }
}

// Only a count's magnitude matters, which leaves neighbouring nodes together.
static void rank_nodes(const uint8_t *mentions, uint32_t size, uint16_t *wanted, uint16_t *places) {
    enum { MAGNITUDES = 9 };
    uint32_t next[MAGNITUDES] = {0};
    for (uint32_t node = 0; node < size; node++)
        next[bit_length(2U * mentions[node] + 1) - 1]++;
    for (uint32_t magnitude = 0, end = size; magnitude < MAGNITUDES; magnitude++)
        end = next[magnitude] = end - next[magnitude];
    for (uint32_t node = 0; node < size; node++) {
        uint32_t place = next[bit_length(2U * mentions[node] + 1) - 1]++;
        places[node] = (uint16_t)place;
        wanted[place] = (uint16_t)node;
    }
}

static void move_places(const Tiles *tiles, Stacks stacks, const uint16_t *places) {
    FOR_EACH(stack, stacks) {
        uint16_t *cell = tiles->cells + stack->first_cell;
        for (uint32_t piece = stack->count, length = stack->length; piece > 0; piece--) {
            __builtin_prefetch(cell + CELLS_AHEAD);
            for (const uint16_t *end = ++cell + length; cell < end; cell++)
                *cell = places[*cell];
        }
    }
}

static void put_wanted_first(const Tiles *tiles) {
    uint8_t *mentions = NEW_ARRAY(tiles->heap, uint8_t, BLOCK_NODES);
    uint16_t *places = NEW_ARRAY(tiles->heap, uint16_t, BLOCK_NODES);
    for (uint32_t block = 0; block < block_count(tiles->node_count); block++) {
        count_mentions(tiles, tiles->blocks[block], mentions);
        rank_nodes(mentions, block_size(tiles, block), tiles->wanted + (block << BLOCK_BITS),
                   places);
        move_places(tiles, tiles->blocks[block], places);
    }
    heap_free(mentions);
    heap_free(places);
}

Tiles *tiles_create(Heap *heap, const Index *index, uint32_t node_count) {
    Tiles *tiles = NEW(heap, Tiles);
    *tiles = (Tiles){.heap = heap, .node_count = node_count};
    tiles->keys = NEW_ARRAY(heap, uint64_t, words_for_bits(node_count));
    tiles->blocks = NEW_ARRAY(heap, Stacks, block_count(node_count));
    tiles->wanted = NEW_ARRAY(heap, uint16_t, node_count);
    tiles->block_values = NEW_ARRAY(heap, double, BLOCK_NODES);
    tiles->cell_room = index->count + estimate_pieces(index);
    tiles->cells = heap_alloc_unset(heap, tiles->cell_room, sizeof(uint16_t));
    fill_tiles(tiles, index);
    put_wanted_first(tiles);
    return tiles;
}

const uint64_t *tiles_keys(const Tiles *tiles) {
    return tiles->keys;
}
