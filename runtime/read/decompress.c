// gzip, bzip2, xz and zstd, known by their first bytes. Members that follow each other are joined,
// and a stream that stops inside one is an error.
#include "runtime/read/stream.h"

#include <bzlib.h>
#include <lzma.h>
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

typedef enum { STEP_MORE, STEP_MEMBER_ENDED, STEP_DAMAGED, STEP_NO_MEMORY } Step;

typedef union {
    z_stream gzip;
    bz_stream bzip2;
    lzma_stream xz;
    ZSTD_DCtx *zstd;
} Decoder;

// A step lowers the lengths to what it has left unread and unfilled.
typedef struct {
    char *in;
    size_t in_length;
    char *out;
    size_t out_length;
} Transfer;

typedef struct {
    const char *name;
    bool (*recognise)(const unsigned char *first);
    bool (*begin)(Decoder *decoder, uint64_t memory); // the most that a window may take
    Step (*step)(Decoder *decoder, Transfer *transfer);
    void (*end)(Decoder *decoder);
} Codec;

static bool gzip_recognise(const unsigned char *first) {
    return first[0] == 0x1f && first[1] == 0x8b;
}

static bool gzip_begin(Decoder *decoder, __attribute__((unused)) uint64_t memory) {
    return inflateInit2(&decoder->gzip, MAX_WBITS + 16) == Z_OK;
}

static Step gzip_step(Decoder *decoder, Transfer *transfer) {
    z_stream *z = &decoder->gzip;
    z->next_in = (Bytef *)transfer->in;
    z->avail_in = (uInt)transfer->in_length;
    z->next_out = (Bytef *)transfer->out;
    z->avail_out = (uInt)transfer->out_length;
    int status = inflate(z, Z_NO_FLUSH);
    transfer->in_length = z->avail_in;
    transfer->out_length = z->avail_out;
    switch (status) {
    case Z_OK:
    case Z_BUF_ERROR: return STEP_MORE;
    case Z_STREAM_END: return STEP_MEMBER_ENDED;
    case Z_MEM_ERROR: return STEP_NO_MEMORY;
    default: return STEP_DAMAGED;
    }
}

static void gzip_end(Decoder *decoder) {
    inflateEnd(&decoder->gzip);
}

// "BZh9" could start a text, so the mark of a block or of the end must follow.
static bool bzip2_recognise(const unsigned char *first) {
    return memcmp(first, "BZh", 3) == 0 &&
           (memcmp(first + 4, "1AY&SY", 6) == 0 || memcmp(first + 4, "\x17rE8P\x90", 6) == 0);
}

static bool bzip2_begin(Decoder *decoder, __attribute__((unused)) uint64_t memory) {
    return BZ2_bzDecompressInit(&decoder->bzip2, 0, 0) == BZ_OK;
}

static Step bzip2_step(Decoder *decoder, Transfer *transfer) {
    bz_stream *bz = &decoder->bzip2;
    bz->next_in = transfer->in;
    bz->avail_in = (unsigned)transfer->in_length;
    bz->next_out = transfer->out;
    bz->avail_out = (unsigned)transfer->out_length;
    int status = BZ2_bzDecompress(bz);
    transfer->in_length = bz->avail_in;
    transfer->out_length = bz->avail_out;
    switch (status) {
    case BZ_OK: return STEP_MORE;
    case BZ_STREAM_END: return STEP_MEMBER_ENDED;
    case BZ_MEM_ERROR: return STEP_NO_MEMORY;
    default: return STEP_DAMAGED;
    }
}

static void bzip2_end(Decoder *decoder) {
    BZ2_bzDecompressEnd(&decoder->bzip2);
}

static bool xz_recognise(const unsigned char *first) {
    return first[0] == 0xfd && memcmp(first + 1, "7zXZ", 5) == 0;
}

static bool xz_begin(Decoder *decoder, uint64_t memory) {
    return lzma_stream_decoder(&decoder->xz, memory, 0) == LZMA_OK;
}

static Step xz_step(Decoder *decoder, Transfer *transfer) {
    lzma_stream *xz = &decoder->xz;
    xz->next_in = (const uint8_t *)transfer->in;
    xz->avail_in = transfer->in_length;
    xz->next_out = (uint8_t *)transfer->out;
    xz->avail_out = transfer->out_length;
    lzma_ret status = lzma_code(xz, LZMA_RUN);
    transfer->in_length = xz->avail_in;
    transfer->out_length = xz->avail_out;
    switch (status) {
    case LZMA_OK:
    case LZMA_BUF_ERROR: return STEP_MORE;
    case LZMA_STREAM_END: return STEP_MEMBER_ENDED;
    case LZMA_MEMLIMIT_ERROR:
    case LZMA_MEM_ERROR: return STEP_NO_MEMORY;
    default: return STEP_DAMAGED;
    }
}

static void xz_end(Decoder *decoder) {
    lzma_end(&decoder->xz);
}

