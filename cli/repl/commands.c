#include "cli/repl/commands.h"

#include "cli/repl/script.h"
#include "cli/repl/session/assembly.h"
#include "cli/repl/session/spelling.h"
#include "cli/repl/why/why.h"
#include "cli/system/messages.h"

#include <ctype.h>
#include <limits.h>
#include <stdlib.h>

// A command that takes the rest of its line as it stands.
enum { TAKES_TEXT = -1 };

typedef struct {
    const char *name;
    const char *arguments;
    int fewest;
    int most;
    void (*perform)(Shell *shell, const Call *call);
    const char *help;
} DotCommand;

// The rest of the line as a query's body, in the same columns.
static Piece body_of(Heap *heap, const Piece *line) {
    Buffer text = {.heap = heap};
    buffer_print(&text, "%s", line->text.bytes);
    size_t start = strspn(text.bytes, " \t");
    start += strcspn(text.bytes + start, " \t");
    memset(text.bytes, ' ', start);
    start += strspn(text.bytes + start, " \t");
    if (strncmp(text.bytes + start, "?-", 2) == 0)
        memset(text.bytes + start, ' ', 2);
    while (text.length > 1 && isspace((unsigned char)text.bytes[text.length - 1]))
        text.length--;
    buffer_print(&text, "%s", text.bytes[text.length - 1] == '.' ? "" : ".");
    return (Piece){PIECE_QUERY, {text.bytes, text.length}, line->path, line->line};
}

static void command_why(Shell *shell, const Call *call) {
    Piece fact = body_of(shell->heap, call->line);
    why_print(shell, &fact);
}

static void command_explain(Shell *shell, const Call *call) {
    Question question = {0};
    const char *word = call->words.items[0];
    if (!strpbrk(word, "(=<>")) {
        question.program = assembly_load_relation(shell, word, &question.relation);
        question.headings = spell_headings(shell->heap, question.program, question.relation);
    } else {
        Piece query = body_of(shell->heap, call->line);
        question = script_question(shell, &query);
    }
    Buffer out = {.heap = shell->heap};
    question_explain(shell, &question, &out);
    shell_print(shell, &out);
}

static void command_drop(Shell *shell, const Call *call) {
    Journal *journal = &shell->journal;
    Names names = {0};
    FOR_EACH(entry, journal->entries) {
        if ((*entry)->removed)
            continue;
        FOR_EACH(name, (*entry)->defines)
            if (names_find(names, *name) < 0)
                PUSH(shell->heap, names, *name);
        if (names_find(names, (*entry)->name) < 0)
            PUSH(shell->heap, names, (*entry)->name);
    }
    journal_begin(journal);
    FOR_EACH(word, call->words) {
        names_choose(shell->heap, "name", names, *word);
        FOR_EACH(entry, journal->entries)
            if (!(*entry)->removed && entry_concerns(*entry, *word))
                journal_remove(journal, *entry);
    }
    assembly_check(shell, false);
    Names undefined = assembly_undefined(shell);
    FOR_EACH(word, call->words)
        if (names_find(undefined, *word) >= 0)
            shell_note(shell, "note: what reads \"%s\" has to wait until it is defined again",
                       *word);
}

static void command_undo(Shell *shell, __attribute__((unused)) const Call *call) {
    Journal *journal = &shell->journal;
    if (journal->step == journal->oldest_step)
        fail(shell->heap->context, STATUS_USAGE, "there is nothing %sto undo",
             journal->step ? "more " : "");
    journal_rewind(journal, journal->step - 1);
}

static void command_read(Shell *shell, const Call *call) {
    script_read(shell, call->words.items[0]);
}

static void command_timer(Shell *shell, const Call *call) {
    static const char *const settings[] = {"off", "on"};
    shell->is_timing = call->words.count ? names_choose(shell->heap, "setting", NAMES_OF(settings),
                                                        call->words.items[0])
                                         : !shell->is_timing;
}

static void command_limit(Shell *shell, const Call *call) {
    shell->limit =
        (uint64_t)arguments_integer(shell->heap, ".limit", call->words.items[0], 0, INT64_MAX);
}

static void command_quit(Shell *shell, __attribute__((unused)) const Call *call) {
    shell->has_quit = true;
}

static void command_help(Shell *shell, const Call *call);

static const DotCommand commands[] = {
    {".load", "NAME FILE ... [OPTION=VALUE ...]", 2, INT_MAX, command_load,
     "read files into an input"},
    {".run", "PROGRAM [NAME=VALUE ...] [--top K]", 1, INT_MAX, command_run,
     "run a program on the relations here"},
    {".set", "[NAME VALUE]", 0, 2, command_set, "set a parameter, or list them"},
    {".why", "FACT", 1, TAKES_TEXT, command_why, "show why a fact holds, or why not"},
    {".explain", "NAME | QUERY", 1, TAKES_TEXT, command_explain, "show the plan"},
    {".relations", "", 0, 0, command_relations, "list the relations"},
    {".rules", "[NAME]", 0, 1, command_rules, "list the statements"},
    {".drop", "NAME ...", 1, INT_MAX, command_drop, "remove all that defines a name"},
    {".undo", "", 0, 0, command_undo, "take back the last change"},
    {".output", "NAME FILE", 2, 2, command_output, "write a relation to a file"},
    {".save", "FILE", 1, 1, command_save, "write the statements as a rule file"},
    {".read", "FILE", 1, 1, command_read, "enter a file's statements and commands"},
    {".limit", "ROWS", 1, 1, command_limit, "cut long results; 0 shows all"},
    {".timer", "[on|off]", 0, 1, command_timer, "time each query and command"},
    {".help", "", 0, INT_MAX, command_help, "show this help"},
    {".quit", "", 0, 0, command_quit, "leave, as Ctrl-D does"},
};

