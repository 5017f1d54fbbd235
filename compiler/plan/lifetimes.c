// Finds what each stratum of the top level touches, and so when each relation can be freed.
#include "compiler/plan/planner.h"

typedef struct {
    Compilation *compilation;
    Stratum *stratum;
    Stratum **last_users; // for each relation
} Uses;

static void use(const Uses *uses, int relation) {
    if (relation == NONE || uses->last_users[relation] == uses->stratum)
        return;
    uses->last_users[relation] = uses->stratum;
    PUSH(uses->compilation->heap, uses->stratum->reads, relation);
}

static void use_by_rule(const Uses *uses, const RulePlan *rule) {
    use(uses, rule->relation);
    FOR_EACH(pipeline, rule->choices) {
        FOR_EACH(access, (*pipeline)->accesses)
            use(uses, access->relation);
        FOR_EACH(literal, (*pipeline)->steps->suspect->body)
            use(uses, is_atom(literal) ? literal->relation : NONE);
    }
}

static void use_by_driver(const Uses *uses, const Stratum *stratum);

static void use_by_drivers(const Uses *uses, Strata strata) {
    FOR_EACH(inner, strata)
        use_by_driver(uses, *inner);
}

// What a stratum's driver reads without a rule.
static void use_by_driver(const Uses *uses, const Stratum *stratum) {
    FOR_EACH(relation, stratum->relations) {
        const RelationPlan *plan = &uses->compilation->plan.relations.items[*relation];
        use(uses, *relation);
        use(uses, plan->limit);
        use(uses, plan->changes);
        FOR_EACH(part, plan->parts)
            use(uses, part->relation);
    }
    if (stratum->kind == STRATUM_RECURSION) {
        use(uses, stratum->recursion.contraction.links);
    } else if (stratum->kind == STRATUM_PER_SOURCE) {
        use(uses, stratum->per_source.sources);
        use_by_drivers(uses, stratum->per_source.strata);
    } else if (stratum->kind == STRATUM_ITERATION) {
        const Iteration *iteration = &stratum->iteration;
        use(uses, iteration->stop_after);
        use(uses, iteration->stop_within);
        FOR_EACH(state, iteration->states)
            use(uses, state->first);
        use_by_drivers(uses, iteration->before_stop);
        use_by_drivers(uses, iteration->round);
    }
}

void plan_lifetimes(Compilation *compilation) {
    Plan *plan = &compilation->plan;
    Stratum **last_users = NEW_ARRAY(compilation->heap, Stratum *, plan->relations.count);
    int rule = 0;
    FOR_EACH(stratum, plan->strata) {
        Uses uses = {compilation, *stratum, last_users};
        use_by_driver(&uses, *stratum);
        while (rule < (*stratum)->end_rule)
            use_by_rule(&uses, plan->rules.items[rule++]);
    }
    FOR_EACH(output, plan->outputs)
        if (output->relation != NONE)
            last_users[output->relation] = NULL;
    for (int r = 0; r < plan->relations.count; r++)
        if (last_users[r])
            PUSH(compilation->heap, last_users[r]->released, r);
}
