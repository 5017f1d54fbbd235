#include "tests/unit/reading.h"

#include <ftw.h>
#include <limits.h>
#include <stdlib.h>

static InputColumn parse_column(char *name) {
    char *type = strchr(name, ':');
    char *fallback = strchr(name, '=');
    *type++ = '\0';
    InputColumn column = {.name = name, .type = TYPE_INT, .has_default = fallback != NULL};
    if (fallback)
        *fallback++ = '\0';
    for (Type t = TYPE_INT; t <= TYPE_NODE; t++)
        if (strcmp(type, type_name(t)) == 0)
            column.type = t;
    if (strcmp(type, "spelt") == 0)
        column.type = TYPE_SPELT_NODE;
    column.is_row_number = strcmp(type, "row") == 0;
    if (fallback) {
        column.fallback = (Constant){.type = column.type, .text = text_of(fallback)};
        number_parse_int(text_of(fallback), &column.fallback.integer);
        number_parse_float(text_of(fallback), &column.fallback.real);
    }
    return column;
}

InputShape reading_shape(Heap *heap, const char *declaration) {
    VECTOR(InputColumn) columns = {0};
    char *rest = text_copy(heap, text_of(declaration));
    for (char *word; (word = strtok_r(rest, " ", &rest));)
        PUSH(heap, columns, parse_column(word));
    return (InputShape){"edge", columns.items, columns.count};
}

ReadOptions reading_options(Heap *heap, const char *settings) {
    ReadOptions options = {0};
    char *rest = text_copy(heap, text_of(settings));
    for (char *word; (word = strtok_r(rest, " ", &rest));) {
        char *value = strchr(word, '=');
        *value++ = '\0';
        read_options_set(heap, &options, "edge", word, value);
    }
    return options;
}

typedef struct {
    Heap *heap;
    Universe universe;
    const char *declaration;
    const char *settings;
    Names paths;
    FILE *notes;
    Outcome outcome;
} Run;

static Text spell(const Universe *universe, Type type, Word word, char scratch[NUMBER_BYTES]) {
    if (type == TYPE_NODE)
        return nodes_spelling(universe->nodes, (uint32_t)word, scratch);
    if (type_is_interned(type))
        return strings_text(universe->strings, (uint32_t)word);
    return (Text){scratch, type == TYPE_INT ? number_print_int(scratch, (int64_t)word)
                                            : number_print_float(scratch, float_of_word(word))};
}

static void post_rows(const Universe *universe, const Rows *rows, Buffer *out) {
    for (uint64_t row = 0; row < rows->count; row++) {
        for (int c = 0; c < rows->width; c++) {
            char scratch[NUMBER_BYTES];
            buffer_append(out, "|", c > 0);
            buffer_append_harmless(
                out, spell(universe, rows->types[c], rows_get(rows, c, row), scratch));
        }
        buffer_append(out, "", 1);
    }
}

static int compare_lines(const void *left, const void *right) {
    return strcmp(*(const char *const *)left, *(const char *const *)right);
}

static const char *show_rows(const Run *run, const Rows *rows, bool repeats) {
    Team *team = run->universe.team;
    Mail *mail = mail_create(run->heap, team);
    for (int r = 0; r < team->size; r++)
        post_rows(&run->universe, rows, &mail->out[r]);
    team_exchange(team, mail, NULL);
    Names lines = {0};
    for (const Buffer *in = mail->in; in < mail->in + team->size; in++)
        for (size_t at = 0; at < in->length; at += strlen(in->bytes + at) + 1)
            PUSH(run->heap, lines, in->bytes + at);
    if (lines.count)
        qsort(lines.items, (size_t)lines.count, sizeof *lines.items, compare_lines);
    Buffer shown = {.heap = run->heap};
    for (int i = 0; i < lines.count; i++)
        if (repeats || i == 0 || strcmp(lines.items[i - 1], lines.items[i]) != 0)
            buffer_print(&shown, "%s;", lines.items[i]);
    return buffer_string(&shown);
}

