#include "cli/request/bindings.h"

#include "cli/request/arguments.h"
#include "cli/system/files.h"
#include "cli/system/messages.h"
#include "compiler/front/front.h"

#include <unistd.h>

typedef struct {
    Heap *heap;
    const Program *program;
    Names inputs;
    Names names; // the parameters, then the inputs
    bool reads_standard_input;
    Bindings bindings;
} Binder;

static void bind_path(Binder *binder, int input, const char *path) {
    Heap *heap = binder->heap;
    if (!*path)
        fail(heap->context, STATUS_USAGE, "the path for input \"%s\" is empty",
             binder->program->inputs.items[input].shape.name);
    if (strcmp(path, "-") == 0) {
        if (binder->reads_standard_input)
            fail(heap->context, STATUS_USAGE,
                 "standard input can be read only once\nhint: give the rest as files");
        binder->reads_standard_input = true;
    }
    PUSH(heap, binder->bindings.inputs[input].paths, path);
}

static void bind_bare_path(Binder *binder, const char *path) {
    if (binder->inputs.count == 0)
        fail(binder->heap->context, STATUS_USAGE,
             "the program has no input to read \"%s\" into\n"
             "hint: declare one, as in: input edge(src: node, dst: node).",
             shown(binder->heap, path));
    bind_path(binder, 0, path);
}

static void bind_name(Binder *binder, const char *name, const char *value) {
    Heap *heap = binder->heap;
    const char *point = strchr(name, '.');
    if (point) {
        const char *input = text_copy(heap, (Text){name, (size_t)(point - name)});
        int position = names_choose(heap, "input", binder->inputs, input);
        read_options_set(heap, &binder->bindings.inputs[position].options, input, point + 1, value);
        return;
    }
    int position = names_choose(heap, "input or parameter", binder->names, name);
    if (position >= binder->program->parameters.count) {
        bind_path(binder, position - binder->program->parameters.count, value);
        return;
    }
    const Parameter *parameter = &binder->program->parameters.items[position];
    binder->bindings.parameters[position] = front_parameter_value(heap, parameter, value);
    binder->bindings.given[position] = true;
}

// A path such as year=2024/part.csv is a file, unless the program has a `year`.
static void bind_word(Binder *binder, const char *word) {
    const char *name = NULL;
    const char *value = NULL;
    if (arguments_split(binder->heap, word, &name, &value) &&
        (names_find(binder->names, name) >= 0 || access(word, F_OK) != 0))
        bind_name(binder, name, value);
    else
        bind_bare_path(binder, word);
}

static void check_fixed(Heap *heap, const Parameter *parameter, Constant value) {
    const char *fixed = NULL;
    if (parameter->type == TYPE_BOOL && value.integer != parameter->value.integer)
        fixed = parameter->value.integer ? "true" : "false";
    if (parameter->type == TYPE_STRING && !text_equal(value.text, parameter->value.text))
        fixed = text_format(heap, "\"%s\"", shown(heap, text_copy(heap, parameter->value.text)));
    if (fixed)
        fail(heap->context, STATUS_USAGE,
             "parameter \"%s\" was fixed as %s when this program was compiled\n"
             "hint: run gdl compile again with the other value",
             parameter->name, fixed);
}

Bindings bindings_parse(Heap *heap, const Program *program, Names words) {
    int count = program->parameters.count;
    Binder binder = {
        .heap = heap,
        .program = program,
        .reads_standard_input = strcmp(words.items[0], "-") == 0,
        .bindings = {NEW_ARRAY(heap, Constant, count), NEW_ARRAY(heap, bool, count),
                     NEW_ARRAY(heap, InputBinding, program->inputs.count)},
    };
    for (int i = 0; i < count; i++) {
        PUSH(heap, binder.names, program->parameters.items[i].name);
        binder.bindings.parameters[i] = program->parameters.items[i].value;
    }
    FOR_EACH(input, program->inputs) {
        PUSH(heap, binder.inputs, input->shape.name);
        PUSH(heap, binder.names, input->shape.name);
    }
    for (int i = 1; i < words.count; i++)
        bind_word(&binder, words.items[i]);
    for (int i = 0; i < count; i++)
        check_fixed(heap, &program->parameters.items[i], binder.bindings.parameters[i]);
    return binder.bindings;
}

void bindings_require(Heap *heap, const Program *program, const Bindings *bindings) {
    for (int i = 0; i < program->inputs.count; i++) {
        const Input *input = &program->inputs.items[i];
        if (!input->optional && bindings->inputs[i].paths.count == 0)
            fail(heap->context, STATUS_USAGE,
                 "input \"%s\" has no file\nhint: add %s=FILE, or %s=- for standard input",
                 input->shape.name, input->shape.name, input->shape.name);
    }
    for (int i = 0; i < program->parameters.count; i++) {
        const Parameter *parameter = &program->parameters.items[i];
        if (!parameter->has_default && !bindings->given[i])
            fail(heap->context, STATUS_USAGE, "parameter \"%s\" has no value\nhint: add %s=VALUE",
                 parameter->name, parameter->name);
    }
}

Names bindings_files(Heap *heap, const Program *program, const Bindings *bindings) {
    Names files = {0};
    for (int i = 0; i < program->inputs.count; i++) {
        FOR_EACH(bound, bindings->inputs[i].paths) {
            const char *path = strcmp(*bound, "-") == 0 ? "/dev/stdin" : *bound;
            Names entries = path_is_folder(path) ? folder_paths(heap, path) : (Names){&path, 1, 0};
            FOR_EACH(entry, entries)
                PUSH(heap, files, *entry);
        }
    }
    return files;
}
