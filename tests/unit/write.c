#include "runtime/write/write.h"
#include "base/vector.h"
#include "runtime/values/sample.h"
#include "tests/unit/unit.h"

#include <dirent.h>
#include <fcntl.h>
#include <ftw.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

// A result, and a folder to write it in.
typedef struct {
    Heap *heap;
    Universe universe;
    char *folder;
    Rows *rows;
    const char *const *names;
    OutputTarget target;
    bool sorted;
} Desk;

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk) {
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

static void remove_folder(void *path) {
    nftw(path, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}

static const char *path_in(const Desk *desk, const char *name) {
    return text_format(desk->heap, "%s/%s", desk->folder, name);
}

static Word parse_cell(Desk *desk, NodeDraft *draft, Type type, const char *cell) {
    switch (type) {
    case TYPE_INT: return (Word)strtoll(cell, NULL, 10);
    case TYPE_FLOAT: return word_of_float(strtod(cell, NULL));
    case TYPE_NODE: return draft_code(draft, text_of(cell));
    default: return strings_intern(desk->universe.strings, text_of(cell));
    }
}

// The rows of `cells` are dealt to the ranks in turn.
static Desk desk_create(Heap *heap, Team *team, const Type *types, int width,
                        const char *const *cells, int count) {
    static const char *const names[] = {"node", "score", "text"};
    const char pattern[] = P_tmpdir "/gdl-write-XXXXXX";
    Desk desk = {.heap = heap,
                 .universe = {.team = team,
                              .strings = strings_create(heap),
                              .nodes = nodes_create(heap, team)},
                 .folder = heap_defer(heap, sizeof pattern, remove_folder),
                 .rows = rows_create(heap, types, width),
                 .names = names};
    CU_ASSERT_PTR_NOT_NULL(mkdtemp(memcpy(desk.folder, pattern, sizeof pattern)));
    desk.target = (OutputTarget){.path = path_in(&desk, "out"), .header = true};
    NodeDraft *draft = draft_create(heap);
    for (int row = team->rank; row < count; row += team->size) {
        Word words[COUNT_OF(names)];
        for (int c = 0; c < width; c++)
            words[c] = parse_cell(&desk, draft, types[c], cells[row * width + c]);
        rows_append(desk.rows, words);
    }
    nodes_extend(desk.universe.nodes, heap, draft, &desk.rows, 1);
    return desk;
}

static void write_and_commit(void *argument) {
    const Desk *desk = argument;
    Writer *writer = writer_create(desk->heap, &desk->universe);
    writer_write(writer, &desk->target, desk->names, desk->rows, desk->sorted);
    writer_commit(writer);
}

// As a run would: under team_attempt(), in a heap that is then released.
static Status try_to(void (*work)(void *desk), Desk desk) {
    desk.heap = heap_child(desk.heap);
    Status status = team_attempt(desk.universe.team, work, &desk);
    heap_free(desk.heap);
    return status;
}

static const char *drain(Heap *heap, int descriptor) {
    Buffer bytes = {.heap = heap};
    for (ssize_t got = 0; (got = read(descriptor, buffer_reserve(&bytes, 4096), 4096)) > 0;)
        bytes.length += (size_t)got;
    close(descriptor);
    return buffer_string(&bytes);
}

static const char *contents(const Desk *desk, const char *name) {
    return drain(desk->heap, open(path_in(desk, name), O_RDONLY));
}

static void expect(const Desk *desk, OutputFormat format, const char *expected) {
    Desk formatted = *desk;
    formatted.target.format = format;
    CU_ASSERT_EQUAL(try_to(write_and_commit, formatted), STATUS_OK);
    if (desk->universe.team->rank != 0)
        return;
    const char *written = contents(desk, "out");
    CU_assertImplementation(strcmp(written, expected) == 0, __LINE__,
                            text_format(desk->heap, "wrote\n%.600s", written), __FILE__, "",
                            CU_FALSE);
}

static Desk mixed_desk(Heap *heap, Team *team, Type node_type) {
    static const char *const cells[] = {"日本", "-inf", "=1+1",  //
                                        "10",   "0.25", "a\"\n", //
                                        "007",  "1e-7", "",      //
                                        "-2",   "12",   "-2",    //
                                        "9",    "12",   "\x1b"};
    return desk_create(heap, team, (Type[]){node_type, TYPE_FLOAT, TYPE_STRING}, 3, cells, 5);
}

COLLECTIVE_TEST(write, five_formats) {
    for (Type type = TYPE_NODE; type <= TYPE_SPELT_NODE; type++) {
        Desk desk = mixed_desk(heap, team, type);
        expect(&desk, FORMAT_TSV,
               "node\tscore\ttext\n-2\t12.0\t-2\n9\t12.0\t\"\x1b\"\n10\t0.25\t\"a\"\"\n\"\n"
               "007\t1e-07\t\"\"\n日本\t-inf\t=1+1\n");
        expect(&desk, FORMAT_EXCEL,
               "\xef\xbb\xbfnode,score,text\n-2,12.0,'-2\n9,12.0,\"\x1b\"\n10,0.25,\"a\"\"\n\"\n"
               "007,1e-07,\"\"\n日本,'-inf,'=1+1\n");
        expect(&desk, FORMAT_JSONL,
               "{\"node\":-2,\"score\":12.0,\"text\":\"-2\"}\n"
               "{\"node\":9,\"score\":12.0,\"text\":\"\\u001b\"}\n"
               "{\"node\":10,\"score\":0.25,\"text\":\"a\\\"\\n\"}\n"
               "{\"node\":\"007\",\"score\":1e-07,\"text\":\"\"}\n"
               "{\"node\":\"日本\",\"score\":-Infinity,\"text\":\"=1+1\"}\n");
        expect(&desk, FORMAT_TABLE,
               "node  score     text\n"
               "----  --------  ------\n"
               "-2      12.0    -2\n"
               "9       12.0    \\u001b\n"
               "10       0.25   a\"\\n\n"
               "007      1e-07\n"
               "日本  -inf      =1+1\n");
    }
}

COLLECTIVE_TEST(write, text_that_a_reader_could_mistake_is_quoted) {
    const char *const cells[] = {" a", "#a", "%a", "a b",       "a#",
                                 "a,", "a;", "a|", "b\xc2\xa0", "\xef\xbb\xbf="};
    Desk desk = desk_create(heap, team, (Type[]){TYPE_STRING}, 1, cells, COUNT_OF(cells));
    desk.target.header = false;
    expect(&desk, FORMAT_CSV,
           "\" a\"\n\"#a\"\n\"%a\"\na "
           "b\na#\n\"a,\"\n\"a;\"\n\"a|\"\n\"b\xc2\xa0\"\n\"\xef\xbb\xbf=\"\n");
}

COLLECTIVE_TEST(write, no_text_runs_as_a_formula) {
    const char *const cells[] = {"\t1", " =a", "+a", "@a", "a=", "＝a"};
    Desk desk = desk_create(heap, team, (Type[]){TYPE_STRING}, 1, cells, COUNT_OF(cells));
    expect(&desk, FORMAT_EXCEL, "\xef\xbb\xbfnode\n\"'\t1\"\n\"' =a\"\n'+a\n'@a\na=\n'＝a\n");
}

COLLECTIVE_TEST(write, no_columns_or_no_rows) {
    Desk holds = desk_create(heap, team, NULL, 0, NULL, team->size);
    expect(&holds, FORMAT_TSV, "\n\n");
    expect(&holds, FORMAT_JSONL, "{}\n");
    expect(&holds, FORMAT_TABLE, "true\n");
    Desk fails = desk_create(heap, team, NULL, 0, NULL, 0);
    expect(&fails, FORMAT_TSV, "\n");
    expect(&fails, FORMAT_TABLE, "false\n");
    Desk empty = desk_create(heap, team, (Type[]){TYPE_NODE, TYPE_STRING}, 2, NULL, 0);
    expect(&empty, FORMAT_CSV, "node,score\n");
    expect(&empty, FORMAT_TABLE, "node  score\n----  -----\n");
}

enum { MANY = 20000, SCORES = 1000, SHUFFLE = 7919 };

// Row i is (i, its score). The rows come shuffled.
static int score_of(int row) {
    return (int)(scramble((uint64_t)row) % SCORES) - SCORES / 2;
}

static Desk large_desk(Heap *heap, Team *team, Type key_type, const char *prefix) {
    const char **cells = NEW_ARRAY(heap, const char *, 2 * MANY);
    for (int i = 0; i < MANY; i++) {
        cells[2 * i] = text_format(heap, "%s%d", prefix, MANY + i * SHUFFLE % MANY);
        cells[2 * i + 1] = text_format(heap, "%d", score_of(i * SHUFFLE % MANY));
    }
    Desk desk = desk_create(heap, team, (Type[]){key_type, TYPE_INT}, 2, cells, MANY);
    desk.target.header = false;
    return desk;
}

static void expect_sorted(Desk desk, const char *prefix) {
    Buffer all = {.heap = desk.heap};
    for (int row = 0; row < MANY; row++)
        buffer_print(&all, "%s%d,%d\n", prefix, MANY + row, score_of(row));
    expect(&desk, FORMAT_CSV, all.bytes);
}

static void expect_top(Desk desk, const char *prefix, uint64_t top) {
    Buffer best = {.heap = desk.heap};
    desk.target.has_top = true;
    desk.target.top = top;
    for (int score = SCORES; score >= -SCORES && top > 0; score--) {
        for (int row = 0; row < MANY && top > 0; row++) {
            if (score_of(row) == score) {
                buffer_print(&best, "%s%d,%d\n", prefix, MANY + row, score);
                top--;
            }
        }
    }
    expect(&desk, FORMAT_CSV, buffer_string(&best));
}

COLLECTIVE_TEST(write, rows_are_sorted_across_ranks) {
    const struct {
        Type type;
        const char *prefix;
    } keys[] = {{TYPE_INT, ""}, {TYPE_NODE, ""}, {TYPE_NODE, "n"}, {TYPE_STRING, "a long prefix "}};
    for (int k = 0; k < COUNT_OF(keys); k++) {
        Desk desk = large_desk(heap, team, keys[k].type, keys[k].prefix);
        expect_sorted(desk, keys[k].prefix);
        expect_top(desk, keys[k].prefix, 0);
        expect_top(desk, keys[k].prefix, 50);
        setenv("GDL_CHUNK_BYTES", "50000", 1);
        expect_top(desk, keys[k].prefix, UINT64_MAX);
        unsetenv("GDL_CHUNK_BYTES");
    }
}

COLLECTIVE_TEST(write, sorted_shares_are_joined_in_rank_order) {
    const char *const cells[] = {"a", "c", "d", "b"};
    Desk desk = desk_create(heap, team, (Type[]){TYPE_NODE}, 1, cells, team->size == 1 ? 3 : 4);
    desk.sorted = true;
    expect(&desk, FORMAT_TSV, team->size == 1 ? "node\na\nc\nd\n" : "node\na\nb\nc\nd\n");
    desk.target.has_top = true;
    desk.target.top = 2;
    expect(&desk, FORMAT_TSV, "node\nd\nc\n");
}

TEST(write, extensions_name_formats) {
    OutputFormat format = FORMAT_TABLE;
    CU_ASSERT(output_format_of_path("a/ranks.CSV.gz", &format) && format == FORMAT_CSV);
    CU_ASSERT(output_format_of_path("ranks.jsonl", &format) && format == FORMAT_JSONL);
    CU_ASSERT(output_format_of_path("ranks.tsv.zst", &format) && format == FORMAT_TSV);
    CU_ASSERT_FALSE(output_format_of_path("a.csv/ranks", &format));
    CU_ASSERT_FALSE(output_format_of_path("ranks.gz", &format));
}

static int entries_in(const char *folder) {
    struct dirent **entries = NULL;
    int count = scandir(folder, &entries, NULL, NULL);
    for (int i = 0; i < count; i++)
        free(entries[i]);
    free(entries);
    return count - 2;
}

static void put_file(const Desk *desk, const char *name, mode_t mode) {
    int descriptor = open(path_in(desk, name), O_WRONLY | O_CREAT, mode);
    CU_ASSERT_EQUAL(write(descriptor, "earlier\n", 8), 8);
    close(descriptor);
}

static Desk tiny_desk(Heap *heap, Team *team) {
    return desk_create(heap, team, (Type[]){TYPE_INT}, 1, (const char *[]){"1"}, 1);
}

static void write_then_fail(void *argument) {
    const Desk *desk = argument;
    Team *team = desk->universe.team;
    Writer *writer = writer_create(desk->heap, &desk->universe);
    writer_write(writer, &desk->target, desk->names, desk->rows, false);
    if (team->rank == team->size - 1)
        fail(team->context, STATUS_EVALUATION, "late");
    writer_commit(writer);
}

static void write_twice(void *argument) {
    Desk *desk = argument;
    Writer *writer = writer_create(desk->heap, &desk->universe);
    writer_write(writer, &desk->target, desk->names, desk->rows, false);
    desk->target.path = path_in(desk, "./out");
    writer_write(writer, &desk->target, desk->names, desk->rows, false);
    writer_commit(writer);
}

static Status write_within(Desk desk, rlim_t bytes) {
    struct rlimit usual;
    getrlimit(RLIMIT_FSIZE, &usual);
    sighandler_t handler = signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){bytes, usual.rlim_max});
    Status status = try_to(write_and_commit, desk);
    setrlimit(RLIMIT_FSIZE, &usual);
    signal(SIGXFSZ, handler);
    return status;
}

