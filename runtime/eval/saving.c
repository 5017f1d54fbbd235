#include "runtime/eval/saving.h"

#include "runtime/checkpoint/origin.h"
#include "runtime/checkpoint/tables.h"

#include <math.h>

enum {
    DEFAULT_INTERVAL_SECONDS = 60,
    DEFAULT_WORK_PER_SAVE = 20, // a slow disk then costs a twentieth at most
    SECONDS_WORTH_SAVING = 1,
};

// A vote to save counts 1, and a vote to save and stop outweighs all of those.
static const uint64_t vote_to_stop = (uint64_t)1 << 32;

void saving_open(Run *run, const CheckpointRequest *request) {
    Saver *saver = NEW(run->heap, Saver);
    *saver =
        (Saver){.request = request,
                .is_finished = NEW_ARRAY(run->heap, bool, run->plan->relations.count),
                .has_passed = NEW_ARRAY(run->heap, bool, run->plan->relations.count),
                .interval = request->has_interval ? request->interval : DEFAULT_INTERVAL_SECONDS};
    if (run_team(run)->rank == 0)
        saver->depot = depot_open(run->heap, request->folder);
    run->saver = saver;
}

void saving_note_input(Run *run, const char *name, const Rows *rows) {
    PUSH(run->heap, run->saver->inputs,
         origin_fingerprint(&run->together, run->scratch, run->draft, name, rows));
}

void saving_start(Run *run) {
    run->saver->last_save = profile_now();
    run->saver->has_news = false;
    run->votes_on_saving = true;
    run->saver->request->defer_stop(true);
}

uint64_t run_vote_on_saving(const Run *run) {
    if (run->saver->request->stop_is_deferred())
        return vote_to_stop;
    return profile_now() - run->saver->last_save >= run->saver->interval;
}

uint64_t saving_variant(const Run *run, int relation) {
    const RelationPlan *plan = &run->plan->relations.items[relation];
    bool is_plain = plan->is_as_written;
    FOR_EACH(other, run->plan->relations)
        is_plain = is_plain && (other == plan || strcmp(other->name, plan->name) != 0);
    return is_plain ? 0 : (run->saver->request->plan + (uint64_t)relation) ?: 1;
}

// The checkpoint being written.
typedef struct {
    Run *run;
    Manifest *manifest;
    Heap *heap;
    const Manifest *donor; // whose files may serve again, or NULL
} Save;

// A file is shared with the last checkpoint but one, never the last, which must survive its loss.
static bool reuse_file(const Save *save, const SavedFile *file) {
    Depot *depot = save->run->saver->depot;
    return team_sum(run_team(save->run), depot && depot_reuse(depot, file->name)) > 0;
}

static const SavedFile *find_donation(const Save *save, const SavedTable *wanted) {
    if (!save->donor || wanted->role != TABLE_FINISHED)
        return NULL;
    FOR_EACH(table, save->donor->tables)
        if (strcmp(table->file.name, wanted->file.name) == 0)
            return &table->file;
    return NULL;
}

// `parts` is NULL for the relation as it stands.
static void save_table(const Save *save, int relation, TableRole role, const Parts *parts) {
    static const char *const kinds[] = {"finished", "state", "pending"};
    Run *run = save->run;
    Stored *stored = &run->relations[relation];
    const Rows *example = parts ? parts->items[0] : NULL;
    SavedTable table = {role, stored->plan->name, saving_variant(run, relation),
                        example
                            ? tables_types(save->heap, example->types, example->width)
                            : tables_types(save->heap, stored->plan->types, stored->plan->width),
                        .file.name = text_format(save->heap, "%s-%d", kinds[role], relation)};
    const SavedFile *donation = find_donation(save, &table);
    if (donation && reuse_file(save, donation)) {
        table.file = (SavedFile){table.file.name, donation->bytes, donation->checksum};
    } else {
        Heap *scratch = heap_child(save->heap);
        Parts rows = parts ? *parts : stored_glance(run, stored, scratch);
        table.file = tables_write(&run->together, scratch, run->saver->depot, table.file.name,
                                  rows.items, rows.count);
        heap_free(scratch);
    }
    PUSH(save->heap, save->manifest->tables, table);
}

static void save_nodes(const Save *save) {
    Run *run = save->run;
    save->manifest->nodes =
        save->donor && reuse_file(save, &save->donor->nodes)
            ? save->donor->nodes
            : tables_write_nodes(&run->together, save->heap, run->saver->depot, "nodes");
}

// The inputs are read again on resuming, and a union costs nothing until it is read.
static bool is_worth_saving(const Run *run, int relation) {
    const Stored *stored = &run->relations[relation];
    bool is_live = !stored->is_released || stored->borrowers > 0;
    return run->saver->has_passed[relation] ||
           (run->saver->is_finished[relation] && is_live && !stored->is_borrowing &&
            !stored->plan->is_adjacency);
}

