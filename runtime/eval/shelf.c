// Every kept relation is lent to every run, if need be as an extra one after the plan's own, so
// that new nodes renumber them all. Afterwards each is cut loose from the plan again.
#include "runtime/shelf.h"

#include "runtime/eval/excerpt.h"
#include "runtime/eval/inputs.h"
#include "runtime/eval/stored.h"

typedef struct {
    Heap *heap;
    Heap *orders; // of its indexes
    uint64_t key;
    Label label;
    RelationPlan plan;
    Stored stored;
    int lent_as; // in the current run
} Kept;

struct Shelf {
    Heap *heap;
    Universe universe;
    VECTOR(Kept *) kept;
};

typedef struct Loan Loan;
struct Loan {
    Shelf *shelf;
    Heap *heap;
    RunRequest request;
    Ties ties;
    void (*work)(Loan *loan);
    Run *run; // once it has all that is kept
    Keys parts;
    const OutputTarget *excerpt;
    Heap *answers;
    Answer answer;
};

static void start_empty(Shelf *shelf, Team *team) {
    heap_release(shelf->heap);
    *shelf = (Shelf){.heap = shelf->heap, .universe = universe_create(shelf->heap, team)};
}

Shelf *shelf_create(Heap *heap, Team *team) {
    Shelf *shelf = NEW(heap, Shelf);
    shelf->heap = heap_child(heap);
    start_empty(shelf, team);
    return shelf;
}

static Kept *find(const Shelf *shelf, uint64_t key) {
    FOR_EACH(kept, shelf->kept)
        if ((*kept)->key == key)
            return *kept;
    return NULL;
}

const Label *shelf_find(const Shelf *shelf, uint64_t key) {
    const Kept *kept = find(shelf, key);
    return kept ? &kept->label : NULL;
}

static void discard(Shelf *shelf, int position) {
    heap_free(shelf->kept.items[position]->heap);
    shelf->kept.items[position] = shelf->kept.items[--shelf->kept.count];
}

void shelf_retain(Shelf *shelf, Keys keys) {
    for (int i = shelf->kept.count - 1; i >= 0; i--) {
        bool is_wanted = false;
        FOR_EACH(key, keys)
            is_wanted |= *key == shelf->kept.items[i]->key;
        if (!is_wanted)
            discard(shelf, i);
    }
}

static bool spells_nodes(const RelationPlan *plan) {
    for (int c = 0; c < plan->width; c++)
        if (plan->types[c] == TYPE_SPELT_NODE)
            return true;
    return false;
}

// The plan with a place for each kept relation.
static const Plan *widen(const Loan *loan) {
    Plan *plan = heap_copy(loan->heap, loan->request.plan, 1, sizeof *plan);
    plan->relations.capacity = plan->relations.count;
    plan->relations.items = heap_copy(loan->heap, plan->relations.items,
                                      (size_t)plan->relations.count, sizeof(RelationPlan));
    FOR_EACH(each, loan->shelf->kept) {
        Kept *kept = *each;
        kept->lent_as = plan->relations.count;
        FOR_EACH(tie, loan->ties)
            if (tie->key == kept->key && !spells_nodes(&plan->relations.items[tie->relation]))
                kept->lent_as = tie->relation;
        if (kept->lent_as == plan->relations.count)
            PUSH(loan->heap, plan->relations, kept->plan);
    }
    return plan;
}

// For a plan that holds its nodes as text, or has two relations with one key.
static void lend_copy(Run *run, Stored *from, Stored *to) {
    Rows *rows = stored_copy_rows(run, from, run->scratch);
    Text *spellings = NEW_ARRAY(run->scratch, Text, rows->count);
    for (int c = 0; c < rows->width; c++) {
        if (rows->types[c] == to->plan->types[c])
            continue;
        nodes_fetch(run->together.nodes, run->scratch, rows->columns[c], rows->count, spellings);
        for (uint64_t row = 0; row < rows->count; row++)
            rows_set(rows, c, row, strings_intern(run->together.strings, spellings[row]));
    }
    Rows *spelt = rows_create(run->scratch, to->plan->types, rows->width);
    rows_append_range(spelt, rows, 0, rows->count);
    stored_clear(run, to);
    stored_take_rows(run, to, spelt);
    to->rounds = from->rounds;
    heap_release(run->scratch);
}

