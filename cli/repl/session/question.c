// A program is compiled twice. The first plan shows which relations would be computed whole anyway;
// the second has those as outputs, which no rewrite may restrict, and so they can be kept.
#include "cli/repl/session/question.h"

#include "cli/job/host.h"
#include "cli/repl/session/copy.h"
#include "cli/repl/session/lineage.h"
#include "compiler/ir/relations.h"

#include <inttypes.h>

typedef struct {
    Shell *shell;
    Heap *heap;
    const Question *question;
    const Program *program;
    Lineage lineage;
    bool *is_needed;
    bool *is_kept;
    Ints rejects;  // that apply
    Ints outputs;  // the question's relation, then those to keep
    Program *made; // as the last compilation left it
} Asking;

static Profile *create_profile(Heap *heap) {
    Profile *profile = NEW(heap, Profile);
    *profile = (Profile){.heap = heap, .phase = PHASE_LOAD, .since = profile_now()};
    return profile;
}

static Host create_host(const Shell *shell, Heap *heap, Compilation *compilation,
                        Profile *profile) {
    HostRequest request = {shell->team, compilation, profile, .backend = BACKEND_AUTO};
    if (shell->team->rank == 0 && shell->is_interactive && !shell->arguments->quiet)
        request.progress = progress_create(heap, profile, shell->team->size);
    return host_create(heap, &request);
}

static InputBinding binding_of(Heap *heap, const Entry *files) {
    if (!files)
        return (InputBinding){0};
    InputBinding binding = {.paths = files->paths};
    FOR_EACH(option, files->options)
        read_options_set(heap, &binding.options, files->name, option->name, option->value);
    return binding;
}

Label question_load(Shell *shell, const Input *input) {
    uint64_t key = lineage_records_key(shell->heap, &shell->journal, input);
    if (shelf_find(shell->shelf, key))
        return *shelf_find(shell->shelf, key);
    Heap *heap = heap_child(shell->heap);
    InputBinding binding =
        binding_of(heap, journal_find(&shell->journal, ENTRY_FILES, input->shape.name));
    Profile *profile = create_profile(heap);
    shelf_load(shell->shelf, heap,
               &(LoadRequest){&input->shape, &binding, key, lineage_vertices_key(key),
                              create_host(shell, heap, NULL, profile), profile});
    heap_free(heap);
    return *shelf_find(shell->shelf, key);
}

static void load_vertices(const Asking *asking, const Input *vertex) {
    Shell *shell = asking->shell;
    Keys parts = {0};
    PUSH(asking->heap, parts, lineage_records_key(asking->heap, &shell->journal, vertex));
    FOR_EACH(input, asking->program->inputs) {
        question_load(shell, input);
        uint64_t key = lineage_records_key(asking->heap, &shell->journal, input);
        if (shelf_find(shell->shelf, lineage_vertices_key(key)))
            PUSH(asking->heap, parts, lineage_vertices_key(key));
    }
    shelf_unite(shell->shelf, asking->heap, asking->lineage.keys[vertex->relation], parts);
}

static void free_outdated(const Asking *asking) {
    Keys keys = {0};
    for (int r = 0; r < asking->program->relations.count; r++)
        PUSH(asking->heap, keys, asking->lineage.keys[r]);
    FOR_EACH(input, asking->program->inputs) {
        uint64_t key = lineage_records_key(asking->heap, &asking->shell->journal, input);
        PUSH(asking->heap, keys, key);
        PUSH(asking->heap, keys, lineage_vertices_key(key));
    }
    shelf_retain(asking->shell->shelf, keys);
}

static const Label *label_of(const Asking *asking, int relation) {
    return shelf_find(asking->shell->shelf, asking->lineage.keys[relation]);
}

// A loop's states are computed together or not at all.
static bool is_on_shelf(const Asking *asking, int index) {
    const Relation *relation = asking->program->relations.items[index];
    if (relation->role == ROLE_STATE)
        FOR_EACH(state, asking->program->loops.items[relation->loop].states)
            if (!label_of(asking, state->relation))
                return false;
    return label_of(asking, index) != NULL;
}

