// The one file in a zip or tar archive. libarchive and what it links take longer to load than a
// small run takes in all, so it is loaded only when an archive turns up.
#include "runtime/read/stream.h"

#include <archive.h>
#include <archive_entry.h>
#include <dlfcn.h>
#include <errno.h>

#define LIBRARY "libarchive.so.13"
#define EACH_FUNCTION(DO)                                                                          \
    DO(read_new)                                                                                   \
    DO(read_support_format_zip_streamable)                                                         \
    DO(read_support_format_tar)                                                                    \
    DO(read_open)                                                                                  \
    DO(read_next_header)                                                                           \
    DO(read_data)                                                                                  \
    DO(read_free)                                                                                  \
    DO(error_string)                                                                               \
    DO(entry_pathname)                                                                             \
    DO(entry_filetype)                                                                             \
    DO(entry_is_encrypted)

typedef struct {
    Stream stream;
    Stream *source;
    struct archive *archive;
#define DECLARE(name) __typeof__(archive_##name) *name;
    EACH_FUNCTION(DECLARE)
    Status source_status;
    size_t length;
    char input[STREAM_CHUNK];
} Unarchiver;

static void *find_function(const Unarchiver *self, void *library, const char *name) {
    void *function = library ? dlsym(library, name) : NULL;
    if (!function)
        stream_fail(&self->stream, "reading an archive needs " LIBRARY
                                   "\nhint: install libarchive, or unpack the file first");
    return function;
}

static void load_library(Unarchiver *self) {
    void *library = dlopen(LIBRARY, RTLD_LAZY);
#define LOAD(name) self->name = find_function(self, library, "archive_" #name);
    EACH_FUNCTION(LOAD)
}

static void read_source(void *argument) {
    Unarchiver *self = argument;
    self->length = stream_read(self->source, self->input, sizeof self->input);
}

// A failure must not unwind through the library.
static la_ssize_t supply(__attribute__((unused)) struct archive *archive, void *argument,
                         const void **bytes) {
    Unarchiver *self = argument;
    if (self->source_status == STATUS_OK)
        self->source_status = attempt(self->stream.peeked.heap->context, read_source, self);
    *bytes = self->input;
    return self->source_status == STATUS_OK ? (la_ssize_t)self->length : ARCHIVE_FATAL;
}

static _Noreturn void fail_for_damage(const Unarchiver *self) {
    Heap *heap = self->stream.peeked.heap;
    if (self->source_status != STATUS_OK)
        fail_verbatim(heap->context, self->source_status, heap->context->message);
    const char *reason = self->error_string(self->archive);
    Buffer shown = {.heap = heap};
    if (reason)
        buffer_append_harmless(&shown, (Text){reason, strcspn(reason, "\n")});
    stream_fail(&self->stream,
                "the archive is cut off or damaged%s%s\nhint: download or copy the file again",
                reason ? ": " : "", buffer_string(&shown));
}

static bool is_clutter(const char *path) {
    const char *slash = strrchr(path, '/');
    return strncmp(path, "__MACOSX/", 9) == 0 || (slash ? slash[1] : path[0]) == '.';
}

static bool is_of_workbook(const char *path) {
    static const char *const starts[] = {"[Content_Types].xml", "_rels/", "docProps/", "xl/",
                                         "mimetype"};
    for (int i = 0; i < COUNT_OF(starts); i++)
        if (strncmp(path, starts[i], strlen(starts[i])) == 0)
            return true;
    return false;
}

// Moves to the next file that is not an archiver's own clutter, if there is one.
static bool next_file(Unarchiver *self) {
    for (;;) {
        struct archive_entry *entry = NULL;
        int status = self->read_next_header(self->archive, &entry);
        if (status == ARCHIVE_EOF)
            return false;
        if (status != ARCHIVE_OK && status != ARCHIVE_WARN)
            fail_for_damage(self);
        const char *path = self->entry_pathname(entry); // NULL if the locale cannot spell it
        if (path && is_of_workbook(path))
            stream_fail(&self->stream, "this is a spreadsheet workbook or an office document"
                                       "\nhint: save the sheet as CSV, and give that file");
        if (self->entry_is_encrypted(entry))
            stream_fail(&self->stream, "the archive is encrypted\nhint: unpack it first");
        if (self->entry_filetype(entry) == AE_IFREG && !(path && is_clutter(path)))
            return true;
    }
}

static size_t pull_member(Stream *stream, char *into, size_t room) {
    Unarchiver *self = (Unarchiver *)stream;
    la_ssize_t length = self->read_data(self->archive, into, room);
    if (length < 0)
        fail_for_damage(self);
    if (length == 0 && next_file(self))
        stream_fail(stream, "the archive holds more than one file"
                            "\nhint: unpack it, and give the file or the folder that you want");
    return (size_t)length;
}

static void close_archive(void *block) {
    const Unarchiver *self = block;
    if (self->archive)
        self->read_free(self->archive);
}

static bool is_archive(Text first) {
    enum { TAR_MARK = 257 };
    if (first.length >= 4 && memcmp(first.bytes, "PK\3\4", 4) == 0)
        return true;
    return first.length >= TAR_MARK + 5 && memcmp(first.bytes + TAR_MARK, "ustar", 5) == 0 &&
           first.bytes[TAR_MARK - 1] == '\0';
}

Stream *stream_unarchived(Heap *heap, Stream *source) {
    if (!is_archive(stream_peek(source, 512)))
        return source;
    Unarchiver *self = stream_create(heap, sizeof *self, pull_member, close_archive);
    self->source = source;
    load_library(self);
    self->archive = self->read_new();
    if (!self->archive)
        fail(heap->context, STATUS_RESOURCES, "cannot open an archive: %s", strerror(ENOMEM));
    self->read_support_format_zip_streamable(self->archive);
    self->read_support_format_tar(self->archive);
    if (self->read_open(self->archive, self, NULL, supply, NULL) != ARCHIVE_OK)
        fail_for_damage(self);
    self->stream.ended = !next_file(self);
    return &self->stream;
}
