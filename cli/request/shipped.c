#include "cli/request/shipped.h"

#include "base/suggest.h"
#include "cli/system/files.h"
#include "cli/system/messages.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char extension[] = ".gdl";

const char *shipped_folder(Heap *heap, ShippedKind kind) {
    // The build tree links to the sources; an installation may have been moved as a whole.
    static const char *const beside_executable[] = {"shipped", "../share/gdl"};
    const char *leaf = kind == SHIPPED_PROGRAMS ? "programs" : "stdlib";
    const char *home = path_folder(heap, path_of_executable(heap));
    char *resolved = heap_alloc(heap, PATH_MAX, 1);
    for (int i = 0; i < COUNT_OF(beside_executable); i++)
        if (realpath(text_format(heap, "%s/%s/%s", home, beside_executable[i], leaf), resolved))
            return resolved;
    return text_format(heap, "%s/%s", GDL_DATA_FOLDER, leaf);
}

Names shipped_names(Heap *heap, ShippedKind kind) {
    Names names = {0};
    Names paths = folder_paths(heap, shipped_folder(heap, kind));
    FOR_EACH(path, paths) {
        const char *name = path_name(*path);
        if (path_ends_with(name, extension))
            PUSH(heap, names, text_copy(heap, (Text){name, strlen(name) - strlen(extension)}));
    }
    return names;
}

static bool is_file(const char *path) {
    return access(path, F_OK) == 0 && !path_is_folder(path);
}

static _Noreturn void fail_unknown(Heap *heap, const char *program) {
    Names names = shipped_names(heap, SHIPPED_PROGRAMS);
    const char *local = text_format(heap, "%s%s", program, extension);
    const char *nearest = is_file(local) ? local : suggest_name(program, names.items, names.count);
    const char *hint = "gdl list shows the shipped programs";
    if (nearest)
        hint = text_format(heap, "did you mean \"%s\"?", shown(heap, nearest));
    else if (names.count == 0)
        hint = text_format(heap, "the shipped programs belong in %s",
                           shipped_folder(heap, SHIPPED_PROGRAMS));
    fail(heap->context, STATUS_USAGE, "there is no program or rule file \"%s\"\nhint: %s",
         shown(heap, program), hint);
}

const char *shipped_resolve(Heap *heap, const char *program) {
    static const ShippedKind kinds[] = {SHIPPED_PROGRAMS, SHIPPED_MODULES};
    if (strcmp(program, "-") == 0)
        return "/dev/stdin";
    if (strchr(program, '/') || path_ends_with(program, extension))
        return program;
    for (int i = 0; i < COUNT_OF(kinds); i++) {
        const char *folder = shipped_folder(heap, kinds[i]);
        const char *path = text_format(heap, "%s/%s%s", folder, program, extension);
        if (is_file(path))
            return path;
    }
    if (!is_file(program))
        fail_unknown(heap, program);
    return program;
}
