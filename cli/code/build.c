// The builder's answer is one byte that says what follows, then the object or the problem.
// A byte the other way lets it go on when nobody is left to read that.
#include "cli/code/build.h"

#include "cli/code/cache.h"
#include "cli/system/files.h"
#include "cli/system/interrupt.h"
#include "cli/system/messages.h"
#include "cli/system/process.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

enum { ANSWER_OBJECT = 'o', ANSWER_PROBLEM = 'p' };

static void end_builder(void *block) {
    const Build *build = block;
    if (build->builder > 0)
        process_end(build->builder);
}

static bool has_ended(const Build *build) {
    return build->object.length || build->problem;
}

Build *build_create(Heap *heap, Text code) {
    Build *build = heap_defer(heap, sizeof(Build), end_builder);
    *build = (Build){.heap = heap, .code = code, .cc = cc_find(heap), .pipe = -1};
    if (build->cc.path)
        build->object = cache_fetch(heap, cc_key(heap, &build->cc, code));
    else
        build->problem = text_format(heap, "there is no C compiler \"%s\"",
                                     shown(heap, build->cc.command.items[0]));
    return build;
}

void build_start(Build *build) {
    static const char *const command[] = {"gdl", BUILDER_ARGUMENT};
    if (has_ended(build) || build->pipe >= 0)
        return;
    Heap *heap = build->heap;
    Heap *scratch = heap_child(heap);
    int code = descriptor_holding(scratch, build->code);
    int ends[2];
    if (code >= 0 && socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) == 0) {
        build->pipe = descriptor_keep(heap, ends[0]);
        Streams streams = {code, descriptor_keep(scratch, ends[1]), -1};
        build->builder = process_start(scratch, "/proc/self/exe", NAMES_OF(command), streams);
    }
    if (build->builder <= 0)
        build->problem = text_format(heap, "cannot start the C compiler: %s", strerror(errno));
    heap_free(scratch);
}

static void receive(Build *build) {
    Buffer answer = {.heap = build->heap};
    bool whole = descriptor_read(build->pipe, &answer, SIZE_MAX) && answer.length > 1;
    interrupt_check(build->heap->context);
    if (!whole)
        build->problem = "the C compiler was stopped";
    else if (answer.bytes[0] == ANSWER_OBJECT)
        build->object = (Text){answer.bytes + 1, answer.length - 1};
    else
        build->problem = buffer_string(&answer) + 1;
    if (build->builder > 0)
        waitpid(build->builder, NULL, 0);
    build->builder = 0;
}

bool build_wait(Build *build, int milliseconds) {
    build_start(build);
    struct pollfd answer = {.fd = build->pipe, .events = POLLIN};
    if (!has_ended(build) && poll(&answer, 1, milliseconds) > 0)
        receive(build);
    return has_ended(build);
}

void build_detach(Build *build) {
    if (!has_ended(build) && build->pipe >= 0)
        send(build->pipe, "", 1, MSG_NOSIGNAL);
    build->builder = 0;
}

static void stop_if_deserted(__attribute__((unused)) int number) {
    int error = errno;
    char byte = 0;
    if (recv(STDOUT_FILENO, &byte, 1, MSG_PEEK | MSG_DONTWAIT) == 0)
        raise(SIGTERM);
    errno = error;
}

static void watch_reader(void) {
    sigaction(SIGIO, &(struct sigaction){.sa_handler = stop_if_deserted, .sa_flags = SA_RESTART},
              NULL);
    fcntl(STDOUT_FILENO, F_SETOWN, getpid());
    fcntl(STDOUT_FILENO, F_SETFL, O_ASYNC);
    stop_if_deserted(SIGIO);
}

static void make_object(void *argument) {
    Build *build = argument;
    Heap *heap = build->heap;
    const char *key = cc_key(heap, &build->cc, build->code);
    cache_claim(heap, key);
    interrupt_check(heap->context);
    build->object = cache_fetch(heap, key);
    if (build->object.length)
        return;
    build->object = cc_compile(heap, &build->cc, build->code);
    cache_store(heap, key, build->object, CACHE_BYTES);
}

void build_serve(Heap *heap) {
    interrupt_catch();
    watch_reader();
    // It may outlive the run, and must not hold the user's pipes open.
    Ints inherited = descriptors_inherited(heap);
    FOR_EACH(descriptor, inherited)
        if (*descriptor > STDERR_FILENO)
            close(*descriptor);
    Buffer code = {.heap = heap};
    if (!descriptor_read(STDIN_FILENO, &code, SIZE_MAX))
        return;
    Heap *work = heap_child(heap);
    Build *build = build_create(work, (Text){code.bytes, code.length});
    if (!has_ended(build) && attempt(heap->context, make_object, build) != STATUS_OK)
        build->problem = heap->context->message;
    Text body = build->problem ? text_of(build->problem) : build->object;
    Buffer answer = {.heap = heap};
    buffer_print(&answer, "%c", build->problem ? ANSWER_PROBLEM : ANSWER_OBJECT);
    buffer_append(&answer, body.bytes, body.length);
    heap_free(work); // ends the claim, for the answer may wait long to be read
    descriptor_write(STDOUT_FILENO, (Text){answer.bytes, answer.length});
}
