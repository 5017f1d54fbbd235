#include "runtime/eval/inputs.h"

#include "runtime/eval/saving.h"

static const Type NODE_COLUMN[] = {TYPE_NODE};

static void poll_while_reading(void *self, uint64_t bytes) {
    Run *run = self;
    run->profile->bytes_read += bytes;
    run_poll(run);
}

// Nodes get their draft codes for now, and are listed in `nodes`.
static void fill_pool(Run *run, const Constant *parameters, Rows *nodes) {
    Word *slot = run->pool + POOL_FIXED;
    FOR_EACH(entry, run->plan->pool) {
        const Constant *constant =
            entry->parameter == NONE ? &entry->constant : &parameters[entry->parameter];
        if (entry->type == TYPE_NODE)
            rows_append(nodes, &(Word){draft_code(run->draft, constant->text)});
        else if (type_is_interned(entry->type))
            *slot = strings_intern(run->together.strings, constant->text);
        else
            *slot =
                entry->type == TYPE_FLOAT ? word_of_float(constant->real) : (Word)constant->integer;
        slot++;
    }
}

static void set_pool_nodes(Run *run, const Rows *nodes) {
    uint64_t next = 0;
    for (int i = 0; i < run->plan->pool.count; i++)
        if (run->plan->pool.items[i].type == TYPE_NODE)
            run->pool[POOL_FIXED + i] = rows_get(nodes, 0, next++);
}

static void renew_draft(Run *run) {
    draft_free(run->draft);
    run->draft = draft_create(run->heap);
    run->new_nodes->count = 0;
}

static bool holds_nodes(const Stored *stored) {
    for (int c = 0; c < stored->plan->width; c++)
        if (stored->plan->types[c] == TYPE_NODE)
            return stored->dense || stored->size > 0;
    return false;
}

// After nodes were added: copies what holds nodes into `tables`, which has rows or NULL for each
// relation, under the new ids, and deals the nodes to the ranks anew.
static void make_way(Run *run, const uint32_t *new_ids, Rows **tables) {
    run->is_renumbering = true;
    int count = run->plan->relations.count;
    Rows **present = NEW_ARRAY(run->scratch, Rows *, count);
    int present_count = 0;
    for (int r = 0; r < count; r++) {
        Stored *stored = &run->relations[r];
        if (holds_nodes(stored) && !stored->is_borrowing) {
            tables[r] = stored_copy_rows(run, stored, run->scratch);
            if (new_ids)
                rows_renumber(tables[r], new_ids);
            dense_free(stored->dense);
            stored->dense = NULL;
        } else if (stored->is_borrowing) {
            stored_changed(stored);
        }
        if (tables[r])
            present[present_count++] = tables[r];
    }
    universe_partition(&run->together, run->heap, present, present_count);
}

static void install(Run *run, Rows **tables) {
    for (int r = 0; r < run->plan->relations.count; r++) {
        if (tables[r]) {
            stored_clear(run, &run->relations[r]);
            stored_take_rows(run, &run->relations[r], tables[r]);
        }
    }
    heap_release(run->scratch);
    run->is_renumbering = false;
}

static void read_inputs(Run *run, const InputBinding *bindings, Rows **tables) {
    ReadContext reader = {&run->together, run->draft, poll_while_reading, .self = run};
    Rows *vertices = NULL;
    FOR_EACH(input, run->plan->inputs)
        if (input->takes_vertices)
            vertices = rows_create(run->scratch, &input->shape.columns[0].type, 1);
    FOR_EACH(input, run->plan->inputs) {
        run->heap->context->growing = input->shape.name;
        tables[input->relation] =
            read_input(&reader, run->scratch, &input->shape, bindings++, vertices);
    }
    FOR_EACH(input, run->plan->inputs)
        if (input->takes_vertices && vertices)
            rows_append_range(tables[input->relation], vertices, 0, vertices->count);
}

uint64_t inputs_load(Run *run, const RunRequest *request) {
    const Plan *plan = run->plan;
    Rows **tables = NEW_ARRAY(run->scratch, Rows *, plan->relations.count);
    read_inputs(run, request->inputs, tables);
    Rows **drafted = NEW_ARRAY(run->scratch, Rows *, plan->inputs.count + 1);
    drafted[0] = rows_create(run->scratch, NODE_COLUMN, 1);
    fill_pool(run, request->parameters, drafted[0]);
    uint64_t records = 0;
    for (int i = 0; i < plan->inputs.count; i++) {
        drafted[i + 1] = tables[plan->inputs.items[i].relation];
        rows_trim(drafted[i + 1]);
        records += drafted[i + 1]->count;
        if (run->saver)
            saving_note_input(run, plan->inputs.items[i].shape.name, drafted[i + 1]);
    }
    profile_enter(run->profile, PHASE_INDEX);
    Nodes *nodes = run->together.nodes;
    uint32_t earlier = nodes_count(nodes);
    const uint32_t *new_ids =
        nodes_extend(nodes, run->scratch, run->draft, drafted, plan->inputs.count + 1);
    if (nodes_count(nodes) != earlier)
        make_way(run, new_ids, tables);
    set_pool_nodes(run, drafted[0]);
    renew_draft(run);
    install(run, tables);
    if (plan->spells_nodes)
        nodes_replicate(nodes);
    return team_sum(run_team(run), records) + (uint64_t)plan->pool.count;
}

void inputs_admit_nodes(Run *run, Rows *drafted) {
    const Plan *plan = run->plan;
    Rows **tables = NEW_ARRAY(run->scratch, Rows *, plan->relations.count);
    Nodes *nodes = run->together.nodes;
    uint32_t earlier = nodes_count(nodes);
    const uint32_t *new_ids = nodes_extend(nodes, run->scratch, run->draft, &drafted, 1);
    if (nodes_count(nodes) != earlier)
        make_way(run, new_ids, tables);
    for (int i = 0; new_ids && i < plan->pool.count; i++)
        if (plan->pool.items[i].type == TYPE_NODE)
            run->pool[POOL_FIXED + i] = new_ids[run->pool[POOL_FIXED + i]];
    renew_draft(run);
    install(run, tables);
}
