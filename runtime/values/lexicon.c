// A sample sort: each rank sorts its own texts, evenly spaced ones from all ranks choose the
// ranges, and the holder of each range tells the senders where their texts came to stand.
#include "runtime/values/lexicon.h"

#include <inttypes.h>
#include <string.h>

enum { SAMPLES_FOR_EACH_RANK = 128 };

typedef struct {
    Lexicon *lexicon;
    Heap *scratch;
    uint64_t limit;
    const char *what;
} Building;

static void check_count(const Building *building, uint64_t count) {
    if (count > building->limit)
        fail(building->scratch->context, STATUS_RESOURCES,
             "there are more than %" PRIu32 " different %s\n"
             "hint: ids are 32 bits wide, so split the data",
             MOST_IDS, building->what);
}

// Texts that came from all ranks, in order, and where each went.
typedef struct {
    Texts sorted;
    uint32_t *places;
} Merged;

static Merged merge(const Building *building, const Buffer *packed, int count) {
    Texts texts = texts_unpack(building->scratch, packed, count);
    if (texts.count > MOST_IDS)
        check_count(building, texts.count);
    uint32_t *places = NEW_ARRAY(building->scratch, uint32_t, texts.count);
    Texts sorted = texts_sort(building->scratch, texts, building->lexicon->order, places);
    heap_free(texts.items);
    return (Merged){sorted, places};
}

// Copies this rank's range, and learns where the others' start.
static void hold(const Building *building, Texts range) {
    Lexicon *lexicon = building->lexicon;
    for (size_t i = 0; i < range.count; i++)
        text_pack(&lexicon->packed, range.items[i]);
    lexicon->held = texts_unpack(lexicon->heap, &lexicon->packed, 1);
    team_offsets(lexicon->team, range.count, lexicon->starts);
    lexicon->count = lexicon->starts[lexicon->team->size];
    check_count(building, lexicon->count);
}

// The same on every rank. The ranks start at different offsets, lest they all pick the same texts.
static Texts gather_samples(const Building *building, Texts own) {
    Team *team = building->lexicon->team;
    uint64_t ranks = (uint64_t)team->size;
    uint64_t stride = team_sum(team, own.count) / (SAMPLES_FOR_EACH_RANK * ranks) + 1;
    Buffer samples = {.heap = building->scratch};
    for (size_t i = stride * (uint64_t)team->rank / ranks; i < own.count; i += stride)
        text_pack(&samples, own.items[i]);
    team_concatenate(team, &samples);
    return merge(building, &samples, 1).sorted;
}

static void post_ranges(const Building *building, Mail *mail, Texts own) {
    size_t ranks = (size_t)building->lexicon->team->size;
    Texts samples = gather_samples(building, own);
    size_t next = 0;
    for (size_t r = 0; r < ranks; r++) {
        size_t splitter = samples.count * (r + 1) / ranks;
        size_t end = own.count;
        if (splitter < samples.count)
            end = texts_count_before(own, building->lexicon->order, samples.items[splitter]);
        for (; next < end; next++)
            text_pack(&mail->out[r], own.items[next]);
    }
}

static void post_places(const Lexicon *lexicon, Mail *mail, const uint32_t *places) {
    uint32_t start = (uint32_t)lexicon->starts[lexicon->team->rank];
    for (int r = 0; r < lexicon->team->size; r++) {
        const Buffer *letter = &mail->in[r];
        for (const char *at = letter->bytes; (size_t)(at - letter->bytes) < letter->length;) {
            text_unpack(&at);
            buffer_append(&mail->out[r], &(uint32_t){start + *places++}, sizeof *places);
        }
    }
}

// Returns the place of each of this rank's texts, which are sorted and different.
static const uint32_t *spread(const Building *building, Texts own) {
    Team *team = building->lexicon->team;
    Mail *mail = mail_create(building->scratch, team);
    post_ranges(building, mail, own);
    team_exchange(team, mail, NULL);
    Merged merged = merge(building, mail->in, team->size);
    hold(building, merged.sorted);
    post_places(building->lexicon, mail, merged.places);
    team_exchange(team, mail, NULL);
    Buffer places = {.heap = building->scratch};
    for (int r = 0; r < team->size; r++)
        buffer_append(&places, mail->in[r].bytes, mail->in[r].length);
    return (const uint32_t *)places.bytes;
}

static Lexicon *create(Team *team, Heap *heap, TextOrder order) {
    Heap *own_heap = heap_child(heap);
    Lexicon *lexicon = NEW(own_heap, Lexicon);
    *lexicon = (Lexicon){.heap = own_heap,
                         .team = team,
                         .order = order,
                         .starts = NEW_ARRAY(own_heap, uint64_t, team->size + 1),
                         .packed = {.heap = own_heap},
                         .is_whole = team->size == 1};
    return lexicon;
}

