// The loops, lookups and tests of a pipeline.
#include "compiler/emit/emitter.h"

// A range has no size that bounds it, so it lets the runtime look up this often.
enum { RANGE_POLL_MASK = (1 << 20) - 1 };

const Access *access_at(const Emitter *emitter, int access) {
    return &emitter->pipeline->accesses.items[access];
}

Type type_at(const Emitter *emitter, int access, int position) {
    return column_type(relation_at(emitter->compilation, access_at(emitter, access)->relation),
                       access_at(emitter, access)->order[position]);
}

static Type variable_type(const Emitter *emitter, int variable) {
    return emitter->steps->rule->variables.items[variable].type;
}

static const char *data_of(Emitter *emitter, int access) {
    static const char *const types[] = {
        [FORM_DENSE] = "const GdlDense *", [FORM_PRESENCE] = "const GdlDense *",
        [FORM_INDEX] = "const GdlIndex *", [FORM_ROWS] = "const GdlRows *",
        [FORM_LOOKUP] = "const GdlRows *", [FORM_ANY] = "const void *"};
    return emit_local(emitter, types[access_at(emitter, access)->form],
                      text_format(emitter->heap, "a%d", access), "call->accesses[%d].data", access);
}

const char *field_of(Emitter *emitter, int access, const char *type, const char *field) {
    const char *data = data_of(emitter, access);
    return emit_local(emitter, type, text_format(emitter->heap, "%s_%s", data, field), "%s->%s",
                      data, field);
}

const char *column_of(Emitter *emitter, int access, int position) {
    const char *data = data_of(emitter, access);
    const char *pointer =
        text_format(emitter->heap, "const %s *", c_type(type_at(emitter, access, position)));
    const char *name = text_format(emitter->heap, "%s_column%d", data, position);
    switch (access_at(emitter, access)->form) {
    case FORM_DENSE:
        return emit_local(
            emitter, pointer, name, "%s->values[%d]", data,
            position - relation_at(emitter->compilation, access_at(emitter, access)->relation)
                           ->shape.key_width);
    case FORM_LOOKUP:
        return text_format(emitter->heap, "((%s)%s->columns[%d])", pointer, data,
                           position); // it moves as it grows
    default: return emit_local(emitter, pointer, name, "%s->columns[%d]", data, position);
    }
}

static const char *words_of(Emitter *emitter, Ints variables) {
    Buffer words = {.heap = emitter->heap};
    FOR_EACH(variable, variables)
        buffer_print(
            &words, "%s, ",
            as_word(emitter, variable_type(emitter, *variable), variable_name(emitter, *variable)));
    const char *name = emit_name(emitter);
    emit_line(emitter, "const uint64_t %s[] = {%s};", name, buffer_string(&words));
    return name;
}

void enter_group(Emitter *emitter, int access, const char *group, int fail) {
    Place *place = &emitter->places[access];
    place->low = emit_value(emitter, "uint64_t", "%s[%s]",
                            field_of(emitter, access, "const uint64_t *", "starts"), group);
    place->high = emit_value(emitter, "uint64_t", "%s[%s]",
                             field_of(emitter, access, "const uint64_t *", "ends"), group);
    emit_line(emitter, "if (%s == %s) goto l%d;", place->low, place->high, fail);
}

static void open_index(Emitter *emitter, const Step *step, int fail) {
    int variable = step->variables.items[0];
    const char *key =
        as_word(emitter, variable_type(emitter, variable), variable_name(emitter, variable));
    const char *group = emit_value(
        emitter, "uint64_t", "%s ? services->find_group(%s, %s) : %s - %s",
        field_of(emitter, step->access, "const uint64_t *", "keys"), data_of(emitter, step->access),
        key, key, field_of(emitter, step->access, "const uint64_t", "base"));
    emit_line(emitter, "if (%s >= %s) goto l%d;", group,
              field_of(emitter, step->access, "const uint64_t", "groups"), fail);
    enter_group(emitter, step->access, group, fail);
}

const char *may_miss(Emitter *emitter, int access) {
    if (access_at(emitter, access)->keys_from == NONE)
        return "1";
    return emit_local(emitter, "const int", text_format(emitter->heap, "a%d_may_miss", access),
                      "!call->accesses[%d].is_complete", access);
}

