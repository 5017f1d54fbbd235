// Proves how a min or max moves along a derivation, and from that picks an order of work.
#include "compiler/plan/planner.h"

// A recursive rule with one changing value, and the expression that it feeds.
typedef struct {
    Rule *rule;
    int literal;
    int value;
    const Expr *term;
} Flow;

typedef VECTOR(Flow) Flows;

// From the most that is known of a term to the least.
typedef enum { MOVE_COPIES, MOVE_SHIFTS, MOVE_SCALES, MOVE_ANYHOW } Motion;

static Motion motion_of(const Expr *expr, int value, Combine combine) {
    if (expr->kind == EXPR_VARIABLE)
        return expr->index == value ? MOVE_COPIES : MOVE_ANYHOW;
    int moving = NONE;
    for (int i = 0; i < expr->operands.count; i++) {
        if (expr_mentions(expr->operands.items[i], value) && moving != NONE)
            return MOVE_ANYHOW;
        moving = expr_mentions(expr->operands.items[i], value) ? i : moving;
    }
    if (moving == NONE)
        return MOVE_ANYHOW;
    Motion own = MOVE_ANYHOW;
    if (expr->op == OP_ADD || (expr->op == OP_SUBTRACT && moving == 0))
        own = MOVE_SHIFTS;
    else if (expr->op == OP_ASSUME_NONNEGATIVE || expr->op == OP_MULTIPLY ||
             (expr->op == OP_DIVIDE && moving == 0) ||
             expr->op == (combine == COMBINE_MIN ? OP_GREATEST : OP_LEAST))
        own = MOVE_SCALES;
    Motion inner = motion_of(expr->operands.items[moving], value, combine);
    return inner > own ? inner : own;
}

// False unless every member is a min, or every one a max, and every recursive rule is such a flow.
static bool collect_flows(Compilation *compilation, const Component *component, Flows *flows) {
    Combine combine = relation_at(compilation, component->members.items[0])->shape.combine;
    FOR_EACH(member, component->members)
        if (relation_at(compilation, *member)->shape.combine != combine ||
            (combine != COMBINE_MIN && combine != COMBINE_MAX))
            return false;
    FOR_EACH(member, component->members) {
        FOR_EACH(rule, relation_at(compilation, *member)->rules) {
            int literal = recursive_literal(*rule, component, 0);
            if (literal == NONE)
                continue;
            Exprs terms = (*rule)->body.items[literal].terms;
            int value = lone_variable(terms.items[terms.count - 1]);
            Rule *inlined = value == NONE || recursive_literal(*rule, component, 1) != NONE
                                ? NULL
                                : inline_dependents(compilation, *rule, value);
            if (!inlined)
                return false;
            PUSH(compilation->heap, *flows,
                 (Flow){inlined, recursive_literal(inlined, component, 0), value,
                        head_term(inlined, inlined->head.count - 1)});
        }
    }
    return true;
}

static Motion motion_of_all(Flows flows, Combine combine) {
    Motion motion = MOVE_COPIES;
    FOR_EACH(flow, flows)
        if (motion_of(flow->term, flow->value, combine) > motion)
            motion = motion_of(flow->term, flow->value, combine);
    return motion;
}

// Whether a shift adds only constants, of the sign that makes the value worse.
static bool surely_worsens(const Expr *term, int value, Combine combine) {
    if (term->kind == EXPR_VARIABLE)
        return true;
    int moving = !expr_mentions(term->operands.items[0], value);
    const Expr *step = term->operands.items[1 - moving];
    double size = step->type == TYPE_INT ? (double)step->constant.integer : step->constant.real;
    bool rises = (term->op == OP_ADD) == (combine == COMBINE_MIN);
    return step->kind == EXPR_CONSTANT && (rises ? size >= 0 : size <= 0) &&
           surely_worsens(term->operands.items[moving], value, combine);
}

static bool may_improve_for_ever(Flows flows, Combine combine) {
    FOR_EACH(flow, flows)
        if (motion_of_all(flows, combine) == MOVE_SHIFTS &&
            !surely_worsens(flow->term, flow->value, combine))
            return true;
    return false;
}

bool only_shifts(Compilation *compilation, const Component *component) {
    Flows flows = {0};
    return collect_flows(compilation, component, &flows) &&
           may_improve_for_ever(
               flows, relation_at(compilation, component->members.items[0])->shape.combine);
}

// What a shift adds, as a float that is positive if it makes the value worse.
static const Expr *step_of(Compilation *compilation, const Flow *flow, Combine combine) {
    Heap *heap = compilation->heap;
    const Expr **replacements = NEW_ARRAY(heap, const Expr *, flow->rule->variables.count);
    replacements[flow->value] = expr_number(heap, flow->term->type, 0);
    const Expr *step = expr_substitute(heap, flow->term, replacements);
    if (step->type == TYPE_INT)
        step = expr_call(heap, OP_TO_FLOAT, TYPE_FLOAT, step, NULL);
    return combine == COMBINE_MAX ? expr_call(heap, OP_NEGATE, TYPE_FLOAT, step, NULL) : step;
}

