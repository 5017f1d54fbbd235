// What a kernel does with a binding: appends the head to rows, or combines it into arrays.
#include "compiler/emit/emitter.h"

#include <inttypes.h>

static Combine combine_of(const Emitter *emitter) {
    return emitter->head->shape.combine;
}
static int value_count(const Emitter *emitter) {
    return relation_width(emitter->head) - emitter->head->shape.key_width;
}
static Type value_type(const Emitter *emitter, int value) {
    return column_type(emitter->head, emitter->head->shape.key_width + value);
}

static void append_row(Emitter *emitter, Names terms, int fail) {
    const Relation *head = emitter->head;
    Buffer reload = {.heap = emitter->heap};
    emit_local(emitter, "GdlRows *", "out", "call->rows");
    emit_local(emitter, "uint64_t", "out_count", "out->count");
    emit_local(emitter, "uint64_t", "out_room", "out->capacity");
    for (int c = 0; c < terms.count; c++) {
        emit_local(
            emitter,
            text_format(emitter->heap, "%s *", c_type(head_term(emitter->steps->rule, c)->type)),
            text_format(emitter->heap, "out%d", c), "out->columns[%d]", c);
        buffer_print(&reload, ", out%d = out->columns[%d]", c, c);
    }
    buffer_print(&emitter->epilogue, "    out->count = out_count;\n");
    if (head->shape.sink == SINK_HASHED && combine_of(emitter) == COMBINE_SET && terms.count == 2 &&
        column_type(head, 0) == TYPE_NODE && column_type(head, 1) == TYPE_NODE) {
        emit_line(emitter, "if (%s) {", emit_local(emitter, "uint64_t *", "pairs", "call->pairs"));
        const char *pair =
            emit_value(emitter, "uint64_t", "%s * %s + %s", terms.items[0],
                       emit_local(emitter, "const uint64_t", "pair_stride", "call->pair_stride"),
                       terms.items[1]);
        emit_line(emitter, "if (gdl_bit(pairs, %s)) goto l%d;", pair, fail);
        emit_line(emitter, "gdl_set_bit(pairs, %s);", pair);
        emit_line(emitter, "}");
    }
    emit_line(emitter, "if (GDL_RARELY(out_count == out_room)) {");
    emit_line(emitter, "out->count = out_count;");
    emit_line(emitter, "services->make_room(call);");
    emit_line(emitter, "out_count = out->count, out_room = out->capacity%s;",
              buffer_string(&reload));
    emit_line(emitter, "}");
    for (int c = 0; c < terms.count; c++)
        emit_line(emitter, "out%d[out_count] = %s;", c, terms.items[c]);
    emit_line(emitter, "out_count++;");
}

const char *head_bits(Emitter *emitter) {
    return emit_local(emitter, "uint64_t *", "present", "call->dense->present");
}

const char *held(Emitter *emitter, int value, const char *key) {
    const char *values =
        emit_local(emitter, text_format(emitter->heap, "%s *", c_type(value_type(emitter, value))),
                   text_format(emitter->heap, "values%d", value), "call->dense->values[%d]", value);
    return text_format(emitter->heap, "%s[%s]", values, key);
}

static void declare_members(Emitter *emitter) {
    emit_local(emitter, "uint32_t *", "members", "call->dense->members");
    emit_local(emitter, "uint64_t", "member_count", "call->dense->count");
    buffer_print(&emitter->epilogue, "    call->dense->count = member_count;\n");
}

// Whether a scattered key is new cannot be predicted. The heap's slack takes the last store.
static void list_key(Emitter *emitter, const char *key) {
    declare_members(emitter);
    emit_line(emitter, "members[member_count] = %s;", key);
    emit_line(emitter, "member_count += !gdl_bit(%s, %s);", head_bits(emitter), key);
    emit_line(emitter, "gdl_set_bit(present, %s);", key);
}

bool head_follows_driver(const Emitter *emitter) {
    const Pipeline *pipeline = emitter->pipeline;
    return !emitter->steps->improves && !emitter->steps->is_audit && pipeline->driver != NONE &&
           emitter->head->shape.key_width && pipeline->key_variable != NONE &&
           pipeline->key_variable == access_at(emitter, pipeline->driver)->variable;
}

// The driver's keys mostly rise, so the next bit to set is in the word that the last one was. That
// is kept in a local, for in memory each store would wait for the one before.
static const char *word_in_hand(Emitter *emitter, const char *key) {
    emit_local(emitter, "uint64_t", "word_at", "0");
    emit_local(emitter, "uint64_t", "word", "%s[0]", head_bits(emitter));
    emit_line(emitter, "if (%s >> 6 != word_at) {", key);
    emit_line(emitter, "present[word_at] = word;");
    emit_line(emitter, "word = present[word_at = %s >> 6];", key);
    emit_line(emitter, "}");
    buffer_print(&emitter->epilogue, "    present[word_at] = word;\n");
    return "word";
}

