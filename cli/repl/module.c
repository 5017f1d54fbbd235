// `.run` writes a `use` of the program, so that its outputs are relations like any other.
#include "cli/repl/bind.h"
#include "cli/repl/commands.h"
#include "cli/repl/session/assembly.h"
#include "cli/repl/session/lineage.h"
#include "cli/repl/session/question.h"
#include "cli/repl/session/spelling.h"
#include "cli/request/shipped.h"
#include "cli/system/files.h"
#include "cli/system/messages.h"

typedef struct {
    Shell *shell;
    Heap *heap;
    const char *alias;
    const Program *session; // before the `use`
    Names arguments;
} Use;

static void own(const Use *use, Entry *entry) {
    entry->maker = text_copy(entry->heap, text_of(use->alias));
}

static void write_statement(const Use *use, const char *text) {
    own(use, journal_add_text(&use->shell->journal, use->heap, ".run", text));
}

static void pass(Use *use, const char *name, const char *value) {
    PUSH(use->heap, use->arguments, text_format(use->heap, "%s: %s", name, value));
}

static const Relation *find_relation(const Use *use, const char *name) {
    Ints visible = assembly_visible(use->shell, use->session);
    FOR_EACH(index, visible)
        if (strcmp(use->session->relations.items[*index]->name, name) == 0)
            return use->session->relations.items[*index];
    return NULL;
}

static const char *helper_name(const Use *use, const Input *input) {
    return text_format(use->heap, "%s_%s", use->alias, input->shape.name);
}

// Columns that the input has no use for are left out, as a file's would be.
static void pass_relation(Use *use, const Input *input, const Relation *relation) {
    Heap *heap = use->heap;
    int taken = 0;
    while (taken < input->shape.width && !input->shape.columns[taken].is_row_number)
        taken++;
    if (relation->columns.count <= taken) {
        pass(use, input->shape.name, relation->name);
        return;
    }
    Names terms = {0};
    for (int c = 0; c < relation->columns.count; c++)
        PUSH(heap, terms, c < taken ? text_format(heap, "C%d", c + 1) : "_");
    write_statement(use, text_format(heap, "%s(%s) :- %s(%s).", helper_name(use, input),
                                     names_joined(heap, (Names){terms.items, taken, 0}, ", "),
                                     relation->name, names_joined(heap, terms, ", ")));
    pass(use, input->shape.name, helper_name(use, input));
}

static void pass_input(Use *use, const Input *input, Names words) {
    const char *name = input->shape.name;
    const Relation *relation = find_relation(use, words.count == 1 ? words.items[0] : name);
    if (relation && words.count <= 1) {
        pass_relation(use, input, relation);
    } else if (words.count > 0) {
        write_statement(use, spell_input(use->heap, helper_name(use, input), &input->shape));
        own(use, bind_files(use->shell, helper_name(use, input), words));
        bind_load(use->shell, helper_name(use, input));
        pass(use, name, helper_name(use, input));
    } else if (!input->optional) {
        fail(use->heap->context, STATUS_USAGE,
             "the program's input \"%s\" is not bound\nhint: add %s=RELATION or %s=FILE", name,
             name, name);
    }
}

// A `vertex` input takes those that graph formats declare, which may have no edge.
static void pass_declared_vertices(Use *use) {
    Shell *shell = use->shell;
    const Program *signature = assembly_signature(shell, NULL);
    bool are_declared = false;
    FOR_EACH(input, signature->inputs) {
        uint64_t key = lineage_records_key(use->heap, &shell->journal, input);
        const Label *vertices = shelf_find(shell->shelf, lineage_vertices_key(key));
        are_declared |= vertices && vertices->size > 0;
    }
    if (!are_declared || journal_definition(&shell->journal, "vertex"))
        return;
    journal_add_text(&shell->journal, use->heap, ".run", "input vertex(id: node) optional.");
    pass(use, "vertex", "vertex");
}

static void pass_parameter(Use *use, const Parameter *parameter, bool is_given) {
    const char *name = parameter->name;
    bool is_declared_here = false;
    FOR_EACH(other, use->session->parameters)
        is_declared_here |= strcmp(other->name, name) == 0;
    if (is_given)
        pass(use, name, spell_constant(use->heap, &parameter->value));
    else if (is_declared_here)
        pass(use, name, name);
    else if (!parameter->has_default)
        fail(use->heap->context, STATUS_USAGE, "parameter \"%s\" has no value\nhint: add %s=VALUE",
             name, name);
}

