// Large files, several files and limits: what must not depend on how the ranks share the work.
#include "runtime/read/cells.h"
#include "runtime/read/json.h"
#include "tests/unit/reading.h"
#include "tests/unit/unit.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

static Outcome read_path(Heap *heap, Team *team, const char *declaration, const char *settings,
                         const char *path) {
    return reading_run(heap, team, declaration, settings, (Names){&path, 1, 1});
}

static Text gzipped(Heap *heap, Text text) {
    z_stream z = {0};
    deflateInit2(&z, 1, Z_DEFLATED, MAX_WBITS + 16, 8, Z_DEFAULT_STRATEGY);
    z.avail_out = (uInt)deflateBound(&z, text.length);
    char *out = NEW_ARRAY(heap, char, z.avail_out);
    z.next_out = (Bytef *)out;
    z.next_in = (Bytef *)text.bytes;
    z.avail_in = (uInt)text.length;
    deflate(&z, Z_FINISH);
    deflateEnd(&z);
    return (Text){out, z.total_out};
}

// Reads the text plain, in ranges, and compressed, in small dealt blocks. Each must come out as it
// does for one rank with one block.
static Outcome read_every_way(Heap *heap, Team *team, const char *declaration, const char *settings,
                              Text text) {
    const char *folder = reading_folder(heap, team);
    const char *path = reading_file(heap, team, folder, "in.txt", text);
    Team alone = {.context = team->context, .size = 1};
    Outcome expected = read_path(heap, &alone, declaration, settings, path);
    for (int way = 0; way < 3; way++) {
        if (way > 0)
            setenv("GDL_CHUNK_BYTES", text.length < 4096 ? "16" : "4096", 1);
        if (way > 1)
            reading_file(heap, team, folder, "in.txt", gzipped(heap, text));
        Outcome outcome = read_path(heap, team, declaration, settings, path);
        CU_ASSERT_STRING_EQUAL(outcome.rows, expected.rows);
        CU_ASSERT_STRING_EQUAL(outcome.vertices, expected.vertices);
        CU_ASSERT_STRING_EQUAL(outcome.notes, expected.notes);
        CU_ASSERT_STRING_EQUAL(outcome.message, expected.message);
    }
    unsetenv("GDL_CHUNK_BYTES");
    return expected;
}

static Text contents(const Buffer *buffer) {
    return (Text){buffer->bytes, buffer->length};
}

static void repeat(Buffer *buffer, const char *text, size_t count) {
    size_t length = strlen(text);
    char *at = buffer_reserve(buffer, count * length);
    for (size_t i = 0; i < count * length; i++)
        at[i] = text[i % length];
    buffer->length += count * length;
}

COLLECTIVE_TEST(read_sharing, ranges_may_split_a_record_anywhere) {
    for (size_t padding = 0; padding<100; padding += team->size> 1 ? 1 : 25) {
        Buffer text = {.heap = heap};
        buffer_print(&text, "src,dst\r\na,\"1,2\r\n\r\n\"\"3\"\",4\r\n#\"\r\n\"\n\",b\r\nb,c\r\n#");
        repeat(&text, " ", padding + 1);
        Outcome outcome = read_every_way(heap, team, EDGES " n:row", "", contents(&text));
        CU_ASSERT_STRING_EQUAL(outcome.rows, "\\n|b|2;a|1,2\\r\\n\\r\\n\"3\",4\\r\\n#|1;b|c|3;");
    }
}

COLLECTIVE_TEST(read_sharing, the_first_bad_place_is_reported) {
    for (int first = 100; first < 30000; first += 9000) {
        Buffer text = {.heap = heap};
        for (int line = 1; line <= 30000; line++)
            buffer_print(&text, line >= first && line % 1000 == 100 ? "%d %d x\r\n" : "%d %d 1\r\n",
                         line, line + 1);
        Outcome failed = read_every_way(heap, team, WEIGHTED, "", contents(&text));
        CU_ASSERT(strstr(failed.message, text_format(heap, "in.txt:%d:", first)) != NULL);
        Outcome skipped =
            read_every_way(heap, team, WEIGHTED " n:row", "bad_rows=skip", contents(&text));
        CU_ASSERT(strstr(skipped.notes, text_format(heap, "in.txt:%d:", first + 2000)) != NULL);
        CU_ASSERT(strstr(skipped.notes, text_format(heap, "skipped %d ", 30 - first / 1000)) !=
                  NULL);
    }
}

COLLECTIVE_TEST(read_sharing, metis_counts_vertices_across_blocks) {
    enum { COUNT = 20000 };
    Buffer text = {.heap = heap};
    buffer_print(&text, "%d %d\n2\n", COUNT, COUNT - 1);
    for (int v = 2; v < COUNT; v++)
        buffer_print(&text, v % 7 ? "%d %d\n" : "%d %d\n%% c\n", v - 1, v + 1);
    buffer_print(&text, "%d\n", COUNT - 1);
    Outcome outcome = read_every_way(heap, team, EDGES, "", contents(&text));
    CU_ASSERT(strstr(outcome.rows, ";19999|19998;19999|20000;") != NULL);
}

