// The frame of a translation unit and of each kernel in it.
#include "compiler/emit/emitter.h"

extern const char kernel_prelude[];

void emit_line(Emitter *emitter, const char *format, ...) {
    size_t length = strlen(format);
    emitter->depth -= format[0] == '}';
    buffer_print(&emitter->body, "%*s", 4 * emitter->depth, "");
    va_list arguments;
    va_start(arguments, format);
    buffer_print_list(&emitter->body, format, arguments);
    va_end(arguments);
    buffer_append(&emitter->body, "\n", 1);
    emitter->depth += format[length - 1] == '{';
}

const char *emit_name(Emitter *emitter) {
    return text_format(emitter->heap, "t%d", emitter->names++);
}

const char *emit_local(Emitter *emitter, const char *type, const char *name, const char *format,
                       ...) {
    if (strstr(buffer_string(&emitter->prologue), text_format(emitter->heap, " %s = ", name)))
        return name;
    buffer_print(&emitter->prologue, "    %s %s = ", type, name);
    va_list arguments;
    va_start(arguments, format);
    buffer_print_list(&emitter->prologue, format, arguments);
    va_end(arguments);
    buffer_print(&emitter->prologue, ";\n");
    return name;
}

const char *emit_value(Emitter *emitter, const char *type, const char *format, ...) {
    Buffer value = {.heap = emitter->heap};
    va_list arguments;
    va_start(arguments, format);
    buffer_print_list(&value, format, arguments);
    va_end(arguments);
    const char *name = emit_name(emitter);
    emit_line(emitter, "const %s %s = %s;", type, name, value.bytes);
    return name;
}

const char *c_type(Type type) {
    return type == TYPE_INT     ? "int64_t"
           : type == TYPE_FLOAT ? "double"
           : type == TYPE_BOOL  ? "int"
                                : "uint32_t";
}

const char *variable_name(Emitter *emitter, int variable) {
    return text_format(emitter->heap, "v%d", variable);
}

const char *as_word(Emitter *emitter, Type type, const char *value) {
    return text_format(emitter->heap, "%s(%s)", type == TYPE_FLOAT ? "gdl_word" : "(uint64_t)",
                       value);
}

const char *from_word(Emitter *emitter, Type type, const char *word) {
    return type == TYPE_FLOAT ? text_format(emitter->heap, "gdl_float(%s)", word)
                              : text_format(emitter->heap, "(%s)%s", c_type(type), word);
}

// The first step before which the head's first `terms` terms are known, if a loop follows.
static int known_before_loop(const Emitter *emitter, int terms) {
    const Steps *steps = emitter->steps;
    bool loops = false;
    for (int i = steps->list.count - 1; i >= emitter->first; i--) {
        const Step *step = &steps->list.items[i];
        for (int t = 0; t < terms && step_binds(step); t++)
            if (expr_mentions(head_term(steps->rule, t), step->variable))
                return loops ? i + 1 : NONE;
        loops |= step_loops(step);
    }
    return loops ? emitter->first : NONE;
}

// Adding, subtracting and multiplying floats fault only on infinities. Waiting for that would cost
// every search for a shorter path its early exit.
static bool is_likely_to_fault(const Expr *expr) {
    FOR_EACH(operand, expr->operands)
        if (is_likely_to_fault(*operand))
            return true;
    bool is_arithmetic =
        is_call(expr, OP_ADD) || is_call(expr, OP_SUBTRACT) || is_call(expr, OP_MULTIPLY);
    if (is_arithmetic && expr->type == TYPE_FLOAT)
        return false;
    return expr_operator_can_fault(expr);
}

// Bindings after the first match are skipped, so none of them may be able to fail.
static int first_match_point(const Emitter *emitter) {
    const Steps *steps = emitter->steps;
    int point = steps->may_cut ? known_before_loop(emitter, steps->rule->head.count) : NONE;
    for (int i = point; point != NONE && i < steps->list.count; i++)
        FOR_EACH(expr, steps->list.items[i].exprs)
            point = is_likely_to_fault(*expr) ? NONE : point;
    return point;
}

