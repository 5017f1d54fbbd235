#include "cli/request/targets.h"

#include "cli/system/files.h"
#include "cli/system/messages.h"
#include "runtime/write/compress.h"

#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct {
    Heap *heap;
    const Arguments *arguments;
    const Program *program;
    bool to_terminal;
    Targets targets;
} Chooser;

int targets_choose_output(Heap *heap, const Program *program, const char *name) {
    Names names = {0};
    FOR_EACH(output, program->outputs)
        PUSH(heap, names, output->name);
    return names_choose(heap, "output", names, name);
}

OutputFormat targets_format(const Arguments *arguments, const char *path, bool to_terminal) {
    int asked = arguments->format;
    OutputFormat named = FORMAT_TSV;
    Text name = text_of(path ?: "");
    path_take_compression(&name);
    if (path && !path_take_extension(&name, ".txt") && output_format_of_path(path, &named))
        return named == FORMAT_CSV && asked == FORMAT_EXCEL ? FORMAT_EXCEL : named;
    if (asked != NONE)
        return (OutputFormat)asked;
    return !path && to_terminal ? FORMAT_TABLE : FORMAT_TSV;
}

static void add(Chooser *chooser, int output, const char *path, OutputFormat format) {
    const Arguments *arguments = chooser->arguments;
    OutputTarget target = {path, format, !arguments->no_header, arguments->has_top,
                           .top = arguments->top};
    PUSH(chooser->heap, chooser->targets.requests, (OutputRequest){output, target});
    chooser->targets.wanted[output] = true;
}

static void add_file(Chooser *chooser, int output, const char *path) {
    if (chooser->program->outputs.count == 0)
        fail(
            chooser->heap->context, STATUS_USAGE,
            "the program has no output to write\nhint: declare one, as in: output path(src, dst).");
    if (!*path)
        fail(chooser->heap->context, STATUS_USAGE, "the path for output \"%s\" is empty",
             chooser->program->outputs.items[output].name);
    if (strcmp(path, "-") == 0)
        path = NULL;
    add(chooser, output, path, targets_format(chooser->arguments, path, chooser->to_terminal));
}

static void add_folder(Chooser *chooser, const char *folder) {
    static const char *const extensions[] = {[FORMAT_TSV] = "tsv",
                                             [FORMAT_CSV] = "csv",
                                             [FORMAT_JSONL] = "jsonl",
                                             [FORMAT_EXCEL] = "csv",
                                             [FORMAT_TABLE] = "txt"};
    OutputFormat format = targets_format(chooser->arguments, NULL, false);
    const char *slash = path_ends_with(folder, "/") ? "" : "/";
    PUSH(chooser->heap, chooser->targets.folders, folder);
    for (int i = 0; i < chooser->program->outputs.count; i++) {
        const char *name = chooser->program->outputs.items[i].name;
        add(chooser, i,
            text_format(chooser->heap, "%s%s%s.%s", folder, slash, name, extensions[format]),
            format);
    }
}

// Devices and pipes count, whatever they are called: /dev/null, or a shell's >(...).
static bool names_a_file(const char *path) {
    struct stat status;
    OutputFormat format = FORMAT_TSV;
    if (strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0)
        return true;
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode))
        return !S_ISDIR(status.st_mode);
    return output_format_of_path(path, &format);
}

// Someone who asks for out.json does not want a folder of that name.
static const char *folder_name(Heap *heap, const char *path) {
    static const char *const extensions[] = {".json", ".xlsx", ".xls", ".parquet", ".zip",
                                             ".gz",   ".bz2",  ".xz",  ".zst"};
    for (int i = 0; i < COUNT_OF(extensions) && !path_is_folder(path); i++)
        if (path_ends_with(path, extensions[i]))
            fail(heap->context, STATUS_USAGE,
                 "cannot tell a format that gdl writes from \"%s\"\nhint: end a file's name in "
                 ".tsv, .csv or .jsonl, perhaps with .gz after it; or a folder's in /",
                 shown(heap, path));
    return path;
}

