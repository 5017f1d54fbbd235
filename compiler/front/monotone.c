// Proves that a recursion has one answer under every order of work.
//
// While it runs, a `min` value falls and a `max` value rises. A binding that holds must go on
// holding, and what it contributes may only improve. A `sum` or `count` value may move either way
// as long as it feeds only sums, linearly; once anything else reads it, it must rise, and so must
// every sum that feeds it, which the run ensures by checking that their terms are not negative.
#include "compiler/front/cycle.h"
#include "compiler/front/lowering.h"
#include "compiler/front/trends.h"
#include "compiler/ir/expr.h"

typedef struct {
    int relation;
    int column;
} Place;

// Where a changing variable gets its value: a column, or else an expression.
typedef struct {
    Place place;
    const Expr *value;
    bool must_rise;
} Origin;

typedef struct Proof Proof;

typedef struct {
    Proof *proof;
    Rule *rule;
    Trends trends;
    Origin *origins;    // by variable
    bool *binds;        // by literal
    bool *made_to_rise; // by column
    bool failed;
} RuleProof;

struct Proof {
    const Cycle *cycle;
    VECTOR(RuleProof) rules; // the recursive ones, by relation
    VECTOR(Place) rising;    // sums and counts that must rise, some more than once
};

static const Relation *relation_in(const RuleProof *self, int relation) {
    return self->proof->cycle->program->relations.items[relation];
}

static Aggregate aggregate_at(const RuleProof *self, Place place) {
    return relation_in(self, place.relation)->columns.items[place.column].aggregate;
}

static bool is_summed(Aggregate aggregate) {
    return aggregate == AGGREGATE_SUM || aggregate == AGGREGATE_COUNT;
}

// A variable in `expr` that comes straight from a changing column, or NONE. One that cannot stand
// in a sum is preferred.
static int changing_variable(const RuleProof *self, const Expr *expr) {
    int variable = lone_variable(expr);
    if (variable != NONE)
        return self->trends.variables[variable].movement ? variable : NONE;
    FOR_EACH(operand, expr->operands) {
        int found = changing_variable(self, *operand);
        if (found != NONE && (variable == NONE || self->trends.variables[found].nonlinear))
            variable = found;
    }
    return variable;
}

static int root_variable(const RuleProof *self, const Expr *expr) {
    int variable = changing_variable(self, expr);
    while (self->origins[variable].value)
        variable = changing_variable(self, self->origins[variable].value);
    return variable;
}

static void refuse_value(RuleProof *self, const Expr *expr, Place from, const char *name,
                         const char *problem, const char *advice) {
    const Cycle *cycle = self->proof->cycle;
    Aggregate aggregate = aggregate_at(self, from);
    if (!self->failed)
        CHECKER_ERROR(
            cycle->checker, expr->span,
            text_format(cycle->heap, "%s For what is not monotone, use a `loop`.", advice),
            "%s %s: %s is a %s that %s while the recursion runs (%s)",
            diagnostics_quote(cycle->checker->diagnostics, expr->span), problem, name,
            aggregate_name(aggregate),
            aggregate == AGGREGATE_MIN   ? "falls"
            : aggregate == AGGREGATE_MAX ? "rises"
                                         : "grows",
            cycle_describe(cycle, self->rule->relation, from.relation));
    self->failed = true;
}

static void refuse(RuleProof *self, const Expr *expr, const char *problem, const char *advice) {
    int variable = root_variable(self, expr);
    refuse_value(self, expr, self->origins[variable].place,
                 self->rule->variables.items[variable].name, problem, advice);
}

// The expression that a variable stands for, which is the better place to point at.
static const Expr *spelt_out(const RuleProof *self, const Expr *expr) {
    while (lone_variable(expr) != NONE && self->origins[expr->index].value)
        expr = self->origins[expr->index].value;
    return expr;
}

static const char *const final_value_advice =
    "move this to a rule outside the recursion, which sees only final values.";

