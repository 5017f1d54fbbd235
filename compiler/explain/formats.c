// Prints the plan's outline as text, JSON or DOT.
#include "compiler/compile.h"
#include "compiler/explain/outline.h"

static void print_joined(Buffer *out, Names names) {
    FOR_EACH(name, names)
        buffer_print(out, "%s%s", name == names.items ? "" : ", ", *name);
}

static void print_rule_text(Buffer *out, const RuleOutline *rule, int indent) {
    buffer_print(out, "%*s%s%s%s\n", indent, "", rule->role, *rule->role ? ": " : "", rule->text);
    FOR_EACH(pipeline, rule->pipelines) {
        if (pipeline != rule->pipelines.items)
            buffer_print(out, "%*sor, by the sizes (join-order):\n", indent + 1, "");
        FOR_EACH(step, *pipeline)
            buffer_print(out, "%*s%-7s %-*s%s%s\n", indent + 2, "", step->action,
                         *step->how ? 32 : 0, step->what, *step->how ? "  " : "", step->how);
    }
}

static void print_text(Buffer *out, const StratumOutline *parent, int indent) {
    FOR_EACH(stratum, parent->strata) {
        buffer_print(out, "%*sstratum %s: ", indent, "", stratum->number);
        print_joined(out, stratum->relations);
        buffer_print(out, "    [%s%s%s]\n", stratum->kind, *stratum->technique ? ": " : "",
                     stratum->technique);
        FOR_EACH(note, stratum->notes)
            buffer_print(out, "%*s- %s\n", indent + 2, "", *note);
        print_text(out, stratum, indent + 2);
        FOR_EACH(rule, stratum->rules)
            print_rule_text(out, rule, indent + 2);
        buffer_print(out, "%s", indent ? "" : "\n");
    }
}

// The outline has no control characters, so JSON and DOT need the same two escapes.
static void print_escaped(Buffer *out, const char *text) {
    for (; *text; text++)
        buffer_print(out, "%s%c", *text == '"' || *text == '\\' ? "\\" : "", *text);
}

static void print_member(Buffer *out, const char *name, const char *text, const char *after) {
    buffer_print(out, "\"%s\": \"", name);
    print_escaped(out, text);
    buffer_print(out, "\"%s", after);
}

static void print_list(Buffer *out, const char *name, Names names) {
    buffer_print(out, "\"%s\": [", name);
    FOR_EACH(each, names) {
        buffer_print(out, "%s\"", each == names.items ? "" : ", ");
        print_escaped(out, *each);
        buffer_print(out, "\"");
    }
    buffer_print(out, "], ");
}

static void print_rule_json(Buffer *out, const RuleOutline *rule) {
    buffer_print(out, "{\"line\": %d, ", rule->line);
    print_member(out, "role", rule->role, ", ");
    print_member(out, "text", rule->text, ", \"pipelines\": [");
    FOR_EACH(pipeline, rule->pipelines) {
        buffer_print(out, "%s[", pipeline == rule->pipelines.items ? "" : ", ");
        FOR_EACH(step, *pipeline) {
            buffer_print(out, "%s{", step == pipeline->items ? "" : ", ");
            print_member(out, "action", step->action, ", ");
            print_member(out, "what", step->what, ", ");
            print_member(out, "how", step->how, "}");
        }
        buffer_print(out, "]");
    }
    buffer_print(out, "]}");
}

static void print_json(Buffer *out, const StratumOutline *parent) {
    buffer_print(out, "\"strata\": [");
    FOR_EACH(stratum, parent->strata) {
        buffer_print(out, "%s\n {", stratum == parent->strata.items ? "" : ",");
        print_member(out, "number", stratum->number, ", ");
        print_list(out, "relations", stratum->relations);
        print_member(out, "kind", stratum->kind, ", ");
        print_member(out, "technique", stratum->technique, ", ");
        print_list(out, "reads", stratum->reads);
        print_list(out, "notes", stratum->notes);
        buffer_print(out, "\"rules\": [");
        FOR_EACH(rule, stratum->rules) {
            buffer_print(out, "%s\n  ", rule == stratum->rules.items ? "" : ",");
            print_rule_json(out, rule);
        }
        buffer_print(out, "], ");
        print_json(out, stratum);
        buffer_print(out, "}");
    }
    buffer_print(out, "]");
}

static bool is_drawn(const StratumOutline *parent, const char *name) {
    bool is_found = false;
    FOR_EACH(relation, parent->relations)
        is_found |= *relation == name;
    FOR_EACH(stratum, parent->strata)
        is_found = is_found || is_drawn(stratum, name);
    return is_found;
}

static void print_id(Buffer *out, const char *before, const char *name, const char *after) {
    buffer_print(out, "%s\"", before);
    print_escaped(out, name);
    buffer_print(out, "\"%s", after);
}

// A relation is a box, and a stratum with rounds or sources is a frame around its boxes.
static void print_boxes(Buffer *out, const StratumOutline *parent) {
    FOR_EACH(stratum, parent->strata) {
        bool is_framed = *stratum->technique || stratum->strata.count;
        if (is_framed)
            buffer_print(out, "  subgraph \"cluster %s\" {\n  label=\"%s%s%s\";\n", stratum->number,
                         stratum->kind, *stratum->technique ? ": " : "", stratum->technique);
        FOR_EACH(relation, stratum->relations)
            print_id(out, "  ", *relation, ";\n");
        print_boxes(out, stratum);
        buffer_print(out, "%s", is_framed ? "  }\n" : "");
    }
}

static void print_arrows(Buffer *out, const StratumOutline *plan, const StratumOutline *parent) {
    FOR_EACH(stratum, parent->strata) {
        FOR_EACH(read, stratum->reads) {
            for (int i = 0; i < stratum->relations.count && is_drawn(plan, *read) &&
                            *read != stratum->relations.items[i];
                 i++) {
                print_id(out, "  ", *read, "");
                print_id(out, " -> ", stratum->relations.items[i], ";\n");
            }
        }
        print_arrows(out, plan, stratum);
    }
}

static void print_dot(Buffer *out, const StratumOutline *plan) {
    buffer_print(out, "digraph plan {\n  graph [style=rounded, fontname=\"sans-serif\"];\n  node "
                      "[shape=box, fontname=\"sans-serif\"];\n");
    FOR_EACH(input, plan->relations)
        print_id(out, "  ", *input, " [shape=cylinder];\n");
    print_boxes(out, plan);
    print_arrows(out, plan, plan);
    buffer_print(out, "}\n");
}

void compilation_explain(Compilation *compilation, ExplainFormat format, Buffer *out) {
    StratumOutline plan = outline_plan(compilation);
    if (format == EXPLAIN_TEXT) {
        print_text(out, &plan, 0);
    } else if (format == EXPLAIN_DOT) {
        print_dot(out, &plan);
    } else {
        buffer_print(out, "{");
        print_list(out, "inputs", plan.relations);
        print_json(out, &plan);
        buffer_print(out, "}\n");
    }
}
