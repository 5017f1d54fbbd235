// Feeds the parser and every check. A form feed splits the input into "main.gdl" and "m.gdl".
#include "compiler/front/front.h"

#include <stdlib.h>

typedef struct {
    Heap heap;
    FrontRequest request;
    Text text;
    int errors;
} Trial;

static void require(bool holds) {
    if (!holds)
        abort();
}

static void check(void *argument) {
    Trial *trial = argument;
    Text text = trial->text;
    const char *gap = memchr(text.bytes, '\f', text.length);
    size_t length = gap ? (size_t)(gap - text.bytes) : text.length;
    Source *files = NEW_ARRAY(&trial->heap, Source, 2);
    files[0] = (Source){"main.gdl", .text = {text.bytes, length}};
    files[1] = (Source){"m.gdl", .text = {text.bytes + length, text.length - length}};
    const Source *sources[] = {&files[0], &files[1]};
    trial->request = (FrontRequest){.path = "main.gdl"};
    trial->request.reader = front_reader_of(&trial->heap, sources, 2);
    trial->errors = front_check(&trial->heap, &trial->request).errors;
}

static void require_typed(const Program *program, const Rule *rule, const Expr *expr) {
    if (expr->kind == EXPR_VARIABLE)
        require(expr->type == rule->variables.items[expr->index].type);
    if (expr->kind == EXPR_CONSTANT)
        require(expr->type == expr->constant.type);
    if (expr->kind == EXPR_PARAMETER)
        require(expr->index < program->parameters.count && expr->type != TYPE_BOOL &&
                expr->type != TYPE_STRING);
    FOR_EACH(operand, expr->operands)
        require_typed(program, rule, *operand);
}

static void require_fits(const Relation *relation, int column, const Expr *expr) {
    require(column < relation->columns.count && relation->columns.items[column].type == expr->type);
}

// Some of what compiler/ir/program.h promises.
static void require_checked(const Program *program, const Rule *rule) {
    for (int i = 0; i < rule->head.count; i++) {
        const HeadTerm *term = &rule->head.items[i];
        if (term->aggregate <= AGGREGATE_SUM)
            require_fits(program->relations.items[rule->relation], i, term->operands.items[0]);
        FOR_EACH(operand, term->operands)
            require_typed(program, rule, *operand);
    }
    FOR_EACH(literal, rule->body) {
        for (int i = 0; i < literal->terms.count; i++) {
            if (literal->kind == LITERAL_ATOM)
                require_fits(program->relations.items[literal->relation], i,
                             literal->terms.items[i]);
            require_typed(program, rule, literal->terms.items[i]);
        }
    }
}

static void load(void *argument) {
    Trial *trial = argument;
    const Program *program = front_load(&trial->heap, &trial->request);
    FOR_EACH(relation, program->relations)
        FOR_EACH(rule, (*relation)->rules)
            require_checked(program, *rule);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length) {
    Context context = {0};
    Trial trial = {.heap.context = &context, .text = {(const char *)bytes, length}};
    require(attempt(&context, check, &trial) == STATUS_OK);
    Status status = attempt(&context, load, &trial);
    require(status <= STATUS_USAGE && (trial.errors || status != STATUS_RULES));
    heap_release(&trial.heap);
    return 0;
}
