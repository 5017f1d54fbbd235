#include "cli/repl/bind.h"

#include "cli/repl/commands.h"
#include "cli/repl/session/assembly.h"
#include "cli/repl/session/question.h"
#include "cli/repl/session/spelling.h"
#include "cli/system/files.h"
#include "cli/system/messages.h"
#include "runtime/read/infer.h"

#include <inttypes.h>
#include <sys/stat.h>
#include <unistd.h>

// A path such as year=2024/part.csv is a file.
static bool is_option(const Shell *shell, const char *word, Setting *option) {
    return arguments_split(shell->heap, word, &option->name, &option->value) &&
           !team_sum(shell->team, shell->team->rank == 0 && access(word, F_OK) == 0);
}

Entry *bind_files(Shell *shell, const char *input, Names words) {
    journal_remove(&shell->journal, journal_find(&shell->journal, ENTRY_FILES, input));
    Entry *files = journal_add(&shell->journal, ENTRY_FILES, input);
    FOR_EACH(word, words) {
        Setting option;
        if (is_option(shell, *word, &option)) {
            const char *point = strchr(option.name, '.');
            option = (Setting){text_copy(files->heap, text_of(point ? point + 1 : option.name)),
                               text_copy(files->heap, text_of(option.value))};
            PUSH(files->heap, files->options, option);
        } else if (strcmp(*word, "-") == 0 || !**word) {
            fail(shell->heap->context, STATUS_USAGE,
                 "\"%s\" is no file to load\nhint: standard input carries the statements", *word);
        } else {
            PUSH(files->heap, files->paths, text_copy(files->heap, text_of(*word)));
        }
    }
    if (files->paths.count == 0)
        fail(shell->heap->context, STATUS_USAGE, "input \"%s\" has options but no file", input);
    return files;
}

static const char *first_file(Heap *heap, const char *path) {
    Names entries = path_is_folder(path) ? folder_paths(heap, path) : (Names){0};
    FOR_EACH(entry, entries)
        if (!strchr("._", *path_name(*entry)))
            return first_file(heap, *entry);
    return path;
}

static const char *infer_declaration(Heap *heap, const Entry *files) {
    const char *path = first_file(heap, files->paths.items[0]);
    struct stat status;
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode))
        fail(heap->context, STATUS_USAGE,
             "\"%s\" can be read only once, so its columns cannot be inferred\n"
             "hint: declare them first, as in: input %s(src: node, dst: node).",
             shown(heap, path), files->name);
    ReadOptions options = {0};
    FOR_EACH(option, files->options)
        read_options_set(heap, &options, files->name, option->name, option->value);
    InputShape shape = infer_shape(heap, files->name, path, &options);
    InputColumn *columns = heap_copy(heap, shape.columns, (size_t)shape.width, sizeof *columns);
    Names headings = {0};
    for (int c = 0; c < shape.width; c++) {
        const char *usual = shape.width == 1 ? "id" : c == 0 ? "src" : c == 1 ? "dst" : NULL;
        spell_heading(heap, &headings, columns[c].name, usual);
        columns[c].name = headings.items[c];
    }
    shape.columns = columns;
    return spell_input(heap, files->name, &shape);
}

static void declare(Shell *shell, const Entry *files) {
    Buffer text = {.heap = shell->heap};
    if (shell->team->rank == 0)
        buffer_print(&text, "%s", infer_declaration(shell->heap, files));
    team_broadcast(shell->team, &text);
    journal_add_text(&shell->journal, shell->heap, ".load", buffer_string(&text))->is_inferred =
        true;
}

Label bind_load(Shell *shell, const char *input) {
    const Program *signature = assembly_signature(shell, NULL);
    Names names = {0};
    FOR_EACH(each, signature->inputs)
        PUSH(shell->heap, names, each->shape.name);
    return question_load(
        shell, &signature->inputs.items[names_choose(shell->heap, "input", names, input)]);
}

static void load_only(Shell *shell, const void *input) {
    bind_load(shell, input);
}

static void load_and_count(Shell *shell, const char *input) {
    uint64_t size = bind_load(shell, input).size;
    shell_note(shell, "%s: %" PRIu64 " row%s", input, size, size == 1 ? "" : "s");
}

// Columns are inferred from the head of a file, and a later cell may not fit.
static void load_inferred(Shell *shell, const char *input) {
    Context *context = shell->heap->context;
    Status status = shell_attempt(shell, load_only, input);
    const char *declaration = journal_definition(&shell->journal, input)->piece.text.bytes;
    if (status == STATUS_DATA && (strstr(declaration, ": int") || strstr(declaration, ": float")))
        fail_verbatim(context, status,
                      text_format(shell->heap,
                                  "%s\nhint: the columns were inferred as below; to change them, "
                                  "declare the input before .load\n  %s",
                                  context->message, declaration));
    if (status != STATUS_OK)
        fail_verbatim(context, status, context->message);
    assembly_check(shell, false);
    shell_note(shell, "%s", declaration);
}

