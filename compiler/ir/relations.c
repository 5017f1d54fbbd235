#include "compiler/ir/relations.h"

void relation_reset_shape(Relation *relation) {
    int width = relation_width(relation);
    relation->shape = (Shape){.key_width = width,
                              .group_width = width,
                              .limit = NONE,
                              .block = NONE,
                              .fed_by = NONE,
                              .changes = NONE};
}

int relation_add(Compilation *compilation, int origin, const char *role) {
    const Relation *from = relation_at(compilation, origin);
    Relation *relation = NEW(compilation->heap, Relation);
    relation->name = text_format(compilation->heap, "%s (%s)", from->name, role);
    relation->span = from->span;
    relation->loop = from->loop;
    relation_reset_shape(relation);
    relation->shape.block = from->shape.block;
    PUSH(compilation->heap, compilation->program->relations, relation);
    return relation_count(compilation) - 1;
}

int relation_add_like(Compilation *compilation, int origin, const char *role) {
    int added = relation_add(compilation, origin, role);
    const Relation *from = relation_at(compilation, origin);
    FOR_EACH(column, from->columns)
        relation_add_column(compilation, added, column->type);
    Shape *shape = &relation_at(compilation, added)->shape;
    shape->combine = from->shape.combine;
    shape->key_width = from->shape.key_width;
    shape->group_width = from->shape.group_width;
    shape->limit = from->shape.limit;
    return added;
}

void relation_add_column(Compilation *compilation, int relation, Type type) {
    Relation *to = relation_at(compilation, relation);
    PUSH(compilation->heap, to->columns, (Column){.type = type});
    to->shape.key_width = to->shape.group_width = relation_width(to);
}

void relation_combine(Relation *relation, Combine combine, int key_width) {
    relation->shape.combine = combine;
    relation->shape.group_width = key_width;
    // These two give a row for each W of a group.
    relation->shape.key_width = key_width + (combine == COMBINE_TOP || combine == COMBINE_POSITION);
}

const char *relation_title(Compilation *compilation, const Relation *relation) {
    const char *role = strstr(relation->name, " (");
    return role ? text_copy(compilation->heap,
                            (Text){relation->name, (size_t)(role - relation->name)})
                : relation->name;
}

RelationLayout relation_layout(const Relation *relation) {
    if (relation->shape.is_frontier)
        return LAYOUT_ROWS;
    if (relation->shape.key_width == 0)
        return LAYOUT_SINGLE;
    return relation->shape.key_width == 1 && column_type(relation, 0) == TYPE_NODE ? LAYOUT_DENSE
                                                                                   : LAYOUT_ROWS;
}

bool relation_is_idempotent(const Relation *relation) {
    switch (relation->shape.combine) {
    case COMBINE_SET:
    case COMBINE_ONLY:
    case COMBINE_MIN:
    case COMBINE_MAX:
    case COMBINE_BITS:
    case COMBINE_ARGMIN:
    case COMBINE_ARGMAX:
    case COMBINE_TOP:
    case COMBINE_POSITION: return true;
    default: return false;
    }
}

static void add_reads(Heap *heap, const Rule *rule, Ints *reads) {
    FOR_EACH(literal, rule->body)
        if (literal->kind == LITERAL_ATOM)
            PUSH(heap, *reads, literal->relation);
}

Ints *relations_read(const Compilation *compilation) {
    Heap *heap = compilation->heap;
    Ints *reads = NEW_ARRAY(heap, Ints, relation_count(compilation));
    for (int r = 0; r < relation_count(compilation); r++) {
        const Relation *relation = relation_at(compilation, r);
        if (relation->shape.limit != NONE)
            PUSH(heap, reads[r], relation->shape.limit);
        FOR_EACH(rule, relation->rules) {
            add_reads(heap, *rule, &reads[r]);
            if ((*rule)->audited_as)
                add_reads(heap, (*rule)->audited_as, &reads[r]);
        }
    }
    return reads;
}

Components relation_components(const Compilation *compilation) {
    return components_find(compilation->heap, relations_read(compilation),
                           relation_count(compilation));
}