// A frame, or the skippable one that parallel compressors put first.
static bool zstd_recognise(const unsigned char *first) {
    return memcmp(first, "\x28\xb5\x2f\xfd", 4) == 0 ||
           (first[0] >> 4 == 5 && memcmp(first + 1, "\x2a\x4d\x18", 3) == 0);
}

static bool zstd_begin(Decoder *decoder, uint64_t memory) {
    decoder->zstd = ZSTD_createDCtx();
    if (!decoder->zstd)
        return false;
    ZSTD_bounds bounds = ZSTD_dParam_getBounds(ZSTD_d_windowLogMax);
    int widest = bounds.upperBound; // beyond the default, for `zstd --long`
    while (widest > bounds.lowerBound && 1ULL << widest > memory)
        widest--;
    ZSTD_DCtx_setParameter(decoder->zstd, ZSTD_d_windowLogMax, widest);
    return true;
}

static Step zstd_step(Decoder *decoder, Transfer *transfer) {
    ZSTD_inBuffer in = {transfer->in, transfer->in_length, 0};
    ZSTD_outBuffer out = {transfer->out, transfer->out_length, 0};
    size_t status = ZSTD_decompressStream(decoder->zstd, &out, &in);
    transfer->in_length -= in.pos;
    transfer->out_length -= out.pos;
    if (ZSTD_getErrorCode(status) == ZSTD_error_frameParameter_windowTooLarge ||
        ZSTD_getErrorCode(status) == ZSTD_error_memory_allocation)
        return STEP_NO_MEMORY;
    if (ZSTD_isError(status))
        return STEP_DAMAGED;
    return status == 0 ? STEP_MEMBER_ENDED : STEP_MORE;
}

static void zstd_end(Decoder *decoder) {
    ZSTD_freeDCtx(decoder->zstd);
}

static const Codec codecs[] = {
    {"gzip", gzip_recognise, gzip_begin, gzip_step, gzip_end},
    {"bzip2", bzip2_recognise, bzip2_begin, bzip2_step, bzip2_end},
    {"xz", xz_recognise, xz_begin, xz_step, xz_end},
    {"zstd", zstd_recognise, zstd_begin, zstd_step, zstd_end},
};

typedef struct {
    Stream stream;
    Stream *source;
    const Codec *codec;
    Decoder decoder;
    bool in_member;
    size_t used;
    size_t length;
    char input[STREAM_CHUNK];
} Decompressor;

static void end_member(void *block) {
    Decompressor *self = block;
    if (self->in_member)
        self->codec->end(&self->decoder);
    self->in_member = false;
}

static bool has_input(Decompressor *self) {
    if (self->used == self->length) {
        self->length = stream_read(self->source, self->input, sizeof self->input);
        self->used = 0;
    }
    return self->used < self->length;
}

static _Noreturn void fail_for_memory(const Decompressor *self) {
    fail(self->stream.peeked.heap->context, STATUS_RESOURCES,
         "out of memory while unpacking %s data\nhint: raise --memory, or unpack the file first",
         self->codec->name);
}

// Zeros may pad a member.
static bool begin_member(Decompressor *self) {
    while (has_input(self) && self->input[self->used] == 0)
        self->used++;
    if (!has_input(self))
        return false;
    memset(&self->decoder, 0, sizeof self->decoder);
    size_t limit = self->stream.peeked.heap->context->memory_limit;
    if (!self->codec->begin(&self->decoder, limit ? limit : UINT64_MAX))
        fail_for_memory(self);
    self->in_member = true;
    return true;
}

static size_t pull_decompressed(Stream *stream, char *into, size_t room) {
    Decompressor *self = (Decompressor *)stream;
    const char *hint = "hint: download or copy the file again";
    while (self->in_member || begin_member(self)) {
        bool starved = !has_input(self);
        Transfer transfer = {self->input + self->used, self->length - self->used, into, room};
        Step step = self->codec->step(&self->decoder, &transfer);
        self->used = self->length - transfer.in_length;
        if (step == STEP_NO_MEMORY)
            fail_for_memory(self);
        if (step == STEP_DAMAGED)
            stream_fail(stream, "the %s data is damaged\n%s", self->codec->name, hint);
        if (step == STEP_MEMBER_ENDED)
            end_member(self);
        if (transfer.out_length < room)
            return room - transfer.out_length;
        if (starved && self->in_member)
            stream_fail(stream, "the %s data is cut off before its end\n%s", self->codec->name,
                        hint);
    }
    return 0;
}

Stream *stream_decompressed(Heap *heap, Stream *source) {
    unsigned char first[10] = {0};
    Text peeked = stream_peek(source, sizeof first);
    memcpy(first, peeked.bytes, peeked.length);
    for (const Codec *codec = codecs; codec < codecs + COUNT_OF(codecs); codec++) {
        if (!codec->recognise(first))
            continue;
        Decompressor *self = stream_create(heap, sizeof *self, pull_decompressed, end_member);
        self->source = source;
        self->codec = codec;
        return &self->stream;
    }
    return source;
}
