// An arranged result goes out in rounds. Each round's rows are dealt evenly to the ranks, which
// fetch the spellings that they need and format them; rank 0 then writes the texts in rank order.
#include "runtime/write/write.h"

#include "base/vector.h"
#include "runtime/ownership/route.h"
#include "runtime/write/arrange.h"
#include "runtime/write/compress.h"
#include "runtime/write/format.h"

// A rank's part of a round stays in its cache, and below the size at which a heap maps memory.
enum { FIRST_ROWS = 16, MOST_ROWS = 8192, NUMBER_GUESS = 16 };

struct Writer {
    Heap *heap;
    const Universe *universe;
    VECTOR(Destination *) destinations; // on rank 0, until they are committed
    void (*poll)(void *self);
    void *self;
};

bool output_format_of_path(const char *path, OutputFormat *format) {
    static const struct {
        const char *extension;
        OutputFormat format;
    } known[] = {{".tsv", FORMAT_TSV}, {".tab", FORMAT_TSV},     {".txt", FORMAT_TSV},
                 {".csv", FORMAT_CSV}, {".jsonl", FORMAT_JSONL}, {".ndjson", FORMAT_JSONL}};
    Text name = text_of(path);
    path_take_compression(&name);
    for (int i = 0; i < COUNT_OF(known); i++) {
        if (path_take_extension(&name, known[i].extension)) {
            *format = known[i].format;
            return true;
        }
    }
    return false;
}

Writer *writer_create(Heap *heap, const Universe *universe) {
    Writer *writer = NEW(heap, Writer);
    writer->heap = heap;
    writer->universe = universe;
    return writer;
}

void writer_set_poll(Writer *writer, void (*poll)(void *self), void *self) {
    writer->poll = poll;
    writer->self = self;
}

// The writing of one result.
typedef struct {
    const Writer *writer;
    Heap *heap;
    Arranged arranged;
    OutputLayout layout;
    Mail *mail;
    Destination *destination; // these two on rank 0 only
    Compressor *compressor;
} Job;

static uint64_t lesser(uint64_t one, uint64_t other) {
    return one < other ? one : other;
}

// This rank's even part of rows first..first + count of the whole.
static Rows *deal(const Job *job, Heap *scratch, uint64_t first, uint64_t count) {
    const Universe *universe = job->writer->universe;
    const Rows *rows = job->arranged.rows;
    const uint64_t *held = &job->arranged.starts[universe->team->rank];
    uint64_t ranks = (uint64_t)universe->team->size;
    for (uint64_t r = 0; r < ranks; r++) {
        uint64_t start = first + count * r / ranks;
        uint64_t end = lesser(first + count * (r + 1) / ranks, held[1]);
        start = start < held[0] ? held[0] : start;
        if (start < end)
            route_post_to(universe, job->mail, 0, rows, start - held[0], end - start, (int)r);
    }
    team_exchange(universe->team, job->mail, NULL);
    Rows *part = rows_create(scratch, rows->types, rows->width);
    route_collect(universe, job->mail, &part);
    return part;
}

static Batch spell(const Job *job, Heap *scratch, const Rows *rows) {
    Batch batch = {rows, NEW_ARRAY(scratch, Text *, rows->width)};
    for (int c = 0; c < rows->width; c++) {
        if (rows->types[c] != TYPE_NODE)
            continue;
        Text *texts = batch.texts[c] = NEW_ARRAY(scratch, Text, rows->count);
        if (job->arranged.lexicons[c])
            lexicon_fetch(job->arranged.lexicons[c], scratch, rows->columns[c], rows->count, texts);
        else
            nodes_fetch(job->writer->universe->nodes, scratch, rows->columns[c], rows->count,
                        texts);
    }
    return batch;
}

static uint64_t bytes_of(Batch batch) {
    uint64_t bytes = batch.rows->count * NUMBER_GUESS * (uint64_t)batch.rows->width;
    for (int c = 0; c < batch.rows->width; c++)
        for (uint64_t row = 0; batch.texts[c] && row < batch.rows->count; row++)
            bytes += batch.texts[c][row].length;
    return bytes;
}

