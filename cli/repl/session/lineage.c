#include "cli/repl/session/lineage.h"

#include <xxhash.h>

typedef struct {
    Heap *heap;
    const Journal *journal;
    const Program *program;
    Lineage lineage;
    Buffer record; // of the component at hand
    const char *lack;
} Tracer;

static void put(Buffer *record, uint64_t word) {
    buffer_append(record, &word, sizeof word);
}

static void put_text(Buffer *record, Text text) {
    put(record, text.length);
    buffer_append(record, text.bytes, text.length);
}

static void put_constant(Buffer *record, const Constant *constant) {
    put(record, (uint64_t)constant->integer);
    put(record, word_of_float(constant->real));
    put_text(record, constant->text);
}

const char *lineage_lack_of_value(Heap *heap, const char *parameter) {
    return text_format(heap, "parameter \"%s\" has no value\nhint: .set %s VALUE", parameter,
                       parameter);
}

static void put_parameter(Tracer *tracer, int index) {
    const Parameter *parameter = &tracer->program->parameters.items[index];
    put_constant(&tracer->record, &tracer->lineage.parameters[index]);
    if (!parameter->has_default && !journal_find(tracer->journal, ENTRY_VALUE, parameter->name))
        tracer->lack = lineage_lack_of_value(tracer->heap, parameter->name);
}

static void put_terms(Tracer *tracer, Exprs terms) {
    Buffer *record = &tracer->record;
    put(record, (uint64_t)terms.count);
    FOR_EACH(each, terms) {
        const Expr *expr = *each;
        put(record, expr->kind << 8 | expr->type);
        if (expr->kind == EXPR_VARIABLE)
            put(record, (uint64_t)expr->index);
        else if (expr->kind == EXPR_CONSTANT)
            put_constant(record, &expr->constant);
        else if (expr->kind == EXPR_PARAMETER)
            put_parameter(tracer, expr->index);
        else if (expr->kind == EXPR_CALL)
            put(record, expr->op);
        put_terms(tracer, expr->operands);
    }
}

static void put_rule(Tracer *tracer, const Rule *rule) {
    Buffer *record = &tracer->record;
    FOR_EACH(term, rule->head) {
        put(record, term->aggregate);
        put_terms(tracer, term->operands);
    }
    put(record, (uint64_t)rule->body.count);
    FOR_EACH(literal, rule->body) {
        put(record, literal->kind << 1 | literal->negated);
        if (literal->kind == LITERAL_ATOM)
            put_text(record, text_of(tracer->program->relations.items[literal->relation]->name));
        put_terms(tracer, literal->terms);
    }
}

bool input_takes_vertices(const Input *input) {
    return strcmp(input->shape.name, "vertex") == 0 && input->shape.width == 1 &&
           input->shape.columns[0].type == TYPE_NODE;
}

uint64_t lineage_records_key(Heap *heap, const Journal *journal, const Input *input) {
    const Entry *files = journal_find(journal, ENTRY_FILES, input->shape.name);
    Buffer record = {.heap = heap};
    put(&record, files ? files->serial : 0);
    put_text(&record, text_of(input->shape.name));
    for (int c = 0; c < input->shape.width; c++) {
        const InputColumn *column = &input->shape.columns[c];
        put_text(&record, text_of(column->name));
        put(&record, column->type << 2 | column->is_row_number << 1 | column->has_default);
        put_constant(&record, &column->fallback);
    }
    return XXH3_64bits(record.bytes, record.length);
}

static void trace_input(Tracer *tracer, const Input *input) {
    const char *name = input->shape.name;
    uint64_t key = lineage_records_key(tracer->heap, tracer->journal, input);
    FOR_EACH(other, tracer->program->inputs)
        if (input_takes_vertices(input))
            key = XXH3_64bits_withSeed(&key, sizeof key,
                                       lineage_records_key(tracer->heap, tracer->journal, other));
    tracer->lineage.keys[input->relation] = key;
    if (!input->optional && !journal_find(tracer->journal, ENTRY_FILES, name))
        tracer->lineage.lacks[input->relation] =
            text_format(tracer->heap, "input \"%s\" has no file\nhint: .load %s FILE", name, name);
}

