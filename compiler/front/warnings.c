// What is legal but probably not meant: a variable used once, something never used, a product of
// unrelated atoms, and a value that can grow for ever.
#include "compiler/front/warnings.h"

static void count_uses(Exprs exprs, int *counts, Span *places) {
    FOR_EACH(expr, exprs) {
        count_uses((*expr)->operands, counts, places);
        if ((*expr)->kind == EXPR_VARIABLE) {
            counts[(*expr)->index]++;
            places[(*expr)->index] = (*expr)->span;
        }
    }
}

static void warn_of_lone_variables(Checker *checker, const Rule *rule) {
    int counts[MAX_VARIABLES] = {0};
    Span places[MAX_VARIABLES];
    FOR_EACH(term, rule->head)
        count_uses(term->operands, counts, places);
    FOR_EACH(literal, rule->body)
        count_uses(literal->terms, counts, places);
    for (int i = 0; i < rule->variables.count; i++) {
        const char *name = rule->variables.items[i].name;
        if (counts[i] != 1 || strcmp(name, "_") == 0 || checker->diagnostics->warnings.overflowed)
            continue;
        Names others = {0};
        for (int other = 0; other < rule->variables.count; other++)
            if (other != i && strlen(name) > 2)
                PUSH(checker->heap, others, rule->variables.items[other].name);
        diagnose_warning(checker->diagnostics, places[i],
                         diagnostics_suggest(checker->diagnostics, name, others,
                                             "write _ for a value that you do not need."),
                         "variable \"%s\" is used only once", name);
    }
}

static void warn_of_unused_relation(Checker *checker, const Draft *draft) {
    const char *name = draft->relation.name + strlen(draft->instance->prefix);
    if (draft->declared)
        diagnose_warning(checker->diagnostics, draft->relation.span,
                         "read it in a rule, or remove it.", "input \"%s\" is never used", name);
    else
        diagnose_warning(checker->diagnostics, draft->relation.span,
                         "read it in a rule, declare it as an output, or remove it.",
                         "relation \"%s\" is never used", name);
}

static void warn_of_unused_parameters(Checker *checker, const Instance *instance) {
    const Module *module = instance->module;
    for (int i = 0; i < module->signature.parameters.count; i++) {
        const InstanceParameter *parameter =
            &checker->parameters.items[instance->first_parameter + i];
        const Parameter *declared = parameter->declared;
        if (!parameter->read)
            diagnose_warning(checker->diagnostics, declared->span, NULL,
                             "parameter \"%s\" is never used", declared->name);
        else if (name_table_find(&module->inputs, declared->name) != NONE)
            diagnose_warning(checker->diagnostics, declared->span,
                             "NAME=VALUE on the command line cannot tell them apart.",
                             "parameter \"%s\" has the name of an input", declared->name);
    }
}

static bool shows_what_is_unused(const Instance *instance) {
    return instance->module && !instance->module->is_library &&
           !instance->module->has_unknown_names;
}

// With no output at all, every last relation would seem unused.
static void warn_of_unused(Checker *checker) {
    const Module *main = checker->modules.items[0];
    if (!main->signature.outputs.count && !checker->rejects.count) {
        if (!checker->diagnostics->complaints)
            diagnose_warning(checker->diagnostics,
                             (Span){main->syntax->source, .line = 1, .column = 1},
                             "declare one: output path(src, dst).", "this file has no output");
        return;
    }
    FOR_EACH(draft, checker->drafts)
        if ((*draft)->is_written && !(*draft)->read && shows_what_is_unused((*draft)->instance))
            warn_of_unused_relation(checker, *draft);
    FOR_EACH(instance, checker->instances)
        if (shows_what_is_unused(*instance))
            warn_of_unused_parameters(checker, *instance);
}

bool warnings_concern(const Checker *checker, int relation) {
    const Draft *draft = draft_of(checker, relation);
    return !draft->instance->module->is_library && !draft->declared;
}

void warnings_find(Checker *checker, const Program *open) {
    FOR_EACH(clause, checker->clauses)
        if (clause->is_written && !clause->flawed &&
            warnings_concern(checker, clause->rule->relation))
            warn_of_lone_variables(checker, clause->rule);
    warn_of_unused(checker);
    warn_of_products(checker, open);
    warn_of_growth(checker, open);
}
