#include "cli/inspect.h"

#include "cli/request/bindings.h"
#include "cli/request/bundle.h"
#include "cli/request/targets.h"
#include "cli/system/files.h"
#include "cli/system/messages.h"

#include <stdio.h>

typedef struct {
    Heap *heap;
    const Arguments *arguments;
    const char *file;
} Checking;

static void check_file(void *argument) {
    const Checking *checking = argument;
    Heap *heap = checking->heap;
    FrontRequest request =
        bundle_request(heap, bundle_locate(heap, checking->arguments, checking->file));
    request.settings.count = 0;
    FrontReport report = front_check(heap, &request);
    fputs(report.text, stderr);
    if (report.errors)
        fail_verbatim(heap->context, STATUS_RULES, "");
}

void inspect_check(Heap *heap, const Arguments *arguments) {
    Status worst = STATUS_OK;
    FOR_EACH(file, arguments->words) {
        Checking checking = {heap_child(heap), arguments, *file};
        Status status = attempt(heap->context, check_file, &checking);
        if (status != STATUS_OK)
            print_failure(heap->context);
        worst = status > worst ? status : worst;
        heap_free(checking.heap);
    }
    if (worst != STATUS_OK)
        fail_verbatim(heap->context, worst, "");
}

// All of them, unless -o names some. Run's NAME=FILE will do, so that a command can be pasted.
static const bool *choose_outputs(Heap *heap, const Arguments *arguments, const Program *program) {
    bool *wanted = NEW_ARRAY(heap, bool, program->outputs.count);
    for (int i = 0; i < program->outputs.count; i++)
        wanted[i] = arguments->outputs.count == 0;
    FOR_EACH(word, arguments->outputs) {
        const char *name = text_copy(heap, (Text){*word, strcspn(*word, "=")});
        wanted[targets_choose_output(heap, program, name)] = true;
    }
    return wanted;
}

void inspect_explain(Heap *heap, const Arguments *arguments) {
    Program *program = bundle_load(heap, bundle_locate(heap, arguments, arguments->words.items[0]));
    bindings_parse(heap, program, arguments->words);
    CompileOptions options = {choose_outputs(heap, arguments, program), arguments->technique,
                              arguments->disabled};
    Compilation *compilation = compile_program(heap, program, &options);
    if (arguments->format == EXPLAIN_CODE) {
        file_write(heap, NULL, compilation_code(compilation));
        return;
    }
    Buffer out = {.heap = heap};
    ExplainFormat format = arguments->format == NONE ? EXPLAIN_TEXT : arguments->format;
    compilation_explain(compilation, format, &out);
    file_write(heap, NULL, (Text){out.bytes, out.length});
}