static void command_help(Shell *shell, __attribute__((unused)) const Call *call) {
    Buffer out = {.heap = shell->heap};
    buffer_print(&out,
                 "Enter any statement of a rule file, or a query. Each ends with a full stop.\n"
                 "  reach(X, Y) :- edge(X, Y, _).\n"
                 "  ?- reach(\"Bern\", Where).\n\n");
    for (const DotCommand *command = commands; command < commands + COUNT_OF(commands); command++)
        buffer_print(&out, "%-41s%s\n",
                     text_format(shell->heap, "%s %s", command->name, command->arguments),
                     command->help);
    shell_print(shell, &out);
}

Names commands_names(Heap *heap) {
    Names names = {0};
    for (int i = 0; i < COUNT_OF(commands); i++)
        PUSH(heap, names, commands[i].name);
    return names;
}

Names commands_relations(const Shell *shell, Heap *heap) {
    Names names = {0};
    Entries statements = journal_entries(&shell->journal, heap, ENTRY_STATEMENT);
    FOR_EACH(entry, statements)
        FOR_EACH(name, (*entry)->defines)
            if ((*entry)->statement != STATEMENT_PARAMETER && names_find(names, *name) < 0)
                PUSH(heap, names, *name);
    FOR_EACH(name, shell->module_outputs)
        if (names_find(names, text_copy(heap, (Text){*name, strcspn(*name, ".")})) >= 0)
            PUSH(heap, names, *name);
    return names;
}

ArgumentKind commands_argument(const char *command, int position) {
    if (strcmp(command, ".set") == 0)
        return TAKES_PARAMETER;
    if (strcmp(command, ".run") == 0)
        return position == 1 ? TAKES_PROGRAM : TAKES_PATH;
    bool names_first = strcmp(command, ".load") == 0 || strcmp(command, ".output") == 0;
    bool is_path = strcmp(command, ".read") == 0 || strcmp(command, ".save") == 0;
    return is_path || (names_first && position > 1) ? TAKES_PATH : TAKES_RELATION;
}

// As a shell would: quotes group, a backslash outside single quotes escapes, and ~/ is home.
static const char *take_word(Heap *heap, const char **rest) {
    Buffer word = {.heap = heap};
    const char *at = *rest;
    char quote = '\0';
    if (strncmp(at, "~/", 2) == 0 && getenv("HOME")) {
        buffer_print(&word, "%s", getenv("HOME"));
        at++;
    }
    for (; *at && (quote || !isspace((unsigned char)*at)); at++) {
        if (quote ? *at == quote : *at == '"' || *at == '\'') {
            quote = (char)(quote ? '\0' : *at);
            continue;
        }
        at += *at == '\\' && quote != '\'' && at[1] && strchr("\\\"' ", at[1]);
        buffer_append(&word, at, 1);
    }
    if (quote)
        fail(heap->context, STATUS_USAGE, "a quote is never closed\nhint: close it with %c", quote);
    *rest = at;
    return buffer_string(&word);
}

static Names split_words(Heap *heap, const char *rest, bool as_text) {
    Names words = {0};
    while (isspace((unsigned char)*rest))
        rest++;
    if (as_text && *rest) {
        size_t length = strlen(rest);
        while (isspace((unsigned char)rest[length - 1]))
            length--;
        PUSH(heap, words, text_copy(heap, (Text){rest, length}));
    }
    while (!as_text && *rest && strncmp(rest, "// ", 3) != 0) {
        PUSH(heap, words, take_word(heap, &rest));
        while (isspace((unsigned char)*rest))
            rest++;
    }
    return words;
}

void commands_perform(Shell *shell, const Piece *line) {
    Heap *heap = shell->heap;
    const char *rest = line->text.bytes + strspn(line->text.bytes, " \t");
    if (strlen(line->text.bytes) != line->text.length)
        fail(heap->context, STATUS_USAGE, "a command cannot hold a NUL byte");
    const char *name = take_word(heap, &rest);
    const DotCommand *command = &commands[names_choose(
        heap, "command", commands_names(heap), strcmp(name, ".exit") == 0 ? ".quit" : name)];
    Call call = {line, split_words(heap, rest, command->most == TAKES_TEXT)};
    bool has_few = call.words.count < command->fewest;
    if (has_few || (command->most != TAKES_TEXT && call.words.count > command->most))
        fail(heap->context, STATUS_USAGE, "too %s arguments for %s\nhint: %s %s",
             has_few ? "few" : "many", command->name, command->name, command->arguments);
    command->perform(shell, &call);
}