COLLECTIVE_TEST(read_sharing, what_comes_after_the_sample_is_still_read_right) {
    Buffer table = {.heap = heap};
    repeat(&table, "# a long preamble\n", 8000);
    repeat(&table, "a,b\n", 100000);
    buffer_print(&table, "Zo\xeb,\"c,d\"\n");
    Outcome outcome = read_every_way(heap, team, EDGES, "", contents(&table));
    CU_ASSERT(text_starts_with(text_of(outcome.rows), "Zoë|c,d;a|b;"));
    CU_ASSERT(strstr(outcome.notes, "in.txt:108001: warning") != NULL);

    Buffer json = {.heap = heap};
    repeat(&json, "{\"from\":2,\"to\":3}\n", 5000);
    buffer_print(&json, "{\"from\":1,\"to\":2,\"distance\":7}\n");
    outcome = read_every_way(heap, team, WEIGHTED, "", contents(&json));
    CU_ASSERT(text_starts_with(text_of(outcome.rows), "1|2|7.0;2|3|1.0;"));
}

COLLECTIVE_TEST(read_sharing, folders_are_read_in_name_order) {
    const char *folder = reading_folder(heap, team);
    if (team->rank == 0)
        mkdir(text_format(heap, "%s/c", folder), 0700);
    reading_file(heap, team, folder, "b.gz", gzipped(heap, text_of("to;from\n3;2\n4;3\n")));
    reading_file(heap, team, folder, "a.csv", text_of("src,dst\n1,2\n"));
    reading_file(heap, team, folder, "c/g.e", text_of("4 5\n"));
    reading_file(heap, team, folder, "c/g.v", text_of("4\n5\n9\n"));
    reading_file(heap, team, folder, "_SUCCESS", text_of("x\n"));
    reading_file(heap, team, folder, ".a.crc", text_of("x\n"));
    Outcome outcome = read_path(heap, team, EDGES " n:row", "", folder);
    CU_ASSERT_STRING_EQUAL(outcome.rows, "1|2|1;2|3|2;3|4|3;4|5|4;");
    CU_ASSERT_STRING_EQUAL(outcome.vertices, "4;5;9;");
    CU_ASSERT_STRING_EQUAL(outcome.notes, "");

    reading_file(heap, team, folder, "d", text_of("1\n"));
    reading_file(heap, team, folder, "b.gz", gzipped(heap, text_of("1 2\n3\n")));
    CU_ASSERT(strstr(read_path(heap, team, EDGES, "", folder).message, "b.gz:2:1: error") != NULL);
}

// Each rank gets a folder of its own, which stands for its host's disk.
static Outcome read_own_copy(Heap *heap, Team *team, const char *on_first, const char *on_others) {
    Team alone = {.context = team->context, .size = 1};
    const char *folder = reading_folder(heap, &alone);
    const char *content = team->rank == 0 ? on_first : on_others;
    if (content)
        reading_file(heap, &alone, folder, "in.txt", text_of(content));
    char *before = getcwd(NULL, 0);
    CU_ASSERT_EQUAL(chdir(folder), 0);
    Outcome outcome = read_path(heap, team, EDGES, "", "in.txt");
    CU_ASSERT_EQUAL(chdir(before), 0);
    free(before);
    return outcome;
}

COLLECTIVE_TEST(read_sharing, hosts_may_lack_a_file_but_not_differ) {
    CU_ASSERT_STRING_EQUAL(read_own_copy(heap, team, "1 2\n3 4\n", NULL).rows, "1|2;3|4;");
    CU_ASSERT_STRING_EQUAL(read_own_copy(heap, team, "1 2\n3 4\n", "1 2\n3 4\n").rows, "1|2;3|4;");
    CU_ASSERT(strstr(read_own_copy(heap, team, NULL, "1 2\n").message, "cannot read") != NULL);
    if (team->size == 1)
        return;
    CU_ASSERT(strstr(read_own_copy(heap, team, "1 2\n", "1 3\n").message, "copies") != NULL);
    CU_ASSERT(strstr(read_own_copy(heap, team, "1 2\n", "1 23\n").message, "copies") != NULL);
}

COLLECTIVE_TEST(read_sharing, a_cut_off_stream_is_refused) {
    Buffer text = {.heap = heap};
    for (int line = 0; line < 60000; line++)
        buffer_print(&text, "%d %d\n", line, line * 7);
    Text packed = gzipped(heap, contents(&text));
    const char *folder = reading_folder(heap, team);
    for (size_t lost = 1; lost < packed.length; lost *= 20) {
        const char *path =
            reading_file(heap, team, folder, "a", (Text){packed.bytes, packed.length - lost});
        CU_ASSERT(strstr(read_path(heap, team, EDGES, "", path).message, "cut off") != NULL);
    }
}

static const char *refusal(Heap *heap, Team *team, const char *start, const char *filler,
                           size_t count, const char *end) {
    Heap *scratch = heap_child(heap);
    Buffer text = {.heap = scratch};
    buffer_print(&text, "%s", start);
    repeat(&text, filler, count);
    buffer_print(&text, "%s", end);
    const char *path =
        reading_file(scratch, team, reading_folder(scratch, team), "a", contents(&text));
    const char *message =
        text_copy(heap, text_of(read_path(scratch, team, EDGES, "", path).message));
    heap_free(scratch);
    return message;
}

TEST(read_sharing, limits) {
    CU_ASSERT_STRING_EQUAL(refusal(heap, team, "1,2\n3,", "x", 1 << 20, "\n"), "");
    CU_ASSERT(strstr(refusal(heap, team, "1,2\n3,", "x", MAX_CELL_BYTES + 1, "\n"),
                     "a:2:3: error: this cell is longer") != NULL);
    CU_ASSERT(strstr(refusal(heap, team, "1,2\n", "x", MAX_RECORD_BYTES + 1, "\n"),
                     "a:2:1: error: this line is longer") != NULL);
    CU_ASSERT(strstr(refusal(heap, team, "{\"src\":1,\"dst\":2}\n", "[", MAX_JSON_DEPTH + 1, "\n"),
                     "nested deeper") != NULL);
}
