// Rules and their pipelines as text.
#include "compiler/explain/outline.h"

#include "compiler/ir/steps.h"

typedef struct {
    Compilation *compilation;
    const Rule *rule;
    Buffer text;
} Printer;

static Printer printer_for(Compilation *compilation, const Rule *rule) {
    return (Printer){compilation, rule, {.heap = compilation->heap}};
}

static void print_terms(Printer *printer, Exprs terms, int first, int end, const char *separator) {
    for (int i = first; i < end; i++) {
        buffer_print(&printer->text, "%s", i > first ? separator : "");
        expr_print(&printer->text, printer->compilation->program, printer->rule, terms.items[i]);
    }
}

static void print_literal(Printer *printer, const Literal *literal) {
    if (is_atom(literal)) {
        buffer_print(&printer->text, "%s%s(", literal->negated ? "not " : "",
                     relation_at(printer->compilation, literal->relation)->name);
        print_terms(printer, literal->terms, 0, literal->terms.count, ", ");
        buffer_print(&printer->text, ")");
        return;
    }
    print_terms(printer, literal->terms, 0, 1, "");
    buffer_print(&printer->text, "%s", literal->kind == LITERAL_RANGE ? " in " : "");
    print_terms(printer, literal->terms, 1, literal->terms.count, "..");
}

static void print_head(Printer *printer) {
    static const char *const aggregates[] = {
        [COMBINE_MIN] = "min",    [COMBINE_MAX] = "max",           [COMBINE_SUM] = "sum",
        [COMBINE_BITS] = "union", [COMBINE_ARGMIN] = "min",        [COMBINE_ARGMAX] = "max",
        [COMBINE_MODE] = "mode",  [COMBINE_MAX_MODE] = "max_mode", [COMBINE_MEDIAN] = "median",
        [COMBINE_TOP] = "top",    [COMBINE_POSITION] = "position"};
    const Relation *relation = relation_at(printer->compilation, printer->rule->relation);
    const char *aggregate = aggregates[relation->shape.combine];
    Exprs terms = rule_head(printer->compilation, printer->rule);
    int group = aggregate ? relation->shape.group_width : terms.count;
    buffer_print(&printer->text, "%s(", relation->name);
    int plain = group + (relation->shape.combine == COMBINE_POSITION);
    print_terms(printer, terms, 0, plain, ", ");
    if (aggregate) {
        buffer_print(&printer->text, "%s%s(", plain ? ", " : "", aggregate);
        print_terms(printer, terms, group, terms.count, ", ");
    }
    buffer_print(&printer->text, "%s", aggregate ? "))" : ")");
}

static const char *atom_text(Compilation *compilation, const Steps *steps, int access) {
    Printer printer = printer_for(compilation, steps->rule);
    print_literal(&printer, steps->atoms.items[access]);
    return buffer_string(&printer.text);
}

static const char *variable_text(const Steps *steps, int variable) {
    return steps->rule->variables.items[variable].name;
}

static const char *form_text(Compilation *compilation, const Pipeline *pipeline, int index) {
    const Access *access = &pipeline->accesses.items[index];
    switch (access->form) {
    case FORM_DENSE:
        return relation_at(compilation, access->relation)->shape.key_width ? "array" : "one row";
    case FORM_PRESENCE:
        return text_format(compilation->heap, "set of the nodes in column %d",
                           access->order[0] + 1);
    case FORM_INDEX:
        return access->variable == NONE
                   ? "adjacency"
                   : text_format(compilation->heap, "adjacency by %s",
                                 variable_text(pipeline->steps, access->variable));
    case FORM_ROWS: return "rows";
    case FORM_LOOKUP: return "hash table";
    default: return "whether it has a row";
    }
}

static StepOutline outline_expression(Compilation *compilation, const Steps *steps,
                                      const Step *step) {
    Printer printer = printer_for(compilation, steps->rule);
    if (step->kind != STEP_TEST)
        buffer_print(&printer.text, "%s %s ", variable_text(steps, step->variable),
                     step->kind == STEP_LET ? "=" : "in");
    print_terms(&printer, step->exprs, 0, step->exprs.count, "..");
    return (StepOutline){step->kind == STEP_TEST  ? "test"
                         : step->kind == STEP_LET ? "let"
                                                  : "range",
                         buffer_string(&printer.text), ""};
}

// The action is NULL for a step that is only a detail of another.
static StepOutline outline_step(Compilation *compilation, const Pipeline *pipeline,
                                const Step *step) {
    const Steps *steps = pipeline->steps;
    Heap *heap = compilation->heap;
    switch (step->kind) {
    case STEP_SCAN:
        return (StepOutline){"scan", atom_text(compilation, steps, step->access),
                             form_text(compilation, pipeline, step->access)};
    case STEP_OPEN:
        return (StepOutline){pipeline->accesses.items[step->access].is_filter ? "probe" : "expand",
                             atom_text(compilation, steps, step->access),
                             form_text(compilation, pipeline, step->access)};
    case STEP_LIMIT:
        return (StepOutline){"narrow", atom_text(compilation, steps, step->access),
                             text_format(heap, "to what is %s %s", operator_name(step->op),
                                         variable_text(steps, step->variable))};
    case STEP_BOTH:
        return (StepOutline){"meet",
                             text_format(heap, "%s, %s", atom_text(compilation, steps, step->other),
                                         atom_text(compilation, steps, step->access)),
                             "intersection of sorted lists"};
    case STEP_HOP:
        return (StepOutline){
            "move", text_format(heap, "to the owner of %s", variable_text(steps, step->variable)),
            "unless copying the relation is cheaper"};
    case STEP_TEST:
    case STEP_LET:
    case STEP_RANGE: return outline_expression(compilation, steps, step);
    default: return (StepOutline){0};
    }
}

static PipelineOutline outline_pipeline(Compilation *compilation, const Pipeline *pipeline) {
    static const char *const sinks[] = {
        [SINK_DENSE] = "combined in an array, then at the key's owner",
        [SINK_HASHED] = "combined in a hash table, then at the key's owner",
        [SINK_APPEND] = "appended"};
    PipelineOutline outline = {0};
    FOR_EACH(step, pipeline->steps->list) {
        StepOutline line = outline_step(compilation, pipeline, step);
        if (line.action)
            PUSH(compilation->heap, outline, line);
    }
    Printer printer = printer_for(compilation, pipeline->steps->rule);
    print_head(&printer);
    PUSH(compilation->heap, outline,
         (StepOutline){"derive", buffer_string(&printer.text),
                       sinks[relation_at(compilation, printer.rule->relation)->shape.sink]});
    return outline;
}

RuleOutline outline_rule(Compilation *compilation, const RulePlan *plan, const char *role) {
    Printer printer = printer_for(compilation, plan->choices.items[0]->steps->rule);
    print_head(&printer);
    FOR_EACH(literal, printer.rule->body) {
        buffer_print(&printer.text, "%s", literal == printer.rule->body.items ? " :- " : ", ");
        print_literal(&printer, literal);
    }
    buffer_print(&printer.text, ".");
    RuleOutline outline = {role, printer.text.bytes, printer.rule->span.line, {0}};
    FOR_EACH(pipeline, plan->choices)
        PUSH(compilation->heap, outline.pipelines, outline_pipeline(compilation, *pipeline));
    return outline;
}
