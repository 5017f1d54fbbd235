// Turns text into UTF-8, and refuses what is not text.
#include "runtime/read/stream.h"

#include <errno.h>
#include <iconv.h>
#include <inttypes.h>
#include <strings.h>
#include <unistr.h>

#define MARK(literal)                                                                              \
    { literal, sizeof(literal) - 1 }
#define NO_CONVERTER ((iconv_t)-1)

static bool starts_with(Text text, Text mark) {
    return text.length >= mark.length && memcmp(text.bytes, mark.bytes, mark.length) == 0;
}

static void refuse_known_binary(const Stream *source, Text first) {
    static const struct {
        Text mark;
        const char *what;
        const char *remedy;
    } kinds[] = {
        {MARK("\xd0\xcf\x11\xe0"), "a spreadsheet workbook", "save the sheet as CSV"},
        {MARK("PAR1\x15"), "a Parquet file", "export the table as CSV"},
        {MARK("ARROW1\0"), "an Arrow file", "export the table as CSV"},
        {MARK("SQLite format 3\0"), "an SQLite database", "export the table as CSV"},
        {MARK("\x93NUMPY"), "a NumPy array", "save it with numpy.savetxt"},
        {MARK("%PDF-"), "a PDF document", "export the table as CSV"},
        {MARK("7z\xbc\xaf"), "a 7-Zip archive", "unpack it"},
        {MARK("Rar!\x1a"), "a RAR archive", "unpack it"},
        {MARK("\x04\x22\x4d\x18"), "LZ4 data", "unpack it"},
    };
    for (int i = 0; i < COUNT_OF(kinds); i++)
        if (starts_with(first, kinds[i].mark))
            stream_fail(source, "this is %s, not text\nhint: %s, and give that file", kinds[i].what,
                        kinds[i].remedy);
}

typedef struct {
    size_t controls;
    size_t multibyte; // valid UTF-8 sequences
    size_t stray;     // bytes that are in none
} Census;

static Census take_census(Text text) {
    Census census = {0};
    const uint8_t *bytes = (const uint8_t *)text.bytes;
    for (size_t at = 0; at < text.length; at++) {
        if (bytes[at] < 0x80) {
            census.controls += (bytes[at] < ' ') & ((uint8_t)(bytes[at] - '\t') > '\r' - '\t');
            continue;
        }
        ucs4_t point = 0;
        int length = u8_mbtoucr(&point, bytes + at, text.length - at);
        if (length == -2 && text.length == STREAM_CHUNK) // only the sample ends here
            break;
        census.stray += length < 0;
        census.multibyte += length > 0;
        at += length > 0 ? (size_t)length - 1 : 0;
    }
    return census;
}

// A few control characters may stand in cells, but no header holds a NUL.
static void refuse_binary(const Stream *source, Text first, Census census) {
    const char *nul = memchr(first.bytes, '\0', first.length);
    bool nul_in_first_line = nul && strcspn(first.bytes, "\r\n") == (size_t)(nul - first.bytes);
    if (nul_in_first_line || census.controls > first.length / 2 ||
        (census.stray && census.controls > first.length / 32))
        stream_fail(source, "this is binary data, not text\nhint: export it as CSV; or if it is "
                            "text, name its encoding with the input's .encoding option");
}

static const char *marked_encoding(Text first) {
    static const struct {
        Text mark;
        const char *name;
    } marks[] = {
        {MARK("\xef\xbb\xbf"), "UTF-8"},    {MARK("\xff\xfe\0\0"), "UTF-32LE"},
        {MARK("\0\0\xfe\xff"), "UTF-32BE"}, {MARK("\xff\xfe"), "UTF-16LE"},
        {MARK("\xfe\xff"), "UTF-16BE"},
    };
    for (int i = 0; i < COUNT_OF(marks); i++)
        if (starts_with(first, marks[i].mark))
            return marks[i].name;
    return NULL;
}

// With no mark, UTF-16 shows in its ASCII characters: a zero byte always on the same side.
static const char *unmarked_utf16(Text first) {
    size_t pairs = (first.length < 1024 ? first.length : 1024) / 2;
    size_t zeros[2] = {0};
    for (size_t at = 0; at < 2 * pairs; at++)
        zeros[at % 2] += first.bytes[at] == '\0';
    for (int side = 0; side < 2; side++)
        if (pairs >= 2 && zeros[side] > pairs / 5 && zeros[!side] <= zeros[side] / 16)
            return side ? "UTF-16LE" : "UTF-16BE";
    return NULL;
}

typedef struct {
    Stream stream;
    Stream *source;
    const char *encoding;
    iconv_t converter;
    uint64_t lines;
    char *input_at;
    size_t input_left;
    char *output_at;
    size_t output_left;
    char input[STREAM_CHUNK];
    char output[STREAM_CHUNK];
} Transcoder;

