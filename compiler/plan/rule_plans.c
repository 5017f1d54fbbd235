// Numbers a rule's pipelines, kernels and fault flags, and plans its audits.
#include "compiler/plan/planner.h"

// The variants of one rule share its flags: one for each literal, and one for the head.
static void assign_faults(Compilation *compilation, Pipeline *pipeline) {
    const Rule *suspect = pipeline->steps->suspect;
    pipeline->fault_count = suspect->body.count + 1;
    pipeline->rule_name = relation_title(compilation, relation_at(compilation, suspect->relation));
    FOR_EACH(other, compilation->pipelines) {
        if ((*other)->steps->suspect == suspect) {
            pipeline->fault_base = (*other)->fault_base;
            return;
        }
    }
    pipeline->fault_base = compilation->plan.fault_count;
    compilation->plan.fault_count += pipeline->fault_count;
}

static Effort effort_of(const Pipeline *pipeline) {
    int lists = 0;
    int meets = 0;
    FOR_EACH(step, pipeline->steps->list) {
        if (step->kind == STEP_RANGE ||
            (step->kind == STEP_SCAN && step->access != pipeline->driver))
            return EFFORT_STEEP;
        lists += step->kind == STEP_EACH;
        meets += step->kind == STEP_BOTH;
    }
    return lists > 1 || meets > 1 ? EFFORT_STEEP : meets ? EFFORT_TRIANGLES : EFFORT_LINEAR;
}

// The runtime picks the cheapest pipeline.
static void note_effort(Plan *plan, Pipelines choices) {
    Effort least = EFFORT_STEEP;
    FOR_EACH(pipeline, choices)
        least = effort_of(*pipeline) < least ? effort_of(*pipeline) : least;
    plan->effort = least > plan->effort ? least : plan->effort;
}

bool is_run_per_source(const Compilation *compilation, const Rule *rule) {
    FOR_EACH(literal, rule->body)
        if (is_atom(literal) && relation_at(compilation, literal->relation)->shape.block != NONE)
            return true;
    return relation_at(compilation, rule->relation)->shape.block != NONE ||
           rule_has(rule, expr_is_source);
}

const RulePlan *plan_rule(Compilation *compilation, const Rule *rule, JoinOptions options) {
    Heap *heap = compilation->heap;
    options.is_per_source = is_run_per_source(compilation, rule);
    Pipelines pipelines = join_plan(compilation, rule, options);
    if (pipelines.count == 0)
        return NULL;
    RulePlan *plan = NEW(heap, RulePlan);
    *plan = (RulePlan){.number = compilation->plan.rules.count,
                       .relation = rule->relation,
                       .may_fault_unseen = has_delicate_atom(rule)};
    FOR_EACH(pipeline, pipelines) {
        (*pipeline)->kernel = compilation->kernel_count;
        compilation->kernel_count += 1 + (*pipeline)->stages.count;
        assign_faults(compilation, *pipeline);
        PUSH(heap, compilation->pipelines, *pipeline);
        PUSH(heap, plan->choices, *pipeline);
    }
    if (!options.is_shortcut)
        note_effort(&compilation->plan, pipelines);
    PUSH(heap, compilation->plan.rules, plan);
    return plan;
}

RulePlans plan_rules(Compilation *compilation, Rules rules, JoinOptions options) {
    RulePlans plans = {0};
    FOR_EACH(rule, rules)
        PUSH(compilation->heap, plans, plan_rule(compilation, *rule, options));
    return plans;
}

RulePlans plan_only(Compilation *compilation, const Rule *rule, JoinOptions options) {
    RulePlans plans = {0};
    PUSH(compilation->heap, plans, plan_rule(compilation, rule, options));
    return plans;
}

static Exprs fallible_terms(Compilation *compilation, const Rule *rule, int literal) {
    Exprs terms =
        literal < rule->body.count ? rule->body.items[literal].terms : rule_head(compilation, rule);
    Exprs fallible = {0};
    FOR_EACH(term, terms)
        if (expr_can_fault(*term))
            PUSH(compilation->heap, fallible, *term);
    return fallible;
}

// What of a faulted literal can be evaluated. In `X = A / B`, that does not include X.
static void add_evaluable(Compilation *compilation, const Expr *expr, const bool *safe,
                          Exprs *evaluable) {
    if (expr_is_known(expr, safe) && expr_can_fault(expr))
        PUSH(compilation->heap, *evaluable, expr);
    else if (expr->type == TYPE_BOOL && expr->op != OP_IF)
        FOR_EACH(operand, expr->operands)
            add_evaluable(compilation, *operand, safe, evaluable);
}

// An atom whose argument needs a variable that only the atom binds stays, without that argument.
static bool must_stay(Compilation *compilation, const Rule *rule, int position) {
    Rule *without = rule_copy(compilation, rule, rule->relation);
    rule_remove_literal(without, position);
    const bool *safe = rule_safe_variables(compilation, without);
    FOR_EACH(term, rule->body.items[position].terms)
        if (expr_can_fault(*term) && !expr_is_known(*term, safe))
            return is_positive(&rule->body.items[position]);
    return false;
}

// The literals that need no faulted one's value. Returns the variables that they bind.
static const bool *drop_faulted(Compilation *compilation, Rule *audit, const Rule *suspect,
                                const bool *faulted) {
    for (int i = suspect->body.count - 1; i >= 0; i--) {
        if (faulted[i] && !must_stay(compilation, suspect, i))
            rule_remove_literal(audit, i);
        else if (faulted[i])
            FOR_EACH(term, audit->body.items[i].terms)
                *term = expr_can_fault(*term)
                            ? rule_add_variable(compilation, audit, "_", (*term)->type)
                            : *term;
    }
    bool *was_safe = NEW_ARRAY(compilation->heap, bool, audit->variables.count);
    memcpy(was_safe, rule_safe_variables(compilation, suspect), (size_t)suspect->variables.count);
    return rule_drop_unsafe(compilation, audit, was_safe);
}

Pipeline *plan_audit(Compilation *compilation, const Pipeline *pipeline, const bool *faulted) {
    const Rule *suspect = pipeline->steps->suspect;
    Rule *rule = rule_variant(compilation, suspect, compilation->plan.findings);
    const bool *safe = drop_faulted(compilation, rule, suspect, faulted);
    VECTOR(Step) faults = {0};
    rule->head.count = 0; // the head only keeps the variables alive
    for (int i = 0; i <= suspect->body.count; i++) {
        Step step = {.kind = STEP_FAULT, .variable = NONE};
        Exprs fallible = faulted[i] ? fallible_terms(compilation, suspect, i) : (Exprs){0};
        FOR_EACH(term, fallible)
            add_evaluable(compilation, *term, safe, &step.exprs);
        FOR_EACH(term, step.exprs)
            rule_add_head(compilation, rule, *term);
        if (step.exprs.count > 0)
            PUSH(compilation->heap, faults, step);
    }
    if (faults.count == 0) // nothing can fault, so nothing is found
        PUSH(compilation->heap, faults, (Step){.kind = STEP_FAULT, .variable = NONE});
    Pipeline *audit =
        join_plan(compilation, rule, (JoinOptions){.first = NONE, .most = 1}).items[0];
    Steps *steps = heap_copy(compilation->heap, audit->steps, 1, sizeof *steps);
    FOR_EACH(step, faults)
        PUSH(compilation->heap, steps->list, *step);
    steps->is_audit = true;
    audit->steps = steps;
    audit->fault_base = pipeline->fault_base;
    audit->fault_count = pipeline->fault_count;
    audit->rule_name = pipeline->rule_name;
    return audit;
}