COLLECTIVE_TEST(write, a_failure_leaves_earlier_files_alone) {
    Desk desk = large_desk(heap, team, TYPE_INT, "");
    put_file(&desk, "out", 0644);
    CU_ASSERT_EQUAL(try_to(write_then_fail, desk), STATUS_EVALUATION);
    CU_ASSERT_EQUAL(try_to(write_twice, desk), STATUS_USAGE);
    CU_ASSERT_EQUAL(write_within(desk, 10000), STATUS_RESOURCES);
    desk.target.path = "/dev/full";
    CU_ASSERT_EQUAL(try_to(write_and_commit, desk), STATUS_RESOURCES);
    CU_ASSERT_PTR_NOT_NULL(strstr(team->context->message, "cannot write \"/dev/full\": No space"));
    desk.target.path = path_in(&desk, "missing/out");
    CU_ASSERT_EQUAL(try_to(write_and_commit, desk), STATUS_USAGE);
    desk.target.path = desk.folder;
    CU_ASSERT_EQUAL(try_to(write_and_commit, desk), STATUS_USAGE);
    CU_ASSERT_STRING_EQUAL(contents(&desk, "out"), "earlier\n");
    CU_ASSERT_EQUAL(entries_in(desk.folder), 1);
}

// The limit rises until the write succeeds, so that one allocation after another is the last.
COLLECTIVE_TEST(write, running_out_of_memory_anywhere_is_clean) {
    Desk desk = mixed_desk(heap, team, TYPE_NODE);
    for (int rank = 0; rank < team->size; rank++) {
        unlink(desk.target.path);
        Status status = STATUS_RESOURCES;
        for (size_t room = 100; status == STATUS_RESOURCES; room += 64) {
            CU_ASSERT_EQUAL(entries_in(desk.folder), 0);
            team->context->memory_limit =
                rank == team->rank ? team->context->memory_used + room : 0;
            status = try_to(write_and_commit, desk);
            team->context->memory_limit = 0;
        }
        CU_ASSERT_EQUAL(status, STATUS_OK);
    }
}