static void lend_and_work(void *argument) {
    Loan *loan = argument;
    loan->request.plan = widen(loan);
    Run *run = run_create(loan->heap, loan->shelf->universe, &loan->request);
    FOR_EACH(kept, loan->shelf->kept) {
        Stored *stored = &run->relations[(*kept)->lent_as];
        (*kept)->stored.plan = stored->plan;
        *stored = (*kept)->stored;
    }
    loan->run = run;
    FOR_EACH(tie, loan->ties) {
        const Kept *kept = find(loan->shelf, tie->key);
        if (kept && kept->lent_as != tie->relation)
            lend_copy(run, &run->relations[kept->lent_as], &run->relations[tie->relation]);
    }
    loan->work(loan);
}

// Leaves it nothing that points into the run or its plan.
static void take_back(Kept *kept, const Stored *from) {
    Stored *stored = &kept->stored;
    *stored = (Stored){.plan = &kept->plan,
                       .heap = from->heap,
                       .size = from->size,
                       .dense = from->dense,
                       .rows = from->rows,
                       .indexes = from->indexes,
                       .presence = from->presence,
                       .is_kept = true,
                       .rounds = from->rounds};
    heap_adopt(kept->heap, stored->heap);
    if (stored->dense) {
        heap_adopt(kept->heap, stored->dense->heap);
        stored->dense->types = kept->plan.types;
    }
    for (int c = 0; stored->presence && c < kept->plan.width; c++)
        if (stored->presence[c])
            stored->presence[c]->types = &kept->plan.types[c];
    Heap *orders = heap_child(kept->heap);
    FOR_EACH(form, stored->indexes)
        if (form->order)
            form->order = heap_copy(orders, form->order, (size_t)kept->plan.width, sizeof(int));
    heap_free(kept->orders);
    kept->orders = orders;
    if (kept->label.may_repeat && (stored->dense || stored->indexes.count > 0)) {
        kept->label.size = stored->size;
        kept->label.may_repeat = false;
    }
}

static void keep(Shelf *shelf, const Tie *tie, const Stored *stored) {
    const RelationPlan *plan = stored->plan;
    Heap *heap = heap_child(shelf->heap);
    Kept *kept = NEW(heap, Kept);
    *kept = (Kept){
        .heap = heap,
        .key = tie->key,
        .label = {plan->key_width, tie->is_symmetric, stored->size, plan->sink == SINK_APPEND},
        .plan = {.name = text_copy(heap, text_of(plan->name)),
                 .types = heap_copy(heap, plan->types, (size_t)plan->width, sizeof(Type)),
                 .width = plan->width,
                 .key_width = plan->key_width,
                 .layout = plan->layout}};
    take_back(kept, stored);
    PUSH(shelf->heap, shelf->kept, kept);
}

// A view of other relations is cheaper to make again than to keep.
static void keep_new(const Loan *loan) {
    FOR_EACH(tie, loan->ties) {
        const Stored *stored = &loan->run->relations[tie->relation];
        if (!find(loan->shelf, tie->key) && !stored->is_borrowing && !spells_nodes(stored->plan))
            keep(loan->shelf, tie, stored);
    }
}

// Frees the forms that a failure left half built.
static void tidy(Kept *kept) {
    Stored *stored = &kept->stored;
    Heap *heap = heap_child(kept->heap);
    if (stored->rows)
        heap_adopt(heap, stored->rows->heap);
    if (stored->indexes.items)
        heap_adopt(heap, stored->indexes.items);
    FOR_EACH(form, stored->indexes) {
        heap_adopt(heap, form->index->heap);
        form->hubs = NULL;
    }
    heap_free(stored->heap);
    stored->heap = heap;
    stored->presence = NULL;
    if (stored->dense) {
        stored_changed(stored);
        stored->dense->is_mirrored = false;
    }
}

// One rank may have run out of memory just as the others finished an index.
static bool is_whole(Team *team, const Stored *stored) {
    uint64_t forms = (uint64_t)stored->indexes.count;
    uint64_t most[] = {forms, ~forms, !stored->dense && !stored->rows && !forms && stored->size};
    team_max_each(team, most, COUNT_OF(most));
    return most[0] == ~most[1] && !most[2];
}

static void recover(Shelf *shelf) {
    for (int i = shelf->kept.count - 1; i >= 0; i--) {
        tidy(shelf->kept.items[i]);
        if (!is_whole(shelf->universe.team, &shelf->kept.items[i]->stored))
            discard(shelf, i);
    }
}