// Opens a block for a key that is not listed yet, and lists it.
static void begin_new_key(Emitter *emitter, const char *key) {
    declare_members(emitter);
    bool follows = head_follows_driver(emitter);
    if (follows && emitter->pipeline->sweeps) {
        emit_line(emitter, "if (!(word & todo & -todo)) {");
        emit_line(emitter, "word |= todo & -todo;");
    } else {
        const char *word = follows
                               ? word_in_hand(emitter, key)
                               : text_format(emitter->heap, "%s[%s >> 6]", head_bits(emitter), key);
        emit_line(emitter, "if (!(%s >> (%s & 63) & 1)) {", word, key);
        emit_line(emitter, "%s |= (uint64_t)1 << (%s & 63);", word, key);
    }
    emit_line(emitter, "members[member_count++] = %s;", key);
}

static void add_to(Emitter *emitter, const char *sum, const char *key, const char *addend) {
    if (value_type(emitter, 0) == TYPE_FLOAT) {
        emit_line(emitter, "%s += %s;", sum, addend);
        return;
    }
    const char *total = emit_name(emitter);
    emit_line(emitter, "int64_t %s;", total);
    emit_line(emitter,
              "if (GDL_RARELY(gdl_add(%s, %s, &%s))) services->spill(call, %s, %s); else %s = %s;",
              sum, addend, total, key, addend, sum, total);
}

static const char *beats(Emitter *emitter, int value, const char *offer, const char *best) {
    bool prefers_greatest =
        value == 0 && (combine_of(emitter) == COMBINE_MAX || combine_of(emitter) == COMBINE_ARGMAX);
    return comparison(emitter, prefers_greatest ? OP_GREATER : OP_LESS, value_type(emitter, value),
                      offer, best);
}

static const char *beats_in_turn(Emitter *emitter, int value, const char *key,
                                 const char *const *values) {
    const char *best = held(emitter, value, key);
    const char *test = beats(emitter, value, values[value], best);
    if (value + 1 == value_count(emitter))
        return test;
    return text_format(emitter->heap, "%s || (%s == %s && (%s))", test, values[value], best,
                       beats_in_turn(emitter, value + 1, key, values));
}

static void store(Emitter *emitter, const char *key, const char *const *values) {
    for (int v = 0; v < value_count(emitter); v++)
        emit_line(emitter, "%s = %s;", held(emitter, v, key), values[v]);
}

static const char *identity(Emitter *emitter) {
    Type type = value_type(emitter, 0);
    return from_word(
        emitter, type,
        text_format(emitter->heap, "%#" PRIx64 "UL", combine_identity(combine_of(emitter), type)));
}

// In a recursion, absent keys hold the identity, so the common case is one comparison. The keys
// that get listed are those that changed.
static void improve_key(Emitter *emitter, const char *key, const char *value) {
    const char *best = held(emitter, 0, key);
    const char *better = combine_of(emitter) == COMBINE_SUM ? NULL : beats(emitter, 0, value, best);
    if (!better) {
        emit_line(emitter, "{");
        add_to(emitter, best, key, value);
    } else if (type_is_interned(value_type(emitter, 0))) {
        emit_line(emitter, "if (%s == %s || %s) {", best, identity(emitter), better);
    } else {
        emit_line(emitter, "if (%s || GDL_RARELY(%s == %s && %s == %s)) {", better, value,
                  identity(emitter), best, value);
    }
    if (better)
        emit_line(emitter, "%s = %s;", best, value);
    list_key(emitter, key);
    emit_line(emitter, "}");
}

// list_key() if `test`, which is 0 or 1, with no branch.
static void list_key_if(Emitter *emitter, const char *key, const char *test) {
    declare_members(emitter);
    emit_line(emitter, "members[member_count] = %s;", key);
    emit_line(emitter, "member_count += %s & !gdl_bit(%s, %s);", test, head_bits(emitter), key);
    emit_line(emitter, "present[%s >> 6] |= %s << (%s & 63);", key, test, key);
}

// Where lists are short, nearly half of all offers win, and a branch on that is mispredicted.
static void improve_scattered_key(Emitter *emitter, int index, const char *key, const char *value) {
    emit_line(emitter, "if (%s && !GDL_RARELY(%s == %s)) {", has_short_lists(emitter, index), value,
              identity(emitter));
    const char *best =
        emit_value(emitter, c_type(value_type(emitter, 0)), "%s", held(emitter, 0, key));
    const char *better = beats(emitter, 0, value, best);
    emit_line(emitter, "%s = %s ? %s : %s;", held(emitter, 0, key), better, value, best);
    list_key_if(emitter, key, emit_value(emitter, "uint64_t", "%s", better));
    emit_line(emitter, "} else {");
    improve_key(emitter, key, value);
    emit_line(emitter, "}");
}

static void unite_masks(Emitter *emitter, const char *key, const char *mask) {
    const char *united = held(emitter, 0, key);
    const char *is_new = emit_value(emitter, "uint64_t", "(%s & ~%s) != 0", mask, united);
    emit_line(emitter, "%s |= %s;", united, mask);
    list_key_if(emitter, key, is_new);
}