// The members of its own component have no key yet, and count by their names alone.
static void put_relation(Tracer *tracer, int index) {
    const Relation *relation = tracer->program->relations.items[index];
    Buffer *record = &tracer->record;
    put_text(record, text_of(relation->name));
    put(record, relation->loop != NONE);
    put(record, (uint64_t)relation->columns.count << 32 | (uint64_t)relation->rules.count);
    FOR_EACH(column, relation->columns)
        put(record, column->type << 8 | column->aggregate);
    FOR_EACH(rule, relation->rules)
        put_rule(tracer, *rule);
    if (relation->role == ROLE_STATE) {
        put_terms(tracer, tracer->program->loops.items[relation->loop].stop_after);
        put_terms(tracer, tracer->program->loops.items[relation->loop].stop_within);
    }
    FOR_EACH(read, tracer->lineage.reads[index]) {
        put(record, tracer->lineage.keys[*read]);
        tracer->lack = tracer->lineage.lacks[*read] ?: tracer->lack;
    }
}

static void trace_component(Tracer *tracer, const Component *component) {
    tracer->record.length = 0;
    tracer->lack = NULL;
    FOR_EACH(member, component->members)
        put_relation(tracer, *member);
    uint64_t whole = XXH3_64bits(tracer->record.bytes, tracer->record.length);
    FOR_EACH(member, component->members) {
        whole = XXH3_64bits(&whole, sizeof whole);
        tracer->lineage.keys[*member] = whole;
        tracer->lineage.lacks[*member] = tracer->lack;
    }
}

Ints *rules_read(Heap *heap, const Program *program) {
    Ints *reads = NEW_ARRAY(heap, Ints, program->relations.count);
    for (int r = 0; r < program->relations.count; r++)
        FOR_EACH(rule, program->relations.items[r]->rules)
            FOR_EACH(literal, (*rule)->body)
                if (literal->kind == LITERAL_ATOM)
                    PUSH(heap, reads[r], literal->relation);
    return reads;
}

static void add_loop_reads(Heap *heap, const Loop *loop, Ints *reads) {
    FOR_EACH(state, loop->states) {
        Ints *own = &reads[state->relation];
        PUSH(heap, *own, state->first);
        PUSH(heap, *own, state->next);
        if (loop->stop_when != NONE)
            PUSH(heap, *own, loop->stop_when);
        FOR_EACH(other, loop->states)
            PUSH(heap, *own, other->relation);
    }
}

static Constant *parameter_values(Heap *heap, const Journal *journal, const Program *program) {
    Constant *values = NEW_ARRAY(heap, Constant, program->parameters.count);
    for (int i = 0; i < program->parameters.count; i++) {
        const Parameter *parameter = &program->parameters.items[i];
        const Entry *given = journal_find(journal, ENTRY_VALUE, parameter->name);
        values[i] = given ? front_parameter_value(heap, parameter, given->value) : parameter->value;
    }
    return values;
}

Lineage lineage_trace(Heap *heap, const Journal *journal, const Program *program) {
    int count = program->relations.count;
    Ints *reads = rules_read(heap, program);
    FOR_EACH(loop, program->loops)
        add_loop_reads(heap, loop, reads);
    Tracer tracer = {heap,
                     journal,
                     program,
                     {reads, components_find(heap, reads, count), NEW_ARRAY(heap, uint64_t, count),
                      NEW_ARRAY(heap, const char *, count),
                      parameter_values(heap, journal, program)},
                     .record = {.heap = heap}};
    FOR_EACH(input, program->inputs)
        trace_input(&tracer, input);
    FOR_EACH(component, tracer.lineage.components.components)
        if (program->relations.items[component->members.items[0]]->role != ROLE_INPUT)
            trace_component(&tracer, component);
    return tracer.lineage;
}