typedef enum { PASS_MEASURE, PASS_WRITE } Pass;

enum { SUM_BYTES, SUM_ABANDONED };

// Returns how many rows of this size fit in a chunk, or 0 if no one reads the output any more.
static uint64_t run_round(Job *job, Pass pass, uint64_t first, uint64_t count) {
    Team *team = job->writer->universe->team;
    Heap *scratch = heap_child(job->heap);
    Batch batch = spell(job, scratch, deal(job, scratch, first, count));
    if (pass == PASS_MEASURE)
        table_measure(&job->layout, scratch, batch);
    else
        format_rows(&job->mail->out[0], &job->layout, batch);
    Tally tally = {.sums[SUM_BYTES] = bytes_of(batch), .least = team_chunk_bytes()};
    tally.sums[SUM_ABANDONED] = job->destination && destination_is_abandoned(job->destination);
    heap_free(scratch);
    team_exchange(team, job->mail, &tally);
    for (int r = 0; job->compressor && r < team->size; r++)
        compressor_write(job->compressor, (Text){job->mail->in[r].bytes, job->mail->in[r].length});
    return tally.sums[SUM_ABANDONED] ? 0 : tally.least / (tally.sums[SUM_BYTES] / count + 1) + 1;
}

// How long rows are shows only once they are spelt, so rounds start small and grow.
static void run_pass(Job *job, Pass pass) {
    uint64_t ranks = (uint64_t)job->writer->universe->team->size;
    uint64_t count = FIRST_ROWS * ranks;
    for (uint64_t first = 0; count > 0 && first < job->arranged.count;) {
        if (job->writer->poll)
            job->writer->poll(job->writer->self);
        count = lesser(count, job->arranged.count - first);
        uint64_t fitting = run_round(job, pass, first, count);
        first += count;
        count = lesser(lesser(4 * count, fitting), MOST_ROWS * ranks);
    }
}

static void open_output(Writer *writer, Job *job, const char *path) {
    job->destination = destination_open(job->heap, path);
    FOR_EACH(earlier, writer->destinations) {
        if (!destination_collides(*earlier, job->destination))
            continue;
        Buffer shown = {.heap = job->heap};
        buffer_append_harmless(&shown, text_of(path));
        fail(job->heap->context, STATUS_USAGE,
             "two outputs would be written to \"%s\"\nhint: give each its own file", shown.bytes);
    }
    job->compressor = compressor_create(job->heap, path, job->destination);
}

static void write_opening(const Job *job, bool header) {
    Buffer opening = {.heap = job->heap};
    format_opening(&opening, &job->layout, header, job->arranged.count);
    compressor_write(job->compressor, (Text){opening.bytes, opening.length});
}

// Only an output that was written to its end is kept for the commit.
static void close_output(Writer *writer, const Job *job) {
    compressor_finish(job->compressor);
    destination_finish(job->destination);
    PUSH(writer->heap, writer->destinations, job->destination);
    heap_adopt(writer->heap, job->destination);
}

void writer_write(Writer *writer, const OutputTarget *target, const char *const *column_names,
                  const Rows *rows, bool sorted) {
    Team *team = writer->universe->team;
    Job job = {.writer = writer, .heap = heap_child(writer->heap)};
    if (team->rank == 0)
        open_output(writer, &job, target->path);
    job.mail = mail_create(job.heap, team);
    job.layout = layout_create(job.heap, target->format, column_names, rows);
    job.arranged = arrange(writer->universe, job.heap, target, rows, sorted);
    if (target->format == FORMAT_TABLE) {
        run_pass(&job, PASS_MEASURE);
        team_max_each(team, job.layout.extents, 2 * (size_t)rows->width);
    }
    if (team->rank == 0)
        write_opening(&job, target->header);
    run_pass(&job, PASS_WRITE);
    if (team->rank == 0)
        close_output(writer, &job);
    heap_free(job.heap);
}

void writer_commit(Writer *writer) {
    team_exchange(writer->universe->team, NULL, NULL); // no rank has failed
    destinations_publish(writer->destinations.items, writer->destinations.count);
    while (writer->destinations.count)
        heap_free(writer->destinations.items[--writer->destinations.count]);
}
