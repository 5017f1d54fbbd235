// The loop over a whole relation. The driver's covers part of it, and stops when over budget.
#include "compiler/emit/emitter.h"

enum { PULL_BATCH = 2048, PULLS_AHEAD = 32 };

void begin_driving(Emitter *emitter, const char *at, int stride) {
    emit_line(emitter, "for (uint64_t %s = begin; %s < end; %s += %d) {", at, at, at, stride);
    emit_line(emitter, "if (GDL_RARELY(work > call->budget)) { call->begin = %s; break; }", at);
}

static const char *group_key(Emitter *emitter, int access, const char *group) {
    const char *keys = field_of(emitter, access, "const uint64_t *", "keys");
    return from_word(emitter, type_at(emitter, access, 0),
                     text_format(emitter->heap, "(%s ? %s[%s] : %s + %s)", keys, keys, group,
                                 field_of(emitter, access, "const uint64_t", "base"), group));
}

// `todo` holds the word's keys that pass the lookups; `word` is the head's.
static void begin_sweep(Emitter *emitter, int access, const char *at) {
    const char *words = emit_local(emitter, "const GdlWord *", "words", "call->words");
    begin_driving(emitter, at, 1);
    emit_line(emitter, "const uint32_t word_at = %s[%s].at;", words, at);
    emit_line(emitter, "uint64_t todo = %s[%s].bits;", words, at);
    emit_line(emitter, "work += %s[%s].count;", words, at);
    FOR_EACH(step, emitter->steps->list) {
        bool is_negation = step->kind == STEP_NOT;
        if (step->is_swept)
            emit_line(emitter, "todo &= %s%s[word_at];", is_negation ? "~" : "",
                      field_of(emitter, step[is_negation].access, "const uint64_t *", "present"));
    }
    if (head_follows_driver(emitter))
        emit_line(emitter, "uint64_t word = %s[word_at];", head_bits(emitter));
    emit_line(emitter, "for (; todo; todo &= todo - 1) {");
    Place *place = &emitter->places[access];
    place->key = place->at = emit_value(emitter, "uint32_t", "64 * word_at + gdl_lowest_bit(todo)");
}

// Whether a key is still open cannot be predicted. So a batch of the open ones is listed without a
// branch, and only their rows are fetched. Returns the group.
static const char *begin_pull(Emitter *emitter, int access, const char *first) {
    begin_driving(emitter, first, PULL_BATCH);
    emit_line(emitter, "const uint64_t batch_end = %s + %d < end ? %s + %d : end;", first,
              PULL_BATCH, first, PULL_BATCH);
    emit_line(emitter, "uint64_t open[%d];", PULL_BATCH);
    emit_line(emitter, "int open_count = 0;");
    emit_line(emitter, "work += batch_end - %s;", first);
    emit_line(emitter, "for (uint64_t group = %s; group < batch_end; group++) {", first);
    emit_line(emitter, "open[open_count] = group;");
    emit_line(emitter, "open_count += (%s[group] != %s[group]) & !(%s);",
              field_of(emitter, access, "const uint64_t *", "starts"),
              field_of(emitter, access, "const uint64_t *", "ends"),
              head_is_settled(emitter, group_key(emitter, access, "group")));
    emit_line(emitter, "}");
    emit_line(emitter, "for (int turn = -%d; turn < open_count; turn++) {", PULLS_AHEAD);
    emit_line(emitter, "if (turn + %d < open_count) {", PULLS_AHEAD);
    emit_rows_prefetch(emitter, access, text_format(emitter->heap, "open[turn + %d]", PULLS_AHEAD));
    emit_line(emitter, "}");
    emit_line(emitter, "if (turn < 0) continue;");
    return emit_value(emitter, "uint64_t", "open[turn]");
}

static bool is_driver(const Emitter *emitter, const Step *step) {
    return step->access == emitter->pipeline->driver;
}

static bool is_pull(const Emitter *emitter, const Step *step) {
    return emitter->steps->pulls && is_driver(emitter, step) &&
           access_at(emitter, step->access)->form == FORM_INDEX;
}

// Returns the position.
static const char *begin_positions(Emitter *emitter, const Step *step) {
    const char *at = emit_name(emitter);
    if (is_pull(emitter, step))
        return begin_pull(emitter, step->access, at);
    if (is_driver(emitter, step)) {
        emit_opening_prefetch(emitter);
        begin_driving(emitter, at, 1);
        emit_driver_prefetch(emitter, at);
    } else {
        bool is_index = access_at(emitter, step->access)->form == FORM_INDEX;
        emit_line(emitter, "for (uint64_t %s = 0; %s < %s; %s++) {", at, at,
                  field_of(emitter, step->access, "const uint64_t", is_index ? "groups" : "count"),
                  at);
    }
    emit_line(emitter, "work++;");
    return at;
}

void emit_scan_begin(Emitter *emitter, const Step *step, int next) {
    if (emitter->pipeline->sweeps) {
        begin_sweep(emitter, step->access, emit_name(emitter));
        return;
    }
    const Access *access = access_at(emitter, step->access);
    Place *place = &emitter->places[step->access];
    const char *at = place->at = begin_positions(emitter, step);
    if (access->form == FORM_INDEX) {
        enter_group(emitter, step->access, at, next);
        place->key = group_key(emitter, step->access, at);
    } else if (access->form != FORM_ROWS) {
        place->at = emit_value(emitter, "uint32_t", "%s[%s]",
                               field_of(emitter, step->access, "const uint32_t *", "members"), at);
        bool has_key = relation_at(emitter->compilation, access->relation)->shape.key_width > 0;
        place->key = has_key ? place->at : NULL;
    }
}

void emit_scan_end(Emitter *emitter, const Step *step) {
    if (emitter->pipeline->sweeps && head_follows_driver(emitter))
        emit_line(emitter, "%s[word_at] = word;", head_bits(emitter));
    if (emitter->pipeline->sweeps || is_pull(emitter, step))
        emit_line(emitter, "}");
}