bool component_has(const Component *component, int relation) {
    FOR_EACH(member, component->members)
        if (*member == relation)
            return true;
    return false;
}

// What a loop reads other than through rules.
static Ints loop_reads(const Compilation *compilation, int index) {
    const Loop *loop = &compilation->program->loops.items[index];
    Ints reads = {0};
    FOR_EACH(state, loop->states) {
        PUSH(compilation->heap, reads, state->first);
        PUSH(compilation->heap, reads, state->next);
    }
    bool has_stops = index < compilation->stops.count;
    int stops[] = {loop->stop_when, has_stops ? compilation->stops.items[index].stop_after : NONE,
                   has_stops ? compilation->stops.items[index].stop_within : NONE};
    for (int i = 0; i < COUNT_OF(stops); i++)
        if (stops[i] != NONE)
            PUSH(compilation->heap, reads, stops[i]);
    return reads;
}

bool *relations_pinned(const Compilation *compilation) {
    const Program *program = compilation->program;
    bool *pinned = NEW_ARRAY(compilation->heap, bool, relation_count(compilation));
    for (int o = 0; o < program->outputs.count; o++)
        pinned[program->outputs.items[o].relation] |= compilation->options.wanted[o];
    FOR_EACH(reject, program->rejects)
        pinned[reject->relation] = true;
    for (int loop = 0; loop < program->loops.count; loop++) {
        Ints reads = loop_reads(compilation, loop);
        FOR_EACH(relation, reads)
            pinned[*relation] = true;
    }
    FOR_EACH(relation, program->relations)
        if ((*relation)->shape.limit != NONE)
            pinned[(*relation)->shape.limit] = true;
    return pinned;
}

static int *find_units(const Compilation *compilation) {
    int loops = compilation->program->loops.count;
    int *unit = NEW_ARRAY(compilation->heap, int, relation_count(compilation));
    int *first_plus_one = NEW_ARRAY(compilation->heap, int, loops + compilation->sources.count);
    for (int r = 0; r < relation_count(compilation); r++) {
        const Relation *relation = relation_at(compilation, r);
        int block = relation->shape.block != NONE ? relation->shape.block : relation->shape.fed_by;
        int group = block != NONE ? loops + block : relation->loop;
        if (group != NONE && !first_plus_one[group])
            first_plus_one[group] = r + 1;
        unit[r] = group == NONE ? r : first_plus_one[group] - 1;
    }
    return unit;
}

TopLevel top_level_of(const Compilation *compilation) {
    Heap *heap = compilation->heap;
    int count = relation_count(compilation);
    TopLevel top = {.unit = find_units(compilation), .reads = NEW_ARRAY(heap, Ints, count)};
    const Ints *reads = relations_read(compilation);
    for (int r = 0; r < count; r++) {
        const Relation *relation = relation_at(compilation, r);
        Ints more =
            relation->role == ROLE_STATE ? loop_reads(compilation, relation->loop) : (Ints){0};
        if (relation->shape.block != NONE)
            PUSH(heap, more, compilation->sources.items[relation->shape.block]);
        FOR_EACH(read, reads[r])
            PUSH(heap, more, *read);
        FOR_EACH(read, more)
            PUSH(heap, top.reads[top.unit[r]], top.unit[*read]);
    }
    top.components = components_find(heap, top.reads, count);
    return top;
}

void components_mark_read(const Components *components, const Ints *reads, bool *needed) {
    for (int c = components->components.count - 1; c >= 0; c--) {
        if (!needed[c])
            continue;
        FOR_EACH(member, components->components.items[c].members)
            FOR_EACH(read, reads[*member])
                needed[components->component_of[*read]] = true;
    }
}

void remark(Compilation *compilation, int relation, const char *format, ...) {
    Buffer text = {.heap = compilation->heap};
    va_list arguments;
    va_start(arguments, format);
    buffer_print_list(&text, format, arguments);
    va_end(arguments);
    PUSH(compilation->heap, compilation->remarks, (Remark){relation, text.bytes});
}
