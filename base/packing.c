#include "base/packing.h"

#include <string.h>

void pack_count(Buffer *out, uint64_t count) {
    buffer_append(out, &(uint32_t){(uint32_t)count}, sizeof(uint32_t));
}

void pack_text(Buffer *out, Text text) {
    pack_count(out, text.length);
    buffer_append(out, text.bytes, text.length);
}

Text unpack_bytes(Unpacker *from, size_t length) {
    if (length > from->rest.length)
        from->fail_short(from->heap);
    Text taken = {from->rest.bytes, length};
    from->rest = (Text){taken.bytes + length, from->rest.length - length};
    return taken;
}

uint32_t unpack_count(Unpacker *from) {
    uint32_t count = 0;
    memcpy(&count, unpack_bytes(from, sizeof count).bytes, sizeof count);
    return count;
}

Text unpack_text(Unpacker *from) {
    return unpack_bytes(from, unpack_count(from));
}
