#include "runtime/values/nodes.h"
#include "runtime/values/lexicon.h"
#include "runtime/values/sample.h"
#include "runtime/values/strings.h"
#include "tests/unit/unit.h"

#include <inttypes.h>
#include <stdlib.h>

// A family of spellings: the one that a random word picks.
typedef const char *Speller(Heap *heap, uint64_t random);

static const char *compact(Heap *heap, uint64_t random) {
    return text_format(heap, "%" PRIu64, random % 3000);
}

static const char *far_compact(Heap *heap, uint64_t random) {
    return text_format(heap, "%" PRIu64, DRAFT_DIRECT - 1500 + random % 3000);
}

static const char *sparse(Heap *heap, uint64_t random) {
    return text_format(heap, "%" PRIu64, scramble(random % 2000) % DRAFT_DIRECT);
}

static const char *wide(Heap *heap, uint64_t random) {
    return text_format(heap, "%" PRId64, (int64_t)scramble(random % 2000));
}

static const char *named(Heap *heap, uint64_t random) {
    return text_format(heap, "%.*s%" PRIu64, (int)(random >> 32 & 15), "0\xc3\xa9-http://www.a.",
                       random % 300);
}

static const char *mostly_compact(Heap *heap, uint64_t random) {
    static const char *const strays[] = {"-1",
                                         "-0",
                                         "007",
                                         "+7",
                                         "999999999",
                                         "hub",
                                         "1e3",
                                         "-",
                                         "9223372036854775807",
                                         "9223372036854775808",
                                         "-9223372036854775808",
                                         "12",
                                         "200000"};
    if (random % 100 == 0)
        return strays[random / 100 % COUNT_OF(strays)];
    return text_format(heap, "%" PRIu64, 100000 + random % 3000);
}

static Speller *const spellers[] = {compact, far_compact, sparse, wide, named, mostly_compact};

enum { MENTIONS = 5000 };

// Every rank makes all the mentions, and drafts its own.
static void mention(Heap *heap, Speller *speller, uint64_t seed, Text *mentions) {
    for (uint64_t i = 0; i < MENTIONS; i++)
        mentions[i] = text_of(speller(heap, scramble(seed * MENTIONS + i)));
}

static int compare_spellings(const void *left, const void *right) {
    return spelling_compare(*(const Text *)left, *(const Text *)right);
}

static Texts in_node_order(Heap *heap, const Text *mentions, size_t count) {
    Texts sorted = {heap_copy(heap, mentions, count, sizeof *mentions), 0};
    qsort(sorted.items, count, sizeof *mentions, compare_spellings);
    for (size_t i = 0; i < count; i++)
        if (i == 0 || !text_equal(sorted.items[i], sorted.items[sorted.count - 1]))
            sorted.items[sorted.count++] = sorted.items[i];
    return sorted;
}

static Rows *draft_share(Heap *heap, const Team *team, NodeDraft *draft, const Text *mentions) {
    Rows *rows = rows_create(heap, (Type[]){TYPE_INT, TYPE_NODE}, 2);
    draft_code(draft, text_of("drafted but never mentioned"));
    for (int i = team->rank; i < MENTIONS; i += team->size)
        rows_append(rows, (Word[]){(Word)i, draft_code(draft, mentions[i])});
    return rows;
}

// Extends `nodes` by the mentions, and checks all ids against `expected`.
static uint32_t *extend_and_check(Heap *heap, Team *team, Nodes *nodes, const Text *mentions,
                                  Texts expected) {
    NodeDraft *draft = draft_create(heap);
    Rows *rows = draft_share(heap, team, draft, mentions);
    uint32_t *moved = nodes_extend(nodes, heap, draft, &rows, 1);
    draft_free(draft);
    CU_ASSERT_EQUAL(nodes_count(nodes), expected.count);
    Text *fetched = NEW_ARRAY(heap, Text, rows->count);
    nodes_fetch(nodes, heap, rows->columns[1], rows->count, fetched);
    size_t wrong = 0;
    for (uint64_t i = 0; i < rows->count; i++) {
        Text spelling = mentions[rows_get(rows, 0, i)];
        wrong += !text_equal(expected.items[rows_get(rows, 1, i)], spelling);
        wrong += !text_equal(fetched[i], spelling);
    }
    CU_ASSERT_EQUAL(wrong, 0);
    return moved;
}

