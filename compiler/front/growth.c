// Warns of a plain column whose values come back to it through arithmetic or longer text, with no
// test to bound them: on a cycle in the data, such a recursion never ends.
#include "compiler/front/cycle.h"
#include "compiler/front/warnings.h"
#include "compiler/ir/expr.h"

// A step of the flow between columns that makes new values.
typedef struct {
    int from;
    int to;
    int relation;
    Span span;
} Step;

typedef struct {
    Heap *heap;
    const Program *program;
    Components relations;
    int *first_column; // by relation: columns are numbered through the whole program
    Ints *sources;     // by column
    VECTOR(Step) steps;
} Flow;

typedef struct {
    Flow *flow;
    const Rule *rule;
    const Expr *values[MAX_VARIABLES]; // of those that `=` binds
    bool bounded[MAX_VARIABLES];
    bool followed[MAX_VARIABLES][2];
    Step step;
} RuleFlow;

static bool makes_new_values(Operator op) {
    return op <= OP_DIVIDE || op == OP_POW || op == OP_EXP || op == OP_CONCAT || op == OP_REPLACE ||
           op == OP_HASH || op == OP_RANDOM;
}

static bool limits_values(const Expr *call) {
    return call->op == OP_MODULO || call->op == OP_LEAST || call->op == OP_GREATEST ||
           call->op == OP_SUBSTRING || call->type == TYPE_BOOL;
}

static bool is_recursive(const RuleFlow *self, const Literal *atom) {
    const int *component_of = self->flow->relations.component_of;
    return is_positive(atom) && component_of[atom->relation] == component_of[self->rule->relation];
}

static void add_sources(RuleFlow *self, int variable, bool grown) {
    Flow *flow = self->flow;
    FOR_EACH(atom, self->rule->body) {
        for (int i = 0; is_recursive(self, atom) && i < atom->terms.count; i++) {
            if (lone_variable(atom->terms.items[i]) != variable)
                continue;
            self->step.from = flow->first_column[atom->relation] + i;
            PUSH(flow->heap, flow->sources[self->step.to], self->step.from);
            if (grown)
                PUSH(flow->heap, flow->steps, self->step);
        }
    }
}

static void follow(RuleFlow *self, const Expr *expr, bool grown) {
    if (expr->kind == EXPR_CALL && !limits_values(expr))
        FOR_EACH(operand, expr->operands)
            follow(self, *operand, grown || makes_new_values(expr->op));
    int variable = lone_variable(expr);
    if (variable == NONE || self->bounded[variable] || self->followed[variable][grown])
        return;
    self->followed[variable][grown] = true;
    if (self->values[variable])
        follow(self, self->values[variable], grown);
    else
        add_sources(self, variable, grown);
}

static void mark_tested(RuleFlow *self, const Expr *expr) {
    if (expr->type == TYPE_BOOL)
        expr_mark(expr, self->bounded);
    else
        FOR_EACH(operand, expr->operands)
            mark_tested(self, *operand);
}

// A variable counts as bounded if it, or something computed from it, is tested or is looked up
// outside the recursion.
static void find_bounded(RuleFlow *self) {
    const Rule *rule = self->rule;
    Bindings bindings = bindings_find(self->flow->heap, rule);
    bool binds[MAX_LITERALS] = {0};
    FOR_EACH(binder, bindings.binders) {
        self->values[binder->variable] = binder_value(rule, binder);
        binds[binder->literal] = binder->side != NONE;
        if (binder->side != NONE)
            mark_tested(self, self->values[binder->variable]);
    }
    for (int i = 0; i < rule->body.count; i++)
        if (!binds[i] && !rule->body.items[i].negated && !is_recursive(self, &rule->body.items[i]))
            FOR_EACH(term, rule->body.items[i].terms)
                expr_mark(*term, self->bounded);
    FOR_EACH(term, rule->head)
        FOR_EACH(operand, term->operands)
            mark_tested(self, *operand);
    for (int i = bindings.binders.count - 1; i >= 0; i--) {
        int variable = bindings.binders.items[i].variable;
        if (self->bounded[variable] && self->values[variable])
            expr_mark(self->values[variable], self->bounded);
    }
}

static void add_rule(Flow *flow, const Rule *rule) {
    const Relation *relation = flow->program->relations.items[rule->relation];
    RuleFlow self = {.flow = flow, .rule = rule};
    find_bounded(&self);
    for (int i = 0; i < rule->head.count; i++) {
        const HeadTerm *term = &rule->head.items[i];
        if (relation->columns.items[i].aggregate != AGGREGATE_NONE)
            continue;
        self.step =
            (Step){NONE, flow->first_column[rule->relation] + i, rule->relation, term->span};
        memset(self.followed, 0, sizeof self.followed);
        follow(&self, term->operands.items[0], false);
    }
}

void warn_of_growth(Checker *checker, const Program *open) {
    Heap *heap = heap_child(checker->heap);
    int count = open->relations.count;
    Ints *reads = NEW_ARRAY(heap, Ints, count);
    cycle_add_reads(heap, open, reads);
    Flow flow = {heap, open, components_find(heap, reads, count),
                 .first_column = NEW_ARRAY(heap, int, count + 1)};
    for (int i = 0; i < count; i++)
        flow.first_column[i + 1] = flow.first_column[i] + open->relations.items[i]->columns.count;
    flow.sources = NEW_ARRAY(heap, Ints, flow.first_column[count]);
    for (int i = 0; i < count; i++)
        if (flow.relations.components.items[flow.relations.component_of[i]].recursive)
            FOR_EACH(rule, open->relations.items[i]->rules)
                add_rule(&flow, *rule);
    Components columns = components_find(heap, flow.sources, flow.first_column[count]);
    FOR_EACH(step, flow.steps)
        if (columns.component_of[step->from] == columns.component_of[step->to] &&
            warnings_concern(checker, step->relation) &&
            !draft_of(checker, step->relation)->doubtful)
            diagnose_warning(
                checker->diagnostics, step->span,
                "keep only the best value with min(...) or max(...), or bound it with "
                "a test.",
                "%s can grow for ever: on a cycle, \"%s\" gets a new row each time round",
                diagnostics_quote(checker->diagnostics, step->span),
                open->relations.items[step->relation]->name);
    heap_free(heap);
}
