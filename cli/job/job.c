#include "cli/job/job.h"

#include "cli/code/cache.h"

Job *job_create(Heap *heap, const Arguments *arguments, Bundle *bundle, bool to_terminal) {
    if (arguments->has_checkpoint_every && !arguments->checkpoint)
        fail(heap->context, STATUS_USAGE,
             "--checkpoint-every needs a folder to save in\nhint: add --checkpoint DIR");
    Program *program = bundle_load(heap, bundle);
    Job *job = NEW(heap, Job);
    *job = (Job){.arguments = arguments, .bundle = bundle, .program = program};
    job->bindings = bindings_parse(heap, program, arguments->words);
    bindings_require(heap, program, &job->bindings);
    job->targets = targets_parse(heap, arguments, program, to_terminal);
    CompileOptions options = {job->targets.wanted, arguments->technique, arguments->disabled};
    job->compilation = compile_program(heap, program, &options);
    return job;
}

void job_prepare_outputs(Heap *heap, const Job *job) {
    Names read = bindings_files(heap, job->program, &job->bindings);
    FOR_EACH(source, job->program->sources)
        PUSH(heap, read, (*source)->path);
    if (job->arguments->hostfile)
        PUSH(heap, read, job->arguments->hostfile);
    Names written = {0};
    FOR_EACH(request, job->targets.requests)
        PUSH(heap, written, request->target.path ?: "/dev/stdout");
    if (job->arguments->profile)
        PUSH(heap, written, job->arguments->profile);
    targets_create_folders(heap, &job->targets);
    targets_check(heap, written, read);
}

Workload job_workload(Heap *heap, const Job *job) {
    return workload_of(bindings_files(heap, job->program, &job->bindings),
                       compilation_plan(job->compilation));
}

Build *job_build(Heap *heap, const Job *job) {
    if (job->arguments->backend == BACKEND_QUICK)
        return NULL;
    Text code = compilation_code(job->compilation);
    Build *build = build_create(heap, code);
    FOR_EACH(object, job->bundle->objects) {
        if (strcmp(object->digest, cache_digest(heap, code)) == 0) {
            build->object = object->bytes;
            build->problem = NULL;
        }
    }
    if (build->problem && job->arguments->backend == BACKEND_NATIVE)
        fail(heap->context, STATUS_USAGE,
             "--backend native cannot work: %s\nhint: install gcc, set CC, or use --backend quick",
             build->problem);
    return build;
}

// The system compiler takes seconds over more than this, which are better spent on libtcc's code.
enum { LONGEST_AWAITED_CODE = 512 << 10 };

bool job_waits(const Job *job, Workload workload, int ranks) {
    Backend backend = job->arguments->backend;
    if (backend != BACKEND_AUTO)
        return backend == BACKEND_NATIVE;
    return workload_is_heavy(workload, ranks) &&
           compilation_code(job->compilation).length <= LONGEST_AWAITED_CODE;
}