// A rule for the steps of a flow that scans its one link, or NULL if that cannot give them.
static Rule *steps_rule(Compilation *compilation, const Flow *flow, Combine combine,
                        JoinOptions *options) {
    Rule *rule = rule_copy(compilation, flow->rule, NONE);
    const Expr *from = rule->body.items[flow->literal].terms.items[0];
    rule_set_head(compilation, rule,
                  terms_of(compilation, step_of(compilation, flow, combine), NULL));
    const Literal *link = NULL;
    int links = 0;
    for (int i = rule->body.count - 1; i >= 0; i--) {
        const Literal *literal = &rule->body.items[i];
        if (i == flow->literal || literal->negated ||
            (is_atom(literal)
                 ? !terms_are_distinct_variables(literal->terms)
                 : literal->kind == LITERAL_RANGE || !is_call(literal->terms.items[0], OP_EQUAL)))
            rule_remove_literal(rule, i);
    }
    const bool *safe =
        rule_drop_unsafe(compilation, rule, rule_safe_variables(compilation, flow->rule));
    FOR_EACH(literal, rule->body) {
        if (is_atom(literal) &&
            relation_layout(relation_at(compilation, literal->relation)) == LAYOUT_ROWS) {
            link = literal;
            links++;
        }
    }
    if (links != 1 || !expr_is_known(head_term(rule, 0), safe))
        return NULL;
    int lead = terms_find(link->terms, lone_variable(from));
    *options = (JoinOptions){(int)(link - rule->body.items), lead == NONE ? 0 : lead, .stays = true,
                             .is_keyed = true, .most = 1};
    return rule;
}

static bool plan_steps(Compilation *compilation, Recursion *recursion, Flows flows,
                       Combine combine) {
    int steps = relation_add(compilation, recursion->members.items[0].relation, "steps");
    relation_add_column(compilation, steps, TYPE_FLOAT);
    relation_combine(relation_at(compilation, steps), COMBINE_MEDIAN,
                     0); // a bag; it is never reduced
    relation_at(compilation, steps)->shape.sink = SINK_APPEND;
    FOR_EACH(flow, flows) {
        JoinOptions options;
        Rule *rule = steps_rule(compilation, flow, combine, &options);
        if (rule)
            rule->relation = steps;
        const RulePlan *plan = rule ? plan_rule(compilation, rule, options) : NULL;
        if (plan)
            PUSH(compilation->heap, recursion->steps, plan);
    }
    return recursion->steps.count > 0;
}

static bool steps_vary(Compilation *compilation, Flows flows, Combine combine) {
    FOR_EACH(flow, flows)
        if (expr_has_variables(step_of(compilation, flow, combine)))
            return true;
    return false;
}

static const char *printed(Compilation *compilation, const Flow *flow) {
    Buffer text = {.heap = compilation->heap};
    expr_print(&text, compilation->program, flow->rule, flow->term);
    return buffer_string(&text);
}

static bool has_factor(const Expr *expr) {
    FOR_EACH(operand, expr->operands)
        if (has_factor(*operand))
            return true;
    return is_call(expr, OP_MULTIPLY) || is_call(expr, OP_DIVIDE);
}

static void plan_priority(Compilation *compilation, Stratum *stratum, Flows flows,
                          Combine combine) {
    Recursion *recursion = &stratum->recursion;
    Motion motion = motion_of_all(flows, combine);
    const char *term = printed(compilation, flows.items);
    if (motion == MOVE_ANYHOW || type_is_interned(flows.items[0].term->type)) {
        stratum_note(
            compilation, stratum,
            "not by priority: it is not proved that a number only gets worse along a derivation");
    } else if (motion == MOVE_SHIFTS && !steps_vary(compilation, flows, combine)) {
        stratum_note(
            compilation, stratum,
            "not by priority: %s steps by a constant, so plain rounds are in order already", term);
    } else if (is_enabled(compilation, OPTIMISE_PRIORITY)) {
        recursion->priority =
            motion == MOVE_SHIFTS && plan_steps(compilation, recursion, flows, combine)
                ? PRIORITY_BY_STEP
                : PRIORITY_BY_RATIO;
        stratum_note(compilation, stratum,
                     "priority: the best values go first, because %s is no better than the value "
                     "it comes from%s",
                     term,
                     motion == MOVE_SHIFTS ? " if the data has no step of the wrong sign"
                     : has_factor(flows.items[0].term)
                         ? " if the data has no factor that improves it"
                         : "");
    }
}

