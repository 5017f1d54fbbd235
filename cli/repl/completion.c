#include "cli/repl/completion.h"

#include "cli/repl/commands.h"
#include "cli/request/shipped.h"
#include "cli/system/files.h"
#include "cli/system/messages.h"

#include <ctype.h>
#include <stdlib.h>

typedef struct {
    Heap *heap;
    const char *stem;
    Names choices;
} Search;

static void offer(Search *search, Names names, const char *ending) {
    FOR_EACH(name, names)
        if (strncmp(*name, search->stem, strlen(search->stem)) == 0)
            PUSH(search->heap, search->choices, text_format(search->heap, "%s%s", *name, ending));
}

static const char *escaped(Heap *heap, const char *name) {
    Buffer out = {.heap = heap};
    for (; *name; name++)
        buffer_print(&out, "%s%c", strchr(" \"'\\", *name) ? "\\" : "", *name);
    return buffer_string(&out);
}

static const char *folder_meant(Heap *heap, Text typed) {
    Buffer folder = {.heap = heap};
    bool is_at_home = typed.length >= 2 && strncmp(typed.bytes, "~/", 2) == 0;
    buffer_print(&folder, "%s", is_at_home ? getenv("HOME") ?: "~" : typed.length ? "" : ".");
    for (size_t at = is_at_home; at < typed.length; at++) {
        at += typed.bytes[at] == '\\';
        buffer_append(&folder, typed.bytes + at, 1);
    }
    return folder.bytes;
}

static void offer_paths(Search *search) {
    Heap *heap = search->heap;
    const char *slash = strrchr(search->stem, '/');
    Text folder = {search->stem, slash ? (size_t)(slash + 1 - search->stem) : 0};
    search->stem += folder.length;
    Names paths = folder_paths(heap, folder_meant(heap, folder));
    FOR_EACH(path, paths) {
        const char *name = escaped(heap, path_name(*path));
        if (*name != '.' || *search->stem == '.')
            offer(search, (Names){&name, 1, 0}, path_is_folder(*path) ? "/" : " ");
    }
}

static void offer_parameters(Search *search, const Shell *shell) {
    Entries statements = journal_entries(&shell->journal, search->heap, ENTRY_STATEMENT);
    FOR_EACH(entry, statements)
        if ((*entry)->statement == STATEMENT_PARAMETER)
            offer(search, (*entry)->defines, " ");
}

// The name of a `use` is only the start of a relation's.
static void offer_relations(Search *search, const Shell *shell, const char *typed,
                            const char *ending) {
    search->stem = typed + strlen(typed);
    while (search->stem > typed && (isalnum((unsigned char)search->stem[-1]) ||
                                    strchr("_.", search->stem[-1]) || search->stem[-1] & 0x80))
        search->stem--;
    Names names = commands_relations(shell, search->heap);
    FOR_EACH(name, names) {
        const Entry *entry = journal_definition(&shell->journal, *name);
        offer(search, (Names){name, 1, 0},
              entry && entry->statement == STATEMENT_USE ? "." : ending);
    }
}

static void offer_argument(Search *search, const Shell *shell, const char *line) {
    Heap *heap = search->heap;
    const char *command = text_copy(heap, (Text){line, strcspn(line, " ")});
    int position = 0;
    for (const char *at = line + 1; *at; at++) {
        bool parts = *at == ' ' && at[-1] != '\\';
        position += parts && at[-1] != ' ';
        if (parts || *at == '=')
            search->stem = at + 1;
    }
    bool takes_atom = strcmp(command, ".why") == 0;
    ArgumentKind kind = commands_argument(command, position);
    if (position == 0)
        offer(search, commands_names(heap), " ");
    else if (kind == TAKES_PARAMETER)
        offer_parameters(search, shell);
    else if (kind == TAKES_RELATION)
        offer_relations(search, shell, line, takes_atom ? "(" : " ");
    else if (kind == TAKES_PROGRAM)
        offer(search, shipped_names(heap, SHIPPED_PROGRAMS), " ");
    if (position > 0 && (kind == TAKES_PATH || (kind == TAKES_PROGRAM && !search->choices.count)))
        offer_paths(search);
}

Completion completion_find(const Shell *shell, Heap *heap, const char *typed) {
    typed += strspn(typed, " ");
    Search search = {heap, .stem = typed};
    if (*typed == '.')
        offer_argument(&search, shell, typed);
    else
        offer_relations(&search, shell, typed, "(");
    if (search.choices.count == 0)
        return (Completion){.addition = ""};
    const char *first = search.choices.items[0];
    size_t shared = strlen(first);
    FOR_EACH(choice, search.choices)
        while (strncmp(*choice, first, shared) != 0 || continues_character(first[shared]))
            shared--;
    size_t known = strlen(search.stem);
    return (Completion){
        search.choices,
        text_copy(heap, (Text){first + known, shared > known ? shared - known : 0})};
}
