// Orders the strata. Rejects come as early as their relations allow.
#include "compiler/plan/planner.h"

Stratum *stratum_create(Compilation *compilation, StratumKind kind, Ints relations) {
    Stratum *stratum = NEW(compilation->heap, Stratum);
    stratum->kind = kind;
    stratum->number = compilation->plan.stratum_count++;
    FOR_EACH(relation, relations) {
        PUSH(compilation->heap, stratum->relations, *relation);
        FOR_EACH(made, compilation->remarks)
            if (made->relation == *relation && kind != STRATUM_REJECT)
                PUSH(compilation->heap, stratum->notes, made->text);
    }
    return stratum;
}

void stratum_note(Compilation *compilation, Stratum *stratum, const char *format, ...) {
    Buffer text = {.heap = compilation->heap};
    va_list arguments;
    va_start(arguments, format);
    buffer_print_list(&text, format, arguments);
    va_end(arguments);
    PUSH(compilation->heap, stratum->notes, text.bytes);
}

void refuse_technique(Compilation *compilation, const Stratum *stratum, const char *reason) {
    const Relation *relation = relation_at(compilation, stratum->relations.items[0]);
    fail_at(compilation->heap, STATUS_USAGE, relation->span,
            "bulk and dependency are sound for every program; auto picks among those that are.",
            "--technique %s is not sound for \"%s\": %s",
            technique_name(compilation->options.technique), relation_title(compilation, relation),
            reason);
}

Scope scope_of(Compilation *compilation, int loop, int block) {
    Scope scope = {loop, block, relations_read(compilation), {{0}, NULL}, NULL};
    for (int r = 0; r < relation_count(compilation); r++)
        if (relation_at(compilation, r)->loop != loop ||
            relation_at(compilation, r)->shape.block != block)
            scope.reads[r].count = 0;
    scope.components = components_find(compilation->heap, scope.reads, relation_count(compilation));
    scope.done = NEW_ARRAY(compilation->heap, bool, scope.components.components.count);
    return scope;
}

static bool *needed_by(Compilation *compilation, const Scope *scope, Ints roots) {
    bool *needed = NEW_ARRAY(compilation->heap, bool, scope->components.components.count);
    FOR_EACH(root, roots)
        needed[scope->components.component_of[*root]] = true;
    components_mark_read(&scope->components, scope->reads, needed);
    return needed;
}

static void add_outlet(Compilation *compilation, Stratum *stratum, int index, Rules *feeds) {
    Derivation outlet = {.relation = index, .keys = NONE};
    choose_sink(compilation, index, false);
    FOR_EACH(rule, relation_at(compilation, index)->rules) {
        if (is_run_per_source(compilation, *rule))
            PUSH(compilation->heap, *feeds, *rule);
        else
            PUSH(compilation->heap, outlet.rules,
                 plan_rule(compilation, *rule, (JoinOptions){JOIN_DEFAULTS}));
    }
    PUSH(compilation->heap, stratum->per_source.outlets, outlet);
}

static Stratum *plan_block(Compilation *compilation, int block) {
    Ints outlets = {0};
    for (int r = 0; r < relation_count(compilation); r++)
        if (relation_at(compilation, r)->shape.fed_by == block)
            PUSH(compilation->heap, outlets, r);
    Stratum *stratum = stratum_create(compilation, STRATUM_PER_SOURCE, outlets);
    PerSource *plan = &stratum->per_source;
    Rules feeds = {0};
    FOR_EACH(outlet, outlets)
        add_outlet(compilation, stratum, *outlet, &feeds);
    Ints read = {0};
    FOR_EACH(feed, feeds)
        FOR_EACH(literal, (*feed)->body)
            if (is_atom(literal))
                PUSH(compilation->heap, read, literal->relation);
    Scope scope = scope_of(compilation, NONE, block);
    plan->sources = compilation->sources.items[block];
    plan->first_rule = compilation->plan.rules.count;
    plan->strata = plan_scope(compilation, &scope, read);
    if (is_enabled(compilation, OPTIMISE_BIT_PARALLEL))
        plan_batches(compilation, stratum);
    plan->feeds = plan_rules(compilation, feeds, (JoinOptions){JOIN_DEFAULTS});
    plan->end_rule = compilation->plan.rules.count;
    compilation->plan.effort = EFFORT_STEEP;
    return stratum;
}

