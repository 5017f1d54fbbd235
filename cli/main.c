// The gdl command: parses its line, runs a subcommand, and turns a failure into an exit status.
#include "cli/code/build.h"
#include "cli/code/load.h"
#include "cli/executable.h"
#include "cli/generate/generate.h"
#include "cli/help.h"
#include "cli/inspect.h"
#include "cli/launch/quit.h"
#include "cli/run.h"
#include "cli/system/files.h"
#include "cli/system/interrupt.h"
#include "cli/system/messages.h"
#include "config.h"
#include "runtime/profile.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

typedef struct {
    Heap *heap;
    const char *name;
    Names line;
    Invocation invocation;
    bool is_solo; // in a job, the command is for rank 0 alone
} Process;

static void print_help(const Process *process, Buffer *out) {
    Heap *heap = process->heap;
    const Arguments *arguments = process->invocation.arguments;
    Command command = arguments->command;
    bool takes_program =
        command == COMMAND_RUN || command == COMMAND_EXPLAIN || command == COMMAND_COMPILE;
    if (process->invocation.compiled) {
        help_for_program(out, process->invocation.compiled, path_name(process->name));
    } else if (takes_program && arguments->words.count) {
        const char *program = arguments->words.items[0];
        help_for_program(out, bundle_locate(heap, arguments, program),
                         text_format(heap, "gdl run %s", program));
    } else {
        help_for_command(out, command);
    }
}

static void check_words(Heap *heap, const Arguments *arguments) {
    Command command = arguments->command;
    if (command == COMMAND_NONE) {
        Buffer overview = {.heap = heap};
        help_for_command(&overview, command);
        overview.length--;
        fail_verbatim(heap->context, STATUS_USAGE, buffer_string(&overview));
    }
    if (command != COMMAND_REPL && (arguments->words.count == 0) != (command == COMMAND_LIST))
        fail(heap->context, STATUS_USAGE, "too %s arguments\nhint: %s",
             command == COMMAND_LIST ? "many" : "few", help_usage(command));
}

static void perform(const Process *process, Buffer *out) {
    Heap *heap = process->heap;
    const Arguments *arguments = process->invocation.arguments;
    check_words(heap, arguments);
    switch (arguments->command) {
    case COMMAND_REPL:
    case COMMAND_RUN: run_command(heap, &process->invocation); break;
    case COMMAND_CHECK: inspect_check(heap, arguments); break;
    case COMMAND_EXPLAIN: inspect_explain(heap, arguments); break;
    case COMMAND_COMPILE: executable_create(heap, arguments); break;
    case COMMAND_LIST: help_list_shipped(out); break;
    case COMMAND_GENERATE: generate_command(heap, arguments); break;
    case COMMAND_NONE: break;
    }
}

static void start(void *argument) {
    Process *process = argument;
    Heap *heap = process->heap;
    Invocation *invocation = &process->invocation;
    if (process->line.count == 1 && strcmp(process->line.items[0], BUILDER_ARGUMENT) == 0) {
        build_serve(heap);
        return;
    }
    if (invocation->membership.size)
        invocation->lifeline =
            lifeline_connect(heap->context, invocation->membership.rank, &invocation->handover);
    invocation->compiled = executable_bundle(heap);
    static const char *const repl[] = {"repl"};
    if (!invocation->compiled && !invocation->membership.size && process->line.count == 0 &&
        isatty(STDIN_FILENO) && isatty(STDOUT_FILENO))
        process->line = NAMES_OF(repl);
    const Arguments *arguments = invocation->arguments =
        invocation->compiled
            ? arguments_parse_preset(heap, invocation->compiled->presets, process->line)
            : arguments_parse(heap, process->line);
    bool is_collective =
        (arguments->command == COMMAND_RUN || arguments->command == COMMAND_REPL) &&
        !arguments->help;
    process->is_solo = !is_collective || arguments->version;
    if (invocation->membership.rank != 0 && process->is_solo)
        return;
    Buffer out = {.heap = heap};
    if (arguments->version)
        buffer_print(&out, "%s\n", PACKAGE_STRING);
    else if (arguments->help)
        print_help(process, &out);
    else
        perform(process, &out);
    if (out.length)
        file_write(heap, NULL, (Text){out.bytes, out.length});
}

// Otherwise the first file to be opened would become standard input or output. Each is opened the
// wrong way round, so that using it still fails.
static void fill_closed_streams(void) {
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
        if (fcntl(stream, F_GETFD) < 0)
            open("/dev/null", stream == STDIN_FILENO ? O_WRONLY : O_RDONLY);
}

// Ranks fail alike, and all but rank 0 keep quiet, or mpirun might kill it before it speaks. But
// until they have joined, one may run short of something alone.
static int report_failure(const Process *process, Context *context) {
    const Invocation *invocation = &process->invocation;
    bool is_alone = context->status == STATUS_RESOURCES && *context->message;
    if (is_alone && invocation->membership.size &&
        lifeline_report(invocation->lifeline, REPORT_ABANDONED, context->status, context->message))
        return (int)context->status;
    Status status = invocation->membership.rank == 0 || is_alone ? context->status : STATUS_OK;
    if (status != STATUS_OK)
        print_failure(context);
    if (invocation->lifeline < 0 && !process->is_solo)
        quit_together(status);
    return (int)status;
}

static void explain_exit(__attribute__((unused)) int status, void *invocation) {
    if (load_is_in_libtcc())
        quit_alone(((const Invocation *)invocation)->lifeline,
                   "gdl: error: out of memory in libtcc");
}

int main(int argc, char **argv) {
    Context context = {0};
    Heap heap = {.context = &context};
    Process process = {
        .heap = &heap,
        .name = argc ? argv[0] : "gdl",
        .line = {(const char **)argv + 1, argc ? argc - 1 : 0, 0},
        .invocation = {.membership = membership_detect(),
                       .lifeline = -1,
                       .handover = {.started = profile_now(), .bundle = -1, .builder = -1}},
    };
    fill_closed_streams();
    interrupt_prepare();
    on_exit(explain_exit, &process.invocation);
    Status status = attempt(&context, start, &process);
    heap_release(&heap);
    return status == STATUS_OK ? EXIT_SUCCESS : report_failure(&process, &context);
}
