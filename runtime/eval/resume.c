#include "runtime/eval/resume.h"

#include "runtime/checkpoint/blocks.h"
#include "runtime/checkpoint/origin.h"
#include "runtime/checkpoint/tables.h"
#include "runtime/eval/inputs.h"

#include <inttypes.h>

typedef enum { FATE_SKIP, FATE_RUN, FATE_RESTORE, FATE_CONTINUE } Fate;

struct Resumer {
    Manifest manifest;
    const char *path;
    bool is_same_plan;
    Fate *fates;     // by the stratum's number
    bool *is_needed; // for each relation
    int left;        // strata to restore or continue
    bool has_nodes;
    uint32_t node_count; // when the saved nodes were given their ids
    uint32_t *new_ids;   // by saved id; NULL if they are the same
};

void resume_open(Run *run) {
    const Saver *saver = run->saver;
    Buffer text = {.heap = run->heap};
    Text found = saver->depot ? depot_choose(saver->depot) : (Text){0};
    buffer_append(&text, found.bytes, found.length);
    team_broadcast(run_team(run), &text);
    if (text.length == 0)
        return;
    Resumer *resumer = run->resumer = NEW(run->heap, Resumer);
    manifest_parse(run->heap, (Text){text.bytes, text.length}, &resumer->manifest);
    resumer->path = saver->depot ? depot_current(saver->depot) : saver->request->folder;
    resumer->is_same_plan = resumer->manifest.plan == saver->request->plan;
    origin_check(run->heap, resumer->path, &resumer->manifest.origin, &saver->request->origin);
}

static const SavedTable *find_table(const Run *run, int relation, TableRole role) {
    const char *name = run->relations[relation].plan->name;
    FOR_EACH(table, run->resumer->manifest.tables)
        if (table->role == role && strcmp(table->relation, name) == 0 &&
            table->variant == saving_variant(run, relation))
            return table;
    return NULL;
}

static bool has_types(Run *run, const SavedTable *table, const Type *types, int width) {
    return table && strcmp(table->types, tables_types(run->scratch, types, width)) == 0;
}

// Whether the relation has a table with the columns of the relation `like`.
static bool has_table(Run *run, int relation, TableRole role, int like) {
    const RelationPlan *plan = run->relations[like].plan;
    return has_types(run, find_table(run, relation, role), plan->types, plan->width);
}

static Running running_kind(const Stratum *stratum) {
    switch (stratum->kind) {
    case STRATUM_ITERATION: return RUNNING_LOOP;
    case STRATUM_PER_SOURCE: return RUNNING_SOURCES;
    case STRATUM_RECURSION:
        return stratum->recursion.contraction.links == NONE ? RUNNING_RECURSION : RUNNING_NOTHING;
    default: return RUNNING_NOTHING;
    }
}

static Running saved_kind(const Manifest *manifest) {
    return manifest->running == RUNNING_AUDITED_SOURCES ? RUNNING_SOURCES : manifest->running;
}

// Fault flags and the order of sources mean something to one plan only.
static bool was_running(Run *run, const Stratum *stratum) {
    const Manifest *manifest = &run->resumer->manifest;
    Running kind = running_kind(stratum);
    int states = 0;
    FOR_EACH(table, manifest->tables)
        states += table->role == TABLE_STATE;
    bool matches =
        kind != RUNNING_NOTHING && kind == saved_kind(manifest) &&
        states == stratum->relations.count &&
        (run->resumer->is_same_plan || (kind != RUNNING_SOURCES && manifest->faults.count == 0));
    FOR_EACH(relation, stratum->relations)
        matches = matches &&
                  (kind == RUNNING_SOURCES ? find_table(run, *relation, TABLE_STATE) != NULL
                                           : has_table(run, *relation, TABLE_STATE, *relation));
    if (kind == RUNNING_RECURSION)
        FOR_EACH(member, stratum->recursion.members)
            matches = matches && has_table(run, member->relation, TABLE_PENDING, member->frontier);
    return matches;
}

static Fate choose_fate(Run *run, const Stratum *stratum) {
    if (stratum->kind == STRATUM_REJECT)
        return FATE_RUN;
    Fate fate = FATE_SKIP;
    FOR_EACH(relation, stratum->relations) {
        if (!run->resumer->is_needed[*relation])
            continue;
        if (!has_table(run, *relation, TABLE_FINISHED, *relation))
            return was_running(run, stratum) ? FATE_CONTINUE : FATE_RUN;
        fate = FATE_RESTORE;
    }
    return fate;
}

static void need_reads(Resumer *resumer, const Stratum *stratum, Fate fate) {
    FOR_EACH(relation, stratum->reads)
        resumer->is_needed[*relation] = true;
    if (fate == FATE_CONTINUE && stratum->kind == STRATUM_ITERATION)
        FOR_EACH(state, stratum->iteration.states)
            if (state->first != NONE)
                resumer->is_needed[state->first] = false;
}

static void announce(const Run *run, const Stratum *continued) {
    const Resumer *resumer = run->resumer;
    if (run_team(run)->rank != 0 || run->saver->request->is_quiet)
        return;
    fprintf(stderr, "gdl: resuming from \"%s\"", text_harmless(run->heap, text_of(resumer->path)));
    if (continued)
        fprintf(stderr, ", after %s %" PRIu64 " of \"%s\"",
                saved_kind(&resumer->manifest) == RUNNING_SOURCES ? "source" : "round",
                resumer->manifest.step, run->relations[continued->relations.items[0]].plan->title);
    else if (resumer->manifest.running != RUNNING_NOTHING)
        fprintf(stderr, "; the plan has changed, so the step that was running starts again");
    fprintf(stderr, "\n");
}