static void check_replica(const Nodes *nodes, Texts expected) {
    size_t wrong = 0;
    uint32_t found = 0;
    for (uint32_t id = 0; id < expected.count; id++) {
        char scratch[NUMBER_BYTES];
        wrong += !text_equal(nodes_spelling(nodes, id, scratch), expected.items[id]);
        wrong += !nodes_find(nodes, expected.items[id], &found) || found != id;
    }
    CU_ASSERT_EQUAL(wrong, 0);
    CU_ASSERT_FALSE(nodes_find(nodes, text_of("drafted but never mentioned"), &found));
    CU_ASSERT_FALSE(nodes_find(nodes, text_of("3001"), &found));
    CU_ASSERT_FALSE(nodes_find(nodes, text_of("4294967297"), &found));
}

static void extend_twice(Heap *heap, Team *team, Speller *first, Speller *second, bool replicated) {
    Text *mentions = NEW_ARRAY(heap, Text, 2 * MENTIONS);
    mention(heap, first, 0, mentions);
    mention(heap, second, 1, mentions + MENTIONS);
    Texts earlier = in_node_order(heap, mentions, MENTIONS);
    Texts all = in_node_order(heap, mentions, 2 * MENTIONS);
    Nodes *nodes = nodes_create(heap, team);
    if (replicated)
        nodes_replicate(nodes);
    CU_ASSERT_PTR_NULL(extend_and_check(heap, team, nodes, mentions, earlier));
    const uint32_t *moved = extend_and_check(heap, team, nodes, mentions + MENTIONS, all);
    size_t wrong = 0;
    for (size_t id = 0; id < earlier.count; id++)
        wrong += !text_equal(all.items[moved[id]], earlier.items[id]);
    CU_ASSERT_EQUAL(wrong, 0);
    CU_ASSERT_PTR_NULL(extend_and_check(heap, team, nodes, mentions, all));
    if (!replicated)
        nodes_replicate(nodes);
    check_replica(nodes, all);
}

COLLECTIVE_TEST(nodes, every_kind_of_id_extends_every_other) {
    for (int first = 0; first < COUNT_OF(spellers); first++) {
        for (int second = 0; second < COUNT_OF(spellers); second++) {
            Heap *scratch = heap_child(heap);
            extend_twice(scratch, team, spellers[first], spellers[second], false);
            extend_twice(scratch, team, spellers[first], spellers[second], true);
            heap_free(scratch);
        }
    }
}

// Extends by this rank's spelling alone, and returns its id.
static Word extend_by(Heap *heap, Nodes *nodes, const char *spelling, uint32_t **moved) {
    NodeDraft *draft = draft_create(heap);
    Rows *rows = rows_create(heap, (Type[]){TYPE_NODE}, 1);
    rows_append(rows, &(Word){draft_code(draft, text_of(spelling))});
    *moved = nodes_extend(nodes, heap, draft, &rows, 1);
    return rows_get(rows, 0, 0);
}

COLLECTIVE_TEST(nodes, a_few_constants_at_a_time) {
    const char *const spellings[] = {"-1", "5", "c"};
    Nodes *nodes = nodes_create(heap, team);
    uint32_t *moved = NULL;
    CU_ASSERT_EQUAL(extend_by(heap, nodes, spellings[team->rank], &moved), (Word)team->rank);
    int other = (team->rank + 1) % team->size;
    CU_ASSERT_EQUAL(extend_by(heap, nodes, spellings[other], &moved), (Word)other);
    CU_ASSERT_PTR_NULL(moved);
    CU_ASSERT_EQUAL(extend_by(heap, nodes, team->rank ? "-1" : "-2", &moved), team->rank ? 1 : 0);
    CU_ASSERT(moved && moved[team->rank] == (uint32_t)team->rank + 1);
}

typedef struct {
    Heap *heap;
    Nodes *nodes;
} Growth;

static void extend_by_one(void *argument) {
    const Growth *growth = argument;
    extend_by(growth->heap, growth->nodes, "a new node", &(uint32_t *){NULL});
}