static void open_dense(Emitter *emitter, const Step *step, int fail) {
    const char *key = emitter->places[step->access].at =
        step->variables.count ? variable_name(emitter, step->variables.items[0]) : "0";
    if (step->is_swept)
        return;
    emit_line(emitter, "if (%s && !gdl_bit(%s, %s)) goto l%d;", may_miss(emitter, step->access),
              field_of(emitter, step->access, "const uint64_t *", "present"), key, fail);
}

static void emit_open(Emitter *emitter, const Step *step, int fail) {
    Place *place = &emitter->places[step->access];
    switch (access_at(emitter, step->access)->form) {
    case FORM_INDEX: open_index(emitter, step, fail); break;
    case FORM_ANY:
        emit_line(emitter, "if (!%s) goto l%d;", data_of(emitter, step->access), fail);
        break;
    case FORM_LOOKUP:
        place->at = emit_value(emitter, "uint64_t", "services->find_row(call, %d, %s)",
                               step->access, words_of(emitter, step->variables));
        emit_line(emitter, "if (%s == GDL_ABSENT) goto l%d;", place->at, fail);
        break;
    default: open_dense(emitter, step, fail);
    }
}

static const char *search(Emitter *emitter, const Step *step, bool past) {
    const Place *place = &emitter->places[step->access];
    return emit_value(emitter, "uint64_t", "gdl_search_%s(%s, %s, %s, v%d, %d)",
                      c_type(variable_type(emitter, step->variable)),
                      column_of(emitter, step->access, step->position), place->low, place->high,
                      step->variable, past);
}

static bool reads_on(const Emitter *emitter, int index) {
    const Step *steps = emitter->steps->list.items;
    for (int i = index + 1; i < emitter->steps->list.count; i++)
        if (steps[i].kind != STEP_FIRST && steps[i].kind != STEP_READ &&
            (steps[i].access == steps[index].access ||
             (steps[i].kind == STEP_BOTH && steps[i].other == steps[index].access)))
            return true;
    return false;
}

static void emit_seek(Emitter *emitter, int index, int fail) {
    const Step *step = &emitter->steps->list.items[index];
    Place *place = &emitter->places[step->access];
    place->low = search(emitter, step, false);
    emit_line(emitter, "if (%s == %s || %s[%s] != v%d) goto l%d;", place->low, place->high,
              column_of(emitter, step->access, step->position), place->low, step->variable, fail);
    if (reads_on(emitter, index))
        place->high = search(emitter, step, true);
}

static void emit_limit(Emitter *emitter, const Step *step, int fail) {
    Place *place = &emitter->places[step->access];
    const char *edge = search(emitter, step, step->op == OP_GREATER || step->op == OP_LESS_EQUAL);
    *(step->op >= OP_GREATER ? &place->low : &place->high) = edge;
    emit_line(emitter, "if (%s == %s) goto l%d;", place->low, place->high, fail);
}

static const char *row_to_read(Emitter *emitter, int access) {
    const char *at = emitter->places[access].at;
    if (!emitter->steps->pulls || access_at(emitter, access)->form != FORM_DENSE)
        return at;
    const char *mask =
        emit_local(emitter, "const uint32_t", text_format(emitter->heap, "a%d_mask", access),
                   "call->accesses[%d].is_uniform - 1", access);
    return text_format(emitter->heap, "%s & %s", at, mask);
}

static void emit_read(Emitter *emitter, const Step *step) {
    const Place *place = &emitter->places[step->access];
    const char *value =
        step->position == 0 && place->key
            ? place->key
            : text_format(emitter->heap, "%s[%s]", column_of(emitter, step->access, step->position),
                          row_to_read(emitter, step->access));
    emit_line(emitter, "const %s v%d = %s;", c_type(variable_type(emitter, step->variable)),
              step->variable, value);
}

