// What the readers' fuzz targets share. The input's last byte picks a shape and options, and the
// rest is the file. It must read alike in large blocks and in tiny ones, and give valid UTF-8.
#ifndef GDL_TESTS_FUZZ_READING_H
#define GDL_TESTS_FUZZ_READING_H

#include "runtime/read/read.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>
#include <unistr.h>

typedef struct {
    Heap heap;
    const char *path;
    const char *format;
    uint8_t choice;
    uint64_t digest;
} Trial;

static InputShape choose_shape(uint8_t choice) {
    static const InputColumn edge[] = {
        {.name = "src", .type = TYPE_NODE},
        {.name = "dst", .type = TYPE_NODE},
        {"weight", TYPE_FLOAT, .has_default = true, .fallback = {TYPE_FLOAT, .real = 1}},
        {.name = "record", .type = TYPE_INT, .is_row_number = true}};
    static const InputColumn request[] = {
        {.name = "site", .type = TYPE_STRING},
        {.name = "host", .type = TYPE_SPELT_NODE},
        {"bytes", TYPE_INT, .has_default = true, .fallback = {.type = TYPE_INT}}};
    static const InputColumn line[] = {{.name = "line", .type = TYPE_STRING}};
    static const InputShape shapes[] = {{"edge", edge, 2},        {"edge", edge, 3},
                                        {"edge", edge, 4},        {"id", edge, 1},
                                        {"request", request, 2},  {"request", request, 3},
                                        {"size", request + 2, 1}, {"list", line, 1}};
    return shapes[choice % COUNT_OF(shapes)];
}

static uint64_t digest_cell(const Strings *strings, Type type, Word word) {
    if (type == TYPE_NODE) // other codes depend on the order in which spellings were met
        return word < DRAFT_DIRECT ? word : 0;
    if (!type_is_interned(type))
        return word;
    Text text = strings_text(strings, (uint32_t)word);
    if (u8_check((const uint8_t *)text.bytes, text.length))
        abort();
    return strings_hash(strings, (uint32_t)word);
}

static void close_notes(void *notes) {
    fclose(*(FILE **)notes);
}

static void read_trial(void *argument) {
    Trial *trial = argument;
    Heap *heap = &trial->heap;
    FILE **notes = heap_defer(heap, sizeof(FILE *), close_notes);
    *notes = fopen("/dev/null", "w");
    Team team = {.context = heap->context, .size = 1};
    Universe universe = {.team = &team, .strings = strings_create(heap)};
    ReadContext reader = {&universe, draft_create(heap), .notes = *notes};
    InputShape shape = choose_shape(trial->choice);
    InputBinding binding = {{&trial->path, 1, 1},
                            {.format = trial->format,
                             .bad_rows = trial->choice & 8 ? "skip" : NULL,
                             .header = trial->choice & 16 ? "yes" : NULL,
                             .skip = trial->choice & 32 ? "1" : NULL,
                             .columns = trial->choice & 64 ? "to,1" : NULL}};
    Rows *vertices = rows_create(heap, &(Type){TYPE_NODE}, 1);
    const Rows *rows = read_input(&reader, heap, &shape, &binding, vertices);
    for (uint64_t row = 0; row < rows->count; row++)
        for (int c = 0; c < rows->width; c++)
            trial->digest +=
                1 + digest_cell(universe.strings, rows->types[c], rows_get(rows, c, row));
    trial->digest += vertices->count;
}

// A NULL format is left to detection, containers and encodings included.
static int fuzz_reading(const char *format, const uint8_t *bytes, size_t length) {
    int file = memfd_create("input", 0);
    if (file < 0 || (length > 0 && write(file, bytes, length - 1) < 0))
        abort();
    char path[32];
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    uint64_t digests[2];
    Status statuses[2];
    for (int tiny = 0; tiny < 2; tiny++) {
        setenv("GDL_CHUNK_BYTES", tiny ? "7" : "1000000", 1);
        Context context = {.memory_limit = 16 << 20};
        Trial trial = {{.context = &context}, path, format, length ? bytes[length - 1] : 0, 0};
        statuses[tiny] = attempt(&context, read_trial, &trial);
        digests[tiny] = trial.digest;
        heap_release(&trial.heap);
        pages_drop_spare(&context.spare);
    }
    close(file);
    if (statuses[0] != STATUS_RESOURCES && statuses[1] != STATUS_RESOURCES &&
        (statuses[0] != statuses[1] || digests[0] != digests[1]))
        abort();
    return 0;
}

#define FUZZ_READING(format)                                                                       \
    int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length) {                              \
        return fuzz_reading(format, bytes, length);                                                \
    }

#endif
