// `.save` and `.output`.
#include "cli/repl/commands.h"
#include "cli/repl/session/assembly.h"
#include "cli/repl/session/question.h"
#include "cli/repl/session/spelling.h"
#include "cli/request/targets.h"
#include "cli/system/files.h"
#include "cli/system/messages.h"

static void check_writable(const Shell *shell, const char *path) {
    Heap *heap = shell->heap;
    if (shell->team->rank != 0)
        return;
    Entries bound = journal_entries(&shell->journal, heap, ENTRY_FILES);
    Names read = {0};
    FOR_EACH(files, bound) {
        FOR_EACH(each, (*files)->paths) {
            Names entries = folder_paths(heap, *each);
            PUSH(heap, entries, *each);
            FOR_EACH(entry, entries)
                PUSH(heap, read, *entry);
        }
    }
    targets_check(heap, (Names){&path, 1, 0}, read);
}

void command_output(Shell *shell, const Call *call) {
    const char *path = strcmp(call->words.items[1], "-") == 0 ? NULL : call->words.items[1];
    OutputTarget target = {path, targets_format(shell->arguments, path, false), .header = true};
    Question question = {.keeps_relation = true, .target = &target};
    question.program = assembly_load_relation(shell, call->words.items[0], &question.relation);
    question.headings = spell_headings(shell->heap, question.program, question.relation);
    if (path)
        check_writable(shell, path);
    if (shell->team->rank == 0)
        targets_warn_if_misnamed(shell->heap, path);
    question_ask(shell, &question);
    if (path)
        shell_note(shell, "wrote %s", shown(shell->heap, path));
}

static void print_word(Buffer *out, const char *word) {
    static const char plain[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,/:@";
    const char *quote = word[strspn(word, plain)] ? "'" : "";
    buffer_print(out, " %s", quote);
    while (*word) {
        size_t length = strcspn(word, "'");
        buffer_append_harmless(out, (Text){word, length});
        buffer_print(out, "%s", word[length] ? "'\\''" : "");
        word += length + (word[length] != '\0');
    }
    buffer_print(out, "%s", quote);
}

// A rule file does not say where its data is.
static const char *command_for(const Shell *shell, const char *path) {
    Heap *heap = shell->heap;
    Buffer out = {.heap = heap};
    buffer_print(&out, "gdl run");
    print_word(&out, strchr(path, '/') || path_ends_with(path, ".gdl")
                         ? path
                         : text_format(heap, "./%s", path));
    Entries bound = journal_entries(&shell->journal, heap, ENTRY_FILES);
    FOR_EACH(files, bound) {
        const char *input = (*files)->name;
        FOR_EACH(each, (*files)->paths)
            print_word(&out, text_format(heap, "%s=%s", input, *each));
        FOR_EACH(option, (*files)->options)
            print_word(&out, text_format(heap, "%s.%s=%s", input, option->name, option->value));
    }
    for (int i = 0; i < shell->folders.count - SHIPPED_FOLDERS; i++)
        print_word(&out, text_format(heap, "-I%s", shell->folders.items[i]));
    if (strchr(path, '/'))
        print_word(&out, "-I.");
    return out.bytes;
}

// A value that was set becomes the default.
static void print_statement(const Shell *shell, const Program *program, const Entry *entry,
                            Buffer *out) {
    Heap *heap = shell->heap;
    const char *text = entry->piece.text.bytes + strspn(entry->piece.text.bytes, " \n");
    const Entry *given = journal_find(&shell->journal, ENTRY_VALUE, entry->name);
    FOR_EACH(parameter, program->parameters) {
        if (entry->statement != STATEMENT_PARAMETER || !given ||
            strcmp(parameter->name, entry->name) != 0)
            continue;
        Constant value = front_parameter_value(heap, parameter, given->value);
        Span place = piece_parse(heap, &entry->piece)->statements.items[0].span;
        text = text_format(heap, "%.*sparam %s: %s = %s.",
                           (int)(entry->piece.text.bytes + place.offset - text), text, entry->name,
                           type_name(parameter->type), spell_constant(heap, &value));
    }
    buffer_print(out, "%s\n", text);
}

// A module's output needs a relation of the file's own.
static void print_output(const Shell *shell, const Program *program, int relation, Buffer *out) {
    Heap *heap = shell->heap;
    const char *source = program->relations.items[relation]->name;
    Names headings = spell_headings(heap, program, relation);
    char *name = text_copy(heap, text_of(source));
    if (strchr(name, '.')) {
        *strchr(name, '.') = '_';
        while (journal_definition(&shell->journal, name))
            name = text_format(heap, "%s_", name);
        Names variables = {0};
        for (int c = 0; c < headings.count; c++)
            PUSH(heap, variables, text_format(heap, "C%d", c + 1));
        const char *terms = names_joined(heap, variables, ", ");
        buffer_print(out, "%s(%s) :- %s(%s).\n", name, terms, source, terms);
    }
    buffer_print(out, "output %s(%s).\n", name, names_joined(heap, headings, ", "));
}

// The one that was worked on last comes first, and so goes to standard output.
static void print_outputs(const Shell *shell, const Program *program, Entries statements,
                          Buffer *out) {
    Ints visible = assembly_visible(shell, program);
    bool has_rules = false;
    FOR_EACH(index, visible)
        has_rules |= program->relations.items[*index]->role != ROLE_INPUT;
    buffer_print(out, "\n");
    for (int i = statements.count - 1; i >= 0; i--) {
        const Entry *entry = statements.items[i];
        if (entry->maker && entry->statement != STATEMENT_USE)
            continue;
        FOR_EACH(index, visible) {
            const Relation *relation = *index == NONE ? NULL : program->relations.items[*index];
            if (!relation || (has_rules && relation->role == ROLE_INPUT))
                continue;
            Text defined = {relation->name, strcspn(relation->name, ".")};
            if (names_find(entry->defines, text_copy(shell->heap, defined)) >= 0) {
                print_output(shell, program, *index, out);
                *index = NONE;
            }
        }
    }
}

void command_save(Shell *shell, const Call *call) {
    Heap *heap = shell->heap;
    const char *path = call->words.items[0];
    assembly_check(shell, true);
    const Program *program = assembly_load(shell);
    for (int i = 1; i < program->sources.count; i++)
        if (strcmp(path_name(program->sources.items[i]->path), path_name(path)) == 0)
            fail(heap->context, STATUS_USAGE,
                 "\"%s\" would hide a module that it uses\nhint: choose another name",
                 shown(heap, path));
    check_writable(shell, path);
    const char *command = command_for(shell, path);
    Entries statements = journal_entries(&shell->journal, heap, ENTRY_STATEMENT);
    Buffer out = {.heap = heap};
    buffer_print(&out, "// %s\n\n", command);
    FOR_EACH(entry, statements)
        print_statement(shell, program, *entry, &out);
    if (program->outputs.count == 0)
        print_outputs(shell, program, statements, &out);
    if (shell->team->rank == 0)
        file_write(heap, path, (Text){out.bytes, out.length});
    shell_note(shell, "saved; to run it: %s", command);
}
