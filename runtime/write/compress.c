// The four libraries behind one step function. The levels are low, since time matters more here
// than the last tenth of the size.
#include "runtime/write/compress.h"

#include "base/vector.h"

#include <bzlib.h>
#include <lzma.h>
#include <strings.h>
#define ZLIB_CONST
#include <zlib.h>
#include <zstd.h>

enum { GZIP_LEVEL = 4, BZIP2_LEVEL = 9, XZ_LEVEL = 1, ZSTD_LEVEL = 3 };
enum { STEP_BYTES = 128 << 10 };

typedef union {
    z_stream gzip;
    bz_stream bzip2;
    lzma_stream xz;
    ZSTD_CCtx *zstd;
} State;

// A step lowers `in_left` and `room` by what it has read and written.
typedef struct {
    const char *in;
    size_t in_left;
    char *out;
    size_t room;
    bool is_last;
} Step;

typedef enum { STEP_GOING, STEP_ENDED, STEP_FAILED } Outcome;

typedef struct {
    const char *extension;
    bool (*start)(State *state);
    Outcome (*step)(State *state, Step *step);
    void (*stop)(State *state);
} Codec;

static bool gzip_start(State *state) {
    enum { GZIP_WRAPPER = 16, USUAL_MEMORY_LEVEL = 8 };
    return deflateInit2(&state->gzip, GZIP_LEVEL, Z_DEFLATED, MAX_WBITS + GZIP_WRAPPER,
                        USUAL_MEMORY_LEVEL, Z_DEFAULT_STRATEGY) == Z_OK;
}

static Outcome gzip_step(State *state, Step *step) {
    z_stream *stream = &state->gzip;
    stream->next_in = (const Bytef *)step->in;
    stream->avail_in = (uInt)step->in_left;
    stream->next_out = (Bytef *)step->out;
    stream->avail_out = (uInt)step->room;
    int code = deflate(stream, step->is_last ? Z_FINISH : Z_NO_FLUSH);
    step->in_left = stream->avail_in;
    step->room = stream->avail_out;
    return code == Z_STREAM_END ? STEP_ENDED : code == Z_OK ? STEP_GOING : STEP_FAILED;
}

static void gzip_stop(State *state) {
    deflateEnd(&state->gzip);
}

static bool bzip2_start(State *state) {
    return BZ2_bzCompressInit(&state->bzip2, BZIP2_LEVEL, 0, 0) == BZ_OK;
}

static Outcome bzip2_step(State *state, Step *step) {
    bz_stream *stream = &state->bzip2;
    stream->next_in = (char *)step->in;
    stream->avail_in = (unsigned)step->in_left;
    stream->next_out = step->out;
    stream->avail_out = (unsigned)step->room;
    int code = BZ2_bzCompress(stream, step->is_last ? BZ_FINISH : BZ_RUN);
    step->in_left = stream->avail_in;
    step->room = stream->avail_out;
    return code == BZ_STREAM_END ? STEP_ENDED : code >= BZ_OK ? STEP_GOING : STEP_FAILED;
}

static void bzip2_stop(State *state) {
    BZ2_bzCompressEnd(&state->bzip2);
}

static bool xz_start(State *state) {
    return lzma_easy_encoder(&state->xz, XZ_LEVEL, LZMA_CHECK_CRC64) == LZMA_OK;
}

static Outcome xz_step(State *state, Step *step) {
    lzma_stream *stream = &state->xz;
    stream->next_in = (const uint8_t *)step->in;
    stream->avail_in = step->in_left;
    stream->next_out = (uint8_t *)step->out;
    stream->avail_out = step->room;
    lzma_ret code = lzma_code(stream, step->is_last ? LZMA_FINISH : LZMA_RUN);
    step->in_left = stream->avail_in;
    step->room = stream->avail_out;
    return code == LZMA_STREAM_END ? STEP_ENDED : code == LZMA_OK ? STEP_GOING : STEP_FAILED;
}

static void xz_stop(State *state) {
    lzma_end(&state->xz);
}

