#include "tests/unit/rule_text.h"

#include "compiler/front/lowering.h"
#include "compiler/ir/expr.h"

#include <stdio.h>

static SourceReader split_files(Heap *heap, const char *text) {
    VECTOR(const Source *) sources = {0};
    for (const char *path = "main.gdl"; text;) {
        const char *mark = strstr(text, "\n--- ");
        Source source = {path, .text = {text, mark ? (size_t)(mark - text) : strlen(text)}};
        PUSH(heap, sources, heap_copy(heap, &source, 1, sizeof source));
        text = mark ? strchr(mark + 1, '\n') + 1 : NULL;
        if (text)
            path = text_copy(heap, (Text){mark + 5, (size_t)(text - mark - 6)});
    }
    return front_reader_of(heap, sources.items, sources.count);
}

FrontRequest text_request(Heap *heap, const char *text, const char *settings) {
    FrontRequest request = {.path = "main.gdl", .reader = split_files(heap, text)};
    PUSH(heap, request.folders, "lib");
    char *rest = text_copy(heap, text_of(settings));
    while (rest && *rest) {
        const char *name = strsep(&rest, "=");
        PUSH(heap, request.settings, (Setting){name, strsep(&rest, " ")});
    }
    return request;
}

Program *text_load(Heap *heap, const char *text, const char *settings) {
    FrontRequest request = text_request(heap, text, settings);
    return front_load(heap, &request);
}

typedef struct {
    Heap *heap;
    const char *text;
    const char *settings;
} Load;

static void load(void *argument) {
    const Load *given = argument;
    text_load(given->heap, given->text, given->settings);
}

Status text_attempt(Heap *heap, const char *text, const char *settings) {
    return attempt(heap->context, load, &(Load){heap, text, settings});
}

const Relation *relation_named(const Program *program, const char *name) {
    FOR_EACH(relation, program->relations)
        if (strcmp((*relation)->name, name) == 0)
            return *relation;
    return NULL;
}

const char *column_types(Heap *heap, const Program *program, const char *name) {
    Buffer out = {.heap = heap};
    FOR_EACH(column, relation_named(program, name)->columns)
        buffer_print(&out, "%s%s", out.length ? ", " : "", type_name(column->type));
    return buffer_string(&out);
}

typedef struct {
    Buffer out;
    const Program *program;
    const Rule *rule;
} Writer;

static void write_list(Writer *writer, Exprs exprs, const char *separator, bool nested);

static void write_expr(Writer *writer, const Expr *expr, bool nested) {
    if (expr->kind != EXPR_CALL) {
        buffer_print(&writer->out, "%s",
                     expr->kind == EXPR_CONSTANT && expr->type == TYPE_NODE ? "#" : "");
        expr_print(&writer->out, writer->program, writer->rule, expr);
        return;
    }
    const char *name = expr->op == OP_TO_FLOAT             ? "float"
                       : expr->op == OP_ASSUME_NONNEGATIVE ? "plus"
                       : expr->op == OP_ASSUME_NONPOSITIVE ? "minus"
                                                           : operator_name(expr->op);
    bool infix = name[0] < 'a' && expr->operands.count == 2;
    buffer_print(&writer->out, "%s%s", infix ? "" : name, infix && !nested ? "" : "(");
    write_list(writer, expr->operands, infix ? text_format(writer->out.heap, " %s ", name) : ", ",
               infix);
    buffer_print(&writer->out, "%s", infix && !nested ? "" : ")");
}

static void write_list(Writer *writer, Exprs exprs, const char *separator, bool nested) {
    for (int i = 0; i < exprs.count; i++) {
        buffer_print(&writer->out, "%s", i ? separator : "");
        write_expr(writer, exprs.items[i], nested);
    }
}

static void write_rule(Writer *writer) {
    Buffer *out = &writer->out;
    buffer_print(out, "%s(", out->length ? " " : "");
    FOR_EACH(term, writer->rule->head) {
        buffer_print(out, "%s", term == writer->rule->head.items ? "" : ", ");
        if (term->aggregate)
            buffer_print(out, "%s(", aggregate_name(term->aggregate));
        write_list(writer, term->operands, ", ", false);
        buffer_print(out, "%s", term->aggregate ? ")" : "");
    }
    buffer_print(out, ")");
    FOR_EACH(literal, writer->rule->body) {
        const char *name = literal->kind == LITERAL_ATOM
                               ? writer->program->relations.items[literal->relation]->name
                           : literal->kind == LITERAL_RANGE ? "range"
                           : literal->is_switch             ? "switch"
                                                            : NULL;
        buffer_print(out, "%s%s%s%s", literal == writer->rule->body.items ? " :- " : ", ",
                     literal->negated ? "not " : "", name ? name : "", name ? "(" : "");
        write_list(writer, literal->terms, ", ", false);
        buffer_print(out, "%s", name ? ")" : "");
    }
    buffer_print(out, ".");
}

const char *rules_text(Heap *heap, const Program *program, const char *name) {
    Writer writer = {{.heap = heap}, program, NULL};
    FOR_EACH(rule, relation_named(program, name)->rules) {
        writer.rule = *rule;
        write_rule(&writer);
    }
    return buffer_string(&writer.out);
}

void assert_text(const char *actual, const char *expected) {
    if (strcmp(actual, expected) != 0)
        fprintf(stderr, "expected: %s\nbut got:  %s\n", expected, actual);
    CU_ASSERT_STRING_EQUAL(actual, expected);
}

// Removes the @, and returns ":line:column: " for where it was in its file, or NULL.
static const char *take_mark(Heap *heap, char *text) {
    char *mark = strchr(text, '@');
    if (!mark)
        return NULL;
    memmove(mark, mark + 1, strlen(mark));
    int line = 1;
    int column = 1;
    for (const char *at = text; at < mark; at++) {
        column = *at == '\n' ? 1 : column + ((*at & 0xc0) != 0x80);
        line = strncmp(at, "\n--- ", 5) == 0 ? 0 : line + (*at == '\n');
    }
    return text_format(heap, ":%d:%d: ", line, column);
}

static void assert_reports(Heap *heap, const char *preamble, const Refusal *cases, int count,
                           bool warnings) {
    for (int i = 0; i < count; i++) {
        char *text = text_format(heap, "%s\n%s", preamble, cases[i].text);
        const char *place = take_mark(heap, text);
        FrontRequest request = text_request(heap, text, "");
        FrontReport report = front_check(heap, &request);
        bool as_expected = warnings ? !report.errors && report.warnings == (place != NULL)
                                    : report.errors == 1 && place;
        if (place) {
            const char *found = strstr(
                report.text, text_format(heap, "%s%s: ", place, warnings ? "warning" : "error"));
            as_expected &= found && strstr(found, cases[i].words);
        }
        if (!as_expected)
            fprintf(stderr, "for: %.300s\nexpected: %s\nbut got:\n%s\n", cases[i].text,
                    cases[i].words, report.text);
        CU_ASSERT(as_expected);
    }
}

void assert_refusals(Heap *heap, const char *preamble, const Refusal *refusals, int count) {
    assert_reports(heap, preamble, refusals, count, false);
}

void assert_warnings(Heap *heap, const char *preamble, const Refusal *warnings, int count) {
    assert_reports(heap, preamble, warnings, count, true);
}
