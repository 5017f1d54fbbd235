#include "runtime/write/compress.h"
#include "runtime/values/sample.h"
#include "tests/unit/unit.h"

#include <bzlib.h>
#include <lzma.h>
#include <sys/mman.h>
#include <unistd.h>
#include <zlib.h>
#include <zstd.h>

enum { PLAIN_BYTES = 400000, ROOM = 2 * PLAIN_BYTES };

// Each returns the length of what it decoded, or ROOM if the stream is not whole and sound.
typedef size_t Decoder(char *out, char *in, size_t length);

static size_t from_gzip(char *out, char *in, size_t length) {
    z_stream stream = {.next_in = (Bytef *)in,
                       .avail_in = (uInt)length,
                       .next_out = (Bytef *)out,
                       .avail_out = ROOM};
    inflateInit2(&stream, MAX_WBITS + 16);
    int code = inflate(&stream, Z_FINISH);
    inflateEnd(&stream);
    return code == Z_STREAM_END ? stream.total_out : ROOM;
}

static size_t from_bzip2(char *out, char *in, size_t length) {
    unsigned decoded = ROOM;
    return BZ2_bzBuffToBuffDecompress(out, &decoded, in, (unsigned)length, 0, 0) == BZ_OK ? decoded
                                                                                          : ROOM;
}

static size_t from_xz(char *out, char *in, size_t length) {
    size_t decoded = 0;
    lzma_ret code = lzma_stream_buffer_decode(&(uint64_t){UINT64_MAX}, 0, NULL, (uint8_t *)in,
                                              &(size_t){0}, length, (uint8_t *)out, &decoded, ROOM);
    return code == LZMA_OK ? decoded : ROOM;
}

static size_t from_zstd(char *out, char *in, size_t length) {
    size_t decoded = ZSTD_decompress(out, ROOM, in, length);
    return ZSTD_isError(decoded) || length == 0 ? ROOM : decoded;
}

static bool survives(Heap *heap, const char *name, Decoder *decode, Text plain) {
    int file = memfd_create("compressed", 0);
    Destination *destination = destination_open(heap, text_format(heap, "/dev/fd/%d", file));
    Compressor *compressor = compressor_create(heap, name, destination);
    size_t part = plain.length / 100;
    compressor_write(compressor, (Text){plain.bytes, part});
    compressor_write(compressor, (Text){NULL, 0});
    compressor_write(compressor, (Text){plain.bytes + part, plain.length - part});
    compressor_finish(compressor);
    char *packed = heap_alloc(heap, ROOM, 1);
    size_t length = (size_t)read(file, packed, ROOM);
    close(file);
    char *decoded = heap_alloc(heap, ROOM, 1);
    return text_equal((Text){decoded, decode(decoded, packed, length)}, plain);
}

// Random bytes do not shrink, so the compressors fill their output in mid-step.
TEST(compress, each_library_reads_its_stream_back) {
    char *bytes = heap_alloc(heap, PLAIN_BYTES, 1);
    for (size_t i = 0; i < PLAIN_BYTES; i++)
        bytes[i] = (char)scramble(i);
    for (size_t length = 0; length <= PLAIN_BYTES; length += PLAIN_BYTES) {
        CU_ASSERT(survives(heap, "a.tsv.gz", from_gzip, (Text){bytes, length}));
        CU_ASSERT(survives(heap, "a.bz2", from_bzip2, (Text){bytes, length}));
        CU_ASSERT(survives(heap, "a.csv.XZ", from_xz, (Text){bytes, length}));
        CU_ASSERT(survives(heap, "a.jsonl.zst", from_zstd, (Text){bytes, length}));
    }
}
