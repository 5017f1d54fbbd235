#include "runtime/ownership/route.h"
#include "runtime/values/sample.h"
#include "tests/unit/unit.h"

#include <inttypes.h>
#include <stdlib.h>

// A universe of the nodes 0..count, partitioned by `mentions`, whose cells are their own ids.
static Universe universe_of(Heap *heap, Team *team, uint32_t count, Rows *mentions) {
    Universe universe = {team, strings_create(heap), nodes_create(heap, team), NULL, 1};
    Rows *all = rows_create(heap, (Type[]){TYPE_NODE}, 1);
    for (Word node = 0; node < count; node++)
        rows_append(all, &node);
    nodes_extend(universe.nodes, heap, draft_create(heap), &all, 1);
    universe_partition(&universe, heap, &mentions, mentions ? 1 : 0);
    return universe;
}

COLLECTIVE_TEST(route, tiny_graphs_are_spread) {
    for (uint32_t count = 0; count < 8; count++) {
        Universe universe = universe_of(heap, team, count, NULL);
        CU_ASSERT(universe.bounds[0] == 0 && universe.bounds[team->size] == count);
        for (int r = 0; r < team->size; r++) {
            uint32_t owned = universe.bounds[r + 1] - universe.bounds[r];
            CU_ASSERT(owned - count / (uint32_t)team->size <= 1);
        }
    }
}

COLLECTIVE_TEST(route, skewed_mentions_are_balanced) {
    enum { NODES = 100000, MENTIONS = 400000 };
    Rows *mentions = rows_create(heap, (Type[]){TYPE_NODE}, 1);
    for (uint64_t i = 0; i < MENTIONS; i++) {
        uint64_t random = scramble(i + MENTIONS * (uint64_t)team->rank);
        rows_append(mentions, &(Word){random % NODES >> (random >> 32) % 10});
    }
    Universe universe = universe_of(heap, team, NODES, mentions);
    uint64_t weights[3] = {0};
    for (uint64_t i = 0; i < MENTIONS; i++)
        weights[universe_owner(&universe, TYPE_NODE, rows_get(mentions, 0, i))]++;
    uint64_t nodes = 0;
    for (uint32_t node = 0; node < NODES; node++)
        nodes += universe_owner(&universe, TYPE_NODE, node) == team->rank;
    CU_ASSERT((double)nodes * team->size < 1.2 * NODES);
    weights[team->rank] += 4 * nodes;
    team_sum_each(team, weights, 3);
    CU_ASSERT_DOUBLE_EQUAL((double)weights[team->rank] / (MENTIONS + 4.0 * NODES / team->size), 1,
                           0.02);
}

TEST(route, owners_follow_the_bounds_past_empty_ranges) {
    uint32_t bounds[41];
    uint32_t nodes[99];
    uint32_t owners[COUNT_OF(nodes)];
    for (int ranks = 1; ranks < COUNT_OF(bounds); ranks++) {
        for (int r = 0; r <= ranks; r++)
            bounds[r] = (uint32_t)(r * 11 / ranks * 9);
        for (int i = 0; i < COUNT_OF(nodes); i++)
            nodes[i] = (uint32_t)i;
        Universe universe = {.team = &(Team){.size = ranks}, .bounds = bounds, .stripes = 1};
        universe_owners(&universe, TYPE_NODE, nodes, COUNT_OF(nodes), owners);
        size_t wrong = 0;
        for (uint32_t i = 0; i < COUNT_OF(nodes); i++)
            wrong += i < bounds[owners[i]] || i >= bounds[owners[i] + 1] ||
                     universe_owner(&universe, TYPE_NODE, i) != (int)owners[i];
        CU_ASSERT_EQUAL(wrong, 0);
    }
}

enum { ROWS = 10000, NODES = 1000, WIDTH = 4 };
static const Type types[WIDTH] = {TYPE_INT, TYPE_NODE, TYPE_STRING, TYPE_FLOAT};