static void read_changing_column(RuleProof *self, Place place, const Expr *term) {
    Aggregate aggregate = aggregate_at(self, place);
    int variable = lone_variable(term);
    if (variable == NONE || self->trends.variables[variable].movement) {
        refuse_value(self, term, place, "the column", "cannot be matched with a changing column",
                     final_value_advice);
        return;
    }
    self->trends.variables[variable] =
        (Trend){aggregate == AGGREGATE_MIN ? FALLS : RISES, !is_summed(aggregate)};
    self->origins[variable].place = place;
}

static bool is_changing_column(const RuleProof *self, const Literal *atom, int column) {
    return cycle_holds(self->proof->cycle, atom) &&
           aggregate_at(self, (Place){atom->relation, column}) != AGGREGATE_NONE;
}

// Notes that the sums and counts behind `expr` are used as rising values.
static void require_rising(RuleProof *self, const Expr *expr) {
    FOR_EACH(operand, expr->operands)
        require_rising(self, *operand);
    int variable = lone_variable(expr);
    if (variable == NONE || !self->trends.variables[variable].movement ||
        self->origins[variable].must_rise)
        return;
    Origin *origin = &self->origins[variable];
    origin->must_rise = true;
    if (origin->value)
        require_rising(self, origin->value);
    else if (is_summed(aggregate_at(self, origin->place)))
        PUSH(self->trends.heap, self->proof->rising, origin->place);
}

static void read_binders(RuleProof *self, const Bindings *bindings) {
    bool *seen = NEW_ARRAY(self->trends.heap, bool, self->rule->variables.count);
    FOR_EACH(binder, bindings->binders) {
        const Expr *value = binder_value(self->rule, binder);
        if (value && !seen[binder->variable]) {
            Trend trend = trend_of(&self->trends, &value);
            if (trend.nonlinear)
                require_rising(self, value);
            const Expr **test = self->rule->body.items[binder->literal].terms.items;
            *test = expr_with_operand(self->trends.heap, *test, binder->side, value);
            self->trends.variables[binder->variable] = trend;
            self->origins[binder->variable].value = trend.movement ? value : NULL;
            self->binds[binder->literal] = true;
        }
        seen[binder->variable] = true;
    }
}

static bool moves_only(RuleProof *self, const Expr **expr, Movement allowed) {
    require_rising(self, *expr);
    return (trend_of(&self->trends, expr).movement | allowed) == allowed;
}

static void check_literal(RuleProof *self, Literal *literal) {
    static const Movement range[] = {STEADY, FALLS, RISES};
    for (int i = 0; i < literal->terms.count; i++) {
        const Expr **term = &literal->terms.items[i];
        if (literal->kind == LITERAL_ATOM) {
            if (!is_changing_column(self, literal, i) && changing_variable(self, *term) != NONE)
                refuse(self, *term, "cannot be a join column", final_value_advice);
        } else if (!moves_only(self, term, literal->kind == LITERAL_RANGE ? range[i] : RISES)) {
            refuse(self, *term,
                   literal->kind == LITERAL_RANGE ? "can make this range stop holding"
                                                  : "can stop being true",
                   "inside its recursion, test a min only with < or <=, and a max, sum or count "
                   "only with > or >=. A rule outside it sees final values.");
        }
    }
}

static void check_sum(RuleProof *self, const Expr **term) {
    Trend trend = trend_of(&self->trends, term);
    const char *advice = "a recursive sum takes sum and count values, each times a factor that is "
                         "not negative.";
    if (trend.nonlinear)
        refuse(self, spelt_out(self, *term),
               is_summed(aggregate_at(self, self->origins[root_variable(self, *term)].place))
                   ? "is not linear"
                   : "cannot feed a sum",
               advice);
    else if (trend.movement & FALLS)
        refuse(self, spelt_out(self, *term), "has a negative coefficient", advice);
}

// Each distinct fact of a rule is one contribution to a sum in which it puts a plain value, so the
// facts must not depend on which values happened to be seen.
static bool sums_facts(const RuleProof *self) {
    const Rule *rule = self->rule;
    for (int i = 0; i < rule->head.count; i++)
        if (rule->head.items[i].aggregate == AGGREGATE_NONE &&
            is_summed(aggregate_at(self, (Place){rule->relation, i})))
            return true;
    return false;
}