static bool zstd_start(State *state) {
    state->zstd = ZSTD_createCCtx();
    if (state->zstd) {
        ZSTD_CCtx_setParameter(state->zstd, ZSTD_c_compressionLevel, ZSTD_LEVEL);
        ZSTD_CCtx_setParameter(state->zstd, ZSTD_c_checksumFlag, 1);
    }
    return state->zstd != NULL;
}

static Outcome zstd_step(State *state, Step *step) {
    ZSTD_inBuffer in = {step->in, step->in_left, 0};
    ZSTD_outBuffer out = {step->out, step->room, 0};
    size_t unflushed =
        ZSTD_compressStream2(state->zstd, &out, &in, step->is_last ? ZSTD_e_end : ZSTD_e_continue);
    step->in_left -= in.pos;
    step->room -= out.pos;
    if (ZSTD_isError(unflushed))
        return STEP_FAILED;
    return step->is_last && unflushed == 0 ? STEP_ENDED : STEP_GOING;
}

static void zstd_stop(State *state) {
    ZSTD_freeCCtx(state->zstd);
}

static const Codec codecs[] = {
    {".gz", gzip_start, gzip_step, gzip_stop},
    {".bz2", bzip2_start, bzip2_step, bzip2_stop},
    {".xz", xz_start, xz_step, xz_stop},
    {".zst", zstd_start, zstd_step, zstd_stop},
};

bool path_take_extension(Text *path, const char *extension) {
    size_t length = text_of(extension).length;
    if (path->length < length ||
        strncasecmp(path->bytes + path->length - length, extension, length) != 0)
        return false;
    path->length -= length;
    return true;
}

static const Codec *take_codec(Text *path) {
    for (const Codec *codec = codecs; codec < codecs + COUNT_OF(codecs); codec++)
        if (path_take_extension(path, codec->extension))
            return codec;
    return NULL;
}

void path_take_compression(Text *path) {
    take_codec(path);
}

struct Compressor {
    Context *context;
    Destination *destination;
    const Codec *codec;
    State state;
    char out[];
};

// Each library accepts a state that failed to start.
static void stop(void *block) {
    Compressor *compressor = block;
    if (compressor->codec)
        compressor->codec->stop(&compressor->state);
}

// Given valid arguments, the libraries fail for no other reason.
static _Noreturn void fail_for_memory(const Compressor *compressor) {
    fail(compressor->context, STATUS_RESOURCES,
         "out of memory while compressing\nhint: leave %s off the output's name",
         compressor->codec->extension);
}

Compressor *compressor_create(Heap *heap, const char *path, Destination *destination) {
    Text name = text_of(path ? path : "");
    const Codec *codec = take_codec(&name);
    Compressor *compressor = heap_defer(heap, sizeof *compressor + (codec ? STEP_BYTES : 0), stop);
    compressor->context = heap->context;
    compressor->destination = destination;
    compressor->codec = codec;
    if (codec && !codec->start(&compressor->state))
        fail_for_memory(compressor);
    return compressor;
}

// Takes some of `bytes`, or ends the stream if there are none.
static Outcome take_step(Compressor *compressor, Text *bytes) {
    size_t offered = bytes->length < STEP_BYTES ? bytes->length : STEP_BYTES;
    Step step = {bytes->bytes, offered, compressor->out, STEP_BYTES, offered == 0};
    Outcome outcome = compressor->codec->step(&compressor->state, &step);
    if (outcome == STEP_FAILED)
        fail_for_memory(compressor);
    destination_write(compressor->destination, (Text){compressor->out, STEP_BYTES - step.room});
    bytes->bytes += offered - step.in_left;
    bytes->length -= offered - step.in_left;
    return outcome;
}

void compressor_write(Compressor *compressor, Text bytes) {
    if (!compressor->codec)
        destination_write(compressor->destination, bytes);
    while (compressor->codec && bytes.length)
        take_step(compressor, &bytes);
}

void compressor_finish(Compressor *compressor) {
    Outcome outcome = compressor->codec ? STEP_GOING : STEP_ENDED;
    while (outcome != STEP_ENDED)
        outcome = take_step(compressor, &(Text){"", 0});
}