static _Noreturn void fail_to_convert(const Transcoder *self) {
    stream_fail(&self->stream,
                "line %" PRIu64 " is not valid %s\nhint: if the file is whole, name its encoding "
                "with the input's .encoding option",
                self->lines + 1, self->encoding);
}

// Fills the output, which stays empty only at the end.
static void convert(Transcoder *self) {
    memmove(self->input, self->input_at, self->input_left);
    self->input_at = self->input;
    self->input_left += stream_read(self->source, self->input + self->input_left,
                                    sizeof self->input - self->input_left);
    size_t before = self->input_left;
    char *out = self->output_at = self->output;
    size_t room = sizeof self->output;
    // With no input, iconv() gives up what it has held back.
    iconv(self->converter, before ? &self->input_at : NULL, &self->input_left, &out, &room);
    self->output_left = sizeof self->output - room;
    for (size_t at = 0; at < self->output_left; at++)
        self->lines += self->output[at] == '\n';
    if (before && self->input_left == before && !self->output_left)
        fail_to_convert(self);
}

static size_t pull_converted(Stream *stream, char *into, size_t room) {
    Transcoder *self = (Transcoder *)stream;
    while (!self->output_left) {
        bool last = self->source->ended && !self->input_left &&
                    self->source->peeked_used == self->source->peeked.length;
        convert(self);
        if (last)
            break;
    }
    size_t length = room < self->output_left ? room : self->output_left;
    memcpy(into, self->output_at, length);
    self->output_at += length;
    self->output_left -= length;
    return length;
}

static void close_converter(void *block) {
    const Transcoder *self = block;
    if (self->converter != NO_CONVERTER)
        iconv_close(self->converter);
}

static Stream *transcoded(Heap *heap, Stream *source, const char *encoding) {
    if (strcasecmp(encoding, "UTF-8") == 0 || strcasecmp(encoding, "UTF8") == 0)
        return source;
    Transcoder *self = stream_create(heap, sizeof *self, pull_converted, close_converter);
    self->source = source;
    self->encoding = encoding;
    self->input_at = self->input;
    self->converter = iconv_open("UTF-8", encoding);
    if (self->converter == NO_CONVERTER)
        stream_fail(source, "cannot convert from %s: %s\nhint: save the file as UTF-8", encoding,
                    strerror(errno));
    return &self->stream;
}

Stream *stream_decoded(Heap *heap, Stream *source, const char *encoding, const char **guess) {
    Text first = stream_peek(source, STREAM_CHUNK);
    refuse_known_binary(source, first);
    if (encoding)
        return transcoded(heap, source, encoding);
    encoding = marked_encoding(first);
    if (encoding)
        return transcoded(heap, source, encoding);
    encoding = unmarked_utf16(first);
    if (encoding) {
        source = transcoded(heap, source, encoding);
        first = stream_peek(source, STREAM_CHUNK);
    }
    Census census = take_census(first);
    refuse_binary(source, first, census);
    if (census.stray <= census.multibyte)
        return source;
    *guess = "Windows-1252";
    return transcoded(heap, source, *guess);
}

bool encoding_is_known(const char *encoding) {
    // A suffix such as //IGNORE would let iconv drop text silently.
    iconv_t converter =
        *encoding && !strchr(encoding, '/') ? iconv_open("UTF-8", encoding) : NO_CONVERTER;
    return converter != NO_CONVERTER && iconv_close(converter) == 0;
}

// 0 for the five bytes that have no meaning.
static ucs4_t windows_1252_point(uint8_t byte) {
    static const uint16_t from_0x80[] = {
        0x20ac, 0,      0x201a, 0x0192, 0x201e, 0x2026, 0x2020, 0x2021, 0x02c6, 0x2030, 0x0160,
        0x2039, 0x0152, 0,      0x017d, 0,      0,      0x2018, 0x2019, 0x201c, 0x201d, 0x2022,
        0x2013, 0x2014, 0x02dc, 0x2122, 0x0161, 0x203a, 0x0153, 0,      0x017e, 0x0178};
    return byte < 0xa0 ? from_0x80[byte - 0x80] : byte;
}

bool encoding_repair(Buffer *out, Text text) {
    const uint8_t *at = (const uint8_t *)text.bytes;
    const uint8_t *end = at + text.length;
    for (const uint8_t *stray; (stray = u8_check(at, (size_t)(end - at))); at = stray + 1) {
        ucs4_t point = windows_1252_point(*stray);
        if (!point)
            return false;
        uint8_t spelt[4];
        buffer_append(out, at, (size_t)(stray - at));
        buffer_append(out, spelt, (size_t)u8_uctomb(spelt, point, sizeof spelt));
    }
    buffer_append(out, at, (size_t)(end - at));
    return true;
}
