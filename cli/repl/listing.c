// `.relations` and `.rules`.
#include "cli/repl/commands.h"
#include "cli/repl/session/assembly.h"
#include "cli/repl/session/lineage.h"
#include "cli/repl/session/spelling.h"
#include "cli/system/messages.h"

#include <inttypes.h>

static const char *describe_columns(Heap *heap, const Program *program, int index) {
    const Relation *relation = program->relations.items[index];
    Names headings = spell_headings(heap, program, index);
    Names columns = {0};
    for (int c = 0; c < headings.count; c++)
        PUSH(heap, columns,
             text_format(heap, "%s: %s", headings.items[c],
                         type_name(relation->columns.items[c].type)));
    return text_format(heap, "%s(%s)", relation->name, names_joined(heap, columns, ", "));
}

static const char *describe_contents(Heap *heap, const Relation *relation, const Label *label) {
    bool is_input = relation->role == ROLE_INPUT;
    if (!label)
        return is_input ? "input" : "computed when asked";
    return text_format(heap, "%s%s%" PRIu64 " row%s in memory", is_input ? "input, " : "",
                       label->may_repeat && label->size > 1 ? "at most " : "", label->size,
                       label->size == 1 ? "" : "s");
}

void command_relations(Shell *shell, __attribute__((unused)) const Call *call) {
    Heap *heap = shell->heap;
    const Program *program = assembly_load(shell);
    Lineage lineage = lineage_trace(heap, &shell->journal, program);
    Ints visible = assembly_visible(shell, program);
    Buffer out = {.heap = heap};
    FOR_EACH(index, visible)
        buffer_print(&out, "%-46s  %s\n", describe_columns(heap, program, *index),
                     describe_contents(heap, program->relations.items[*index],
                                       shelf_find(shell->shelf, lineage.keys[*index])));
    Names undefined = assembly_undefined(shell);
    FOR_EACH(name, undefined)
        buffer_print(&out, "%-46s  not defined yet; what reads it is not listed\n", *name);
    shell_print(shell, &out);
}

static void print_harmless(Buffer *out, const char *text) {
    for (text += strspn(text, " \n"); *text;) {
        size_t length = strcspn(text, "\n\t");
        buffer_append_harmless(out, (Text){text, length});
        buffer_append(out, text + length, text[length] != '\0');
        text += length + (text[length] != '\0');
    }
    buffer_print(out, "\n");
}

void command_rules(Shell *shell, const Call *call) {
    Heap *heap = shell->heap;
    const char *name = call->words.count ? call->words.items[0] : NULL;
    Entries statements = journal_entries(&shell->journal, heap, ENTRY_STATEMENT);
    Buffer out = {.heap = heap};
    FOR_EACH(entry, statements)
        if (!name || entry_concerns(*entry, name))
            print_harmless(&out, (*entry)->piece.text.bytes);
    if (name && out.length == 0)
        names_choose(heap, "relation", commands_relations(shell, heap), name);
    shell_print(shell, &out);
}
