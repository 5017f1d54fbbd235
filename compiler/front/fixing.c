// Builds the Program for one setting of the `bool` and `string` parameters. Modules' parameters
// give way to their arguments, tests that are thereby decided go, and so do rules switched off.
// Arithmetic is never folded: its errors belong to the run.
#include "compiler/front/checker.h"
#include "compiler/front/inference.h"
#include "compiler/ir/expr.h"

typedef struct {
    Heap *heap;
    const Checker *checker;
    const Expr **values; // for each of the checker's parameters; NULL where it stays
} Fixer;

static const Expr *truth(const Fixer *fixer, bool holds, Span span) {
    return expr_constant(fixer->heap, (Constant){.type = TYPE_BOOL, .integer = holds}, span);
}

static int compare_constants(const Constant *left, const Constant *right) {
    if (left->type == TYPE_STRING)
        return text_compare(left->text, right->text);
    if (left->type == TYPE_FLOAT)
        return (left->real > right->real) - (left->real < right->real);
    return (left->integer > right->integer) - (left->integer < right->integer);
}

static bool decide(Operator op, const Constant *left, const Constant *right) {
    Text whole = left->text;
    Text part = right->text;
    bool fits = part.length <= whole.length;
    switch (op) {
    case OP_EQUAL: return compare_constants(left, right) == 0;
    case OP_NOT_EQUAL: return compare_constants(left, right) != 0;
    case OP_LESS: return compare_constants(left, right) < 0;
    case OP_LESS_EQUAL: return compare_constants(left, right) <= 0;
    case OP_GREATER: return compare_constants(left, right) > 0;
    case OP_GREATER_EQUAL: return compare_constants(left, right) >= 0;
    case OP_CONTAINS: return memmem(whole.bytes, whole.length, part.bytes, part.length) != NULL;
    case OP_STARTS_WITH: return fits && text_equal((Text){whole.bytes, part.length}, part);
    default:
        return fits &&
               text_equal((Text){whole.bytes + whole.length - part.length, part.length}, part);
    }
}

static bool is_decidable(const Expr *call) {
    if (!is_comparison(call->op) && !(call->op >= OP_CONTAINS && call->op <= OP_ENDS_WITH))
        return false;
    FOR_EACH(operand, call->operands)
        if ((*operand)->kind != EXPR_CONSTANT || (*operand)->type == TYPE_NODE)
            return false;
    return true;
}

static const Expr *fold(const Fixer *fixer, const Expr *call) {
    const Expr *const *operands = call->operands.items;
    bool starts_known = operands[0]->kind == EXPR_CONSTANT;
    if (call->op == OP_IF && starts_known)
        return operands[operands[0]->constant.integer ? 1 : 2];
    if (call->op == OP_NOT && starts_known)
        return truth(fixer, !operands[0]->constant.integer, call->span);
    if (is_decidable(call))
        return truth(fixer, decide(call->op, &operands[0]->constant, &operands[1]->constant),
                     call->span);
    return call;
}

static const Expr *fix(const Fixer *fixer, const Expr *expr) {
    if (expr->kind == EXPR_PARAMETER && fixer->values[expr->index]) {
        Expr *value = heap_copy(fixer->heap, fixer->values[expr->index], 1, sizeof(Expr));
        value->span = expr->span;
        return value;
    }
    for (int i = 0; i < expr->operands.count; i++)
        expr = expr_with_operand(fixer->heap, expr, i, fix(fixer, expr->operands.items[i]));
    return expr->kind == EXPR_CALL ? fold(fixer, expr) : expr;
}

static Exprs fix_each(const Fixer *fixer, Exprs exprs) {
    Exprs fixed = {0};
    FOR_EACH(expr, exprs)
        PUSH(fixer->heap, fixed, fix(fixer, *expr));
    return fixed;
}

static bool reads_parameter(const Expr *expr, bool fixed_early) {
    FOR_EACH(operand, expr->operands)
        if (reads_parameter(*operand, fixed_early))
            return true;
    return expr->kind == EXPR_PARAMETER && type_is_fixed_early(expr->type) == fixed_early;
}

// Returns false if the literal switches its rule off. Only a parameter can: a test that is simply
// false stays, as a count over no bindings is still 0.
static bool fix_literal(const Fixer *fixer, Literal literal, Rule *rule) {
    if (literal.kind == LITERAL_TEST) {
        bool selects = reads_parameter(literal.terms.items[0], true);
        const Expr *test = fix(fixer, literal.terms.items[0]);
        if (test->kind == EXPR_CONSTANT && (test->constant.integer || selects))
            return test->constant.integer;
        literal.is_switch = selects && !expr_contains(test, EXPR_VARIABLE) &&
                            !expr_contains(test, EXPR_ROUND) && !reads_parameter(test, false);
    }
    literal.terms = fix_each(fixer, literal.terms);
    PUSH(fixer->heap, rule->body, literal);
    return true;
}

