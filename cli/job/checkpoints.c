#include "cli/job/checkpoints.h"

#include "cli/system/files.h"
#include "cli/system/interrupt.h"
#include "cli/system/messages.h"
#include "runtime/checkpoint/depot.h"
#include "runtime/checkpoint/origin.h"

#include <errno.h>
#include <xxhash.h>

static Origin origin_of_rules(Heap *heap, const Bundle *bundle) {
    Origin origin = {.folders = bundle->folders};
    FOR_EACH(source, bundle->sources)
        PUSH(heap, origin.rule_files,
             (RuleFile){(*source)->path, bundle_is_shipped(bundle, (*source)->path),
                        (*source)->text});
    return origin;
}

static bool has_same_files(const Origin *left, const Origin *right) {
    bool is_same = left->rule_files.count == right->rule_files.count;
    for (int i = 0; is_same && i < left->rule_files.count; i++)
        is_same = text_equal(left->rule_files.items[i].text, right->rule_files.items[i].text);
    return is_same;
}

Bundle *checkpoints_choose_bundle(Heap *heap, const Arguments *arguments, Bundle *bundle) {
    const Manifest *saved = arguments->checkpoint ? depot_peek(heap, arguments->checkpoint) : NULL;
    if (!saved)
        return bundle;
    bundle_load(heap, bundle);
    Origin now = origin_of_rules(heap, bundle);
    if (has_same_files(&saved->origin, &now) || !origin_has_same_own_rules(&saved->origin, &now))
        return bundle;
    Bundle *earlier = NEW(heap, Bundle);
    *earlier = (Bundle){.path = saved->origin.rule_files.items[0].path,
                        .folders = saved->origin.folders,
                        .settings = bundle->settings};
    FOR_EACH(file, saved->origin.rule_files) {
        Source source = {.path = file->path, .text = file->text};
        PUSH(heap, earlier->sources, heap_copy(heap, &source, 1, sizeof source));
    }
    if (!arguments->quiet)
        fprintf(stderr, "gdl: the shipped rule files have changed since the checkpoint was saved; "
                        "this run goes on with those that it began with\n");
    return earlier;
}

static Text spell(Heap *heap, const Constant *value) {
    char digits[NUMBER_BYTES];
    Text text = value->text;
    if (value->type == TYPE_BOOL)
        text = text_of(value->integer ? "true" : "false");
    else if (value->type == TYPE_INT)
        text = (Text){digits, number_print_int(digits, value->integer)};
    else if (value->type == TYPE_FLOAT)
        text = (Text){digits, number_print_float(digits, value->real)};
    return (Text){text_copy(heap, text), text.length};
}

// A program's plan follows from these choices, and its code shows a change of compiler.
static uint64_t digest_plan(Heap *heap, const Job *job) {
    Buffer choices = {.heap = heap};
    buffer_print(&choices, "%d %u ", job->arguments->technique, job->arguments->disabled);
    buffer_append(&choices, job->targets.wanted, (size_t)job->program->outputs.count);
    FOR_EACH(relation, compilation_plan(job->compilation)->relations)
        buffer_print(&choices, "\n%s", relation->name);
    Text code = compilation_code(job->compilation);
    return XXH3_64bits_withSeed(code.bytes, code.length,
                                XXH3_64bits(choices.bytes, choices.length));
}

static void create_folder(Heap *heap, const char *folder) {
    folder_create(heap, folder, 0777);
    int reason = errno;
    if (!path_is_folder(folder))
        fail(heap->context, reason == ENOSPC || reason == EDQUOT ? STATUS_RESOURCES : STATUS_USAGE,
             "cannot create the folder \"%s\" for checkpoints: %s", shown(heap, folder),
             strerror(reason));
}

const CheckpointRequest *checkpoints_request(Heap *heap, const Job *job, int rank) {
    const Arguments *arguments = job->arguments;
    if (!arguments->checkpoint)
        return NULL;
    if (rank == 0)
        create_folder(heap, arguments->checkpoint);
    CheckpointRequest *request = NEW(heap, CheckpointRequest);
    *request = (CheckpointRequest){.folder = arguments->checkpoint,
                                   .has_interval = arguments->has_checkpoint_every,
                                   .interval = arguments->checkpoint_every,
                                   .is_quiet = arguments->quiet,
                                   .origin = origin_of_rules(heap, job->bundle),
                                   .plan = digest_plan(heap, job),
                                   .defer_stop = interrupt_defer_termination,
                                   .stop_is_deferred = interrupt_has_deferred};
    for (int p = 0; p < job->program->parameters.count; p++)
        PUSH(heap, request->origin.parameters,
             (ParameterValue){job->program->parameters.items[p].name,
                              spell(heap, &job->bindings.parameters[p])});
    return request;
}
