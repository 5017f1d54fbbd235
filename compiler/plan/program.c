// Describes the relations, inputs and outputs to the runtime.
#include "compiler/plan/planner.h"

static void plan_inputs(Compilation *compilation) {
    FOR_EACH(input, compilation->program->inputs) {
        Relation *relation = relation_at(compilation, input->relation);
        InputColumn *columns = heap_copy(compilation->heap, input->shape.columns,
                                         (size_t)input->shape.width, sizeof *columns);
        for (int c = 0; c < input->shape.width; c++)
            columns[c].type = column_type(relation, c);
        bool holds_nodes = input->shape.width == 1 &&
                           (columns[0].type == TYPE_NODE || columns[0].type == TYPE_SPELT_NODE);
        relation->shape.is_adjacency = true;
        PUSH(compilation->heap, compilation->plan.inputs,
             (InputPlan){{input->shape.name, columns, input->shape.width},
                         input->relation,
                         holds_nodes && strcmp(input->shape.name, "vertex") == 0});
    }
}

static void plan_outputs(Compilation *compilation) {
    for (int o = 0; o < compilation->program->outputs.count; o++) {
        const Output *output = &compilation->program->outputs.items[o];
        PUSH(compilation->heap, compilation->plan.outputs,
             (OutputPlan){compilation->options.wanted[o] ? output->relation : NONE,
                          output->columns.items});
    }
}

static void add_findings(Compilation *compilation) {
    Relation *findings = NEW(compilation->heap, Relation);
    *findings = (Relation){.name = "errors", .loop = NONE};
    PUSH(compilation->heap, findings->columns, (Column){.type = TYPE_INT});
    relation_reset_shape(findings);
    relation_combine(findings, COMBINE_MIN, 0);
    compilation->plan.findings = relation_count(compilation);
    PUSH(compilation->heap, compilation->program->relations, findings);
}

static void describe_parts(Compilation *compilation, const Relation *relation, RelationPlan *plan) {
    FOR_EACH(rule, relation->rules) {
        const Literal *atom = &(*rule)->body.items[0];
        int *columns = NEW_ARRAY(compilation->heap, int, plan->width);
        for (int c = 0; c < plan->width; c++)
            columns[c] = terms_find(atom->terms, head_term(*rule, c)->index);
        PUSH(compilation->heap, plan->parts, (Part){atom->relation, columns});
    }
}

static RelationPlan describe(Compilation *compilation, int index) {
    const Relation *relation = relation_at(compilation, index);
    const Shape *shape = &relation->shape;
    int width = relation_width(relation);
    const Rule *example = relation->rules.count ? relation->rules.items[0] : NULL;
    int contribution_width = example ? example->head.count : width;
    Type *types = NEW_ARRAY(compilation->heap, Type, width + contribution_width);
    for (int c = 0; c < width; c++)
        types[c] = column_type(relation, c);
    for (int c = 0; c < contribution_width; c++)
        types[width + c] = example ? head_term(example, c)->type : types[c];
    RelationPlan plan = {.name = relation->name,
                         .title = relation_title(compilation, relation),
                         .span = relation->span,
                         .types = types,
                         .width = width,
                         .key_width = shape->key_width,
                         .layout = relation_layout(relation),
                         .combine = shape->combine,
                         .sink = shape->sink,
                         .contribution = types + width,
                         .contribution_width = contribution_width,
                         .group_width = shape->group_width,
                         .limit = shape->limit,
                         .changes = shape->changes,
                         .first_fact = shape->first_fact,
                         .fact_count = shape->fact_count,
                         .is_adjacency =
                             shape->is_adjacency && relation_layout(relation) == LAYOUT_ROWS,
                         .is_transient = shape->is_transient,
                         .is_per_source = shape->block != NONE,
                         .is_as_written = index < compilation->written_relations &&
                                          !shape->is_partial && !shape->is_guarded,
                         .sure_orders = NEW_ARRAY(compilation->heap, const int *, width)};
    if (shape->is_union)
        describe_parts(compilation, relation, &plan);
    return plan;
}

static bool builds_index(const Plan *plan, const Pipeline *pipeline, const Access *wanted) {
    size_t bytes = (size_t)plan->relations.items[wanted->relation].width * sizeof(int);
    FOR_EACH(access, pipeline->accesses)
        if (access->form == FORM_INDEX && access->relation == wanted->relation &&
            memcmp(access->order, wanted->order, bytes) == 0)
            return !pipeline->steps->pulls;
    return false;
}

static void note_sure_indexes(Plan *plan) {
    static const int AS_WRITTEN[] = {0, 1};
    FOR_EACH(rule, plan->rules) {
        FOR_EACH(access, (*rule)->choices.items[0]->accesses) {
            bool is_sure = access->form == FORM_INDEX;
            FOR_EACH(choice, (*rule)->choices)
                is_sure = is_sure && builds_index(plan, *choice, access);
            if (is_sure)
                plan->relations.items[access->relation].sure_orders[access->order[0]] =
                    access->order;
        }
    }
    FOR_EACH(stratum, plan->strata) {
        int links =
            (*stratum)->kind == STRATUM_RECURSION ? (*stratum)->recursion.contraction.links : NONE;
        if (links != NONE && plan->relations.items[links].width == COUNT_OF(AS_WRITTEN))
            plan->relations.items[links].sure_orders[0] = AS_WRITTEN;
    }
}

void plan_program(Compilation *compilation) {
    plan_inputs(compilation);
    plan_outputs(compilation);
    add_findings(compilation);
    FOR_EACH(relation, compilation->program->relations)
        (*relation)->shape.is_transient =
            (*relation)->loop != NONE || (*relation)->shape.block != NONE;
    plan_strata(compilation);
    for (int r = 0; r < relation_count(compilation); r++)
        PUSH(compilation->heap, compilation->plan.relations, describe(compilation, r));
    note_sure_indexes(&compilation->plan);
    plan_lifetimes(compilation);
}
