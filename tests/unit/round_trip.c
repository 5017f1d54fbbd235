// What the writer writes, the reader reads back with no option.
#include "runtime/read/read.h"
#include "runtime/values/sample.h"
#include "runtime/write/write.h"
#include "tests/unit/unit.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static Word awkward_text(Heap *heap, Strings *strings, uint64_t random, bool may_be_empty) {
    static const char *const pieces[] = {
        "a",   "7",    "-",    " ", "\t", "\r",       "\n",          "\"", ",",
        ";",   "|",    "#",    "%", "{",  "\\",       "=",           "NA", "007",
        "1e3", "\x1b", "sep=", "é", "日", "\xc2\xa0", "\xef\xbb\xbf"};
    Buffer text = {.heap = heap};
    for (uint64_t left = random % 4 + !may_be_empty; left > 0; left--)
        buffer_print(&text, "%s", pieces[scramble(random + left) % COUNT_OF(pieces)]);
    return strings_intern(strings, text_of(buffer_string(&text)));
}

static Word awkward_value(Heap *heap, Strings *strings, Type type, uint64_t random) {
    double real = float_of_word(random);
    if (type == TYPE_FLOAT)
        return word_of_float(isnan(real) || random % 8 == 0 ? -INFINITY : real);
    return type == TYPE_INT ? random : awkward_text(heap, strings, random, type == TYPE_STRING);
}

// Equal for equal bags of rows, however they are spread over the ranks.
static uint64_t checksum(const Universe *universe, const Rows *rows) {
    uint64_t sum = 0;
    for (uint64_t row = 0; row < rows->count; row++) {
        uint64_t hash = 1;
        for (int c = 0; c < rows->width; c++) {
            Word word = rows_get(rows, c, row);
            bool is_text = type_is_interned(rows->types[c]);
            hash =
                scramble(hash + (is_text ? strings_hash(universe->strings, (uint32_t)word) : word));
        }
        sum += hash;
    }
    return team_sum(universe->team, sum);
}

static void ignore_progress(void *self, uint64_t bytes) {
    (void)self, (void)bytes;
}

static void remove_file(void *path) {
    unlink(path);
}

// Rank 0's new file, which goes with the heap.
static const char *shared_file(Heap *heap, Team *team, const char *extension) {
    const char *pattern = text_format(heap, P_tmpdir "/gdl-trip-XXXXXX%s", extension);
    char *own = heap_defer(heap, strlen(pattern) + 1, remove_file);
    close(mkstemps(memcpy(own, pattern, strlen(pattern) + 1), (int)strlen(extension)));
    Buffer path = {.heap = heap};
    buffer_print(&path, "%s", own);
    team_broadcast(team, &path);
    return path.bytes;
}

static bool comes_back(const Universe *universe, Heap *heap, const Rows *rows,
                       const char *extension) {
    const char *const names[] = {"label", "node", "count", "score"};
    OutputTarget target = {.path = shared_file(heap, universe->team, extension), .header = true};
    output_format_of_path(target.path, &target.format);
    Writer *writer = writer_create(heap, universe);
    writer_write(writer, &target, names, rows, false);
    writer_commit(writer);
    team_exchange(universe->team, NULL, NULL);

    InputColumn columns[COUNT_OF(names)];
    for (int c = 0; c < rows->width; c++)
        columns[c] = (InputColumn){.name = names[c], .type = rows->types[c]};
    InputBinding binding = {0};
    PUSH(heap, binding.paths, target.path);
    ReadContext reader = {
        .universe = universe, .draft = draft_create(heap), .poll = ignore_progress};
    Rows *back =
        read_input(&reader, heap, &(InputShape){"r", columns, rows->width}, &binding, NULL);
    return checksum(universe, back) == checksum(universe, rows);
}

COLLECTIVE_TEST(round_trip, awkward_values_come_back) {
    const Type types[] = {TYPE_STRING, TYPE_SPELT_NODE, TYPE_INT, TYPE_FLOAT};
    Universe universe = {team, strings_create(heap), nodes_create(heap, team), NULL, 1};
    uint64_t serial = (uint64_t)team->rank << 32;
    for (int trial = 0; trial < 120; trial++) {
        Heap *scratch = heap_child(heap);
        Rows *rows = rows_create(scratch, types, 1 + trial % COUNT_OF(types));
        for (int count = trial < 100 ? 1 + trial % 3 : 500; count > 0; count--) {
            Word words[COUNT_OF(types)];
            for (int c = 0; c < rows->width; c++)
                words[c] = awkward_value(scratch, universe.strings, types[c], scramble(++serial));
            rows_append(rows, words);
        }
        CU_ASSERT(comes_back(&universe, scratch, rows, ".tsv"));
        CU_ASSERT(comes_back(&universe, scratch, rows, ".csv"));
        CU_ASSERT(comes_back(&universe, scratch, rows, ".csv.zst"));
        heap_free(scratch);
    }
}
