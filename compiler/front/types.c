// Holds every clause to the inferred types. Afterwards each argument has exactly its column's type.
#include "compiler/front/lowering.h"
#include "compiler/front/typing.h"
#include "compiler/ir/expr.h"

typedef struct {
    Typing typing;
    const Inference *inference;
    Rule *rule;
} RuleTyping;

static const Draft *owner_in(const RuleTyping *self, int relation) {
    return owner_of(self->typing.checker, relation);
}

static const char *describe_column(const RuleTyping *self, int relation, int position) {
    const Draft *draft = owner_in(self, relation);
    Heap *heap = self->typing.checker->heap;
    if (draft->declared)
        return text_format(heap, "column \"%s\" of \"%s\"", draft->declared->columns[position].name,
                           draft->relation.name);
    return text_format(heap, "column %d of \"%s\"", position + 1, draft->relation.name);
}

static const char *describe_origin(const RuleTyping *self, const Slot *slot, Span here) {
    if (slot->origin.source != here.source || slot->origin.line == here.line)
        return "";
    return text_format(self->typing.checker->heap, " (see line %d)", slot->origin.line);
}

static void refuse_join(RuleTyping *self, const Literal *atom, int position, const Expr *variable) {
    const Slot *column = &self->inference->columns[atom->relation][position];
    const char *name = self->rule->variables.items[variable->index].name;
    const char *elsewhere = "elsewhere";
    Heap *heap = self->typing.checker->heap;
    FOR_EACH(other, self->rule->body)
        for (int i = 0; is_positive(other) && i < other->terms.count; i++)
            if (lone_variable(other->terms.items[i]) == variable->index &&
                self->inference->columns[other->relation][i].type == variable->type)
                elsewhere = text_format(heap, "in %s", describe_column(self, other->relation, i));
    bool narrows = variable->type == TYPE_FLOAT && column->type == TYPE_INT;
    const char *hint =
        narrows ? text_format(heap,
                              "use another variable here, say N, and test %s = to_float(N); "
                              "or write to_int(%s).",
                              name, name)
                : text_format(heap, "convert it here: to_%s(%s).", type_name(column->type), name);
    TYPING_ERROR(&self->typing, variable->span, hint,
                 "variable \"%s\" joins different types: it is %s %s, but %s in %s", name,
                 type_with_article(variable->type), elsewhere, type_with_article(column->type),
                 describe_column(self, atom->relation, position));
}

static const Expr *type_as(RuleTyping *self, const Expr *expr, const Slot *slot, int relation,
                           int position, const char *part) {
    Typing *typing = &self->typing;
    const Expr *typed = typing_toward(typing, expr, slot->type);
    if (typed->type == TYPE_BOOL)
        TYPING_ERROR(typing, expr->span, typing_conversion_hint(typing, typed, slot->type),
                     "a column cannot hold a test");
    if (typed->type != slot->type)
        TYPING_ERROR(typing, expr->span, typing_conversion_hint(typing, typed, slot->type),
                     "%s%s is %s%s, but %s is %s", part, describe_column(self, relation, position),
                     type_with_article(slot->type), describe_origin(self, slot, expr->span),
                     diagnostics_quote(typing->checker->diagnostics, expr->span),
                     type_with_article(typed->type));
    return typed;
}

static void type_atom(RuleTyping *self, Literal *atom) {
    for (int i = 0; i < atom->terms.count; i++) {
        const Expr **term = &atom->terms.items[i];
        const Slot *column = &self->inference->columns[atom->relation][i];
        int variable = lone_variable(*term);
        if (variable != NONE && self->rule->variables.items[variable].type != column->type) {
            Type type = self->rule->variables.items[variable].type;
            refuse_join(self, atom, i, typing_toward(&self->typing, *term, type));
        }
        *term = type_as(self, *term, column, atom->relation, i, "");
    }
}

static void type_literal(RuleTyping *self, Literal *literal) {
    if (literal->kind == LITERAL_ATOM) {
        type_atom(self, literal);
        return;
    }
    bool is_range = literal->kind == LITERAL_RANGE;
    FOR_EACH(term, literal->terms)
        *term = typing_require(&self->typing, *term, is_range ? TYPE_INT : TYPE_BOOL,
                               is_range ? "each part of a range" : "a literal that is no atom");
}

static const Expr *type_operand(RuleTyping *self, int position, const HeadTerm *term, int index) {
    int relation = self->rule->relation;
    const Expr *operand = term->operands.items[index];
    const Slot *columns = self->inference->columns[relation];
    Typing *typing = &self->typing;
    if (term->aggregate == AGGREGATE_SUM &&
        !(kind_of_expr(operand, typing->variables) & KIND_FLOAT))
        return typing_require(typing, operand, TYPE_FLOAT, "what is summed");
    switch (operand_role(term->aggregate, index)) {
    case OPERAND_FLOAT:
        return typing_require(typing, operand, TYPE_FLOAT, index ? "a weight" : "what is averaged");
    case OPERAND_INT: return typing_require(typing, operand, TYPE_INT, "how many \"top\" keeps");
    case OPERAND_RANKING:
        return type_as(self, operand, &self->inference->rankings[relation][position], relation,
                       position, "what is compared for ");
    case OPERAND_RANKED:
        position =
            draft_of(typing->checker, relation)->relation.columns.items[position].ranked_column;
        return type_as(self, operand, &columns[position], relation, position, "");
    default: return type_as(self, operand, &columns[position], relation, position, "");
    }
}

static bool fits_aggregate(Aggregate aggregate, Type type) {
    switch (aggregate) {
    case AGGREGATE_SUM:
    case AGGREGATE_COUNT: return !type_is_narrow(type);
    case AGGREGATE_AVG:
    case AGGREGATE_MEDIAN: return type == TYPE_FLOAT;
    case AGGREGATE_COUNT_DISTINCT:
    case AGGREGATE_POSITION: return type == TYPE_INT;
    default: return true;
    }
}

