#include "cli/repl/session/shell.h"

#include "cli/system/files.h"
#include "cli/system/interrupt.h"
#include "cli/system/messages.h"

#include <errno.h>
#include <fcntl.h>

typedef struct {
    Shell *shell;
    Heap *outer;
    void (*work)(Shell *shell, const void *argument);
    const void *argument;
} Task;

static void perform(void *argument) {
    const Task *task = argument;
    task->shell->heap = heap_child(task->outer);
    task->work(task->shell, task->argument);
}

Status shell_attempt(Shell *shell, void (*work)(Shell *shell, const void *argument),
                     const void *argument) {
    Task task = {shell, shell->heap, work, argument};
    int step = shell->journal.step;
    Status status = team_attempt(shell->team, perform, &task);
    if (status != STATUS_OK)
        journal_rewind(&shell->journal, step);
    if (shell->heap != task.outer)
        heap_free(shell->heap);
    shell->heap = task.outer;
    return status;
}

void shell_print(const Shell *shell, const Buffer *text) {
    if (shell->team->rank == 0)
        file_write(shell->heap, NULL, (Text){text->bytes, text->length});
}

void shell_note(const Shell *shell, const char *format, ...) {
    if (shell->team->rank != 0 || !shell->is_interactive || shell->arguments->quiet)
        return;
    Buffer note = {.heap = shell->heap};
    va_list arguments;
    va_start(arguments, format);
    buffer_print_list(&note, format, arguments);
    va_end(arguments);
    fprintf(stderr, "%s\n", buffer_string(&note));
    heap_free(note.bytes);
}

void shell_report(Shell *shell, Status status) {
    shell->last_error = status;
    if (shell->team->rank == 0)
        print_failure(shell->heap->context);
}

int shell_read_file(const Shell *shell, const char *path, Text *contents) {
    Buffer shared = {.heap = shell->heap};
    int error = 0;
    if (shell->team->rank == 0) {
        Heap *scratch = heap_child(shell->heap);
        int file = descriptor_keep(scratch, open(path, O_RDONLY | O_CLOEXEC));
        error = file >= 0 && descriptor_read(file, &shared, SIZE_MAX) ? 0 : errno;
        heap_free(scratch);
        interrupt_check(shell->heap->context);
    }
    team_broadcast(shell->team, &shared);
    *contents = (Text){buffer_string(&shared), shared.length};
    return (int)team_sum(shell->team, (uint64_t)error);
}

void shell_search_beside(Shell *shell, const char *path) {
    const char *folder = path_folder(shell->heap, path);
    if (!strchr(path, '/') || names_find(shell->folders, folder) >= 0)
        return;
    PUSH(shell->lasting, shell->folders, NULL);
    memmove(shell->folders.items + 1, shell->folders.items,
            (size_t)(shell->folders.count - 1) * sizeof *shell->folders.items);
    shell->folders.items[0] = text_copy(shell->lasting, text_of(folder));
}
