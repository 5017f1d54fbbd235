// Connects an instance to its user: each parameter gets an expression, and each bound input a rule
// that copies the user's relation and fills in defaults.
#include "compiler/front/lowering.h"
#include "compiler/ir/expr.h"

#include <ctype.h>

static Draft *input_draft(const Checker *checker, const Instance *instance, const char *name) {
    return draft_of(checker, relations_find(instance, 0, name));
}

static void bind_input(Checker *checker, const Instance *instance, const Field *argument) {
    Draft *input = input_draft(checker, instance, argument->name.text);
    const Term *value = argument->value;
    input->bound_at = value->span;
    if (value->kind != TERM_NAME) {
        CHECKER_ERROR(checker, value->span,
                      "to pick or rearrange columns, derive a relation with a rule, and name that.",
                      "input \"%s\" takes the name of a relation", argument->name.text);
        return;
    }
    input->copied = relations_resolve(checker, instance->user, instance->use->block,
                                      (Name){value->text.bytes, value->span});
    if (input->copied != NONE)
        draft_of(checker, input->copied)->read = true;
}

static void bind_parameter(Checker *checker, const Instance *instance, InstanceParameter *parameter,
                           const Term *value) {
    int block = instance->use->block;
    Lowering lowering = {.checker = checker,
                         .instance = instance->user,
                         .block = block,
                         .rounds = block ? ROUNDS_COUNTED : ROUNDS_UNKNOWN};
    parameter->argument = lower_expression(&lowering, value);
    const Parameter *declared = parameter->declared;
    if (lowering.terms > MAX_NESTING)
        LOWERING_ERROR(&lowering, value->span, NULL,
                       "written out, this argument is past the limit of %d terms", MAX_NESTING);
    else if (lowering.varies && type_is_fixed_early(declared->type) && !lowering.flawed)
        LOWERING_ERROR(&lowering, value->span,
                       "use only literals and bool or string parameters here.",
                       "the %s parameter \"%s\" is fixed when the plan is made, but this is known "
                       "only at run time",
                       type_name(declared->type), declared->name);
    parameter->varies = lowering.varies;
    parameter->flawed = lowering.flawed;
    parameter->terms = lowering.flawed ? 0 : lowering.terms;
}

static void report_unknown_argument(Checker *checker, const Module *module, Name name) {
    if (name_table_find(&module->damaged, name.text) != NONE)
        return;
    Names names = {0};
    Buffer hint = {.heap = checker->heap};
    const NameTable *tables[] = {&module->inputs, &module->parameters};
    for (int i = 0; i < COUNT_OF(tables) && !checker->diagnostics->errors.overflowed; i++) {
        FOR_EACH(known, tables[i]->names) {
            PUSH(checker->heap, names, *known);
            buffer_print(&hint, "%s%s", hint.length ? ", " : "it takes: ", *known);
        }
    }
    CHECKER_ERROR(checker, name.span,
                  diagnostics_suggest(checker->diagnostics, name.text, names, hint.bytes),
                  "%s has no input or parameter \"%s\"", module->syntax->source->path, name.text);
}

// An input and a parameter may share a name; a relation then goes to the input. Returns whether the
// module has a place for the argument.
static bool bind_argument(Checker *checker, const Instance *instance, const Field *argument) {
    const Module *module = instance->module;
    const char *name = argument->name.text;
    const Term *value = argument->value;
    bool is_input = name_table_find(&module->inputs, name) != NONE;
    int place = name_table_find(&module->parameters, name);
    InstanceParameter *parameter =
        place == NONE ? NULL : &checker->parameters.items[instance->first_parameter + place];
    bool names_relation =
        value->kind == TERM_NAME &&
        (strchr(value->text.bytes, '.') ||
         relations_find(instance->user, instance->use->block, value->text.bytes) != NONE);
    if (is_input && !input_draft(checker, instance, name)->bound_at.source &&
        (!parameter || names_relation))
        bind_input(checker, instance, argument);
    else if (parameter && !parameter->argument)
        bind_parameter(checker, instance, parameter, value);
    else if (is_input || parameter)
        CHECKER_ERROR(checker, argument->name.span, NULL, "\"%s\" is given twice", name);
    else
        report_unknown_argument(checker, module, argument->name);
    return is_input || parameter;
}

