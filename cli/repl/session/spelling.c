#include "cli/repl/session/spelling.h"

#include "cli/system/messages.h"
#include "compiler/front/front.h"
#include "compiler/ir/expr.h"
#include "grammar/bounds.h"

#include <ctype.h>

const char *spell_constant(Heap *heap, const Constant *constant) {
    Buffer out = {.heap = heap};
    if (constant->type != TYPE_STRING && constant->type != TYPE_NODE) {
        constant_print(&out, constant);
        return out.bytes;
    }
    buffer_print(&out, "\"");
    for (size_t at = 0; at < constant->text.length; at++) {
        unsigned char byte = (unsigned char)constant->text.bytes[at];
        if (byte < ' ' || byte == 0x7f)
            buffer_print(&out, "\\u%04x", byte);
        else
            buffer_print(&out, "%s%c", byte == '"' || byte == '\\' ? "\\" : "", byte);
    }
    buffer_print(&out, "\"");
    return out.bytes;
}

static bool is_reserved(const char *word) {
    static const char *const reserved[] = {"input", "output", "param", "use",   "reject", "loop",
                                           "first", "next",   "stop",  "not",   "in",     "if",
                                           "then",  "else",   "true",  "false", "inf"};
    return names_find(NAMES_OF(reserved), word) >= 0;
}

bool spell_is_name(const char *word) {
    for (const char *at = word; *at; at++)
        if (!isalnum((unsigned char)*at) && *at != '_' && !(*at & 0x80))
            return false;
    return (islower((unsigned char)*word) || (*word & 0x80)) && !is_reserved(word);
}

// "FromNodeId" and "from node id" both give from_node_id.
static const char *snake_case(Heap *heap, const char *text) {
    Buffer name = {.heap = heap};
    bool parts = false;
    for (const unsigned char *at = (const unsigned char *)text;
         *at && name.length < MAX_NAME_BYTES / 2; at++) {
        bool is_kept = *at < 0x80 && isalnum(*at);
        parts |= !is_kept || (isupper(*at) && name.length && islower(at[-1]));
        if (is_kept)
            buffer_print(&name, "%s%c", parts && name.length ? "_" : "", tolower(*at));
        parts &= !is_kept;
    }
    return buffer_string(&name);
}

void spell_heading(Heap *heap, Names *headings, const char *text, const char *otherwise) {
    const char *name = snake_case(heap, text);
    if (!spell_is_name(name))
        name = otherwise ?: text_format(heap, "c%d", headings->count + 1);
    while (names_find(*headings, name) >= 0)
        name = text_format(heap, "%s_%d", name, headings->count + 1);
    PUSH(heap, *headings, name);
}

static const char *column_hint(const Relation *relation, int column) {
    if (relation->columns.items[column].aggregate != AGGREGATE_NONE)
        return aggregate_name(relation->columns.items[column].aggregate);
    FOR_EACH(rule, relation->rules) {
        const Expr *term = (*rule)->head.items[column].operands.items[0];
        if (term->kind == EXPR_VARIABLE)
            return (*rule)->variables.items[term->index].name;
    }
    return "";
}

Names spell_headings(Heap *heap, const Program *program, int relation) {
    const Relation *source = program->relations.items[relation];
    Names headings = source->headings;
    if (headings.count)
        return headings;
    FOR_EACH(input, program->inputs)
        for (int c = 0; input->relation == relation && c < input->shape.width; c++)
            PUSH(heap, headings, input->shape.columns[c].name);
    FOR_EACH(loop, program->loops)
        FOR_EACH(state, loop->states)
            if (state->relation == relation)
                source = program->relations.items[state->next];
    while (headings.count < source->columns.count)
        spell_heading(heap, &headings, column_hint(source, headings.count), NULL);
    return headings;
}

const char *spell_input(Heap *heap, const char *name, const InputShape *shape) {
    Names columns = {0};
    for (const InputColumn *column = shape->columns; column < shape->columns + shape->width;
         column++)
        PUSH(heap, columns,
             text_format(heap, "%s: %s%s%s", column->name,
                         column->is_row_number ? "row" : type_name(column->type),
                         column->has_default ? " = " : "",
                         column->has_default ? spell_constant(heap, &column->fallback) : ""));
    return text_format(heap, "input %s(%s).", name, names_joined(heap, columns, ", "));
}