static void read_and_show(void *argument) {
    Run *run = argument;
    Heap *heap = run->heap;
    run->universe.strings = strings_create(heap);
    run->universe.nodes = nodes_create(heap, run->universe.team);
    InputShape shape = reading_shape(heap, run->declaration);
    InputBinding binding = {run->paths, reading_options(heap, run->settings)};
    ReadContext reader = {&run->universe, draft_create(heap), .notes = run->notes};
    Rows *vertices = rows_create(heap, &(Type){TYPE_NODE}, 1);
    Rows *rows = read_input(&reader, heap, &shape, &binding, vertices);
    nodes_extend(run->universe.nodes, heap, reader.draft, (Rows *[]){rows, vertices}, 2);
    nodes_replicate(run->universe.nodes);
    run->outcome.rows = show_rows(run, rows, true);
    run->outcome.vertices = show_rows(run, vertices, false);
}

Outcome reading_run(Heap *heap, Team *team, const char *declaration, const char *settings,
                    Names paths) {
    char *printed = NULL;
    size_t length = 0;
    Run run = {heap,
               {.team = team},
               declaration,
               settings,
               paths,
               open_memstream(&printed, &length),
               {.rows = "", .vertices = ""}};
    run.outcome.status = team_attempt(team, read_and_show, &run);
    run.outcome.message =
        text_copy(heap, text_of(run.outcome.status ? team->context->message : ""));
    fclose(run.notes);
    Buffer notes = {.heap = heap};
    buffer_append(&notes, printed, length);
    free(printed);
    bool others_printed = team_sum(team, team->rank > 0 && length > 0) > 0;
    team_broadcast(team, &notes);
    run.outcome.notes = others_printed ? "a rank other than 0 printed" : buffer_string(&notes);
    return run.outcome;
}

static int remove_entry(const char *path, __attribute__((unused)) const struct stat *status,
                        __attribute__((unused)) int kind, __attribute__((unused)) struct FTW *at) {
    return remove(path);
}

static void remove_folder(void *path) {
    nftw(path, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

const char *reading_folder(Heap *heap, Team *team) {
    Buffer name = {.heap = heap};
    if (team->rank == 0) {
        char *path = heap_defer(heap, PATH_MAX, remove_folder);
        snprintf(path, PATH_MAX, "%s/gdl-read-XXXXXX", getenv("TMPDIR") ?: "/tmp");
        if (!mkdtemp(path))
            fail(heap->context, STATUS_RESOURCES, "cannot make %s", path);
        buffer_print(&name, "%s", path);
    }
    team_broadcast(team, &name);
    return buffer_string(&name);
}

const char *reading_file(Heap *heap, Team *team, const char *folder, const char *name,
                         Text content) {
    const char *path = text_format(heap, "%s/%s", folder, name);
    FILE *file = team->rank == 0 ? fopen(path, "w") : NULL;
    if (file) {
        fwrite(content.bytes, 1, content.length, file);
        fclose(file);
    }
    team_sum(team, 0);
    return path;
}

static bool is_expected(const Case *expected, const Outcome *outcome) {
    if (!expected->rows)
        return outcome->status == STATUS_DATA && strstr(outcome->message, expected->said);
    return outcome->status == STATUS_OK && strcmp(outcome->rows, expected->rows) == 0 &&
           strcmp(outcome->vertices, expected->vertices ? expected->vertices : "") == 0 &&
           (expected->said ? strstr(outcome->notes, expected->said) != NULL : !*outcome->notes);
}

bool reading_check(Heap *heap, Team *team, const Case *cases, int count) {
    const char *folder = reading_folder(heap, team);
    bool passed = true;
    for (const Case *c = cases; c < cases + count; c++) {
        const char *path =
            reading_file(heap, team, folder, c->name ? c->name : "in.txt", text_of(c->content));
        Heap *scratch = heap_child(heap);
        Outcome outcome = reading_run(scratch, team, c->declaration, c->settings ? c->settings : "",
                                      (Names){&path, 1, 1});
        if (!is_expected(c, &outcome) && team->rank == 0) {
            Buffer shown = {.heap = scratch};
            buffer_append_harmless(&shown, text_of(c->content));
            fprintf(stderr, "\ncase: %s\nrows: %s\nvertices: %s\n%s%s\n", buffer_string(&shown),
                    outcome.rows, outcome.vertices, outcome.notes, outcome.message);
        }
        passed &= is_expected(c, &outcome);
        heap_free(scratch);
    }
    return passed;
}
