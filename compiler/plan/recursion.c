// Plans a recursion semi-naively: a variant of each rule for each of its recursive atoms, which
// reads that atom's frontier. For a set, min or max it does no harm that two variants derive one
// fact. A sum must count each binding once and replace what it gave before, which needs a single
// recursive atom and a linear term; any other recursion with sums runs like a loop.
#include "compiler/plan/planner.h"

static Combine combine_of(const Compilation *compilation, int relation) {
    return relation_at(compilation, relation)->shape.combine;
}

static Member *member_of(const Recursion *recursion, int relation) {
    Member *member = recursion->members.items;
    while (member->relation != relation)
        member++;
    return member;
}

// NULL if a sum could not be kept right from the frontier alone.
static Rule *frontier_variant(Compilation *compilation, const Recursion *recursion,
                              const Rule *rule, int literal, bool is_linear) {
    int read = rule->body.items[literal].relation;
    bool derives_sum = combine_of(compilation, rule->relation) == COMBINE_SUM;
    bool reads_sum = combine_of(compilation, read) == COMBINE_SUM;
    if (((derives_sum || reads_sum) && !is_linear) ||
        (derives_sum && !reads_sum && combine_of(compilation, read) != COMBINE_SET))
        return NULL;
    Member *member = member_of(recursion, read);
    member->feeds_sum |= derives_sum && reads_sum;
    if (derives_sum && reads_sum)
        return differentiate(compilation, rule, literal, member->frontier);
    Rule *variant = rule_variant(compilation, rule, rule->relation);
    Literal *atom = &variant->body.items[literal];
    atom->relation = member->frontier;
    const Relation *frontier = relation_at(compilation, atom->relation);
    while (atom->terms.count < relation_width(frontier))
        PUSH(
            compilation->heap, atom->terms,
            rule_add_variable(compilation, variant, "_", column_type(frontier, atom->terms.count)));
    return variant;
}

typedef struct {
    Rule *rule;
    int frontier;
} Variant;

typedef VECTOR(Variant) Variants;

// Returns a rule that has no variant, if there is one.
static const Rule *collect_variants(Compilation *compilation, Recursion *recursion,
                                    const Component *component, Rules *seeds, Variants *variants) {
    FOR_EACH(member, component->members) {
        FOR_EACH(rule, relation_at(compilation, *member)->rules) {
            bool is_linear = recursive_literal(*rule, component, 1) == NONE;
            recursion->is_linear &= is_linear;
            if (recursive_literal(*rule, component, 0) == NONE)
                PUSH(compilation->heap, *seeds, *rule);
            for (int n = 0, literal = 0; (literal = recursive_literal(*rule, component, n)) != NONE;
                 n++) {
                Rule *variant = frontier_variant(compilation, recursion, *rule, literal, is_linear);
                if (!variant)
                    return *rule;
                PUSH(compilation->heap, *variants,
                     (Variant){
                         variant,
                         member_of(recursion, (*rule)->body.items[literal].relation)->frontier});
            }
        }
    }
    return NULL;
}

// The literal that links the frontier's key to the head's, if a key's best offer needs no search
// for the best neighbour: the value must come from the frontier alone.
static int pull_link(Compilation *compilation, const Rule *rule, const Literal *frontier) {
    int from = lone_variable(frontier->terms.items[0]);
    int to = lone_variable(head_term(rule, 0));
    bool *in_frontier = NEW_ARRAY(compilation->heap, bool, rule->variables.count);
    FOR_EACH(term, frontier->terms)
        expr_mark(*term, in_frontier);
    if (from == to || body_can_fault(rule) || !terms_are_distinct_variables(frontier->terms) ||
        (rule->head.count > 1 && (type_is_interned(head_term(rule, 1)->type) ||
                                  !expr_is_known(head_term(rule, 1), in_frontier))))
        return NONE;
    for (int i = 0; i < rule->body.count; i++) {
        const Literal *link = &rule->body.items[i];
        if (is_positive(link) && link != frontier &&
            relation_layout(relation_at(compilation, link->relation)) == LAYOUT_ROWS &&
            terms_find(link->terms, from) != NONE && terms_find(link->terms, to) != NONE)
            return i;
    }
    return NONE;
}

static const RulePlan *plan_bound(Compilation *compilation, const Rule *rule, int literal) {
    int bound = relation_add(compilation, rule->relation, "best offer");
    relation_add_column(compilation, bound, head_term(rule, 1)->type);
    relation_combine(relation_at(compilation, bound), combine_of(compilation, rule->relation), 0);
    Rule *variant = rule_copy(compilation, rule, bound);
    variant->body.items[0] = variant->body.items[literal];
    variant->body.count = 1;
    rule_set_head(compilation, variant, terms_of(compilation, head_term(rule, 1), NULL));
    return plan_rule(compilation, variant, (JoinOptions){.first = 0, .most = 1});
}

