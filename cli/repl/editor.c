#include "cli/repl/editor.h"

#include "cli/repl/completion.h"
#include "cli/system/files.h"

#include <histedit.h>
#include <langinfo.h>
#include <locale.h>
#include <stdlib.h>
#include <unistd.h>

enum { HISTORY_LINES = 1000, CHOICES_SHOWN = 100 };

struct Editor {
    const Shell *shell;
    EditLine *line;
    History *history;
    const char *history_path; // or NULL
    FILE *screen;
    bool is_midway;
};

static Editor *editor_of(EditLine *line) {
    void *editor = NULL;
    el_get(line, EL_CLIENTDATA, &editor);
    return editor;
}

static const char *prompt(EditLine *line) {
    return editor_of(line)->is_midway ? "...> " : "gdl> ";
}

static void show_choices(const Editor *editor, Heap *heap, Names choices) {
    Buffer out = {.heap = heap};
    for (int i = 0; i < choices.count && i < CHOICES_SHOWN; i++) {
        buffer_append_harmless(&out, text_of(choices.items[i]));
        buffer_print(&out, "  ");
    }
    fprintf(editor->screen, "\n%s%s\n", buffer_string(&out),
            choices.count > CHOICES_SHOWN ? "..." : "");
}

typedef struct {
    Editor *editor;
    Heap heap;
    unsigned char outcome;
} Tab;

static void complete_line(void *argument) {
    Tab *tab = argument;
    const LineInfo *info = el_line(tab->editor->line);
    Text typed = {info->buffer, (size_t)(info->cursor - info->buffer)};
    Completion completion =
        completion_find(tab->editor->shell, &tab->heap, text_copy(&tab->heap, typed));
    if (*completion.addition) {
        tab->outcome =
            el_insertstr(tab->editor->line, completion.addition) == 0 ? CC_REFRESH : CC_ERROR;
    } else if (completion.choices.count > 1) {
        show_choices(tab->editor, &tab->heap, completion.choices);
        tab->outcome = CC_REDISPLAY;
    }
}

// No failure may unwind through libedit.
static unsigned char on_tab(EditLine *line, __attribute__((unused)) int key) {
    Editor *editor = editor_of(line);
    Tab tab = {editor, {.context = editor->shell->lasting->context}, CC_ERROR};
    attempt(tab.heap.context, complete_line, &tab);
    heap_release(&tab.heap);
    return tab.outcome;
}

static void close_editor(void *block) {
    const Editor *editor = block;
    if (editor->line)
        el_end(editor->line);
    if (editor->history)
        history_end(editor->history);
}

static const char *history_path(Heap *heap) {
    const char *chosen = getenv("GDL_HISTORY");
    const char *state = getenv("XDG_STATE_HOME");
    if (chosen)
        return *chosen ? chosen : NULL;
    if (state && *state == '/')
        return text_format(heap, "%s/gdl/history", state);
    return getenv("HOME") ? text_format(heap, "%s/.local/state/gdl/history", getenv("HOME")) : NULL;
}

static void create_history_folder(void *argument) {
    const Editor *editor = argument;
    Heap *heap = editor->shell->lasting;
    folder_create(heap, path_folder(heap, editor->history_path), 0700);
}

// Without a writable home, the history lasts as long as the process.
static void open_history(Editor *editor) {
    Heap *heap = editor->shell->lasting;
    HistEvent event;
    history(editor->history, &event, H_SETSIZE, HISTORY_LINES);
    history(editor->history, &event, H_SETUNIQUE, 1);
    editor->history_path = history_path(heap);
    if (editor->history_path && attempt(heap->context, create_history_folder, editor) == STATUS_OK)
        history(editor->history, &event, H_LOAD, editor->history_path);
    el_set(editor->line, EL_HIST, history, editor->history);
}

// Statements are UTF-8, whatever the locale says.
static void choose_locale(void) {
    if (!setlocale(LC_CTYPE, "") || strcmp(nl_langinfo(CODESET), "UTF-8") != 0)
        setlocale(LC_CTYPE, "C.UTF-8");
}

Editor *editor_create(const Shell *shell) {
    choose_locale();
    Editor *editor = heap_defer(shell->lasting, sizeof(Editor), close_editor);
    *editor = (Editor){shell, .screen = isatty(STDOUT_FILENO) ? stdout : stderr};
    EditLine *line = editor->line = el_init("gdl", stdin, editor->screen, stderr);
    editor->history = history_init();
    if (!line || !editor->history)
        fail(shell->lasting->context, STATUS_RESOURCES, "out of memory while starting libedit");
    el_set(line, EL_CLIENTDATA, editor);
    el_set(line, EL_PROMPT, prompt);
    el_set(line, EL_EDITOR, "emacs");
    el_set(line, EL_SIGNAL, 1);
    el_set(line, EL_ADDFN, "gdl-complete", "complete a command, relation or path", on_tab);
    el_set(line, EL_BIND, "^I", "gdl-complete", NULL);
    el_set(line, EL_BIND, "^R", "em-inc-search-prev", NULL);
    el_set(line, EL_BIND, "^W", "ed-delete-prev-word", NULL);
    el_set(line, EL_BIND, "\\e[3~", "ed-delete-next-char", NULL);
    open_history(editor);
    el_source(line, NULL);
    return editor;
}

const char *editor_read(Editor *editor, bool is_midway) {
    int length = 0;
    editor->is_midway = is_midway;
    el_resize(editor->line);
    el_set(editor->line, EL_PREP_TERM, 1); // before the prompt invites keys
    const char *line = el_gets(editor->line, &length);
    el_set(editor->line, EL_PREP_TERM, 0);
    if (!line || length <= 0) {
        fputc('\n', editor->screen);
        fflush(editor->screen);
        return NULL;
    }
    fflush(editor->screen);
    HistEvent event;
    if (line[strspn(line, " \t\n")] && history(editor->history, &event, H_ENTER, line) > 0 &&
        editor->history_path)
        history(editor->history, &event, H_SAVE, editor->history_path);
    return line;
}
