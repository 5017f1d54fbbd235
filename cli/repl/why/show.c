// Facts, literals and rules in the language's own syntax, and the lines of a derivation.
#include "cli/repl/why/inquiry.h"

// Below this level lines are numbered rather than indented further.
enum { DEEPEST_INDENT = 24 };

static void print_terms(Buffer *out, const Inquiry *inquiry, const Rule *rule, Exprs terms) {
    buffer_print(out, "(");
    FOR_EACH(term, terms) {
        buffer_print(out, "%s", term == terms.items ? "" : ", ");
        if (*term)
            expr_print(out, inquiry->program, rule, *term);
        else
            buffer_print(out, "_");
    }
    buffer_print(out, ")");
}

const char *show_fact(const Inquiry *inquiry, Fact fact) {
    Buffer out = {.heap = inquiry->heap};
    buffer_print(&out, "%s", inquiry_relation(inquiry, fact.relation)->name);
    print_terms(&out, inquiry, NULL, fact.values);
    return out.bytes;
}

const char *show_literal(const Inquiry *inquiry, const Rule *rule, const Literal *literal,
                         const Expr *const *values) {
    Buffer out = {.heap = inquiry->heap};
    Exprs terms = {0};
    FOR_EACH(term, literal->terms)
        PUSH(out.heap, terms, values ? expr_substitute(out.heap, *term, values) : *term);
    if (is_atom(literal)) {
        buffer_print(&out, "%s%s", literal->negated ? "not " : "",
                     inquiry_relation(inquiry, literal->relation)->name);
        print_terms(&out, inquiry, rule, terms);
        return out.bytes;
    }
    for (int t = 0; t < terms.count; t++) {
        buffer_print(&out, "%s", t == 0 ? "" : t == 1 ? " in " : "..");
        expr_print(&out, inquiry->program, rule, terms.items[t]);
    }
    return out.bytes;
}

const char *show_rule(const Inquiry *inquiry, const Rule *rule) {
    Buffer out = {.heap = inquiry->heap};
    buffer_print(&out, "%s(", inquiry_relation(inquiry, rule->relation)->name);
    FOR_EACH(term, rule->head) {
        buffer_print(&out, "%s", term == rule->head.items ? "" : ", ");
        if (term->aggregate == AGGREGATE_NONE) {
            expr_print(&out, inquiry->program, rule, term->operands.items[0]);
        } else {
            buffer_print(&out, "%s", aggregate_name(term->aggregate));
            print_terms(&out, inquiry, rule, term->operands);
        }
    }
    buffer_print(&out, ")");
    FOR_EACH(literal, rule->body)
        buffer_print(&out, "%s%s", literal == rule->body.items ? " :- " : ", ",
                     show_literal(inquiry, rule, literal, NULL));
    buffer_print(&out, ".");
    return out.bytes;
}

void show_line(const Inquiry *inquiry, int level, const char *text, const char *note) {
    Buffer out = {.heap = inquiry->heap};
    buffer_print(&out, "%*s", 2 * (level < DEEPEST_INDENT ? level : DEEPEST_INDENT), "");
    if (level > DEEPEST_INDENT)
        buffer_print(&out, "%d| ", level);
    buffer_print(&out, "%s", text);
    if (note)
        buffer_print(&out, "  [%s]", note);
    buffer_print(&out, "\n");
    shell_print(inquiry->shell, &out);
    heap_free(out.bytes);
}
