#include "runtime/engine.h"

#include "runtime/eval/inputs.h"
#include "runtime/eval/resume.h"
#include "runtime/eval/strata.h"

enum { ROUNDS_BEYOND_FACTS = 100000 };

// A quarter of the memory of the rank that has least.
static double copy_budget(Team *team) {
    size_t limit = team->context->memory_limit;
    Tally tally = {.least = limit ? limit : UINT64_MAX};
    team_exchange(team, NULL, &tally);
    return (double)tally.least / 4;
}

Run *run_create(Heap *heap, Universe universe, const RunRequest *request) {
    const Plan *plan = request->plan;
    Run *run = NEW(heap, Run);
    *run = (Run){.heap = heap,
                 .scratch = heap_child(heap),
                 .plan = plan,
                 .host = &request->host,
                 .profile = request->profile};
    run->together = universe;
    run->universe = &run->together;
    run->functions = functions_create(heap, run->together.strings, run->together.nodes);
    run->pool = NEW_ARRAY(heap, Word, POOL_FIXED + plan->pool.count);
    run->relations = NEW_ARRAY(heap, Stored, plan->relations.count);
    for (int r = 0; r < plan->relations.count; r++)
        run->relations[r] = (Stored){.plan = &plan->relations.items[r], .heap = heap_child(heap)};
    run->jobs = NEW_ARRAY(heap, Job *, plan->rules.count);
    run->states = NEW_ARRAY(heap, void *, plan->stratum_count);
    run->faults = NEW_ARRAY(heap, unsigned char, plan->fault_count);
    run->draft = draft_create(heap);
    run->new_nodes = rows_create(heap, &(Type){TYPE_NODE}, 1);
    run->chunk_bytes = team_chunk_bytes();
    run->copy_budget = copy_budget(universe.team);
    return run;
}

// An index sorts text by id, and spreads over the ranks in order only what starts with a node.
static bool index_is_in_order(const Run *run, const RelationPlan *plan) {
    for (int c = 0; c < plan->width; c++)
        if (type_is_interned(plan->types[c]))
            return false;
    return plan->types[0] == TYPE_NODE || run_team(run)->size == 1;
}

const Rows *run_result(Run *run, int relation, bool *is_sorted) {
    Stored *stored = &run->relations[relation];
    *is_sorted =
        (stored->dense || index_is_in_order(run, stored->plan)) && run->universe->stripes == 1;
    if (!stored->dense)
        return index_rows(run->scratch, stored_index(run, stored, NULL, false));
    stored_changed(stored);
    dense_list(stored->dense, run->universe, true);
    return stored_parts(run, stored, run->scratch).items[0];
}

static void write_output(Run *run, Writer *writer, const OutputRequest *request) {
    const OutputPlan *output = &run->plan->outputs.items[request->output];
    bool is_sorted = false;
    const Rows *rows = run_result(run, output->relation, &is_sorted);
    writer_write(writer, &request->target, output->columns, rows, is_sorted);
    heap_release(run->scratch);
}

static void poll_while_writing(void *run) {
    run_poll(run);
}

void run_evaluate(Run *run, const RunRequest *request, uint64_t facts) {
    run->has_given_max_rounds = request->max_rounds > 0;
    run->max_rounds =
        run->has_given_max_rounds ? (uint64_t)request->max_rounds : ROUNDS_BEYOND_FACTS + facts;
    profile_enter(run->profile, PHASE_COMPILE);
    run->kernels = run->host->kernels(run->host->self);
    profile_enter(run->profile, PHASE_EVALUATE);
    if (run->saver)
        resume_plan(run);
    strata_run_plan(run);
}

void run_write(Run *run, const RunRequest *request) {
    profile_enter(run->profile, PHASE_WRITE);
    run->heap->context->growing = NULL;
    Writer *writer = writer_create(run->heap, run->universe);
    writer_set_poll(writer, poll_while_writing, run);
    for (int i = 0; i < request->output_count; i++)
        write_output(run, writer, &request->outputs[i]);
    writer_commit(writer);
}

void engine_run(Heap *heap, Team *team, const RunRequest *request) {
    profile_enter(request->profile, PHASE_LOAD);
    Run *run = run_create(heap, universe_create(heap, team), request);
    if (request->checkpoints) {
        saving_open(run, request->checkpoints);
        resume_open(run);
    }
    run_evaluate(run, request, inputs_load(run, request));
    if (run->saver)
        saving_before_writing(run);
    run_write(run, request);
    if (run->saver)
        saving_close(run);
}
