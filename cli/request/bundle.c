// Packed, a bundle is a row of texts and lists. Each starts with its length.
#include "cli/request/bundle.h"

#include "base/packing.h"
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

static void pack_names(Buffer *out, Names names) {
    pack_count(out, (uint64_t)names.count);
    FOR_EACH(name, names)
        pack_text(out, text_of(*name));
}

void bundle_pack(const Bundle *bundle, Buffer *out) {
    pack_text(out, text_of(bundle->path));
    pack_names(out, bundle->folders);
    pack_names(out, bundle->settings);
    pack_names(out, bundle->presets);
    pack_count(out, (uint64_t)bundle->sources.count);
    FOR_EACH(source, bundle->sources) {
        pack_text(out, text_of((*source)->path));
        pack_text(out, (*source)->text);
    }
    pack_count(out, (uint64_t)bundle->objects.count);
    FOR_EACH(object, bundle->objects) {
        pack_text(out, text_of(object->digest));
        pack_text(out, object->bytes);
    }
}

static void fail_short(Heap *heap) {
    fail(heap->context, STATUS_RESOURCES, "the packed program is cut short");
}

static Text unpack_copy(Unpacker *from) {
    Text text = unpack_text(from);
    return (Text){text_copy(from->heap, text), text.length};
}

static Names unpack_names(Unpacker *from) {
    Names names = {0};
    for (uint32_t left = unpack_count(from); left > 0; left--)
        PUSH(from->heap, names, unpack_copy(from).bytes);
    return names;
}

Bundle *bundle_unpack(Heap *heap, Text packed) {
    Unpacker from = {packed, heap, fail_short};
    Bundle *bundle = NEW(heap, Bundle);
    bundle->path = unpack_copy(&from).bytes;
    bundle->folders = unpack_names(&from);
    bundle->settings = unpack_names(&from);
    bundle->presets = unpack_names(&from);
    for (uint32_t left = unpack_count(&from); left > 0; left--) {
        Source *source = NEW(heap, Source);
        source->path = unpack_copy(&from).bytes;
        source->text = unpack_copy(&from);
        PUSH(heap, bundle->sources, source);
    }
    for (uint32_t left = unpack_count(&from); left > 0; left--) {
        const char *digest = unpack_copy(&from).bytes;
        PUSH(heap, bundle->objects, (BundledObject){digest, unpack_copy(&from)});
    }
    return bundle;
}