static void plan_witnesses(Compilation *compilation, Recursion *recursion, Flows flows,
                           Combine combine) {
    int member = recursion->members.items[0].relation;
    int offers = relation_add_like(compilation, member, "offers");
    relation_add_column(compilation, offers, TYPE_NODE);
    relation_combine(relation_at(compilation, offers),
                     combine == COMBINE_MIN ? COMBINE_ARGMIN : COMBINE_ARGMAX, 1);
    FOR_EACH(flow, flows) {
        Rule *rule = rule_copy(compilation, flow->rule, offers);
        rule_add_head(compilation, rule, rule->body.items[flow->literal].terms.items[0]);
        PUSH(compilation->heap, recursion->witnesses,
             plan_rule(compilation, rule, (JoinOptions){.first = flow->literal, .most = 1}));
    }
}

// The relation that a flow copies its value over, from its first column to its second or back.
static int copied_over(const Compilation *compilation, const Flow *flow) {
    const Rule *rule = flow->rule;
    const Literal *link = rule->body.count == 2 ? &rule->body.items[1 - flow->literal] : NULL;
    if (!link || !is_positive(link) ||
        !relation_at(compilation, link->relation)->shape.is_symmetric ||
        !terms_are_distinct_variables(link->terms) || terms_mention(link->terms, flow->value))
        return NONE;
    int from =
        terms_find(link->terms, lone_variable(rule->body.items[flow->literal].terms.items[0]));
    int to = terms_find(link->terms, lone_variable(head_term(rule, 0)));
    return from != NONE && to != NONE && from + to == 1 ? link->relation : NONE;
}

// head(K, X) :- from(J, X), roots(...), where `roots` leads from J to K if `upward`, or else back.
static RulePlans plan_root_copy(Compilation *compilation, int head, int from, int roots,
                                bool upward) {
    Rule *rule = rule_new(compilation, head);
    Exprs read = rule_add_variables(compilation, rule, from);
    const Expr *key = rule_add_variable(compilation, rule, upward ? "Root" : "Node", TYPE_NODE);
    rule_add_atom(compilation, rule, from, read);
    rule_add_atom(compilation, rule, roots,
                  upward ? terms_of(compilation, read.items[0], key)
                         : terms_of(compilation, key, read.items[0]));
    rule_set_head(compilation, rule, terms_of(compilation, key, read.items[1]));
    return plan_only(compilation, rule, (JoinOptions){.first = !upward, .most = 1});
}

static bool plan_contraction(Compilation *compilation, Stratum *stratum, Flows flows) {
    int member = stratum->relations.items[0];
    int links = copied_over(compilation, flows.items);
    FOR_EACH(flow, flows)
        links = copied_over(compilation, flow) == links ? links : NONE;
    if (links == NONE)
        stratum_note(compilation, stratum,
                     "not by contraction: the value is copied, but not over one relation that is "
                     "proved symmetric");
    if (links == NONE || !is_enabled(compilation, OPTIMISE_CONTRACTION) ||
        relation_at(compilation, member)->shape.block != NONE ||
        relation_at(compilation, member)->rules.count == flows.count)
        return false;
    int roots = relation_add(compilation, member, "roots");
    relation_add_column(compilation, roots, TYPE_NODE);
    relation_add_column(compilation, roots, TYPE_NODE);
    relation_combine(relation_at(compilation, roots), COMBINE_ONLY, 1);
    int best = relation_add_like(compilation, member, "by root");
    RulePlans gather = plan_root_copy(compilation, best, member, roots, true);
    stratum->recursion.contraction = (Contraction){
        links, roots, gather, plan_root_copy(compilation, member, best, roots, false)};
    stratum_note(
        compilation, stratum,
        "contraction: union-find, because %s is copied unchanged over %s, which is symmetric",
        printed(compilation, flows.items), relation_at(compilation, links)->name);
    return true;
}

void plan_schedule(Compilation *compilation, Stratum *stratum, const Component *component) {
    const Relation *first = relation_at(compilation, component->members.items[0]);
    Combine combine = first->shape.combine;
    Flows flows = {0};
    if (!collect_flows(compilation, component, &flows) || !flows.items)
        return;
    stratum->recursion.only_shifts = may_improve_for_ever(flows, combine);
    if (component->members.count > 1 || relation_layout(first) == LAYOUT_SINGLE)
        return;
    bool is_array = relation_layout(first) == LAYOUT_DENSE;
    if (is_array && motion_of_all(flows, combine) == MOVE_COPIES &&
        plan_contraction(compilation, stratum, flows))
        return;
    plan_priority(compilation, stratum, flows, combine);
    if (is_array && stratum->recursion.only_shifts)
        plan_witnesses(compilation, &stratum->recursion, flows, combine);
}