static void type_head_term(RuleTyping *self, int position, HeadTerm *term) {
    Checker *checker = self->typing.checker;
    int relation = self->rule->relation;
    const Slot *slot = &self->inference->columns[relation][position];
    if (!fits_aggregate(term->aggregate, slot->type))
        TYPING_ERROR(&self->typing, term->span,
                     text_format(checker->heap,
                                 "give it a relation of its own, and convert what "
                                 "that holds with to_%s.",
                                 type_name(slot->type)),
                     "%s is %s%s, which \"%s\" does not give",
                     describe_column(self, relation, position), type_with_article(slot->type),
                     describe_origin(self, slot, term->span), aggregate_name(term->aggregate));
    for (int i = 0; i < term->operands.count; i++)
        term->operands.items[i] = type_operand(self, position, term, i);
    if (term->aggregate == AGGREGATE_COUNT && slot->type == TYPE_FLOAT) {
        term->aggregate = AGGREGATE_SUM;
        PUSH(checker->heap, term->operands, expr_number(checker->heap, TYPE_FLOAT, 1));
    }
}

static bool widens_to(Type from, Type to) {
    return from == to || (from == TYPE_INT && to == TYPE_FLOAT);
}

// The rule that copies a relation into a module's input has no text of its own to point at.
static void check_copy(RuleTyping *self, const Draft *input) {
    const Relation *source = &draft_of(self->typing.checker, input->copied)->relation;
    for (int i = 0; i < source->columns.count; i++) {
        Type given = source->columns.items[i].type;
        Type wanted = input->declared->columns[i].type;
        if (!widens_to(given, wanted))
            TYPING_ERROR(
                &self->typing, input->bound_at,
                text_format(self->typing.checker->heap,
                            "derive a relation that converts it with to_%s, and name that.",
                            type_name(wanted)),
                "%s is %s, but %s is %s", describe_column(self, self->rule->relation, i),
                type_with_article(wanted), describe_column(self, input->copied, i),
                type_with_article(given));
    }
}

static void type_clause(Checker *checker, const Inference *inference, int index) {
    Clause *clause = &checker->clauses.items[index];
    Rule *rule = clause->rule;
    RuleTyping self = {{checker, inference->variables[index], false}, inference, rule};
    for (int i = 0; i < rule->variables.count; i++)
        rule->variables.items[i].type = self.typing.variables[i].type;
    if (draft_of(checker, rule->relation)->copied != NONE)
        check_copy(&self, draft_of(checker, rule->relation));
    FOR_EACH(literal, rule->body)
        type_literal(&self, literal);
    for (int i = 0; i < rule->head.count; i++)
        type_head_term(&self, i, &rule->head.items[i]);
    if (self.typing.failed)
        clause_spoil(checker, clause);
}

static bool reads_doubtful(const Checker *checker, const Rule *rule) {
    int own = draft_of(checker, rule->relation)->owner;
    FOR_EACH(literal, rule->body) {
        const Draft *read =
            literal->kind == LITERAL_ATOM ? draft_of(checker, literal->relation) : NULL;
        if (read && read->doubtful && !read->declared && read->owner != own)
            return true;
    }
    return false;
}

// A clause that reads a doubtful relation is tried last, and its errors count only if no other
// error explains the doubt.
static void type_clauses(Checker *checker, const Inference *inference) {
    Ints put_off = {0};
    for (int i = 0; i < checker->clauses.count; i++) {
        const Clause *clause = &checker->clauses.items[i];
        if (!clause->flawed && reads_doubtful(checker, clause->rule))
            PUSH(checker->heap, put_off, i);
        else if (!clause->flawed)
            type_clause(checker, inference, i);
    }
    Diagnostics *shown = checker->diagnostics;
    Diagnostics unshown = {.heap = shown->heap};
    FOR_EACH(index, put_off) {
        checker->diagnostics = shown->complaints ? &unshown : shown;
        type_clause(checker, inference, *index);
    }
    checker->diagnostics = shown;
}

static void type_values(Checker *checker, Exprs *values, Type type, const char *what) {
    int kept = 0;
    FOR_EACH(value, *values) {
        Typing typing = {.checker = checker};
        values->items[kept] = typing_require(&typing, *value, type, what);
        kept += !typing.failed;
    }
    values->count = kept;
}

static void type_argument(Checker *checker, InstanceParameter *parameter) {
    Typing typing = {.checker = checker};
    const Parameter *declared = parameter->declared;
    const Expr *value =
        typing_require(&typing, parameter->argument, declared->type,
                       text_format(checker->heap, "parameter \"%s\"", declared->name));
    if (!typing.failed)
        parameter->value = value;
}

void types_settle(Checker *checker) {
    Heap *heap = heap_child(checker->heap);
    Inference inference = inference_run(heap, checker);
    type_clauses(checker, &inference);
    heap_free(heap);
    FOR_EACH(draft, checker->drafts)
        FOR_EACH(column, (*draft)->relation.columns)
            if (column->aggregate == AGGREGATE_COUNT && column->type == TYPE_FLOAT)
                column->aggregate = AGGREGATE_SUM;
    FOR_EACH(parameter, checker->parameters)
        if (parameter->argument && !parameter->flawed)
            type_argument(checker, parameter);
    FOR_EACH(draft, checker->loops) {
        type_values(checker, &draft->loop.stop_after, TYPE_INT, "a number of rounds");
        type_values(checker, &draft->loop.stop_within, TYPE_FLOAT, "a tolerance");
    }
}
