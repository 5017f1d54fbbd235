// Asks for what a loop will read a few turns from now. The processor cannot see that far itself,
// because it mispredicts the end of almost every short list.
#include "compiler/emit/emitter.h"

enum { GROUPS_AHEAD = 8, ROWS_AHEAD_IN_LIST = 32, FIRST_TARGETS = 3, WORDS_IN_LINE = 8 };

// The variable that is read from a position of an access, or NONE.
static int variable_at(const Emitter *emitter, int access, int position) {
    FOR_EACH(step, emitter->steps->list)
        if (step->kind == STEP_READ && step->access == access && step->position == position)
            return step->variable;
    return NONE;
}

static void prefetch_row(Emitter *emitter, int access, const char *row) {
    const Relation *relation =
        relation_at(emitter->compilation, access_at(emitter, access)->relation);
    for (int position = 1; position < relation_width(relation) && !relation->shape.is_frontier;
         position++)
        if (variable_at(emitter, access, position) != NONE)
            emit_line(emitter, "GDL_PREFETCH(%s + %s);", column_of(emitter, access, position), row);
}

// A row that is `offset` from a group's "starts" or "ends".
static const char *row_near(Emitter *emitter, int access, const char *edge, const char *group,
                            int offset) {
    return text_format(emitter->heap, "%s[%s] + %d",
                       field_of(emitter, access, "const uint64_t *", edge), group, offset);
}

void emit_rows_prefetch(Emitter *emitter, int access, const char *group) {
    prefetch_row(emitter, access, row_near(emitter, access, "starts", group, 0));
}

static int index_by(const Emitter *emitter, int variable) {
    for (int a = 0; a < emitter->pipeline->accesses.count && variable != NONE; a++) {
        const Access *access = access_at(emitter, a);
        if (access->form == FORM_INDEX && access->bound > 0 && access->variable == variable &&
            emitter->steps->rule->variables.items[variable].type == TYPE_NODE)
            return a;
    }
    return NONE;
}

const Step *scattered_key(const Emitter *emitter) {
    const Pipeline *pipeline = emitter->pipeline;
    const Shape *head = &emitter->head->shape;
    if (pipeline->driver == NONE || access_at(emitter, pipeline->driver)->form != FORM_ROWS ||
        head->sink != SINK_DENSE || relation_width(emitter->head) < 2 || emitter->steps->is_audit)
        return NULL;
    FOR_EACH(step, emitter->steps->list)
        if (step->kind == STEP_READ && step->position > 0 &&
            step->variable == pipeline->key_variable &&
            access_at(emitter, step->access)->form == FORM_INDEX)
            return step;
    return NULL;
}

const char *has_short_lists(Emitter *emitter, int access) {
    return emit_local(emitter, "const int", text_format(emitter->heap, "a%d_is_short", access),
                      "call->accesses[%d].has_short_lists", access);
}

// A list of a few lines is over before the processor starts to follow it.
static void prefetch_list(Emitter *emitter, int index, const char *group) {
    emit_rows_prefetch(emitter, index, group);
    emit_line(emitter, "if (!%s) {", has_short_lists(emitter, index));
    prefetch_row(emitter, index, row_near(emitter, index, "starts", group, WORDS_IN_LINE));
    prefetch_row(emitter, index, row_near(emitter, index, "ends", group, -1));
    emit_line(emitter, "}");
}

// The head's values for a list's first rows. The heap's slack covers a shorter list at the end.
static void prefetch_targets(Emitter *emitter, const Step *read, const char *group) {
    for (int row = 0; row < FIRST_TARGETS; row++)
        emit_line(emitter, "GDL_PREFETCH(&%s);",
                  held(emitter, 0,
                       text_format(emitter->heap, "%s[%s]",
                                   column_of(emitter, read->access, read->position),
                                   row_near(emitter, read->access, "starts", group, row))));
}

// A key's expansion is fetched in steps, each of which needs the one before.
typedef enum { FETCH_START, FETCH_ROWS, FETCH_TARGETS } Fetch;

static int distance_of(Fetch fetch) {
    return 2 * GROUPS_AHEAD >> fetch;
}

// The index that the driver's keys are looked up in, or NONE.
static int expanded_index(const Emitter *emitter) {
    int driver = emitter->pipeline->driver;
    const Access *access = access_at(emitter, driver);
    if (access->form == FORM_INDEX ||
        relation_at(emitter->compilation, access->relation)->shape.key_width == 0)
        return NONE;
    return index_by(emitter, variable_at(emitter, driver, 0));
}

static Fetch last_fetch(const Emitter *emitter, int index) {
    const Step *read = scattered_key(emitter);
    return read && read->access == index && emitter->head->shape.block == NONE ? FETCH_TARGETS
                                                                               : FETCH_ROWS;
}