static void find_needed(Asking *asking) {
    Ints pending = {0};
    PUSH(asking->heap, pending, asking->question->relation);
    FOR_EACH(reject, asking->rejects)
        PUSH(asking->heap, pending, asking->program->rejects.items[*reject].relation);
    while (pending.count > 0) {
        int relation = pending.items[--pending.count];
        if (asking->is_needed[relation])
            continue;
        asking->is_needed[relation] = true;
        asking->is_kept[relation] = is_on_shelf(asking, relation);
        FOR_EACH(read, asking->lineage.reads[relation])
            if (!asking->is_kept[relation])
                PUSH(asking->heap, pending, *read);
    }
}

static Asking begin(Shell *shell, const Question *question) {
    Heap *heap = heap_child(shell->heap);
    const Program *program = question->program;
    Asking asking = {shell,
                     heap,
                     question,
                     program,
                     lineage_trace(heap, &shell->journal, program),
                     NEW_ARRAY(heap, bool, program->relations.count),
                     .is_kept = NEW_ARRAY(heap, bool, program->relations.count)};
    for (int i = 0; i < program->rejects.count; i++)
        if (!asking.lineage.lacks[program->rejects.items[i].relation])
            PUSH(heap, asking.rejects, i);
    free_outdated(&asking);
    find_needed(&asking);
    PUSH(heap, asking.outputs, question->relation);
    return asking;
}

static void load_needed(const Asking *asking) {
    FOR_EACH(input, asking->program->inputs) {
        if (!asking->is_needed[input->relation] || asking->is_kept[input->relation])
            continue;
        if (input_takes_vertices(input))
            load_vertices(asking, input);
        else
            question_load(asking->shell, input);
        asking->is_kept[input->relation] = true;
    }
}

static void make_given(Program *program, Relation *relation, const Label *label) {
    if (relation->role == ROLE_STATE)
        program->loops.items[relation->loop].states.count = 0;
    relation->role = ROLE_INPUT;
    relation->loop = NONE;
    relation->rules.count = 0;
    FOR_EACH(column, relation->columns)
        column->aggregate = AGGREGATE_NONE;
    relation_reset_shape(relation);
    if (label->key_width < relation_width(relation))
        relation_combine(relation, COMBINE_ONLY, label->key_width);
    relation->shape.is_symmetric = label->is_symmetric;
    relation->shape.is_preset = true;
}

static Compilation *compile(Asking *asking) {
    Heap *heap = asking->heap;
    Program *program = asking->made = copy_program(heap, asking->program);
    for (int r = 0; r < program->relations.count; r++)
        if (asking->is_kept[r])
            make_given(program, program->relations.items[r], label_of(asking, r));
    FOR_EACH(reject, asking->rejects)
        PUSH(heap, program->rejects, asking->program->rejects.items[*reject]);
    FOR_EACH(output, asking->outputs)
        PUSH(heap, program->outputs,
             (Output){program->relations.items[*output]->name, *output,
                      .columns = asking->question->headings});
    bool *wanted = NEW_ARRAY(heap, bool, asking->outputs.count);
    memset(wanted, true, (size_t)asking->outputs.count);
    return compile_program(heap, program, &(CompileOptions){.wanted = wanted});
}

// A loop uses up its first values.
static bool outlasts_run(const Program *program, int index) {
    if (index >= program->relations.count)
        return false;
    FOR_EACH(loop, program->loops)
        FOR_EACH(state, loop->states)
            if (state->first == index)
                return false;
    const Relation *relation = program->relations.items[index];
    return relation->loop == NONE || relation->role == ROLE_STATE;
}