static void emit_hop(Emitter *emitter, const Step *step, int fail) {
    Type type = variable_type(emitter, step->variable);
    const char *is_remote =
        emit_local(emitter, "const int", text_format(emitter->heap, "a%d_is_remote", step->access),
                   "call->accesses[%d].is_remote", step->access);
    emit_line(emitter, "if (%s && !services->owns(call, %d, %s)) {", is_remote, type,
              as_word(emitter, type, variable_name(emitter, step->variable)));
    emit_line(emitter, "services->send(call, %d, %s);", access_at(emitter, step->access)->stage,
              words_of(emitter, step->variables));
    emit_line(emitter, "goto l%d;", fail);
    emit_line(emitter, "}");
}

static void emit_fault(Emitter *emitter, const Step *step, int fail) {
    int faulted = emitter->names++;
    if (step == emitter->steps->list.items || step[-1].kind != STEP_FAULT)
        emit_line(emitter, "int64_t cause = -1;");
    emit_line(emitter, "{");
    FOR_EACH(expr, step->exprs)
        emit_expr(emitter, *expr, (Escape){faulted, 0, true});
    emit_line(emitter, "goto l%d;", fail);
    emit_line(emitter, "}");
    emit_line(emitter, "l%d:;", faulted);
}

// Returns the step after it.
static int emit_simple(Emitter *emitter, int index, int fail) {
    const Step *step = &emitter->steps->list.items[index];
    Escape escape = {fail, step->literal, false};
    switch (step->kind) {
    case STEP_OPEN: emit_open(emitter, step, fail); break;
    case STEP_SEEK: emit_seek(emitter, index, fail); break;
    case STEP_LIMIT: emit_limit(emitter, step, fail); break;
    case STEP_FIRST: emitter->places[step->access].at = emitter->places[step->access].low; break;
    case STEP_READ: emit_read(emitter, step); break;
    case STEP_HOP: emit_hop(emitter, step, fail); break;
    case STEP_FAULT: emit_fault(emitter, step, fail); break;
    case STEP_TEST:
        emit_line(emitter, "if (!%s) goto l%d;", emit_expr(emitter, step->exprs.items[0], escape),
                  fail);
        break;
    case STEP_LET:
        emit_line(emitter, "const %s v%d = %s;", c_type(variable_type(emitter, step->variable)),
                  step->variable, emit_expr(emitter, step->exprs.items[0], escape));
        break;
    default: {
        if (step->is_swept)
            break;
        int absent = emitter->names++;
        emit_line(emitter, "{");
        for (int inner = index + 1; inner <= index + step->count;)
            inner = emit_simple(emitter, inner, absent);
        emit_line(emitter, "goto l%d;", fail);
        emit_line(emitter, "}");
        emit_line(emitter, "l%d:;", absent);
    }
    }
    return index + 1 + step->count;
}

static bool may_leave_early(const Emitter *emitter, int index) {
    return (emitter->head_known != NONE && emitter->head_known <= index) || emitter->steps->pulls;
}

static void start_each(Emitter *emitter, int index) {
    Place *place = &emitter->places[emitter->steps->list.items[index].access];
    const char *at = place->at = emit_name(emitter);
    if (!may_leave_early(emitter, index))
        emit_line(emitter, "work += %s - %s;", place->high, place->low);
    emit_line(emitter, "for (uint64_t %s = %s; %s < %s; %s++) {", at, place->low, at, place->high,
              at);
    if (may_leave_early(emitter, index))
        emit_line(emitter, "work++;");
    else
        emit_values_prefetch(emitter, emitter->steps->list.items[index].access, at);
}

// Returns the intersector's arguments.
static const char *prepare_matches(Emitter *emitter, const Step *step, const char *matches) {
    const Place *left = &emitter->places[step->other];
    const Place *right = &emitter->places[step->access];
    emit_line(emitter, "GdlMatches %s;", matches);
    emit_line(emitter, "%s.left = %s, %s.left_at = %s, %s.left_end = %s;", matches,
              column_of(emitter, step->other, step->other_position), matches, left->low, matches,
              left->high);
    emit_line(emitter, "%s.right = %s, %s.right_at = %s, %s.right_end = %s;", matches,
              column_of(emitter, step->access, step->position), matches, right->low, matches,
              right->high);
    emit_line(emitter, "%s.work = 0;", matches);
    return text_format(emitter->heap, "call->accesses[%d].intersector, &%s",
                       step->access > step->other ? step->access : step->other, matches);
}

