#include "cli/code/cc.h"

#include "cli/code/cache.h"
#include "cli/system/files.h"
#include "cli/system/interrupt.h"
#include "cli/system/messages.h"
#include "cli/system/process.h"
#include "cli/system/scratch.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/utsname.h>
#include <sys/wait.h>

// Nothing here depends on the CPU's model, so one object serves every host of a job.
static const char *const flags[] = {
    "-O2", "-funswitch-loops", "-fPIC", "-shared", "-nostdlib", "-ffp-contract=off", "-fwrapv",
    "-fno-strict-aliasing", "-pipe", "-w", "-fno-math-errno", "-fno-trapping-math",
    // These passes take a sixth of the compiler's time, and gain the kernels nothing.
    "-fno-gcse", "-fno-schedule-insns2", "-fno-tree-vrp", "-fno-asynchronous-unwind-tables"};

Cc cc_find(Heap *heap) {
    Cc cc = {0};
    char *rest = text_copy(heap, text_of(getenv("CC") ?: ""));
    for (const char *word; (word = strsep(&rest, " \t"));)
        if (*word)
            PUSH(heap, cc.command, word);
    if (cc.command.count == 0)
        PUSH(heap, cc.command, "cc");
    cc.path = path_of_command(heap, cc.command.items[0]);
    for (int i = 0; i < COUNT_OF(flags); i++)
        PUSH(heap, cc.command, flags[i]);
    return cc;
}

const char *cc_key(Heap *heap, const Cc *cc, Text code) {
    struct stat status = {0};
    struct utsname system = {0};
    stat(cc->path, &status);
    uname(&system);
    const char *identity =
        text_format(heap, "%s %s %s %lld %lld %s", cache_digest(heap, code), system.machine,
                    cc->path, (long long)status.st_size, (long long)status.st_mtime,
                    names_joined(heap, cc->command, " "));
    return cache_digest(heap, text_of(identity));
}

static Names command_for(Heap *heap, const Cc *cc, const char *object) {
    // libgcc is for built-ins, such as a population count, that the oldest CPUs lack.
    const char *const files[] = {"-o", object, "-x", "c", "-", "-lgcc"};
    Names command = {0};
    FOR_EACH(word, cc->command)
        PUSH(heap, command, *word);
    for (int i = 0; i < COUNT_OF(files); i++)
        PUSH(heap, command, files[i]);
    return command;
}

static _Noreturn void fail_with_log(Heap *heap, const Cc *cc, int log) {
    char *printed = (char *)file_read(heap, text_format(heap, "/proc/self/fd/%d", log)).bytes;
    char *error = printed ? strstr(printed, "error") ?: printed : NULL;
    const char *line = strsep(&error, "\n");
    fail_verbatim(heap->context, STATUS_RESOURCES,
                  text_format(heap, "%s failed: %s", shown(heap, cc->path),
                              line && *line ? shown(heap, line) : "it gave no reason"));
}

Text cc_compile(Heap *heap, const Cc *cc, Text code) {
    const char *const parents[] = {getenv("TMPDIR"), "/tmp", "/dev/shm"};
    const char *folder = scratch_create(heap, parents, COUNT_OF(parents));
    if (!folder)
        fail_verbatim(heap->context, STATUS_RESOURCES, "there is no writable temporary folder");
    variable_set(heap, "TMPDIR", folder);
    const char *path = text_format(heap, "%s/kernels.so", folder);
    int log = descriptor_holding(heap, (Text){0});
    pid_t child = process_start(heap, cc->path, command_for(heap, cc, path),
                                (Streams){descriptor_holding(heap, code), log, log});
    if (child < 0)
        fail_verbatim(heap->context, STATUS_RESOURCES,
                      text_format(heap, "cannot start %s: %s", cc->path, strerror(errno)));
    int status = 0;
    if (interrupt_raised || waitpid(child, &status, 0) < 0) {
        process_end(child);
        interrupt_fail(heap->context);
    }
    Text object = status == 0 ? file_read(heap, path) : (Text){0};
    if (object.length == 0)
        fail_with_log(heap, cc, log);
    return object;
}