void command_load(Shell *shell, const Call *call) {
    const char *name = call->words.items[0];
    const Entry *definition = journal_definition(&shell->journal, name);
    if (!spell_is_name(name))
        fail(shell->heap->context, STATUS_USAGE,
             "\"%s\" cannot name a relation\nhint: .load NAME FILE, as in .load edge roads.csv",
             shown(shell->heap, name));
    if (definition && definition->statement != STATEMENT_INPUT)
        fail(shell->heap->context, STATUS_USAGE,
             "\"%s\" is not an input\nhint: choose another name, or .drop %s first", name, name);
    journal_begin(&shell->journal);
    Entry *files =
        bind_files(shell, name, (Names){call->words.items + 1, call->words.count - 1, 0});
    if (!definition || definition->is_inferred) {
        declare(shell, files);
        load_inferred(shell, name);
    }
    load_and_count(shell, name);
}

static void bind_value(Shell *shell, const char *name, const char *value) {
    journal_remove(&shell->journal, journal_find(&shell->journal, ENTRY_VALUE, name));
    Entry *entry = journal_add(&shell->journal, ENTRY_VALUE, name);
    entry->value = text_copy(entry->heap, text_of(value));
}

static void list_parameters(Shell *shell, const Program *signature) {
    Heap *heap = shell->heap;
    Buffer out = {.heap = heap};
    FOR_EACH(parameter, signature->parameters) {
        const Entry *given = journal_find(&shell->journal, ENTRY_VALUE, parameter->name);
        Constant value =
            given ? front_parameter_value(heap, parameter, given->value) : parameter->value;
        buffer_print(&out, "%s: %s", parameter->name, type_name(parameter->type));
        if (given || parameter->has_default)
            buffer_print(&out, " = %s", shown(heap, spell_constant(heap, &value)));
        buffer_print(&out, "\n");
    }
    shell_print(shell, &out);
}

void command_set(Shell *shell, const Call *call) {
    Heap *heap = shell->heap;
    const Program *signature = assembly_signature(shell, NULL);
    if (call->words.count == 0) {
        list_parameters(shell, signature);
        return;
    }
    Setting setting = {call->words.items[0], call->words.items[call->words.count - 1]};
    if (call->words.count == 1 &&
        !arguments_split(heap, setting.value, &setting.name, &setting.value))
        fail(heap->context, STATUS_USAGE, "there is no value to set\nhint: .set NAME VALUE");
    Names names = {0};
    FOR_EACH(parameter, signature->parameters)
        PUSH(heap, names, parameter->name);
    if (names.count == 0)
        fail(heap->context, STATUS_USAGE,
             "there is no parameter \"%s\"\nhint: declare it first, as in: param source: node.",
             shown(heap, setting.name));
    int position = names_choose(heap, "parameter", names, setting.name);
    front_parameter_value(heap, &signature->parameters.items[position], setting.value);
    journal_begin(&shell->journal);
    bind_value(shell, setting.name, setting.value);
}

Names bind_words_for(Heap *heap, const char *input, const InputBinding *binding, Names words) {
    Names own = {0};
    FOR_EACH(path, binding->paths)
        PUSH(heap, own, *path);
    const char *prefix = text_format(heap, "%s.", input);
    FOR_EACH(word, words)
        if (strncmp(*word, prefix, strlen(prefix)) == 0 && strchr(*word, '=') &&
            names_find(binding->paths, *word) < 0)
            PUSH(heap, own, *word);
    return own;
}

Bindings bind_parse(Heap *heap, Program *signature, Names words) {
    FOR_EACH(parameter, signature->parameters) {
        FOR_EACH(word, words) {
            Setting setting;
            if (arguments_split(heap, *word, &setting.name, &setting.value) &&
                strcmp(setting.name, parameter->name) == 0)
                parameter->value = front_parameter_value(heap, parameter, setting.value);
        }
    }
    return bindings_parse(heap, signature, words);
}

void bind_as_run(Shell *shell, Names words) {
    Heap *heap = shell->heap;
    Program *signature = assembly_signature(shell, NULL);
    Bindings bindings = bind_parse(heap, signature, words);
    journal_begin(&shell->journal);
    FOR_EACH(word, words) {
        Setting setting;
        if (arguments_split(heap, *word, &setting.name, &setting.value))
            FOR_EACH(parameter, signature->parameters)
                if (strcmp(parameter->name, setting.name) == 0)
                    bind_value(shell, setting.name, setting.value);
    }
    for (int i = 0; i < signature->inputs.count; i++) {
        const char *input = signature->inputs.items[i].shape.name;
        Names own = bind_words_for(heap, input, &bindings.inputs[i], words);
        if (own.count > 0) {
            bind_files(shell, input, own);
            load_and_count(shell, input);
        }
    }
}
