#include "cli/repl/session/assembly.h"

#include "cli/repl/session/lineage.h"
#include "cli/system/messages.h"
#include "compiler/front/name_table.h"
#include "compiler/ir/expr.h"

typedef struct {
    Buffer text;
    VECTOR(Provenance) origins;
} Assembly;

static bool is_test_function(const char *name) {
    for (Operator test = OP_CONTAINS; test <= OP_MATCHES; test++)
        if (strcmp(operator_name(test), name) == 0)
            return true;
    return false;
}

static NameTable find_undefined(Heap *heap, Entries statements) {
    NameTable defined = {0};
    NameTable undefined = {0};
    FOR_EACH(entry, statements)
        FOR_EACH(name, (*entry)->defines)
            name_table_add(heap, &defined, *name, 0);
    FOR_EACH(entry, statements)
        FOR_EACH(name, (*entry)->reads)
            if (name_table_find(&defined, *name) == NONE && !is_test_function(*name))
                name_table_add(heap, &undefined, *name, 0);
    return undefined;
}

static Entries statements_of(const Shell *shell) {
    return journal_entries(&shell->journal, shell->heap, ENTRY_STATEMENT);
}

Names assembly_undefined(const Shell *shell) {
    return find_undefined(shell->heap, statements_of(shell)).names;
}

static bool has_any(const NameTable *table, Names names) {
    FOR_EACH(name, names)
        if (name_table_find(table, *name) != NONE)
            return true;
    return false;
}

static bool waits(const NameTable *waiting, const Entry *entry) {
    return has_any(waiting, entry->reads) ||
           (entry->statement != STATEMENT_PARAMETER && has_any(waiting, entry->defines));
}

// All of them if one that waits is `needed`, so that the front end says what is missing.
static Entries ready_statements(const Shell *shell, Names needed) {
    Entries statements = statements_of(shell);
    NameTable waiting = find_undefined(shell->heap, statements);
    for (int known = 0; known < waiting.names.count;) {
        known = waiting.names.count;
        FOR_EACH(entry, statements)
            if (waits(&waiting, *entry))
                FOR_EACH(name, (*entry)->defines)
                    name_table_add(shell->heap, &waiting, *name, 0);
    }
    if (has_any(&waiting, needed))
        return statements;
    Entries ready = {0};
    FOR_EACH(entry, statements)
        if (!waits(&waiting, *entry))
            PUSH(shell->heap, ready, *entry);
    return ready;
}

static void append(Assembly *assembly, const Piece *piece) {
    PUSH(assembly->text.heap, assembly->origins,
         (Provenance){(int)assembly->text.length, piece->path, piece->line});
    buffer_append(&assembly->text, piece->text.bytes, piece->text.length);
    buffer_append(&assembly->text, "\n", 1);
}

static int read_module(const void *shell, __attribute__((unused)) Heap *heap, const char *path,
                       Text *contents) {
    return shell_read_file(shell, path, contents);
}

// `last` may be NULL.
static FrontRequest request_for(Shell *shell, Entries statements, const Piece *last) {
    Heap *heap = shell->heap;
    Assembly assembly = {.text = {.heap = heap}};
    FOR_EACH(entry, statements)
        append(&assembly, &(*entry)->piece);
    if (last)
        append(&assembly, last);
    Source *source = NEW(heap, Source);
    *source = (Source){"<stdin>",
                       {buffer_string(&assembly.text), assembly.text.length},
                       assembly.origins.items,
                       assembly.origins.count};
    FrontRequest request = {source->path, source, shell->folders, .reader = {shell, read_module}};
    Entries values = journal_entries(&shell->journal, heap, ENTRY_VALUE);
    FOR_EACH(entry, values)
        PUSH(heap, request.settings, (Setting){(*entry)->name, (*entry)->value});
    return request;
}

void assembly_check(Shell *shell, bool strictly) {
    FrontRequest request = request_for(shell, statements_of(shell), NULL);
    if (!strictly)
        request.promised = assembly_undefined(shell);
    front_verify(shell->heap, &request);
}

Program *assembly_signature(Shell *shell, const char *module_path) {
    FrontRequest request = request_for(shell, statements_of(shell), NULL);
    if (module_path) {
        request.path = module_path;
        request.main = NULL;
    }
    return front_signature(shell->heap, &request);
}