Targets targets_parse(Heap *heap, const Arguments *arguments, const Program *program,
                      bool to_terminal) {
    Chooser chooser = {heap, arguments, program, to_terminal,
                       .targets.wanted = NEW_ARRAY(heap, bool, program->outputs.count)};
    FOR_EACH(word, arguments->outputs) {
        const char *name = NULL;
        const char *path = NULL;
        if (arguments_split(heap, *word, &name, &path))
            add_file(&chooser, targets_choose_output(heap, program, name), path);
        else if (names_a_file(*word))
            add_file(&chooser, 0, *word);
        else
            add_folder(&chooser, folder_name(heap, *word));
    }
    if (arguments->outputs.count == 0 && program->outputs.count > 0)
        add_file(&chooser, 0, "-");
    return chooser.targets;
}

static void remove_if_empty(void *folder) {
    rmdir(folder);
}

void targets_create_folders(Heap *heap, const Targets *targets) {
    FOR_EACH(folder, targets->folders) {
        Names made = folder_create(heap, *folder, 0777);
        int error = errno;
        FOR_EACH(path, made)
            memcpy(heap_defer(heap, strlen(*path) + 1, remove_if_empty), *path, strlen(*path));
        if (path_is_folder(*folder))
            continue;
        if (access(*folder, F_OK) == 0)
            fail(heap->context, STATUS_USAGE,
                 "-o \"%s\" means a folder, but that is a file\n"
                 "hint: end a file's name in .tsv, .csv or .jsonl, or write -o NAME=FILE",
                 shown(heap, *folder));
        fail(heap->context, error == ENOSPC || error == EDQUOT ? STATUS_RESOURCES : STATUS_USAGE,
             "cannot create the folder \"%s\": %s", shown(heap, *folder), strerror(error));
    }
}

static void check_not_read(Heap *heap, const char *path, const struct stat *written, Names read) {
    FOR_EACH(other, read) {
        struct stat status;
        if (stat(*other, &status) == 0 && status.st_dev == written->st_dev &&
            status.st_ino == written->st_ino)
            fail(heap->context, STATUS_USAGE,
                 "writing \"%s\" would overwrite the input \"%s\"\nhint: choose another name",
                 shown(heap, path), shown(heap, *other));
    }
}

void targets_warn_if_misnamed(Heap *heap, const char *path) {
    static const char *const extensions[] = {".xlsx", ".xls", ".ods", ".parquet", ".zip"};
    for (int i = 0; path && i < COUNT_OF(extensions); i++)
        if (path_ends_with(path, extensions[i]))
            fprintf(stderr,
                    "gdl: warning: \"%s\" will hold plain text, as gdl does not write %s files\n"
                    "hint: end its name in .tsv, .csv or .jsonl, perhaps with .gz after it\n",
                    shown(heap, path), extensions[i]);
}

// Opening a pipe or a device could block, or be seen by its reader, so those are left for the run.
void targets_check(Heap *heap, Names written, Names read) {
    Heap *scratch = heap_child(heap);
    VECTOR(Destination *) opened = {0};
    FOR_EACH(path, written) {
        struct stat status;
        bool exists = stat(*path, &status) == 0;
        if (exists && S_ISREG(status.st_mode))
            check_not_read(scratch, *path, &status, read);
        if ((exists && !S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode)) ||
            strcmp(*path, "/dev/stdout") == 0)
            continue;
        Destination *destination = destination_open(scratch, *path);
        FOR_EACH(earlier, opened)
            if (destination_collides(*earlier, destination))
                fail(heap->context, STATUS_USAGE,
                     "\"%s\" would be written twice\nhint: give each output a file of its own",
                     shown(scratch, *path));
        PUSH(scratch, opened, destination);
    }
    heap_free(scratch);
}
