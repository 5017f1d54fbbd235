// A plain file is read in byte ranges. Any other is read by rank 0, which deals out its blocks.
#include "runtime/read/share.h"

#include "runtime/read/feed.h"

// What rank 0 tells the others, followed by the sample.
typedef struct {
    bool readable;
    bool plain;
    bool complete;
    uint64_t offset; // of the first record
} Head;

typedef struct {
    Heap *heap;
    Intake *intake;
    Ledger *ledger;
    Team *team;
    int file;
    const char *path;
    Head head;
    Text sample;
    Layout layout;
    Feed *feed;
    uint64_t start; // of this rank's records
    uint64_t stop;  // none of them starts here or later
    Text block;
} Job;

static Job begin_job(Intake *intake, const FileList *list, int file) {
    return (Job){
        .heap = heap_child(intake->ledger->heap),
        .intake = intake,
        .ledger = intake->ledger,
        .team = intake->reader->universe->team,
        .file = file,
        .path = list->paths.items[file],
        .stop = UINT64_MAX,
    };
}

static bool record(Job *job, uint64_t order, void (*work)(void *)) {
    return ledger_record(job->ledger, job->file, order, work, job);
}

static void detect_layout(void *argument) {
    Job *job = argument;
    Intake *intake = job->intake;
    job->ledger->block = job->sample;
    job->layout = layout_detect(&(Sample){job->heap, job->ledger, intake->shape, intake->settings,
                                          job->path, job->sample, job->head.complete});
    ledger_advance(job->ledger, (size_t)(job->layout.start - job->sample.bytes));
    ledger_piece(job->ledger)->claims = job->layout.claims;
    intake_begin_file(intake, job->heap, &job->layout);
}

static void read_head(void *argument) {
    Job *job = argument;
    const Settings *settings = job->intake->settings;
    job->feed = feed_open(job->heap, job->intake->reader, job->path, settings->encoding);
    if (job->feed->guessed_encoding)
        ledger_remark(job->ledger, REMARK_NOTE, NULL,
                      "this is not UTF-8, so it is read as %s\nhint: %s.encoding= names another "
                      "encoding",
                      job->feed->guessed_encoding, job->intake->shape->name);
    ledger_piece(job->ledger)->lines = feed_skip_lines(job->feed, settings->skip);
    job->sample = feed_sample(job->feed, job->ledger, &job->head.complete);
    detect_layout(job);
    feed_skip(job->feed, (size_t)(job->layout.start - job->sample.bytes));
    job->head.offset = job->feed->offset;
    job->head.plain = job->feed->plain;
    job->head.readable = true;
}

static void take_block(void *argument) {
    Job *job = argument;
    job->block = feed_next(job->feed, job->ledger, &job->layout, job->stop);
}

static void parse_block(void *argument) {
    const Job *job = argument;
    intake_block(job->intake, job->block);
}

static void read_rest(void *argument) {
    Job *job = argument;
    for (take_block(job); job->block.length; take_block(job))
        parse_block(job);
    if (job->layout.format->finish)
        job->layout.format->finish(job->intake);
    intake_flush(job->intake);
}

bool share_read_alone(Intake *intake, const FileList *list, int file) {
    Job job = begin_job(intake, list, file);
    bool good = record(&job, 0, read_head) && record(&job, 1, read_rest);
    heap_free(job.heap);
    return good;
}

// Collective. Gives every rank the layout.
static bool share_head(Job *job) {
    Buffer message = {.heap = job->heap};
    if (job->team->rank == 0) {
        record(job, 0, read_head);
        buffer_append(&message, &job->head, sizeof job->head);
        buffer_append(&message, job->sample.bytes, job->head.readable ? job->sample.length : 0);
    }
    team_broadcast(job->team, &message);
    memcpy(&job->head, message.bytes, sizeof job->head);
    if (job->team->rank != 0 && job->head.readable) {
        job->sample = (Text){buffer_string(&message) + sizeof(Head), message.length - sizeof(Head)};
        record(job, 0, detect_layout);
        ledger_retract(job->ledger); // rank 0 has made the same remarks
    }
    return job->head.readable;
}

static void read_from_start(void *argument) {
    Job *job = argument;
    job->feed = feed_open_at(job->heap, job->intake->reader, job->path, job->start);
    read_rest(job);
}

static void read_from_next_line(void *argument) {
    Job *job = argument;
    job->feed = feed_open_at(job->heap, job->intake->reader, job->path, job->start - 1);
    feed_skip_lines(job->feed, 1);
    job->start = job->feed->offset;
    read_rest(job);
}

typedef struct {
    uint64_t start;
    uint64_t end;
    uint64_t failed;
} Range;

static uint64_t range_bound(const Job *job, uint64_t size, int rank) {
    if (rank == job->team->size)
        return UINT64_MAX;
    uint64_t length = size > job->head.offset ? size - job->head.offset : 0;
    return job->head.offset +
           (uint64_t)((unsigned __int128)length * (unsigned)rank / (unsigned)job->team->size);
}