Ints assembly_visible(const Shell *shell, const Program *program) {
    Ints visible = {0};
    for (int r = 0; r < program->relations.count; r++) {
        const Relation *relation = program->relations.items[r];
        const char *dot = strchr(relation->name, '.');
        bool is_named = dot ? relation->headings.count && !strchr(dot + 1, '.')
                            : journal_definition(&shell->journal, relation->name) != NULL;
        if (is_named && (relation->loop == NONE || relation->role == ROLE_STATE))
            PUSH(shell->heap, visible, r);
    }
    return visible;
}

static void note_module_outputs(Shell *shell, const Program *program) {
    shell->module_outputs = (Names){0};
    heap_release(shell->names);
    FOR_EACH(relation, program->relations) {
        const char *dot = strchr((*relation)->name, '.');
        if (dot && (*relation)->headings.count && !strchr(dot + 1, '.'))
            PUSH(shell->names, shell->module_outputs,
                 text_copy(shell->names, text_of((*relation)->name)));
    }
}

// A `bool` or `string` decides which rules there are, so nothing can be asked without it.
static void require_switches(const Shell *shell, Entries statements) {
    FOR_EACH(entry, statements) {
        const char *name = (*entry)->name;
        if ((*entry)->statement != STATEMENT_PARAMETER ||
            journal_find(&shell->journal, ENTRY_VALUE, name))
            continue;
        const Field *field =
            piece_parse(shell->heap, &(*entry)->piece)->statements.items->fields.items;
        if (!field->value &&
            (!strcmp(field->type.text, "bool") || !strcmp(field->type.text, "string")))
            fail(shell->heap->context, STATUS_USAGE, "%s",
                 lineage_lack_of_value(shell->heap, name));
    }
}

static Program *load(Shell *shell, Names needed, const Piece *last) {
    Entries statements = ready_statements(shell, needed);
    require_switches(shell, statements);
    FrontRequest request = request_for(shell, statements, last);
    Program *program = front_load(shell->heap, &request);
    note_module_outputs(shell, program);
    return program;
}

Program *assembly_load(Shell *shell) {
    return load(shell, (Names){0}, NULL);
}

Program *assembly_load_relation(Shell *shell, const char *name, int *relation) {
    const char *defined = text_copy(shell->heap, (Text){name, strcspn(name, ".")});
    Program *program = load(shell, (Names){&defined, 1, 0}, NULL);
    Ints visible = assembly_visible(shell, program);
    Names names = {0};
    FOR_EACH(each, visible) {
        PUSH(shell->heap, names, program->relations.items[*each]->name);
        if (strcmp(program->relations.items[*each]->name, name) == 0)
            *relation = *each;
    }
    names_choose(shell->heap, "relation", names, name); // fails if there is none
    return program;
}

static void collect_variables(Heap *heap, Terms terms, Names *variables) {
    FOR_EACH(each, terms) {
        const Term *term = *each;
        if (term->kind == TERM_VARIABLE && strcmp(term->text.bytes, "_") != 0 &&
            names_find(*variables, term->text.bytes) < 0)
            PUSH(heap, *variables, term->text.bytes);
        collect_variables(heap, term->operands, variables);
    }
}

// The head has a line to itself, so that messages show the body as it was typed.
Program *assembly_load_query(Shell *shell, const Piece *body, int *relation, Names *variables) {
    Heap *heap = shell->heap;
    const char *name = "the_query";
    while (journal_definition(&shell->journal, name))
        name = text_format(heap, "%s_", name);
    Buffer text = {.heap = heap};
    buffer_print(&text, "%s() :-\n", name);
    buffer_append(&text, body->text.bytes, body->text.length);
    Piece rule = {PIECE_STATEMENT, {text.bytes, text.length}, body->path, body->line - 1};
    const Syntax *syntax = piece_parse(heap, &rule);
    if (syntax->statements.count != 1 || syntax->loops.count)
        fail(heap->context, STATUS_RULES, "give one query at a time");
    Names needed = {0};
    statement_reads(heap, syntax->statements.items, &needed);
    collect_variables(heap, syntax->statements.items[0].body, variables);
    Program *program = load(shell, needed, &rule);
    for (*relation = 0; strcmp(program->relations.items[*relation]->name, name) != 0;)
        ++*relation;
    return program;
}