TEST(write, links_and_permissions_survive) {
    Desk desk = tiny_desk(heap, team);
    put_file(&desk, "real", 0600);
    CU_ASSERT_EQUAL(symlink("real", desk.target.path), 0);
    expect(&desk, FORMAT_TSV, "node\n1\n");
    struct stat status;
    CU_ASSERT(lstat(desk.target.path, &status) == 0 && S_ISLNK(status.st_mode));
    CU_ASSERT(stat(desk.target.path, &status) == 0 && (status.st_mode & 0777) == 0600);
    unlink(path_in(&desk, "real"));
    expect(&desk, FORMAT_TSV, "node\n1\n");
    CU_ASSERT_EQUAL(entries_in(desk.folder), 2);
}

TEST(write, pipes_and_open_descriptors_are_written_in_place) {
    Desk desk = tiny_desk(heap, team);
    CU_ASSERT_EQUAL(mkfifo(desk.target.path, 0600), 0);
    int reader = open(desk.target.path, O_RDONLY | O_NONBLOCK);
    CU_ASSERT_EQUAL(try_to(write_and_commit, desk), STATUS_OK);
    CU_ASSERT_STRING_EQUAL(drain(heap, reader), "node\n1\n");

    put_file(&desk, "log", 0644);
    int log = open(path_in(&desk, "log"), O_RDWR);
    desk.target.path = text_format(heap, "/dev/fd/%d", log);
    CU_ASSERT_EQUAL(try_to(write_and_commit, desk), STATUS_OK);
    CU_ASSERT_STRING_EQUAL(drain(heap, log), "earlier\nnode\n1\n");
}

COLLECTIVE_TEST(write, a_reader_that_has_gone_is_no_error) {
    Desk desk = large_desk(heap, team, TYPE_NODE, "n");
    desk.target.path = NULL;
    int ends[2];
    CU_ASSERT_EQUAL(pipe(ends), 0);
    close(ends[0]);
    fflush(stdout);
    int usual = dup(STDOUT_FILENO);
    dup2(ends[1], STDOUT_FILENO);
    sighandler_t handler = signal(SIGPIPE, SIG_IGN);
    Status status = try_to(write_and_commit, desk);
    signal(SIGPIPE, handler);
    dup2(usual, STDOUT_FILENO);
    close(usual);
    close(ends[1]);
    CU_ASSERT_EQUAL(status, STATUS_OK);
}