static void save_faults(const Save *save) {
    Run *run = save->run;
    uint64_t *flags = NEW_ARRAY(save->heap, uint64_t, run->plan->fault_count);
    for (int flag = 0; flag < run->plan->fault_count; flag++)
        flags[flag] = run->faults[flag];
    team_sum_each(run_team(run), flags, (size_t)run->plan->fault_count);
    for (int flag = 0; flag < run->plan->fault_count; flag++)
        if (flags[flag])
            PUSH(save->heap, save->manifest->faults, flag);
}

static Save begin_save(Run *run, const Snapshot *snapshot) {
    const Saver *saver = run->saver;
    Heap *heap = heap_child(run->heap);
    Save save = {run, NEW(heap, Manifest), heap, saver->earlier[0]};
    *save.manifest = (Manifest){.origin = saver->request->origin,
                                .inputs = saver->inputs,
                                .ranks = (uint64_t)run_team(run)->size,
                                .plan = saver->request->plan,
                                .node_count = nodes_count(run->together.nodes),
                                .running = snapshot->running,
                                .step = snapshot->step};
    if (save.donor && save.donor->node_count != save.manifest->node_count)
        save.donor = NULL; // the nodes have been renumbered
    if (saver->depot)
        depot_begin(saver->depot);
    return save;
}

static void commit_save(const Save *save) {
    Saver *saver = save->run->saver;
    if (saver->depot) {
        Buffer text = {.heap = save->heap};
        manifest_print(save->manifest, &text);
        depot_commit(saver->depot, (Text){text.bytes, text.length});
    }
    team_sum(run_team(save->run), 0); // no rank may stop before it is on the disk
    heap_free(saver->earlier_heaps[0]);
    saver->earlier[0] = saver->earlier[1];
    saver->earlier_heaps[0] = saver->earlier_heaps[1];
    saver->earlier[1] = save->manifest;
    saver->earlier_heaps[1] = save->heap;
}

static void write_checkpoint(Run *run, const Snapshot *snapshot) {
    Saver *saver = run->saver;
    Phase phase = profile_enter(run->profile, PHASE_WRITE);
    double started = profile_now();
    Save save = begin_save(run, snapshot);
    save_nodes(&save);
    for (int r = 0; r < run->plan->relations.count; r++)
        if (is_worth_saving(run, r))
            save_table(&save, r, TABLE_FINISHED, NULL);
    FOR_EACH(holding, snapshot->holdings)
        save_table(&save, holding->relation, holding->role, &holding->parts);
    save_faults(&save);
    commit_save(&save);
    saver->has_news = false;
    saver->last_save = profile_now();
    if (!saver->request->has_interval)
        saver->interval =
            fmax(DEFAULT_INTERVAL_SECONDS, DEFAULT_WORK_PER_SAVE * (saver->last_save - started));
    profile_enter(run->profile, phase);
}

static void stop_if_asked(Run *run) {
    bool stops = run->save_votes >= vote_to_stop;
    run->save_votes = 0;
    if (stops)
        fail_verbatim(run->heap->context, STATUS_INTERRUPTED,
                      text_format(run->heap,
                                  "gdl: interrupted; the same command resumes from \"%s\"",
                                  text_harmless(run->heap, text_of(run->saver->request->folder))));
}

Snapshot snapshot_begin(Run *run, const Stratum *stratum, Running running, uint64_t step) {
    if (stratum->kind == STRATUM_ITERATION) // the state has taken their contents
        FOR_EACH(state, stratum->iteration.states)
            if (state->first != NONE)
                run->saver->is_finished[state->first] = false;
    return (Snapshot){.running = running, .step = step, .heap = heap_child(run->scratch)};
}

void snapshot_save(Run *run, Snapshot *snapshot) {
    write_checkpoint(run, snapshot);
    heap_free(snapshot->heap);
    stop_if_asked(run);
}

void saving_note_finished(Run *run, int relation) {
    run->saver->is_finished[relation] = true;
    run->saver->has_news |= is_worth_saving(run, relation);
}

static void save_finished(Run *run) {
    if (run->saver->has_news)
        write_checkpoint(run, &(Snapshot){0});
    stop_if_asked(run);
}

void saving_after_stratum(Run *run, const Stratum *stratum) {
    if (stratum->kind == STRATUM_REJECT)
        run->saver->has_passed[stratum->relations.items[0]] = true;
    run_tally(run, &(Tally){0});
    if (run->save_votes > 0)
        save_finished(run);
}

void saving_before_writing(Run *run) {
    Tally tally = {.sums = {profile_now() - run->saver->last_save >= SECONDS_WORTH_SAVING}};
    run_tally(run, &tally);
    if (tally.sums[0] > 0 || run->save_votes > 0)
        save_finished(run);
    run->votes_on_saving = false;
    run->saver->request->defer_stop(false);
}

void saving_close(Run *run) {
    if (run->saver->depot)
        depot_clear(run->saver->depot);
}