COLLECTIVE_TEST(nodes, running_out_of_memory_anywhere_changes_nothing) {
    Nodes *nodes = nodes_create(heap, team);
    nodes_replicate(nodes);
    extend_by(heap, nodes, team->rank == 1 ? "7" : "b", &(uint32_t *){NULL});
    uint32_t earlier = nodes_count(nodes);
    Status status = STATUS_RESOURCES;
    for (size_t room = 100; status == STATUS_RESOURCES; room += 32) {
        uint32_t id = 0;
        CU_ASSERT(nodes_find(nodes, text_of("b"), &id) && id + 1 == earlier);
        Growth growth = {heap_child(heap), nodes};
        if (team->rank == team->size - 1)
            team->context->memory_limit = team->context->memory_used + room;
        status = team_attempt(team, extend_by_one, &growth);
        team->context->memory_limit = 0;
        heap_free(growth.heap);
    }
    CU_ASSERT(status == STATUS_OK && nodes_count(nodes) == earlier + 1);
}

COLLECTIVE_TEST(nodes, none_at_all) {
    Nodes *nodes = nodes_create(heap, team);
    Rows *rows = rows_create(heap, (Type[]){TYPE_NODE}, 1);
    CU_ASSERT_PTR_NULL(nodes_extend(nodes, heap, draft_create(heap), &rows, 1));
    nodes_replicate(nodes);
    CU_ASSERT_EQUAL(nodes_count(nodes), 0);
    CU_ASSERT_FALSE(nodes_find(nodes, text_of("0"), &(uint32_t){0}));
}

TEST(nodes, a_batch_gets_the_codes_that_single_calls_get) {
    NodeDraft *draft = draft_create(heap);
    Text *mentions = NEW_ARRAY(heap, Text, MENTIONS);
    uint32_t *codes = NEW_ARRAY(heap, uint32_t, MENTIONS);
    size_t wrong = 0;
    for (int s = 0; s < COUNT_OF(spellers); s++) {
        mention(heap, spellers[s], 0, mentions);
        draft_codes(draft, mentions, MENTIONS, codes);
        for (size_t i = 0; i < MENTIONS; i++)
            wrong += codes[i] != draft_code(draft, mentions[i]);
    }
    CU_ASSERT_EQUAL(wrong, 0);
    CU_ASSERT_EQUAL(draft_code(draft, text_of("2147483647")), DRAFT_DIRECT - 1);
    CU_ASSERT(draft_code(draft, text_of("-5")) >= DRAFT_DIRECT);
    CU_ASSERT_NOT_EQUAL(draft_code(draft, (Text){"a\0", 2}), draft_code(draft, (Text){"a\0", 1}));
}

typedef struct {
    Heap *heap;
    Team *team;
    uint64_t limit;
} Crowd;

static void list_three_each(void *argument) {
    const Crowd *crowd = argument;
    Text texts[] = {text_of("a"), text_of("b"),
                    text_of(text_format(crowd->heap, "%d", crowd->team->rank))};
    lexicon_build(crowd->team, crowd->heap, (Texts){texts, 3}, ORDER_OF_NODES, (uint32_t[3]){0},
                  crowd->limit, "nodes");
}

COLLECTIVE_TEST(nodes, one_too_many_is_refused) {
    Crowd crowd = {heap, team, 2 + (uint64_t)team->size};
    CU_ASSERT_EQUAL(team_attempt(team, list_three_each, &crowd), STATUS_OK);
    crowd.limit--;
    CU_ASSERT_EQUAL(team_attempt(team, list_three_each, &crowd), STATUS_RESOURCES);
    CU_ASSERT_PTR_NOT_NULL(strstr(team->context->message, "different nodes"));
}

// Few different bytes, NUL and 0xff among them, give long ties and texts that begin others.
TEST(nodes, texts_sort_as_bytes_compare) {
    Texts texts = {NEW_ARRAY(heap, Text, MENTIONS), MENTIONS};
    for (uint64_t i = 0; i < MENTIONS; i++) {
        char *bytes = heap_alloc(heap, 200, 1);
        texts.items[i] = (Text){bytes, scramble(i) % (i % 2 ? 200 : 20)};
        for (uint64_t at = 0; at < texts.items[i].length; at++)
            bytes[at] = (char)(scramble(i * 200 + at) % 16 ? 0 : 0xff);
    }
    uint32_t *places = NEW_ARRAY(heap, uint32_t, MENTIONS);
    Texts sorted = texts_sort(heap, texts, ORDER_OF_BYTES, places);
    size_t wrong = 0;
    for (size_t i = 1; i < sorted.count; i++)
        wrong += text_compare(sorted.items[i - 1], sorted.items[i]) >= 0;
    for (size_t i = 0; i < MENTIONS; i++)
        wrong += !text_equal(sorted.items[places[i]], texts.items[i]);
    CU_ASSERT_EQUAL(wrong, 0);
}