// The first rank that failed, or did not start where the one before it ended.
static int first_unsound(const Range *ranges, int count, bool *misplaced) {
    for (int r = 0; r < count; r++) {
        *misplaced = r > 0 && ranges[r].start != ranges[r - 1].end;
        if (*misplaced || ranges[r].failed)
            return r;
    }
    return count;
}

// Each rank bets that the first line in its range starts a record. One that turns out to have begun
// inside a quoted cell reads again, from where its neighbour really ended.
static bool read_ranges(Job *job, uint64_t size) {
    Team *team = job->team;
    Rows *vertices = job->intake->vertices;
    uint64_t vertices_before = vertices ? vertices->count : 0;
    uint64_t order = 1 + (uint64_t)team->rank;
    job->start = range_bound(job, size, team->rank);
    job->stop = range_bound(job, size, team->rank + 1);
    bool good = record(job, order,
                       team->rank == 0                  ? read_rest
                       : job->start == job->head.offset ? read_from_start
                                                        : read_from_next_line);
    for (;;) {
        Range *ranges = NEW_ARRAY(job->heap, Range, team->size);
        ranges[team->rank] = (Range){job->start, good ? job->feed->offset : 0, !good};
        team_sum_each(team, &ranges->start, 3 * (size_t)team->size);
        bool misplaced = false;
        int unsound = first_unsound(ranges, team->size, &misplaced);
        if (!misplaced)
            return unsound == team->size;
        if (team->rank < unsound || ranges[team->rank - 1].failed ||
            ranges[team->rank - 1].end == job->start)
            continue;
        ledger_retract(job->ledger);
        intake_begin_file(job->intake, job->heap, &job->layout);
        if (vertices)
            vertices->count = vertices_before;
        job->start = ranges[team->rank - 1].end;
        good = record(job, order, read_from_start);
    }
}

// Precedes a block in the mail; a NUL follows the block.
typedef struct {
    uint64_t order;
    uint64_t records_before;
    uint64_t length;
} Parcel;

enum { DEALING_ENDED, DEALING_FAILED };

// Posts about one chunk of blocks, to the ranks in turn. `next` is the parcel to come.
static void post_blocks(Job *job, Mail *mail, Parcel *next, Tally *tally) {
    for (size_t posted = 0, most = team_chunk_bytes(); posted < most; posted += next->length) {
        if (!record(job, next->order, take_block)) {
            tally->sums[DEALING_FAILED] = 1;
            return;
        }
        ledger_retract(job->ledger);
        next->length = job->block.length;
        if (!next->length) {
            tally->sums[DEALING_ENDED] = 1;
            return;
        }
        Buffer *out = &mail->out[next->order % (uint64_t)job->team->size];
        buffer_append(out, next, sizeof *next);
        buffer_append(out, job->block.bytes, job->block.length);
        buffer_append(out, "", 1);
        next->order++;
        if (job->layout.format->count_records)
            next->records_before += job->layout.format->count_records(job->block);
    }
}

static bool parse_parcels(Job *job, const Buffer *in) {
    for (size_t at = 0; at < in->length;) {
        Parcel parcel;
        memcpy(&parcel, in->bytes + at, sizeof parcel);
        job->block = (Text){in->bytes + at + sizeof parcel, parcel.length};
        job->intake->records_before = parcel.records_before;
        if (!record(job, parcel.order, parse_block))
            return false;
        at += sizeof parcel + parcel.length + 1;
    }
    return true;
}

static bool deal_blocks(Job *job) {
    Mail *mail = mail_create(job->heap, job->team);
    Parcel next = {.order = 1};
    for (bool good = true;;) {
        Tally tally = {.sums[DEALING_FAILED] = !good};
        if (job->team->rank == 0 && good)
            post_blocks(job, mail, &next, &tally);
        team_exchange(job->team, mail, &tally);
        good = good && parse_parcels(job, &mail->in[0]);
        if (tally.sums[DEALING_FAILED])
            return false;
        if (tally.sums[DEALING_ENDED])
            return team_sum(job->team, !good) == 0;
    }
}

static bool read_body(Job *job, const InputFile *file) {
    Sharing sharing = job->layout.format->sharing;
    if (sharing == SHARING_NONE)
        return team_sum(job->team, job->team->rank == 0 && !record(job, 1, read_rest)) == 0;
    if (sharing == SHARING_RANGES && file->everywhere && job->head.plain)
        return read_ranges(job, file->size);
    return deal_blocks(job);
}

bool share_read_together(Intake *intake, const FileList *list, int file) {
    Job job = begin_job(intake, list, file);
    bool good = share_head(&job) && read_body(&job, &list->files.items[file]);
    heap_free(job.heap);
    return good;
}