// Works back from the outputs, and stops at whatever the checkpoint holds.
static void choose_fates(Run *run) {
    Resumer *resumer = run->resumer;
    const Plan *plan = run->plan;
    resumer->fates = NEW_ARRAY(run->heap, Fate, plan->stratum_count);
    resumer->is_needed = NEW_ARRAY(run->heap, bool, plan->relations.count);
    FOR_EACH(output, plan->outputs)
        if (output->relation != NONE)
            resumer->is_needed[output->relation] = true;
    const Stratum *continued = NULL;
    for (int s = plan->strata.count - 1; s >= 0; s--) {
        const Stratum *stratum = plan->strata.items[s];
        Fate fate = resumer->fates[stratum->number] = choose_fate(run, stratum);
        if (fate == FATE_RUN || fate == FATE_CONTINUE)
            need_reads(resumer, stratum, fate);
        resumer->left += fate == FATE_RESTORE || fate == FATE_CONTINUE;
        continued = fate == FATE_CONTINUE ? stratum : continued;
    }
    announce(run, continued);
}

void resume_plan(Run *run) {
    if (run->resumer) {
        origin_check_inputs(run->heap, run->resumer->path, run->resumer->manifest.inputs,
                            run->saver->inputs);
        choose_fates(run);
    }
    if (!run->resumer || run->resumer->left == 0)
        saving_start(run);
}

// Ids follow node order, so they are as they were saved unless this run knows further nodes.
static void admit_saved_nodes(Run *run) {
    Resumer *resumer = run->resumer;
    const Manifest *manifest = &resumer->manifest;
    if (resumer->has_nodes && resumer->node_count == nodes_count(run->together.nodes))
        return;
    Rows *saved =
        tables_read_nodes(&run->together, run->heap, run->saver->depot, manifest, run->draft);
    inputs_admit_nodes(run, saved);
    resumer->has_nodes = true;
    resumer->node_count = nodes_count(run->together.nodes);
    if (resumer->node_count != manifest->node_count) {
        size_t words = (manifest->node_count + 1) / 2;
        uint64_t *pairs = NEW_ARRAY(run->heap, uint64_t, words);
        for (uint64_t row = 0; row < saved->count; row++)
            pairs[rows_get(saved, 0, row) / 2] |= rows_get(saved, 1, row)
                                                  << rows_get(saved, 0, row) % 2 * 32;
        team_or_each(run_team(run), pairs, words);
        heap_free(resumer->new_ids);
        resumer->new_ids = heap_copy(run->heap, pairs, words, sizeof *pairs);
        heap_free(pairs);
    }
    rows_free(saved);
}

void resume_rows(Run *run, int relation, TableRole role, Rows *rows) {
    const Resumer *resumer = run->resumer;
    const SavedTable *table = find_table(run, relation, role);
    if (!has_types(run, table, rows->types, rows->width))
        blocks_fail_malformed(run->heap);
    Phase phase = profile_enter(run->profile, PHASE_LOAD);
    run->heap->context->growing = run->relations[relation].plan->title;
    tables_read(&run->together, run->saver->depot, &resumer->manifest, table, rows);
    if (resumer->new_ids)
        rows_renumber(rows, resumer->new_ids);
    profile_enter(run->profile, phase);
}

void resume_relation(Run *run, int relation, TableRole role) {
    Stored *stored = &run->relations[relation];
    Rows *rows = rows_create(run->scratch, stored->plan->types, stored->plan->width);
    resume_rows(run, relation, role, rows);
    stored_clear(run, stored);
    if (!stored->dense && !run->resumer->is_same_plan) { // this one may rely on no row repeating
        Heap *scratch = heap_child(run->scratch);
        const Index *index =
            index_build(run->universe, scratch, (const Rows *[]){rows}, 1, PLACE_AT_OWNER);
        rows->count = 0;
        rows_append_range(rows, index_rows(scratch, index), 0, index->count);
        heap_free(scratch);
    }
    stored_take_rows(run, stored, rows);
}

// Until the last table is read, a new checkpoint would hold less than the one that it replaces.
static void count_done(Run *run) {
    if (--run->resumer->left > 0)
        return;
    heap_free(run->resumer->new_ids);
    saving_start(run);
}

bool resume_replaces(Run *run, const Stratum *stratum) {
    Fate fate = run->resumer ? run->resumer->fates[stratum->number] : FATE_RUN;
    if (fate == FATE_RESTORE || fate == FATE_CONTINUE) {
        Phase phase = profile_enter(run->profile, PHASE_LOAD);
        admit_saved_nodes(run);
        profile_enter(run->profile, phase);
    }
    if (fate != FATE_RESTORE)
        return fate == FATE_SKIP;
    FOR_EACH(relation, stratum->relations) {
        if (run->resumer->is_needed[*relation]) {
            resume_relation(run, *relation, TABLE_FINISHED);
            saving_note_finished(run, *relation);
        }
    }
    count_done(run);
    return true;
}

const Manifest *resume_running(const Run *run, const Stratum *stratum) {
    const Resumer *resumer = run->resumer;
    return resumer && resumer->fates[stratum->number] == FATE_CONTINUE ? &resumer->manifest : NULL;
}

void resume_finish(Run *run) {
    FOR_EACH(flag, run->resumer->manifest.faults) {
        if (*flag >= run->plan->fault_count)
            blocks_fail_malformed(run->heap);
        run->faults[*flag] = 1;
        run->has_faulted = run->needs_audit = true;
    }
    count_done(run);
}