// All that a row holds follows from its number.
static void fill(const Universe *universe, Heap *heap, uint64_t number, Word *words) {
    char *text = text_format(heap, "%*" PRIu64, (int)(number % 200), number % 777);
    words[0] = number;
    words[1] = scramble(number) % NODES;
    words[2] = strings_intern(universe->strings, text_of(text));
    words[3] = word_of_float((double)number / 8);
    heap_free(text);
}

static Rows *own_rows(const Universe *universe, Heap *heap) {
    Rows *rows = rows_create(heap, types, WIDTH);
    Word words[WIDTH];
    for (int number = universe->team->rank; number < ROWS; number += universe->team->size) {
        fill(universe, heap, (uint64_t)number, words);
        rows_append(rows, words);
    }
    return rows;
}

static bool belongs_here(const Universe *universe, const Word *words, int column) {
    if (column < 0)
        return column == ROUTE_TO_ALL || universe->team->rank == 0;
    return universe_owner(universe, types[column], words[column]) == universe->team->rank;
}

static void check_arrivals(const Universe *universe, Heap *heap, const Rows *rows, int column,
                           int copies) {
    int *seen = NEW_ARRAY(heap, int, ROWS);
    Word words[WIDTH];
    size_t wrong = 0;
    for (uint64_t i = 0; i < rows->count; i++) {
        fill(universe, heap, rows_get(rows, 0, i), words);
        seen[words[0]]++;
        for (int c = 0; c < WIDTH; c++)
            wrong += rows_get(rows, c, i) != words[c];
    }
    for (uint64_t number = 0; number < ROWS; number++) {
        fill(universe, heap, number, words);
        wrong += seen[number] != (belongs_here(universe, words, column) ? copies : 0);
    }
    CU_ASSERT_EQUAL(wrong, 0);
    if (column >= 0)
        CU_ASSERT(rows->count > (uint64_t)(copies * ROWS / universe->team->size) * 3 / 4);
}

static void append_piece(void *rows, const Rows *piece) {
    rows_append_range(rows, piece, 0, piece->count);
}

COLLECTIVE_TEST(route, rows_reach_their_owners_in_chunks_of_any_size) {
    Universe universe = universe_of(heap, team, NODES, NULL);
    const Rows *rows = own_rows(&universe, heap);
    const Rows *parts[] = {rows, rows_create(heap, types, WIDTH), rows};
    for (int column = ROUTE_TO_FIRST; column < WIDTH; column++) {
        check_arrivals(&universe, heap, route_rows(&universe, heap, rows, column), column, 1);
        setenv("GDL_CHUNK_BYTES", "20000", 1);
        Rows *streamed = rows_create(heap, types, WIDTH);
        route_stream(&universe, heap, parts, COUNT_OF(parts), column, append_piece, streamed);
        unsetenv("GDL_CHUNK_BYTES");
        check_arrivals(&universe, heap, streamed, column, 2);
    }
}

COLLECTIVE_TEST(route, labels_keep_parcels_apart) {
    Universe universe = universe_of(heap, team, NODES, NULL);
    const Rows *rows = own_rows(&universe, heap);
    Rows *flag = rows_create(heap, NULL, 0);
    rows_append(flag, NULL);
    Mail *mail = mail_create(heap, team);
    route_post(&universe, mail, 1, rows, 0, 100, 1);
    route_post(&universe, mail, 0, flag, 0, 1, ROUTE_TO_ALL);
    route_post(&universe, mail, 1, rows, 100, rows->count - 100, 1);
    team_exchange(team, mail, NULL);
    Rows *by_label[] = {rows_create(heap, NULL, 0), rows_create(heap, types, WIDTH)};
    route_collect(&universe, mail, by_label);
    CU_ASSERT_EQUAL(by_label[0]->count, (uint64_t)team->size);
    check_arrivals(&universe, heap, by_label[1], 1, 1);
}