static void pass_all(Use *use, Program *module, Names words) {
    Bindings bindings = bind_parse(use->heap, module, words);
    bool lacks_vertices = false;
    for (int i = 0; i < module->inputs.count; i++) {
        const Input *input = &module->inputs.items[i];
        int passed = use->arguments.count;
        pass_input(use, input,
                   bind_words_for(use->heap, input->shape.name, &bindings.inputs[i], words));
        lacks_vertices |= input_takes_vertices(input) && use->arguments.count == passed;
    }
    if (lacks_vertices)
        pass_declared_vertices(use);
    for (int i = 0; i < module->parameters.count; i++)
        pass_parameter(use, &module->parameters.items[i], bindings.given[i]);
}

static const char *alias_for(Heap *heap, const char *path) {
    Names alias = {0};
    const char *file = path_name(path);
    spell_heading(heap, &alias, text_copy(heap, (Text){file, strcspn(file, ".")}), "program");
    return alias.items[0];
}

// Running a program again replaces the earlier run.
static void remove_earlier(Journal *journal, const char *alias) {
    FOR_EACH(entry, journal->entries)
        if (!(*entry)->removed && (*entry)->maker && strcmp((*entry)->maker, alias) == 0)
            journal_remove(journal, *entry);
}

// A `use` looks nearby first, where `.run` prefers what is shipped.
static const char *spell_module(const Shell *shell, const char *program, const char *path) {
    bool needs_path = strcmp(path, program) == 0;
    for (int i = -1; i < shell->folders.count - SHIPPED_FOLDERS && !needs_path; i++) {
        const char *folder = i < 0 ? "." : shell->folders.items[i];
        needs_path =
            shell_read_file(shell, text_format(shell->heap, "%s/%s", folder, path_name(path)),
                            &(Text){0}) == 0;
    }
    return needs_path ? spell_constant(shell->heap, &(Constant){TYPE_STRING, .text = text_of(path)})
                      : program;
}

// Returns the other words.
static Names take_options(Heap *heap, Names words, Question *question) {
    Names others = {0};
    for (int w = 0; w < words.count; w++) {
        const char *word = words.items[w];
        bool is_joined = strncmp(word, "--top=", strlen("--top=")) == 0;
        if (w == 0 || word[0] != '-' || !word[1]) {
            PUSH(heap, others, word);
        } else if (is_joined || (strcmp(word, "--top") == 0 && w + 1 < words.count)) {
            const char *value = is_joined ? strchr(word, '=') + 1 : words.items[++w];
            question->top = (uint64_t)arguments_integer(heap, "--top", value, 1, INT64_MAX);
        } else {
            fail(heap->context, STATUS_USAGE,
                 ".run takes --top K, but not \"%s\"\nhint: .output writes a file, and the other "
                 "options belong after gdl repl",
                 shown(heap, word));
        }
    }
    return others;
}

void command_run(Shell *shell, const Call *call) {
    Heap *heap = shell->heap;
    Question question = {.keeps_relation = true};
    Names words = take_options(heap, call->words, &question);
    const char *program = words.items[0];
    const char *path = shipped_resolve(heap, strcmp(program, "-") == 0 ? "./-" : program);
    Program *module = assembly_signature(shell, path);
    if (module->outputs.count == 0)
        fail(heap->context, STATUS_USAGE, "\"%s\" has no output\nhint: .read enters its rules",
             shown(heap, program));
    Use use = {shell, heap, .alias = alias_for(heap, path)};
    journal_begin(&shell->journal);
    remove_earlier(&shell->journal, use.alias);
    use.session = assembly_load(shell);
    pass_all(&use, module, words);
    write_statement(&use, text_format(heap, "use %s = %s(%s).", use.alias,
                                      spell_module(shell, program, path),
                                      names_joined(heap, use.arguments, ", ")));
    assembly_check(shell, false);

    const char *first = text_format(heap, "%s.%s", use.alias, module->outputs.items[0].name);
    question.headings = module->outputs.items[0].columns;
    question.program = assembly_load_relation(shell, first, &question.relation);
    question_print(shell, question);
    Names outputs = {0};
    FOR_EACH(output, module->outputs)
        PUSH(heap, outputs, text_format(heap, "%s.%s", use.alias, output->name));
    shell_note(shell, "defined %s", names_joined(heap, outputs, ", "));
}