// NULL if the component is not this scope's to compute.
static Stratum *plan_component(Compilation *compilation, const Scope *scope,
                               const Component *component) {
    const Relation *relation = relation_at(compilation, component->members.items[0]);
    int block = relation->shape.block != NONE ? relation->shape.block : relation->shape.fed_by;
    bool is_top = scope->loop == NONE && scope->block == NONE;
    if (is_top && block != NONE)
        return plan_block(compilation, block);
    if (is_top && relation->loop != NONE)
        return plan_loop(compilation, relation->loop);
    if (relation->role != ROLE_DERIVED || relation->loop != scope->loop ||
        relation->shape.block != scope->block)
        return NULL;
    return component->recursive ? plan_recursion(compilation, component)
                                : plan_derivation(compilation, component->members.items[0]);
}

// Plans the next needed component from `*next` on; NULL when there is none.
static Stratum *plan_next(Compilation *compilation, Scope *scope, const bool *needed, int *next) {
    for (; *next < scope->components.components.count; ++*next) {
        if (!needed[*next] || scope->done[*next])
            continue;
        scope->done[*next] = true;
        Stratum *stratum =
            plan_component(compilation, scope, &scope->components.components.items[*next]);
        if (stratum)
            return stratum;
    }
    return NULL;
}

Strata plan_scope(Compilation *compilation, Scope *scope, Ints roots) {
    const bool *needed = needed_by(compilation, scope, roots);
    Strata strata = {0};
    int next = 0;
    for (Stratum *stratum = plan_next(compilation, scope, needed, &next); stratum;
         stratum = plan_next(compilation, scope, needed, &next)) {
        stratum->end_rule = compilation->plan.rules.count;
        PUSH(compilation->heap, strata, stratum);
    }
    return strata;
}

static int strata_left(Compilation *compilation, const Scope *scope, int unit) {
    const bool *needed = needed_by(compilation, scope, (Ints){&unit, 1, 1});
    int count = 0;
    for (int c = 0; c < scope->components.components.count; c++)
        count += !needed[c] || scope->done[c]                      ? 0
                 : scope->components.components.items[c].recursive ? relation_count(compilation)
                                                                   : 1;
    return count;
}

static void append_strata(Compilation *compilation, Scope *scope, Ints roots) {
    Strata strata = plan_scope(compilation, scope, roots);
    FOR_EACH(stratum, strata)
        PUSH(compilation->heap, compilation->plan.strata, *stratum);
}

// The one that needs fewest recursions, and then fewest strata, goes next.
static void plan_rejects(Compilation *compilation, Scope *scope, const int *unit) {
    Ints left = {0};
    FOR_EACH(reject, compilation->program->rejects)
        if (relation_at(compilation, reject->relation)->rules.count > 0 ||
            relation_at(compilation, reject->relation)->role != ROLE_DERIVED)
            PUSH(compilation->heap, left, reject->relation);
    while (left.count > 0) {
        int best = 0;
        int least = strata_left(compilation, scope, unit[left.items[0]]);
        for (int i = 1; i < left.count && least > 1; i++) {
            int cost = strata_left(compilation, scope, unit[left.items[i]]);
            best = cost < least ? i : best;
            least = cost < least ? cost : least;
        }
        int reject = left.items[best];
        memmove(left.items + best, left.items + best + 1,
                (size_t)(--left.count - best) * sizeof(int));
        append_strata(compilation, scope, (Ints){(int[]){unit[reject]}, 1, 1});
        Stratum *check = stratum_create(compilation, STRATUM_REJECT, (Ints){&reject, 1, 1});
        check->end_rule = compilation->plan.rules.count;
        PUSH(compilation->heap, compilation->plan.strata, check);
    }
}

void plan_strata(Compilation *compilation) {
    TopLevel top = top_level_of(compilation);
    Scope scope = {NONE, NONE, top.reads, top.components,
                   NEW_ARRAY(compilation->heap, bool, top.components.components.count)};
    plan_rejects(compilation, &scope, top.unit);
    Ints outputs = {0};
    FOR_EACH(output, compilation->plan.outputs)
        if (output->relation != NONE)
            PUSH(compilation->heap, outputs, top.unit[output->relation]);
    append_strata(compilation, &scope, outputs);
}