static void report_missing(Checker *checker, const Instance *instance, const Buffer *missing) {
    CHECKER_ERROR(checker, instance->use->head->span,
                  "give each as name: value, with a relation's name for an input.", "%s needs %s",
                  instance->module->syntax->source->path, missing->bytes);
}

void uses_lower_arguments(Checker *checker, const Instance *instance) {
    if (!instance->module) {
        instance->user->module->has_unknown_names = true;
        return;
    }
    const Program *signature = &instance->module->signature;
    bool all_placed = true;
    FOR_EACH(argument, instance->use->fields)
        all_placed &= bind_argument(checker, instance, argument);
    instance->user->module->has_unknown_names |= !all_placed;
    Buffer missing = {.heap = checker->heap};
    FOR_EACH(input, signature->inputs)
        if (!input->optional && !input_draft(checker, instance, input->shape.name)->bound_at.source)
            buffer_print(&missing, "%sinput \"%s\"", missing.length ? ", " : "", input->shape.name);
    for (int i = 0; i < signature->parameters.count; i++) {
        InstanceParameter *parameter = &checker->parameters.items[instance->first_parameter + i];
        const Parameter *declared = parameter->declared;
        parameter->value = expr_constant(checker->heap, declared->value, declared->span);
        if (!parameter->argument && !declared->has_default) {
            parameter->flawed = true;
            buffer_print(&missing, "%sparameter \"%s\"", missing.length ? ", " : "",
                         declared->name);
        }
    }
    if (missing.length && all_placed)
        report_missing(checker, instance, &missing);
}

static bool check_width(Checker *checker, const Draft *input, const Draft *source) {
    const InputShape *shape = input->declared;
    int fewest = shape->width;
    // A relation has no equal records to keep apart, so a `row` column may be left out: it is 0.
    while (fewest &&
           (shape->columns[fewest - 1].has_default || shape->columns[fewest - 1].is_row_number))
        fewest--;
    int width = source->relation.columns.count;
    if (width >= fewest && width <= shape->width)
        return true;
    Buffer columns = {.heap = checker->heap};
    for (int i = 0; i < shape->width; i++)
        buffer_print(&columns, "%s%s%s", i ? ", " : "", shape->columns[i].name,
                     i >= fewest ? " (optional)" : "");
    if (!source->doubtful)
        CHECKER_ERROR(checker, input->bound_at,
                      "derive a relation with just those columns, and name that.",
                      "\"%s\" has %d column%s, but input \"%s\" takes %s", source->relation.name,
                      width, plural(width), shape->name, columns.bytes);
    return false;
}

static void copy_input(Checker *checker, int relation) {
    Heap *heap = checker->heap;
    const Draft *input = draft_of(checker, relation);
    const Draft *source = draft_of(checker, input->copied);
    if (!check_width(checker, input, source))
        return;
    Span span = input->bound_at;
    Rule *rule = rule_create(heap, relation, span);
    Literal atom = {.kind = LITERAL_ATOM, .span = span, .relation = input->copied};
    for (int i = 0; i < input->declared->width; i++) {
        const InputColumn *column = &input->declared->columns[i];
        if (i >= source->relation.columns.count) {
            rule_add_plain_head(heap, rule, expr_constant(heap, column->fallback, span));
            continue;
        }
        char *name = text_copy(heap, text_of(column->name));
        name[0] = (char)toupper((unsigned char)name[0]);
        PUSH(heap, rule->variables, (Variable){.name = name});
        PUSH(heap, atom.terms, expr_variable(heap, rule, i));
        rule_add_plain_head(heap, rule, atom.terms.items[i]);
    }
    PUSH(heap, rule->body, atom);
    PUSH(heap, checker->clauses, (Clause){.rule = rule, .instance = input->instance});
}

void uses_copy_inputs(Checker *checker) {
    for (int relation = 0; relation < checker->drafts.count; relation++)
        if (draft_of(checker, relation)->copied != NONE)
            copy_input(checker, relation);
}
