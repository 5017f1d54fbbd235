// A view has a line for each path: a letter for how it is compared, a stamp, a space and the path.
#include "cli/launch/view.h"

#include "cli/code/cache.h"
#include "cli/system/files.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

// mpirun passes variables whose names start so to all hosts.
static const char variable[] = "OMPI_GDL_VIEW";

// A copy of a rule file is as good as the file. A copy of an input might differ anywhere.
enum { BY_CONTENTS = 'c', BY_IDENTITY = 'i' };
enum { LONGEST_VIEW = 32 << 10 };

// Hosts that share a file system agree on its inodes and times, but not on its device.
static const char *stamp(Heap *heap, char kind, const char *path) {
    struct stat status;
    if (stat(path, &status) != 0)
        return "absent";
    if (strcmp(path, "/dev/null") == 0)
        return "null";
    if (!S_ISREG(status.st_mode))
        return text_format(heap, "%llu", (unsigned long long)status.st_ino);
    if (kind == BY_CONTENTS)
        return cache_digest(heap, file_read(heap, path));
    return text_format(heap, "%llu:%lld:%lld.%ld", (unsigned long long)status.st_ino,
                       (long long)status.st_size, (long long)status.st_mtim.tv_sec,
                       status.st_mtim.tv_nsec);
}

static const char *line_for(Heap *heap, char kind, const char *path) {
    return text_format(heap, "%c%s %s", kind, stamp(heap, kind, path), path);
}

static void describe(Buffer *view, char kind, const char *path) {
    if (view->length < LONGEST_VIEW)
        buffer_print(view, "%s\n", line_for(view->heap, kind, path));
}

static void describe_output(Buffer *view, const char *path) {
    if (path)
        describe(view, BY_IDENTITY, access(path, F_OK) == 0 ? path : path_folder(view->heap, path));
}

// Returns false if one is not there.
static bool describe_inputs(Buffer *view, const Job *job) {
    for (int i = 0; i < job->program->inputs.count; i++) {
        FOR_EACH(path, job->bindings.inputs[i].paths) {
            if (strcmp(*path, "-") == 0)
                buffer_print(view, "standard input\n"); // which no other host can match
            else if (access(*path, F_OK) == 0)
                describe(view, BY_IDENTITY, *path);
            else
                return false;
        }
    }
    return true;
}

void view_publish(Heap *heap, const Job *job) {
    Buffer view = {.heap = heap};
    FOR_EACH(source, job->program->sources)
        describe(&view, BY_CONTENTS, (*source)->path);
    FOR_EACH(request, job->targets.requests)
        describe_output(&view, request->target.path);
    describe_output(&view, job->arguments->profile);
    if (describe_inputs(&view, job))
        variable_set(heap, variable, buffer_string(&view));
}

bool view_is_published(void) {
    return getenv(variable) != NULL;
}

bool view_is_shared(Heap *heap) {
    char *rest = text_copy(heap, text_of(getenv(variable) ?: ""));
    for (const char *line; (line = strsep(&rest, "\n")) && *line;) {
        const char *space = strchr(line, ' ');
        if (!space || strcmp(line, line_for(heap, line[0], space + 1)) != 0)
            return false;
    }
    return true;
}