static void check_head_term(RuleProof *self, int column, HeadTerm *term) {
    Aggregate aggregate = aggregate_at(self, (Place){self->rule->relation, column});
    const Expr **value = term->operands.items;
    if (!term->operands.count || changing_variable(self, *value) == NONE)
        return;
    if (aggregate == AGGREGATE_NONE)
        refuse(self, *value, "cannot be a key or a plain column",
               "keep its best value with min(...) or max(...), or read it outside the recursion.");
    else if (term->aggregate == AGGREGATE_NONE && sums_facts(self))
        refuse(self, *value, "cannot be a plain value in a fact that is summed",
               "write sum(...), so that a new value replaces the old.");
    else if (is_summed(aggregate))
        check_sum(self, value);
    else if (!moves_only(self, value, aggregate == AGGREGATE_MIN ? FALLS : RISES))
        refuse(self, spelt_out(self, *value),
               aggregate == AGGREGATE_MIN ? "is not proved to fall, so it cannot feed a min"
                                          : "is not proved to rise, so it cannot feed a max",
               "a better value must never give a worse one, as in min(D + W). Name the value "
               "once, as in D * (1 - W), and not in the test of an if.");
}

static RuleProof prove_rule(Proof *proof, Rule *rule) {
    Heap *heap = proof->cycle->heap;
    Bindings bindings = bindings_find(heap, rule);
    RuleProof self = {.proof = proof,
                      .rule = rule,
                      .trends = {heap, NEW_ARRAY(heap, Trend, rule->variables.count),
                                 signs_of_variables(heap, rule, &bindings)},
                      .origins = NEW_ARRAY(heap, Origin, rule->variables.count),
                      .binds = NEW_ARRAY(heap, bool, rule->body.count),
                      .made_to_rise = NEW_ARRAY(heap, bool, rule->head.count)};
    FOR_EACH(atom, rule->body)
        for (int i = 0; i < atom->terms.count; i++)
            if (is_changing_column(&self, atom, i))
                read_changing_column(&self, (Place){atom->relation, i}, atom->terms.items[i]);
    read_binders(&self, &bindings);
    for (int i = 0; i < rule->body.count; i++)
        if (!self.binds[i])
            check_literal(&self, &rule->body.items[i]);
    for (int i = 0; i < rule->head.count; i++)
        check_head_term(&self, i, &rule->head.items[i]);
    return self;
}

static int first_rule_of(const Proof *proof, int relation) {
    int low = 0;
    for (int high = proof->rules.count; low < high;) {
        int middle = (low + high) / 2;
        if (proof->rules.items[middle].rule->relation < relation)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

// Rules that do not recurse contribute before any value is read, so their terms may be negative.
static void make_rise(Proof *proof, Place place) {
    for (int i = first_rule_of(proof, place.relation); i < proof->rules.count; i++) {
        RuleProof *self = &proof->rules.items[i];
        if (self->rule->relation != place.relation || self->made_to_rise[place.column])
            return;
        self->made_to_rise[place.column] = true;
        FOR_EACH(term, self->rule->head.items[place.column].operands) {
            require_rising(self, *term);
            *term = sign_assume(self->trends.heap, *term, self->trends.signs, false);
        }
    }
}

static bool is_recursive(const Cycle *cycle, const Rule *rule) {
    FOR_EACH(literal, rule->body)
        if (cycle_holds(cycle, literal))
            return true;
    return false;
}

void cycle_prove(const Cycle *cycle) {
    Proof proof = {.cycle = cycle};
    FOR_EACH(member, cycle->components.components.items[cycle->component].members)
        FOR_EACH(rule, cycle->program->relations.items[*member]->rules)
            if (is_recursive(cycle, *rule))
                PUSH(cycle->heap, proof.rules, prove_rule(&proof, *rule));
    while (proof.rising.count)
        make_rise(&proof, proof.rising.items[--proof.rising.count]);
}