static void start_both(Emitter *emitter, int index) {
    const Step *step = &emitter->steps->list.items[index];
    const char *m = emit_name(emitter);
    const char *arguments = prepare_matches(emitter, step, m);
    emit_line(emitter, "for (int %s_at = 0, %s_count = 0;; %s_at++) {", m, m, m);
    emit_line(emitter, "if (%s_at == %s_count) {", m, m);
    emit_line(emitter, "%s_at = 0, %s_count = services->intersect_next(%s, %d);", m, m, arguments,
              may_leave_early(emitter, index));
    emit_line(emitter, "work += %s.work, %s.work = 0;", m, m);
    emit_line(emitter, "if (!%s_count) break;", m);
    emit_line(emitter, "}");
    emitter->places[step->other].at = emit_value(emitter, "uint64_t", "%s.left_found[%s_at]", m, m);
    emitter->places[step->access].at =
        emit_value(emitter, "uint64_t", "%s.right_found[%s_at]", m, m);
}

// It ends by a test after the last value, which may be the greatest int.
static void start_range(Emitter *emitter, const Step *step, int fail) {
    const char *low =
        emit_expr(emitter, step->exprs.items[0], (Escape){fail, step->literal, false});
    const char *high =
        emit_expr(emitter, step->exprs.items[1], (Escape){fail, step->literal, false});
    const char *more = emit_name(emitter);
    int v = step->variable;
    emit_line(emitter, "for (int64_t v%d = %s, %s = %s <= %s; %s; %s = v%d < %s, v%d += %s) {", v,
              low, more, low, high, more, more, v, high, v, more);
    emit_line(emitter, "if (GDL_RARELY((++work & %d) == 0)) services->poll(call);",
              RANGE_POLL_MASK);
}

// A count of rows that nothing reads needs no loop.
static bool emit_counted(Emitter *emitter, int index, int fail) {
    const Step *step = &emitter->steps->list.items[index];
    if (index + 1 < emitter->steps->list.count || !head_counts(emitter) ||
        !(step->kind == STEP_EACH || (step->kind == STEP_BOTH && step->is_distinct)))
        return false;
    const Place *place = &emitter->places[step->access];
    const char *times = NULL;
    if (step->kind == STEP_EACH) {
        times = emit_value(emitter, "int64_t", "(int64_t)(%s - %s)", place->high, place->low);
    } else {
        const char *matches = emit_name(emitter);
        times = emit_value(emitter, "int64_t", "(int64_t)services->intersect_count(%s)",
                           prepare_matches(emitter, step, matches));
        emit_line(emitter, "work += %s.work;", matches);
        emit_line(emitter, "if (!%s) goto l%d;", times, fail);
    }
    emit_head(emitter, fail, times);
    return true;
}

static void emit_loop(Emitter *emitter, int index, int fail) {
    const Step *step = &emitter->steps->list.items[index];
    if (emit_counted(emitter, index, fail) || emit_gather(emitter, index))
        return;
    int next = emitter->names++;
    switch (step->kind) {
    case STEP_SCAN: emit_scan_begin(emitter, step, next); break;
    case STEP_EACH: start_each(emitter, index); break;
    case STEP_BOTH: start_both(emitter, index); break;
    default: start_range(emitter, step, fail);
    }
    emit_steps(emitter, index + 1, next);
    emit_line(emitter, "l%d:;", next);
    emit_line(emitter, "}");
    if (step->kind == STEP_SCAN)
        emit_scan_end(emitter, step);
}

static void emit_from(Emitter *emitter, int index, int fail) {
    if (index == emitter->head_known)
        emitter->head_label = fail;
    if (index == emitter->steps->list.count)
        emit_head(emitter, fail, NULL);
    else if (step_loops(&emitter->steps->list.items[index]))
        emit_loop(emitter, index, fail);
    else
        emit_steps(emitter, emit_simple(emitter, index, fail), fail);
}

void emit_steps(Emitter *emitter, int index, int fail) {
    if (index != emitter->key_known) {
        emit_from(emitter, index, fail);
        return;
    }
    emit_key_begin(emitter, fail);
    emit_from(emitter, index, emitter->key_label);
    emit_key_end(emitter);
}