static void plan_pull(Compilation *compilation, const Rule *rule, int literal, Advance *advance) {
    int link = pull_link(compilation, rule, &rule->body.items[literal]);
    if (link == NONE)
        return;
    advance->dense_frontier = relation_add_like(compilation, rule->relation, "changed");
    Rule *pull = rule_copy(compilation, rule, rule->relation);
    pull->body.items[literal].relation = advance->dense_frontier;
    JoinOptions options = {link,
                           terms_find(rule->body.items[link].terms, head_term(rule, 0)->index),
                           .improves = true, .pulls = true, .most = 1};
    advance->pull = plan_rule(compilation, pull, options);
    advance->bound = rule->head.count > 1 ? plan_bound(compilation, rule, literal) : NULL;
}

static void plan_advances(Compilation *compilation, Stratum *stratum, Variants variants) {
    Recursion *recursion = &stratum->recursion;
    const Relation *first = relation_at(compilation, stratum->relations.items[0]);
    bool is_one_array = recursion->is_linear && recursion->members.count == 1 &&
                        relation_layout(first) == LAYOUT_DENSE &&
                        first->shape.combine != COMBINE_SUM && first->shape.combine != COMBINE_BITS;
    bool pulls = false;
    recursion->runs_ahead = is_one_array && is_enabled(compilation, OPTIMISE_RUN_AHEAD);
    FOR_EACH(variant, variants) {
        int literal = sole_atom(variant->rule, variant->frontier);
        Advance advance = {variant->frontier,
                           plan_rule(compilation, variant->rule,
                                     (JoinOptions){.first = literal, .improves = true, .most = 3}),
                           .dense_frontier = NONE};
        if (is_one_array && recursion->priority == PRIORITY_NONE &&
            is_enabled(compilation, OPTIMISE_PULL))
            plan_pull(compilation, variant->rule, literal, &advance);
        pulls |= advance.pull != NULL;
        PUSH(compilation->heap, recursion->advances, advance);
    }
    if (pulls)
        stratum_note(compilation, stratum,
                     "pull: a large frontier is looked up from the keys that can still improve, "
                     "because the value does not depend on the link");
    if (recursion->runs_ahead)
        stratum_note(compilation, stratum,
                     "run-ahead: a rank goes on by itself before it exchanges, because the order "
                     "of work cannot matter");
}

static void check_technique(Compilation *compilation, Stratum *stratum, bool has_sum,
                            const Rule *obstacle) {
    Technique forced = compilation->options.technique;
    if (forced == TECHNIQUE_INCREMENTAL && has_sum)
        refuse_technique(
            compilation, stratum,
            "a sum or count must replace what a changed value gave before, which only delta does");
    if (forced == TECHNIQUE_DELTA && !has_sum)
        refuse_technique(compilation, stratum,
                         "it has no sum or count whose changes could be sent");
    if (forced == TECHNIQUE_DELTA && obstacle)
        refuse_technique(compilation, stratum,
                         text_format(compilation->heap,
                                     "the rule on line %d is not linear in a single changing atom",
                                     obstacle->span.line));
}

static void set_growing(Compilation *compilation, const Component *component, bool is_growing) {
    FOR_EACH(member, component->members)
        relation_at(compilation, *member)->shape.is_growing = is_growing;
}

Stratum *plan_recursion(Compilation *compilation, const Component *component) {
    Stratum *stratum = stratum_create(compilation, STRATUM_RECURSION, component->members);
    Recursion *recursion = &stratum->recursion;
    *recursion = (Recursion){.is_linear = true, .contraction.links = NONE};
    bool has_sum = false;
    FOR_EACH(member, component->members) {
        bool is_sum = combine_of(compilation, *member) == COMBINE_SUM;
        has_sum |= is_sum;
        PUSH(compilation->heap, recursion->members,
             (Member){*member, add_frontier(compilation, *member, is_sum), false});
        if (relation_layout(relation_at(compilation, *member)) == LAYOUT_ROWS)
            compilation->plan.effort = EFFORT_STEEP;
    }
    Rules seeds = {0};
    Variants variants = {0};
    const Rule *obstacle = collect_variants(compilation, recursion, component, &seeds, &variants);
    check_technique(compilation, stratum, has_sum, obstacle);
    if (obstacle || compilation->options.technique == TECHNIQUE_BULK ||
        compilation->options.technique == TECHNIQUE_DEPENDENCY) {
        stratum = plan_recursion_as_loop(compilation, component);
        if (obstacle)
            stratum_note(compilation, stratum,
                         "not delta: the rule on line %d is not linear in a single changing atom",
                         obstacle->span.line);
        return stratum;
    }
    recursion->technique = has_sum ? TECHNIQUE_DELTA : TECHNIQUE_INCREMENTAL;
    stratum_note(
        compilation, stratum, "%s",
        has_sum ? "delta: only changes are sent, because each sum is linear in the one changing "
                  "atom of its rule"
                : "incremental: only what changed is read again, because every rule is monotone");
    FOR_EACH(member, component->members)
        choose_sink(compilation, *member, true);
    plan_schedule(compilation, stratum, component);
    bool contracts = recursion->contraction.links != NONE;
    set_growing(compilation, component, true);
    recursion->seeds =
        plan_rules(compilation, seeds, (JoinOptions){JOIN_DEFAULTS, .improves = !contracts});
    if (!contracts)
        plan_advances(compilation, stratum, variants);
    set_growing(compilation, component, false);
    return stratum;
}