static Compilation *compile_to_keep(Asking *asking) {
    FOR_EACH(relation, asking->question->whole)
        if (asking->is_needed[*relation] && !asking->is_kept[*relation])
            PUSH(asking->heap, asking->outputs, *relation);
    Compilation *trial = compile(asking);
    int earlier = asking->outputs.count;
    FOR_EACH(stratum, compilation_plan(trial)->strata)
        FOR_EACH(relation, (*stratum)->relations)
            if (*relation != asking->question->relation &&
                outlasts_run(asking->program, *relation) &&
                !asking->made->relations.items[*relation]->shape.is_partial)
                PUSH(asking->heap, asking->outputs, *relation);
    return asking->outputs.count > earlier ? compile(asking) : trial;
}

// An output that only renames another relation has no rows of its own.
static Ties find_ties(const Asking *asking, const Plan *plan) {
    Ties ties = {0};
    for (int r = 0; r < asking->program->relations.count; r++)
        if (asking->is_kept[r])
            PUSH(asking->heap, ties, (Tie){r, .key = asking->lineage.keys[r]});
    for (int o = asking->question->keeps_relation ? 0 : 1; o < asking->outputs.count; o++) {
        int relation = asking->outputs.items[o];
        if (plan->outputs.items[o].relation == relation && !label_of(asking, relation))
            PUSH(asking->heap, ties,
                 (Tie){relation, asking->lineage.keys[relation],
                       asking->made->relations.items[relation]->shape.is_symmetric});
    }
    return ties;
}

Answer question_ask(Shell *shell, const Question *question) {
    Asking asking = begin(shell, question);
    Heap *heap = asking.heap;
    if (asking.lineage.lacks[question->relation])
        fail(heap->context, STATUS_USAGE, "%s", asking.lineage.lacks[question->relation]);
    load_needed(&asking);
    Compilation *compilation = compile_to_keep(&asking);
    Profile *profile = create_profile(heap);
    OutputRequest output = {.target = question->target ? *question->target : (OutputTarget){0}};
    RunRequest request = {.plan = compilation_plan(compilation),
                          .parameters = asking.lineage.parameters,
                          .outputs = &output,
                          .output_count = question->target != NULL,
                          .max_rounds = shell->arguments->max_rounds,
                          .host = create_host(shell, heap, compilation, profile),
                          .profile = profile};
    Answer answer = shelf_run(shell->shelf, heap, &request, find_ties(&asking, request.plan),
                              question->excerpt, shell->heap);
    heap_free(heap);
    return answer;
}

void question_print(Shell *shell, Question question) {
    OutputTarget target = {.format = shell->format,
                           .header = true,
                           .has_top = question.top > 0,
                           .top = question.top,
                           .limit = shell->limit};
    question.target = question.headings.count ? &target : NULL;
    Answer answer = question_ask(shell, &question);
    Buffer out = {.heap = shell->heap};
    if (!question.target)
        buffer_print(&out, "%s\n", answer.size ? "true" : "false");
    else if (question.top && answer.size > question.top)
        shell_note(shell, "(the top %" PRIu64 " of %" PRIu64 " rows)", question.top, answer.size);
    else if (!question.top && shell->limit && answer.size > shell->limit && shell->team->rank == 0)
        fprintf(stderr, "(%" PRIu64 " of %" PRIu64 " rows; .limit 0 shows all)\n", shell->limit,
                answer.size);
    else
        shell_note(shell, "(%" PRIu64 " row%s)", answer.size, answer.size == 1 ? "" : "s");
    shell_print(shell, &out);
}

void question_explain(Shell *shell, const Question *question, Buffer *out) {
    Asking asking = begin(shell, question);
    Ints untried = {0};
    FOR_EACH(reject, asking.rejects)
        if (!asking.is_kept[asking.program->rejects.items[*reject].relation])
            PUSH(asking.heap, untried, *reject);
    asking.rejects = untried;
    for (int r = 0; r < asking.program->relations.count; r++) {
        const char *name = asking.program->relations.items[r]->name;
        if (asking.is_kept[r] &&
            strcmp(strrchr(name, '.') ? strrchr(name, '.') + 1 : name, "reject") != 0)
            buffer_print(out, "in memory: %s\n", name);
    }
    compilation_explain(compile(&asking), EXPLAIN_TEXT, out);
}