static void prefetch_expansion(Emitter *emitter, int index, Fetch fetch, const char *at) {
    int driver = emitter->pipeline->driver;
    const char *keys = access_at(emitter, driver)->form == FORM_ROWS
                           ? column_of(emitter, driver, 0)
                           : field_of(emitter, driver, "const uint32_t *", "members");
    emit_line(emitter, "if (GDL_PREFETCHES && %s < end && !%s) {", at,
              field_of(emitter, index, "const uint64_t *", "keys"));
    const char *group = emit_value(emitter, "uint64_t", "%s[%s] - %s", keys, at,
                                   field_of(emitter, index, "const uint64_t", "base"));
    emit_line(emitter, "if (%s < %s) {", group,
              field_of(emitter, index, "const uint64_t", "groups"));
    if (fetch == FETCH_START)
        emit_line(emitter, "GDL_PREFETCH(%s + %s);",
                  field_of(emitter, index, "const uint64_t *", "starts"), group);
    else if (fetch == FETCH_ROWS)
        prefetch_list(emitter, index, group);
    else
        prefetch_targets(emitter, scattered_key(emitter), group);
    emit_line(emitter, "}");
    emit_line(emitter, "}");
}

// A frontier may be no longer than the distance, so its first keys matter.
void emit_opening_prefetch(Emitter *emitter) {
    int index = expanded_index(emitter);
    for (Fetch fetch = 0; index != NONE && fetch <= last_fetch(emitter, index); fetch++) {
        emit_line(emitter, "for (uint64_t at = begin; GDL_PREFETCHES && at < begin + %d; at++) {",
                  distance_of(fetch));
        prefetch_expansion(emitter, index, fetch, "at");
        emit_line(emitter, "}");
    }
}

void emit_driver_prefetch(Emitter *emitter, const char *at) {
    int driver = emitter->pipeline->driver;
    int index = expanded_index(emitter);
    for (Fetch fetch = 0; index != NONE && fetch <= last_fetch(emitter, index); fetch++)
        prefetch_expansion(emitter, index, fetch,
                           text_format(emitter->heap, "%s + %d", at, distance_of(fetch)));
    bool skips_rows = access_at(emitter, driver)->form == FORM_INDEX && emitter->head_known != NONE;
    if (skips_rows) {
        emit_line(emitter, "if (GDL_PREFETCHES && %s + %d < end) {", at, 2 * GROUPS_AHEAD);
        emit_rows_prefetch(emitter, driver,
                           text_format(emitter->heap, "%s + %d", at, 2 * GROUPS_AHEAD));
        emit_line(emitter, "}");
    }
}

static const char *key_ahead(Emitter *emitter, const Step *read, const char *at) {
    int driver = emitter->pipeline->driver;
    // Rows, such as a frontier, lead to lists in no order: what follows one list is not read next.
    if (driver != NONE && access_at(emitter, driver)->form == FORM_ROWS) {
        const char *high = emitter->places[read->access].high;
        return text_format(emitter->heap, "%s[%s + %d < %s ? %s + %d : %s - 1]",
                           column_of(emitter, read->access, read->position), at, ROWS_AHEAD_IN_LIST,
                           high, at, ROWS_AHEAD_IN_LIST, high);
    }
    const char *ahead =
        emit_local(emitter, "const uint64_t", text_format(emitter->heap, "a%d_ahead", read->access),
                   "call->accesses[%d].ahead", read->access);
    return text_format(emitter->heap, "%s[%s + %s]",
                       column_of(emitter, read->access, read->position), at, ahead);
}

void emit_values_prefetch(Emitter *emitter, int access, const char *at) {
    FOR_EACH(step, emitter->steps->list) {
        if (step->kind != STEP_READ || step->access != access || step->position == 0)
            continue;
        for (int a = access + 1; a < emitter->pipeline->accesses.count; a++) {
            const Access *array = access_at(emitter, a);
            if (array->keys_from == NONE || array->variable != step->variable ||
                variable_at(emitter, a, 1) == NONE)
                continue;
            // The links are read once, and should not push the values out of the cache.
            emit_line(emitter, "GDL_PREFETCH_ONCE(%s + %s + GDL_STREAM_AHEAD);",
                      column_of(emitter, access, step->position), at);
            emit_line(emitter, "GDL_PREFETCH(%s + %s);", column_of(emitter, a, 1),
                      key_ahead(emitter, step, at));
        }
        const Shape *head = &emitter->head->shape;
        if (step->variable == emitter->pipeline->key_variable && head->sink == SINK_DENSE &&
            relation_width(emitter->head) > 1 && head->block == NONE)
            emit_line(emitter, "if (!%s) GDL_PREFETCH(&%s);",
                      step == scattered_key(emitter) ? has_short_lists(emitter, access) : "0",
                      held(emitter, 0, key_ahead(emitter, step, at)));
    }
}