static void end_loan(const Loan *loan, bool has_failed) {
    Shelf *shelf = loan->shelf;
    Team *team = shelf->universe.team;
    const Run *run = loan->run;
    if (has_failed && team_sum(team, run && run->is_renumbering)) {
        start_empty(shelf, team);
        return;
    }
    if (run) {
        memmove(shelf->universe.bounds, run->together.bounds,
                (size_t)(universe_range_count(&run->together) + 1) * sizeof(uint32_t));
        shelf->universe.stripes = run->together.stripes;
        FOR_EACH(kept, shelf->kept)
            take_back(*kept, &run->relations[(*kept)->lent_as]);
    }
    if (has_failed)
        recover(shelf);
    else if (run)
        keep_new(loan);
}

// The few bytes that settling takes must not count against the memory limit.
static void lend(Loan *loan) {
    Context *context = loan->heap->context;
    Status status = team_attempt(loan->shelf->universe.team, lend_and_work, loan);
    size_t limit = context->memory_limit;
    context->memory_limit = 0;
    context->growing = NULL;
    end_loan(loan, status != STATUS_OK);
    context->memory_limit = limit;
    if (status != STATUS_OK)
        fail_verbatim(context, status, context->message);
}

static void evaluate(Loan *loan) {
    Run *run = loan->run;
    uint64_t facts = inputs_load(run, &loan->request);
    FOR_EACH(kept, loan->shelf->kept)
        facts += (*kept)->label.size;
    run_evaluate(run, &loan->request, facts);
    run_write(run, &loan->request);
    loan->answer =
        excerpt_take(run, run->plan->outputs.items[0].relation, loan->excerpt, loan->answers);
}

Answer shelf_run(Shelf *shelf, Heap *heap, const RunRequest *request, Ties ties,
                 const OutputTarget *excerpt, Heap *answers) {
    Loan loan = {shelf, heap, *request, ties, evaluate, .excerpt = excerpt, .answers = answers};
    lend(&loan);
    return loan.answer;
}

static const InputColumn VERTEX_COLUMN = {.name = "id", .type = TYPE_NODE};
static const InputShape VERTEX_SHAPE = {"vertex", &VERTEX_COLUMN, 1};

static void add_input(Loan *loan, Plan *plan, const InputShape *shape, uint64_t key) {
    Heap *heap = loan->heap;
    Type *types = NEW_ARRAY(heap, Type, shape->width);
    for (int c = 0; c < shape->width; c++)
        types[c] = shape->columns[c].type;
    RelationLayout layout = shape->width == 0                            ? LAYOUT_SINGLE
                            : shape->width == 1 && types[0] == TYPE_NODE ? LAYOUT_DENSE
                                                                         : LAYOUT_ROWS;
    PUSH(heap, loan->ties, (Tie){plan->relations.count, .key = key});
    PUSH(heap, plan->inputs, (InputPlan){*shape, plan->relations.count, shape == &VERTEX_SHAPE});
    PUSH(heap, plan->relations,
         (RelationPlan){.name = shape->name,
                        .types = types,
                        .width = shape->width,
                        .key_width = shape->width,
                        .layout = layout});
}

static void read_and_index(Loan *loan) {
    inputs_load(loan->run, &loan->request);
    Stored *stored = &loan->run->relations[0];
    if (!stored->dense)
        stored_index(loan->run, stored, NULL, false);
}

void shelf_load(Shelf *shelf, Heap *heap, const LoadRequest *request) {
    Plan plan = {0};
    const InputBinding bindings[2] = {*request->binding};
    Loan loan = {
        shelf,
        heap,
        {.plan = &plan, .inputs = bindings, .host = request->host, .profile = request->profile},
        .work = read_and_index};
    add_input(&loan, &plan, request->shape, request->key);
    add_input(&loan, &plan, &VERTEX_SHAPE, request->vertices_key);
    lend(&loan);
}

static void unite(Loan *loan) {
    Run *run = loan->run;
    Rows *all = rows_create(run->scratch, &VERTEX_COLUMN.type, 1);
    FOR_EACH(key, loan->parts) {
        Stored *part = &run->relations[find(loan->shelf, *key)->lent_as];
        const Rows *rows = stored_copy_rows(run, part, run->scratch);
        rows_append_range(all, rows, 0, rows->count);
    }
    stored_clear(run, &run->relations[0]);
    stored_take_rows(run, &run->relations[0], all);
}

void shelf_unite(Shelf *shelf, Heap *heap, uint64_t key, Keys parts) {
    Plan plan = {0};
    Loan loan = {shelf, heap, {.plan = &plan}, .work = unite, .parts = parts};
    add_input(&loan, &plan, &VERTEX_SHAPE, key);
    lend(&loan);
}
