// Strata as text: what each computes, by which technique, and with which rules.
#include "compiler/explain/outline.h"

typedef struct {
    Compilation *compilation;
    StratumOutline outline;
} Builder;

static void add_name(Builder *builder, Names *names, int relation) {
    const char *name = relation_at(builder->compilation, relation)->name;
    FOR_EACH(known, *names)
        if (*known == name)
            return;
    PUSH(builder->compilation->heap, *names, name);
}

static void add_rule(Builder *builder, const RulePlan *rule, const char *role) {
    if (!rule)
        return;
    PUSH(builder->compilation->heap, builder->outline.rules,
         outline_rule(builder->compilation, rule, role));
    FOR_EACH(access, rule->choices.items[0]->accesses)
        add_name(builder, &builder->outline.reads, access->relation);
}

static void add_rules(Builder *builder, RulePlans rules, const char *role) {
    FOR_EACH(rule, rules)
        add_rule(builder, *rule, role);
}

static StratumOutline outline_stratum(Compilation *compilation, const Stratum *stratum,
                                      const char *number);

static void add_strata(Builder *builder, Strata strata) {
    StratumOutline *outline = &builder->outline;
    FOR_EACH(stratum, strata) {
        const char *number = text_format(builder->compilation->heap, "%s%s%d", outline->number,
                                         *outline->number ? "." : "", outline->strata.count + 1);
        PUSH(builder->compilation->heap, outline->strata,
             outline_stratum(builder->compilation, *stratum, number));
    }
}

static void add_derivation(Builder *builder, const Derivation *derivation) {
    add_rules(builder, derivation->rules, "");
    FOR_EACH(influence, derivation->influences)
        add_rule(builder, influence->mark, "to find the affected keys");
    add_rules(builder, derivation->keyed, "key by key");
    FOR_EACH(delta, derivation->deltas)
        add_rule(builder, delta->rule, "for differences");
}

static const char *add_recursion(Builder *builder, const Recursion *recursion) {
    add_rules(builder, recursion->seeds, "");
    FOR_EACH(advance, recursion->advances) {
        add_rule(builder, advance->push, "push");
        add_rule(builder, advance->pull, "pull");
    }
    add_rules(builder, recursion->contraction.gather, "after union-find");
    add_rules(builder, recursion->contraction.spread, "after union-find");
    if (recursion->contraction.links != NONE)
        add_name(builder, &builder->outline.reads, recursion->contraction.links);
    const char *schedule = recursion->contraction.links != NONE   ? ", by contraction"
                           : recursion->priority != PRIORITY_NONE ? ", by priority"
                                                                  : "";
    return text_format(builder->compilation->heap, "%s%s", technique_name(recursion->technique),
                       schedule);
}

static const char *add_iteration(Builder *builder, const Iteration *iteration) {
    add_strata(builder, iteration->before_stop);
    add_strata(builder, iteration->round);
    FOR_EACH(state, iteration->states)
        if (state->first != NONE)
            add_name(builder, &builder->outline.reads, state->first);
    if (iteration->technique != TECHNIQUE_AUTO)
        return technique_name(iteration->technique);
    bool has_dependency = false;
    bool has_delta = false;
    FOR_EACH(stratum, iteration->round) {
        has_dependency |= (*stratum)->kind == STRATUM_DERIVE &&
                          (*stratum)->derivation.influences.count &&
                          (*stratum)->derivation.keyed.count;
        has_delta |= (*stratum)->kind == STRATUM_DERIVE && (*stratum)->derivation.deltas.count;
    }
    return text_format(builder->compilation->heap, "bulk%s%s%s", has_delta ? " or delta" : "",
                       has_dependency ? " or dependency" : "",
                       has_delta || has_dependency ? ", chosen each round" : "");
}

static void add_per_source(Builder *builder, const PerSource *block) {
    add_name(builder, &builder->outline.reads, block->sources);
    add_strata(builder, block->strata);
    add_rules(builder, block->feeds, "for each source");
    FOR_EACH(outlet, block->outlets)
        add_rules(builder, outlet->rules, "");
}

static StratumOutline outline_stratum(Compilation *compilation, const Stratum *stratum,
                                      const char *number) {
    static const char *const kinds[] = {[STRATUM_UNION] = "view",
                                        [STRATUM_DERIVE] = "rules",
                                        [STRATUM_RECURSION] = "recursion",
                                        [STRATUM_ITERATION] = "loop",
                                        [STRATUM_PER_SOURCE] = "per-source",
                                        [STRATUM_REJECT] = "reject"};
    Builder builder = {compilation, {number, kinds[stratum->kind], "", .notes = stratum->notes}};
    FOR_EACH(relation, stratum->relations)
        add_name(&builder, &builder.outline.relations, *relation);
    switch (stratum->kind) {
    case STRATUM_UNION:
        FOR_EACH(relation, stratum->relations)
            FOR_EACH(part, compilation->plan.relations.items[*relation].parts)
                add_name(&builder, &builder.outline.reads, part->relation);
        break;
    case STRATUM_DERIVE: add_derivation(&builder, &stratum->derivation); break;
    case STRATUM_RECURSION:
        builder.outline.technique = add_recursion(&builder, &stratum->recursion);
        break;
    case STRATUM_ITERATION:
        builder.outline.technique = add_iteration(&builder, &stratum->iteration);
        builder.outline.kind =
            kinds[stratum->iteration.is_recursion ? STRATUM_RECURSION : STRATUM_ITERATION];
        break;
    case STRATUM_PER_SOURCE: add_per_source(&builder, &stratum->per_source); break;
    case STRATUM_REJECT: builder.outline.reads = builder.outline.relations; break;
    }
    return builder.outline;
}

StratumOutline outline_plan(Compilation *compilation) {
    Builder builder = {compilation, {.number = ""}};
    FOR_EACH(input, compilation->plan.inputs)
        add_name(&builder, &builder.outline.relations, input->relation);
    add_strata(&builder, compilation->plan.strata);
    return builder.outline;
}