Lexicon *lexicon_build(Team *team, Heap *heap, Texts texts, TextOrder order, uint32_t *places,
                       uint64_t limit, const char *what) {
    Lexicon *lexicon = create(team, heap, order);
    Building building = {lexicon, heap_child(heap), limit, what};
    Texts own = texts_sort(building.scratch, texts, order, places);
    if (team->size == 1) {
        hold(&building, own);
    } else {
        const uint32_t *place_of_own = spread(&building, own);
        for (size_t i = 0; i < texts.count; i++)
            places[i] = place_of_own[places[i]];
    }
    heap_free(building.scratch);
    return lexicon;
}

// Nothing changes until every rank has found the room.
void lexicon_replicate(Lexicon *lexicon) {
    if (lexicon->is_whole)
        return;
    Heap *heap = lexicon->heap;
    Buffer packed = {.heap = heap};
    buffer_append(&packed, lexicon->packed.bytes, lexicon->packed.length);
    team_concatenate(lexicon->team, &packed);
    Texts all = texts_unpack(heap, &packed, 1);
    team_exchange(lexicon->team, NULL, NULL);

    heap_free(lexicon->packed.bytes);
    heap_free(lexicon->held.items);
    lexicon->packed = packed;
    lexicon->held = all;
    lexicon->is_whole = true;
}

Lexicon *lexicon_unite(Heap *heap, const Lexicon *left, const Lexicon *right, uint32_t *left_places,
                       uint32_t *right_places, uint64_t limit, const char *what) {
    Lexicon *both = create(left->team, heap, left->order);
    TextComparison compare = text_comparison(left->order);
    buffer_reserve(&both->packed, left->packed.length + right->packed.length);
    for (size_t l = 0, r = 0; l < left->count || r < right->count; both->count++) {
        int order = l == left->count    ? 1
                    : r == right->count ? -1
                                        : compare(left->held.items[l], right->held.items[r]);
        text_pack(&both->packed, order <= 0 ? left->held.items[l] : right->held.items[r]);
        if (order <= 0)
            left_places[l++] = (uint32_t)both->count;
        if (order >= 0)
            right_places[r++] = (uint32_t)both->count;
    }
    check_count(&(Building){both, heap, limit, what}, both->count);
    both->held = texts_unpack(both->heap, &both->packed, 1);
    both->is_whole = true;
    return both;
}

bool lexicon_find(const Lexicon *lexicon, Text text, uint32_t *place) {
    size_t before = texts_count_before(lexicon->held, lexicon->order, text);
    *place = (uint32_t)(before + (lexicon->is_whole ? 0 : lexicon->starts[lexicon->team->rank]));
    return before < lexicon->held.count && text_equal(lexicon->held.items[before], text);
}

static int holder_of(const Lexicon *lexicon, uint32_t place) {
    int holder = 0;
    for (int left = lexicon->team->size; left > 1; left -= left / 2)
        holder += lexicon->starts[holder + left / 2] <= place ? left / 2 : 0;
    return holder;
}

static void answer_requests(const Lexicon *lexicon, Mail *mail) {
    uint64_t start = lexicon->starts[lexicon->team->rank];
    for (int r = 0; r < lexicon->team->size; r++) {
        const uint32_t *places = (const uint32_t *)mail->in[r].bytes;
        for (size_t i = 0; i < mail->in[r].length / sizeof *places; i++)
            text_pack(&mail->out[r], lexicon->held.items[places[i] - start]);
    }
}

void lexicon_fetch(const Lexicon *lexicon, Heap *heap, const uint32_t *places, size_t count,
                   Text *texts) {
    if (lexicon->is_whole || lexicon->count == 0) {
        for (size_t i = 0; i < count; i++)
            texts[i] = lexicon->held.items[places[i]];
        return;
    }
    Team *team = lexicon->team;
    Mail *mail = mail_create(heap, team);
    for (size_t i = 0; i < count; i++)
        buffer_append(&mail->out[holder_of(lexicon, places[i])], &places[i], sizeof *places);
    team_exchange(team, mail, NULL);
    answer_requests(lexicon, mail);
    team_exchange(team, mail, NULL);
    const char **cursors = NEW_ARRAY(heap, const char *, team->size);
    for (int r = 0; r < team->size; r++)
        cursors[r] = mail->in[r].bytes;
    for (size_t i = 0; i < count; i++)
        texts[i] = text_unpack(&cursors[holder_of(lexicon, places[i])]);
}
