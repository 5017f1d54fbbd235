#include "cli/repl/repl.h"

#include "cli/job/rank.h"
#include "cli/repl/bind.h"
#include "cli/repl/editor.h"
#include "cli/repl/script.h"
#include "cli/repl/session/assembly.h"
#include "cli/request/shipped.h"
#include "cli/request/targets.h"
#include "cli/system/interrupt.h"
#include "config.h"

#include <errno.h>
#include <unistd.h>

enum { ROWS_ON_A_TERMINAL = 40, READ_BYTES = 16384 };

// The first byte of what rank 0 tells the others.
enum { EVENT_LINE = 'l', EVENT_CANCEL = 'c', EVENT_END = 'e' };

typedef struct {
    Editor *editor; // or NULL
    Buffer unread;
    size_t used;
} Console;

static void take_typed(Console *console, bool is_midway, Buffer *event) {
    Context *context = event->heap->context;
    if (!interrupt_resume())
        interrupt_fail(context);
    const char *line = editor_read(console->editor, is_midway);
    bool is_cancelled = interrupt_raised;
    if (!interrupt_resume())
        interrupt_fail(context);
    buffer_print(event, "%c", is_cancelled ? EVENT_CANCEL : line ? EVENT_LINE : EVENT_END);
    if (line)
        buffer_append(event, line, strcspn(line, "\n"));
}

// Returns false at the end of input.
static bool read_more(Console *console) {
    Buffer *unread = &console->unread;
    memmove(buffer_string(unread), buffer_string(unread) + console->used,
            unread->length - console->used);
    unread->length -= console->used;
    console->used = 0;
    for (;;) {
        interrupt_check(unread->heap->context);
        ssize_t length = read(STDIN_FILENO, buffer_reserve(unread, READ_BYTES), READ_BYTES);
        if (length >= 0) {
            unread->length += (size_t)length;
            return length > 0;
        }
        if (errno != EINTR)
            fail(unread->heap->context, STATUS_USAGE, "cannot read standard input: %s",
                 strerror(errno));
    }
}

static void take_piped(Console *console, Buffer *event) {
    Buffer *unread = &console->unread;
    interrupt_check(event->heap->context);
    const char *end = NULL;
    do
        end = memchr(buffer_string(unread) + console->used, '\n', unread->length - console->used);
    while (!end && read_more(console));
    const char *start = unread->bytes + console->used;
    size_t length = end ? (size_t)(end - start) : unread->length - console->used;
    buffer_print(event, "%c", end || length ? EVENT_LINE : EVENT_END);
    buffer_append(event, start, length);
    console->used += length + (end != NULL);
}

static void await_event(const Script *script, Console *console, Buffer *event) {
    Team *team = script->shell->team;
    event->length = 0;
    if (console->editor)
        take_typed(console, splitter_is_midway(&script->splitter), event);
    else if (team->rank == 0)
        take_piped(console, event);
    team_broadcast(team, event);
    if (team->rank != 0 && !interrupt_resume())
        interrupt_fail(team->context);
}

// People who do not know their way yet try these first.
static Text with_dot(const Script *script, Text line) {
    static const char *const words[][2] = {
        {"help", ".help"}, {"help.", ".help"}, {"help;", ".help"}, {"?", ".help"},
        {"\\?", ".help"},  {"quit", ".quit"},  {"quit.", ".quit"}, {"quit;", ".quit"},
        {"\\q", ".quit"},  {"exit", ".quit"},  {"exit.", ".quit"}, {"exit;", ".quit"}};
    for (int i = 0; i < COUNT_OF(words) && !splitter_is_midway(&script->splitter); i++)
        if (text_equal(line, text_of(words[i][0])))
            return text_of(words[i][1]);
    return line;
}

static void converse(Shell *shell) {
    Console console = {.unread = {.heap = shell->lasting}};
    if (shell->is_interactive && shell->team->rank == 0)
        console.editor = editor_create(shell);
    Script script = script_create(shell, "<stdin>");
    Buffer event = {.heap = shell->lasting};
    while (!shell->has_quit) {
        await_event(&script, &console, &event);
        Text line = {event.bytes + 1, event.length - 1};
        if (*event.bytes == EVENT_END)
            break;
        if (*event.bytes == EVENT_CANCEL)
            script.splitter.pending.length = 0;
        else
            script_feed(&script, shell->is_interactive ? with_dot(&script, line) : line);
        if (shell->is_interactive)
            script_flush(&script);
        journal_forget(&shell->journal);
    }
    script_finish(&script);
}

static void start_program(Shell *shell) {
    Names words = shell->arguments->words;
    if (strcmp(words.items[0], "-") == 0)
        fail(shell->heap->context, STATUS_USAGE,
             "standard input carries the statements\nhint: give the program as a file");
    script_read(shell, shipped_resolve(shell->heap, words.items[0]));
    if (shell->last_error != STATUS_OK)
        fail_verbatim(shell->heap->context, shell->last_error, "");
    bind_as_run(shell, words);
    shell->journal.oldest_step = shell->journal.step;
}

static Shell *create_shell(Heap *heap, Team *team, const Arguments *arguments, bool sees_terminal) {
    bool is_typed = team->rank == 0 && sees_terminal && isatty(STDIN_FILENO);
    bool is_watched = team_sum(team, is_typed && isatty(STDOUT_FILENO));
    Shell *shell = NEW(heap, Shell);
    *shell = (Shell){.lasting = heap,
                     .heap = heap,
                     .team = team,
                     .arguments = arguments,
                     .journal = {.heap = heap_child(heap)},
                     .shelf = shelf_create(heap, team),
                     .names = heap_child(heap),
                     .is_interactive = team_sum(team, is_typed),
                     .format = targets_format(arguments, NULL, is_watched),
                     .limit = is_watched ? ROWS_ON_A_TERMINAL : 0};
    FOR_EACH(folder, arguments->folders)
        PUSH(heap, shell->folders, *folder);
    PUSH(heap, shell->folders, shipped_folder(heap, SHIPPED_MODULES));
    PUSH(heap, shell->folders, shipped_folder(heap, SHIPPED_PROGRAMS));
    return shell;
}

void repl_serve(Heap *heap, Team *team, const Arguments *arguments, bool sees_terminal) {
    Shell *shell = create_shell(heap, team, arguments, sees_terminal);
    heap->context->memory_limit = arguments->memory ?: rank_fair_share(heap, team);
    interrupt_catch_and_resume();
    shell_note(shell, "%s on %d rank%s. Type .help for help.", PACKAGE_STRING, team->size,
               team->size == 1 ? "" : "s");
    if (arguments->words.count > 0)
        start_program(shell);
    converse(shell);
    if (shell->is_interactive)
        return;
    if (assembly_undefined(shell).count > 0)
        assembly_check(shell, true);
    if (shell->last_error != STATUS_OK)
        fail_verbatim(heap->context, shell->last_error, "");
}
