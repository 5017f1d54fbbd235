#include "cli/executable.h"

#include "cli/code/build.h"
#include "cli/code/cache.h"
#include "cli/request/bindings.h"
#include "cli/request/targets.h"
#include "cli/system/files.h"
#include "cli/system/interrupt.h"
#include "cli/system/messages.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

static const char own_image[] = "/proc/self/exe";
static const char magic[] = "\177gdlprog";

enum { TRAILER_VERSION = 1, WAIT_MILLISECONDS = 100 };

// The file's last bytes, after the packed bundle.
typedef struct {
    uint64_t length;
    uint64_t checksum;
    uint64_t version;
    char magic[sizeof magic - 1];
} Trailer;

Bundle *executable_bundle(Heap *heap) {
    Heap *scratch = heap_child(heap);
    int file = descriptor_keep(scratch, open(own_image, O_RDONLY | O_CLOEXEC));
    Trailer trailer;
    off_t end = lseek(file, -(off_t)sizeof trailer, SEEK_END);
    Bundle *bundle = NULL;
    if (end >= 0 && read(file, &trailer, sizeof trailer) == sizeof trailer &&
        memcmp(trailer.magic, magic, sizeof trailer.magic) == 0) {
        size_t length = trailer.length <= (uint64_t)end ? trailer.length : 0;
        char *packed = heap_alloc(scratch, length, 1);
        if (trailer.version != TRAILER_VERSION ||
            pread(file, packed, length, end - (off_t)length) != (ssize_t)length ||
            XXH3_64bits(packed, length) != trailer.checksum)
            fail(heap->context, STATUS_RESOURCES,
                 "this compiled program is damaged\nhint: copy it again, or run gdl compile again");
        bundle = bundle_unpack(heap, (Text){packed, length});
    }
    heap_free(scratch);
    return bundle;
}

// The program's name comes first, as on run's own line.
static Names presets_of(Heap *heap, const Arguments *arguments, const Bundle *bundle) {
    Names presets = {0};
    PUSH(heap, presets, text_format(heap, "./%s", path_name(bundle->path)));
    for (int i = 1; i < arguments->words.count; i++)
        PUSH(heap, presets, arguments->words.items[i]);
    PUSH(heap, presets, text_format(heap, "--technique=%s", technique_name(arguments->technique)));
    Names optimisations = optimisation_names();
    for (int i = 0; i < optimisations.count; i++)
        if (arguments->disabled >> i & 1)
            PUSH(heap, presets, text_format(heap, "--disable=%s", optimisations.items[i]));
    return presets;
}

static void refuse_bound_inputs(Heap *heap, const Arguments *arguments, const Program *program) {
    Bindings bindings = bindings_parse(heap, program, arguments->words);
    for (int i = 0; i < program->inputs.count; i++)
        if (bindings.inputs[i].paths.count)
            fail(heap->context, STATUS_USAGE,
                 "gdl compile reads no data\nhint: give the executable its \"%s\" when it runs",
                 program->inputs.items[i].shape.name);
}

static Text await_build(Heap *heap, Text code) {
    Build *build = build_create(heap, code);
    while (!build_wait(build, WAIT_MILLISECONDS))
        interrupt_check(heap->context);
    if (build->problem)
        fail(heap->context, build->cc.path ? STATUS_RESOURCES : STATUS_USAGE,
             "cannot build native code: %s\nhint: install gcc, or set CC", build->problem);
    return build->object;
}

// For one output alone, or for all of them if `output` is NONE.
static void add_object(Heap *heap, const Arguments *arguments, Bundle *bundle, int output) {
    Program *program = bundle_load(heap, bundle);
    bool *wanted = NEW_ARRAY(heap, bool, program->outputs.count);
    for (int i = 0; i < program->outputs.count; i++)
        wanted[i] = output == NONE || i == output;
    CompileOptions options = {wanted, arguments->technique, arguments->disabled};
    Text code = compilation_code(compile_program(heap, program, &options));
    const char *digest = cache_digest(heap, code);
    FOR_EACH(object, bundle->objects)
        if (strcmp(object->digest, digest) == 0)
            return;
    PUSH(heap, bundle->objects, (BundledObject){digest, await_build(heap, code)});
}

static void write_executable(Heap *heap, const Bundle *bundle, const char *path) {
    Text image = file_read(heap, own_image);
    if (!image.bytes)
        fail(heap->context, STATUS_RESOURCES, "cannot read gdl's own file: %s", strerror(errno));
    Buffer out = {.heap = heap};
    buffer_append(&out, image.bytes, image.length);
    bundle_pack(bundle, &out);
    size_t length = out.length - image.length;
    Trailer trailer = {length, XXH3_64bits(out.bytes + image.length, length), TRAILER_VERSION, {0}};
    memcpy(trailer.magic, magic, sizeof trailer.magic);
    buffer_append(&out, &trailer, sizeof trailer);
    file_write(heap, path, (Text){out.bytes, out.length});
    struct stat status; // whoever may read it may run it
    if (stat(path, &status) == 0 && S_ISREG(status.st_mode) &&
        chmod(path, status.st_mode | (status.st_mode & (S_IRUSR | S_IRGRP | S_IROTH)) >> 2) != 0)
        fail(heap->context, STATUS_RESOURCES, "cannot make \"%s\" executable: %s",
             shown(heap, path), strerror(errno));
}

void executable_create(Heap *heap, const Arguments *arguments) {
    if (arguments->outputs.count != 1)
        fail(heap->context, STATUS_USAGE,
             "gdl compile needs one -o, for the executable\nhint: gdl compile PROGRAM -o EXE");
    Bundle *bundle = bundle_locate(heap, arguments, arguments->words.items[0]);
    const Program *program = bundle_load(heap, bundle);
    refuse_bound_inputs(heap, arguments, program);
    Names read = {0};
    PUSH(heap, read, own_image);
    FOR_EACH(source, program->sources)
        PUSH(heap, read, (*source)->path);
    targets_check(heap, arguments->outputs, read);
    interrupt_catch();
    // A plan depends on the outputs that are wanted. Other choices are built when they are made.
    for (int output = NONE; output < program->outputs.count; output++)
        add_object(heap, arguments, bundle, output);
    bundle->presets = presets_of(heap, arguments, bundle);
    write_executable(heap, bundle, arguments->outputs.items[0]);
}