static void find_head_points(Emitter *emitter) {
    const Rule *rule = emitter->steps->rule;
    int key_width = emitter->head->shape.group_width;
    emitter->key_known = emitter->head_known = NONE;
    if (emitter->steps->is_audit)
        return;
    if (emitter->head->shape.sink == SINK_DENSE &&
        (key_width == 0 || lone_variable(head_term(rule, 0)) != NONE))
        emitter->key_known = known_before_loop(emitter, key_width);
    emitter->head_known = first_match_point(emitter);
}

static void emit_arrivals(Emitter *emitter, const Step *hop) {
    int done = emitter->names++;
    begin_driving(emitter, "at", 1);
    emit_line(emitter, "work++;");
    for (int c = 0; c < hop->variables.count; c++) {
        const char *type =
            c_type(emitter->steps->rule->variables.items[hop->variables.items[c]].type);
        emit_line(emitter, "const %s v%d = ((const %s *)call->arrivals->columns[%d])[at];", type,
                  hop->variables.items[c], type, c);
    }
    emit_line(emitter, "{");
    emit_steps(emitter, emitter->first, done);
    emit_line(emitter, "}");
    emit_line(emitter, "l%d:;", done);
    emit_line(emitter, "}");
}

// `hop` is the step that the kernel resumes after, or NONE.
static void emit_kernel(Compilation *compilation, Buffer *out, Pipeline *pipeline, int number,
                        int hop) {
    Heap *heap = heap_child(compilation->heap);
    Emitter emitter = {compilation,
                       heap,
                       pipeline,
                       pipeline->steps,
                       relation_at(compilation, pipeline->steps->rule->relation),
                       {.heap = heap},
                       {.heap = heap},
                       {.heap = heap},
                       NEW_ARRAY(heap, Place, pipeline->accesses.count),
                       .depth = 1,
                       .first = hop + 1};
    find_head_points(&emitter);
    if (hop != NONE) {
        emit_arrivals(&emitter, &pipeline->steps->list.items[hop]);
    } else {
        int done = emitter.names++;
        emit_line(&emitter, "{");
        emit_steps(&emitter, 0, done);
        emit_line(&emitter, "}");
        emit_line(&emitter, "l%d:;", done);
    }
    buffer_print(out,
                 "\nstatic void kernel%d(GdlCall *call) {\n"
                 "    const GdlServices *services = call->services;\n"
                 "    const uint64_t begin = call->begin, end = call->begin = call->end;\n"
                 "    uint64_t work = 0;\n"
                 "%s%s%s    call->work = work;\n}\n",
                 number, buffer_string(&emitter.prologue), buffer_string(&emitter.body),
                 buffer_string(&emitter.epilogue));
    heap_free(heap);
}

// An audit is compiled after the pool is filled, and may evaluate what no pipeline does.
static void pool_for_audits(Compilation *compilation, const Rule *suspect) {
    pool_constants(compilation, rule_head(compilation, suspect));
    FOR_EACH(literal, suspect->body)
        pool_constants(compilation, literal->terms);
}

Text emit_code(Compilation *compilation, Pipeline *const *pipelines, int count) {
    Buffer out = {.heap = compilation->heap};
    buffer_print(&out, "#define GDL_GENERATED\n%s", kernel_prelude);
    int kernels = 0;
    for (int p = 0; p < count; p++) {
        pool_for_audits(compilation, pipelines[p]->steps->suspect);
        emit_kernel(compilation, &out, pipelines[p], kernels++, NONE);
        for (int i = 0; i < pipelines[p]->steps->list.count; i++)
            if (pipelines[p]->steps->list.items[i].kind == STEP_HOP)
                emit_kernel(compilation, &out, pipelines[p], kernels++, i);
    }
    buffer_print(&out, "\nvoid (*const gdl_kernels[])(GdlCall *) = {\n");
    for (int k = 0; k < kernels; k++)
        buffer_print(&out, "    kernel%d,\n", k);
    buffer_print(&out, "    0,\n};\n");
    return (Text){out.bytes, out.length};
}
