// Packed, a bundle is a row of texts and lists. Each starts with its length, as 64 bits.
#include "cli/request/bundle.h"

#include "cli/request/shipped.h"

Bundle *bundle_locate(Heap *heap, const Arguments *arguments, const char *program) {
    Bundle *bundle = NEW(heap, Bundle);
    bundle->path = shipped_resolve(heap, program);
    bundle->settings = arguments->words;
    FOR_EACH(folder, arguments->folders)
        PUSH(heap, bundle->folders, *folder);
    PUSH(heap, bundle->folders, shipped_folder(heap, SHIPPED_MODULES));
    PUSH(heap, bundle->folders, shipped_folder(heap, SHIPPED_PROGRAMS));
    return bundle;
}

FrontRequest bundle_request(Heap *heap, const Bundle *bundle) {
    FrontRequest request = {.path = bundle->path, .folders = bundle->folders};
    if (bundle->sources.count)
        request.reader = front_reader_of(heap, bundle->sources.items, bundle->sources.count);
    FOR_EACH(word, bundle->settings) {
        Setting setting;
        if (arguments_split(heap, *word, &setting.name, &setting.value))
            PUSH(heap, request.settings, setting);
    }
    return request;
}

Program *bundle_load(Heap *heap, Bundle *bundle) {
    FrontRequest request = bundle_request(heap, bundle);
    Program *program = front_load(heap, &request);
    if (bundle->sources.count == 0)
        FOR_EACH(source, program->sources)
            PUSH(heap, bundle->sources, *source);
    return program;
}

bool bundle_is_shipped(const Bundle *bundle, const char *path) {
    enum { SHIPPED_FOLDERS = 2 }; // the last ones
    for (int i = bundle->folders.count - SHIPPED_FOLDERS; i >= 0 && i < bundle->folders.count;
         i++) {
        size_t length = strlen(bundle->folders.items[i]);
        if (strncmp(path, bundle->folders.items[i], length) == 0 && path[length] == '/')
            return true;
    }
    return false;
}

static void pack_length(Buffer *out, uint64_t length) {
    buffer_append(out, &length, sizeof length);
}

static void pack_text(Buffer *out, Text text) {
    pack_length(out, text.length);
    buffer_append(out, text.bytes, text.length);
}

static void pack_names(Buffer *out, Names names) {
    pack_length(out, (uint64_t)names.count);
    FOR_EACH(name, names)
        pack_text(out, text_of(*name));
}

void bundle_pack(const Bundle *bundle, Buffer *out) {
    pack_text(out, text_of(bundle->path));
    pack_names(out, bundle->folders);
    pack_names(out, bundle->settings);
    pack_names(out, bundle->presets);
    pack_length(out, (uint64_t)bundle->sources.count);
    FOR_EACH(source, bundle->sources) {
        pack_text(out, text_of((*source)->path));
        pack_text(out, (*source)->text);
    }
    pack_length(out, (uint64_t)bundle->objects.count);
    FOR_EACH(object, bundle->objects) {
        pack_text(out, text_of(object->digest));
        pack_text(out, object->bytes);
    }
}

static Text take(Heap *heap, Text *rest, uint64_t length) {
    if (length > rest->length)
        fail(heap->context, STATUS_RESOURCES, "the packed program is cut short");
    Text taken = {rest->bytes, length};
    *rest = (Text){rest->bytes + length, rest->length - length};
    return taken;
}

static uint64_t unpack_length(Heap *heap, Text *rest) {
    uint64_t length = 0;
    memcpy(&length, take(heap, rest, sizeof length).bytes, sizeof length);
    return length;
}

static Text unpack_text(Heap *heap, Text *rest) {
    Text text = take(heap, rest, unpack_length(heap, rest));
    return (Text){text_copy(heap, text), text.length};
}

static Names unpack_names(Heap *heap, Text *rest) {
    Names names = {0};
    for (uint64_t left = unpack_length(heap, rest); left > 0; left--)
        PUSH(heap, names, unpack_text(heap, rest).bytes);
    return names;
}

Bundle *bundle_unpack(Heap *heap, Text packed) {
    Bundle *bundle = NEW(heap, Bundle);
    bundle->path = unpack_text(heap, &packed).bytes;
    bundle->folders = unpack_names(heap, &packed);
    bundle->settings = unpack_names(heap, &packed);
    bundle->presets = unpack_names(heap, &packed);
    for (uint64_t left = unpack_length(heap, &packed); left > 0; left--) {
        Source *source = NEW(heap, Source);
        source->path = unpack_text(heap, &packed).bytes;
        source->text = unpack_text(heap, &packed);
        PUSH(heap, bundle->sources, source);
    }
    for (uint64_t left = unpack_length(heap, &packed); left > 0; left--) {
        const char *digest = unpack_text(heap, &packed).bytes;
        PUSH(heap, bundle->objects, (BundledObject){digest, unpack_text(heap, &packed)});
    }
    return bundle;
}