static bool is_exact_copy(const Relation *copy, const Relation *source) {
    if (copy->columns.count != source->columns.count ||
        (source->loop != NONE && source->loop != copy->loop))
        return false;
    for (int i = 0; i < copy->columns.count; i++)
        if (copy->columns.items[i].type != source->columns.items[i].type)
            return false;
    return true;
}

// An atom reads past a module's input that only copies, so that a changing value can go through a
// module and come back. Copies may form a ring, and it is right to stop anywhere.
static int original_of(const Checker *checker, int relation) {
    for (int step = 0; step < 2 * MAX_MODULE_NESTING; step++) {
        const Draft *draft = draft_of(checker, relation);
        if (draft->copied == NONE ||
            !is_exact_copy(&draft->relation, &draft_of(checker, draft->copied)->relation))
            break;
        relation = draft->copied;
    }
    return relation;
}

// NULL if it is switched off.
static Rule *fix_rule(const Fixer *fixer, const Rule *written) {
    Rule *rule = NEW(fixer->heap, Rule);
    *rule = (Rule){.span = written->span, .relation = written->relation};
    FOR_EACH(literal, written->body)
        if (!fix_literal(fixer, *literal, rule))
            return NULL;
    FOR_EACH(literal, rule->body)
        if (literal->kind == LITERAL_ATOM)
            literal->relation = original_of(fixer->checker, literal->relation);
    FOR_EACH(term, written->head)
        PUSH(fixer->heap, rule->head,
             (HeadTerm){term->aggregate, fix_each(fixer, term->operands), term->span});
    FOR_EACH(variable, written->variables)
        PUSH(fixer->heap, rule->variables, *variable);
    return rule;
}

static void fix_parameters(Fixer *fixer, const Constant *values) {
    const Checker *checker = fixer->checker;
    fixer->values = NEW_ARRAY(fixer->heap, const Expr *, checker->parameters.count);
    for (int i = 0; i < checker->parameters.count; i++) {
        const InstanceParameter *parameter = &checker->parameters.items[i];
        if (parameter->value)
            fixer->values[i] = fix(fixer, parameter->value);
        else if (values && type_is_fixed_early(parameter->declared->type))
            fixer->values[i] = expr_constant(fixer->heap, values[i], parameter->declared->span);
    }
}

static void add_signature(const Fixer *fixer, Program *program, const Constant *values) {
    const Instance *main = fixer->checker->instances.items[0];
    const Program *signature = &main->module->signature;
    program->doc = signature->doc;
    FOR_EACH(input, signature->inputs) {
        Input added = *input;
        added.relation = relations_find(main, 0, input->shape.name);
        PUSH(fixer->heap, program->inputs, added);
    }
    for (int i = 0; i < signature->parameters.count; i++) {
        Parameter added = signature->parameters.items[i];
        if (values && type_is_fixed_early(added.type))
            added.value = values[i];
        PUSH(fixer->heap, program->parameters, added);
    }
    for (int i = 0; i < signature->outputs.count; i++) {
        Output added = signature->outputs.items[i];
        added.relation = main->outputs[i];
        PUSH(fixer->heap, program->outputs, added);
    }
}

Program *program_fix(Heap *heap, const Checker *checker, const Constant *values) {
    Fixer fixer = {.heap = heap, .checker = checker};
    fix_parameters(&fixer, values);
    Program *program = NEW(heap, Program);
    add_signature(&fixer, program, values);
    FOR_EACH(draft, checker->drafts)
        PUSH(heap, program->relations, heap_copy(heap, &(*draft)->relation, 1, sizeof(Relation)));
    FOR_EACH(clause, checker->clauses) {
        Rule *rule = clause->flawed ? NULL : fix_rule(&fixer, clause->rule);
        if (rule)
            PUSH(heap, program->relations.items[rule->relation]->rules, rule);
    }
    FOR_EACH(draft, checker->loops) {
        Loop loop = draft->loop;
        loop.stop_after = fix_each(&fixer, loop.stop_after);
        loop.stop_within = fix_each(&fixer, loop.stop_within);
        PUSH(heap, program->loops, loop);
    }
    FOR_EACH(reject, checker->rejects)
        PUSH(heap, program->rejects, *reject);
    FOR_EACH(source, checker->sources)
        PUSH(heap, program->sources, *source);
    return program;
}