static void combine_key(Emitter *emitter, const char *key, const char *const *values) {
    Combine combine = combine_of(emitter);
    if (combine == COMBINE_BITS) {
        unite_masks(emitter, key, values[0]);
        return;
    }
    if (combine == COMBINE_SET && emitter->pipeline->scatters) {
        list_key(emitter, key);
        return;
    }
    if (emitter->steps->improves && combine != COMBINE_SET) {
        const Step *read = scattered_key(emitter);
        if (read && combine != COMBINE_SUM && !type_is_interned(value_type(emitter, 0)))
            improve_scattered_key(emitter, read->access, key, values[0]);
        else
            improve_key(emitter, key, values[0]);
        return;
    }
    begin_new_key(emitter, key);
    store(emitter, key, values);
    if (combine == COMBINE_SUM) {
        emit_line(emitter, "} else {");
        add_to(emitter, held(emitter, 0, key), key, values[0]);
    } else if (combine != COMBINE_SET && combine != COMBINE_ONLY) {
        emit_line(emitter, "} else if (%s) {", beats_in_turn(emitter, 0, key, values));
        store(emitter, key, values);
    }
    emit_line(emitter, "}");
}

static void combine_one(Emitter *emitter, const char *key, const char *value) {
    combine_key(emitter, key, heap_copy(emitter->heap, &value, 1, sizeof value));
}

static const char *key_name(Emitter *emitter) {
    return emitter->head->shape.key_width
               ? variable_name(emitter, head_term(emitter->steps->rule, 0)->index)
               : "0";
}

const char *head_is_settled(Emitter *emitter, const char *key) {
    if (combine_of(emitter) == COMBINE_SET)
        return text_format(emitter->heap, "gdl_bit(%s, %s)", head_bits(emitter), key);
    return text_format(emitter->heap, "!(%s)",
                       beats(emitter, 0, emit_pooled(emitter, value_type(emitter, 0), POOL_BOUND),
                             held(emitter, 0, key)));
}

void emit_key_begin(Emitter *emitter, int fail) {
    Combine combine = combine_of(emitter);
    bool is_number = value_count(emitter) == 1 && !type_is_interned(value_type(emitter, 0));
    emitter->key_label = emitter->names++;
    emitter->accumulates =
        is_number && !emitter->steps->pulls &&
        (combine == COMBINE_SUM || combine == COMBINE_MIN || combine == COMBINE_MAX);
    if (combine == COMBINE_SET && emitter->head_known != NONE && !emitter->steps->pulls)
        emit_line(emitter, "if (%s) goto l%d;", head_is_settled(emitter, key_name(emitter)), fail);
    if (emitter->accumulates) {
        emit_line(emitter, "int has_total = 0;");
        emit_line(emitter, "%s total = %s;", c_type(value_type(emitter, 0)), identity(emitter));
    }
    emit_line(emitter, "{");
}

void emit_key_end(Emitter *emitter) {
    emit_line(emitter, "}");
    emit_line(emitter, "l%d:;", emitter->key_label);
    if (!emitter->accumulates)
        return;
    emit_line(emitter, "if (has_total) {");
    combine_one(emitter, key_name(emitter), "total");
    emit_line(emitter, "}");
}

static void accumulate(Emitter *emitter, const char *value) {
    emit_line(emitter, "has_total = 1;");
    if (combine_of(emitter) == COMBINE_SUM)
        add_to(emitter, "total", key_name(emitter), value);
    else
        emit_line(emitter, "total = %s ? %s : total;", beats(emitter, 0, value, "total"), value);
}

bool head_counts(const Emitter *emitter) {
    const Rule *rule = emitter->steps->rule;
    return combine_of(emitter) == COMBINE_SUM &&
           expr_equal(head_term(rule, rule->head.count - 1), expr_int(emitter->heap, 1));
}

void emit_head(Emitter *emitter, int fail, const char *times) {
    const Steps *steps = emitter->steps;
    if (steps->is_audit) {
        combine_one(emitter, "0", "cause");
        return;
    }
    int count = steps->rule->head.count;
    Names terms = {NEW_ARRAY(emitter->heap, const char *, count), count, count};
    for (int c = 0; c < count; c++)
        terms.items[c] = times && c + 1 == count
                             ? times
                             : emit_expr(emitter, head_term(steps->rule, c),
                                         (Escape){fail, steps->suspect->body.count, false});
    int key_width = emitter->head->shape.key_width;
    int done = emitter->head_known == NONE ? fail : emitter->head_label;
    if (emitter->head->shape.sink != SINK_DENSE)
        append_row(emitter, terms, done);
    else if (emitter->accumulates)
        accumulate(emitter, terms.items[key_width]);
    else
        combine_key(emitter, key_width ? terms.items[0] : "0", terms.items + key_width);
    if (steps->pulls && combine_of(emitter) != COMBINE_SET && emitter->key_known != NONE)
        emit_line(emitter, "if (%s) goto l%d;", head_is_settled(emitter, key_name(emitter)),
                  emitter->key_label);
    if (done != fail)
        emit_line(emitter, "goto l%d;", done);
}
