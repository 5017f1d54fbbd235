// A derivation is a tree, printed from an explicit stack: a chain can be as long as the graph.
#include "cli/repl/why/why.h"

#include "cli/repl/session/assembly.h"
#include "cli/repl/why/inquiry.h"
#include "cli/system/messages.h"
#include "compiler/front/name_table.h"

#include <inttypes.h>

typedef struct {
    Line line;
    int level;
} Task;

typedef struct {
    Inquiry *inquiry;
    VECTOR(Task) stack;
    NameTable explained;
    Names path; // the facts under way, by level
} Walk;

static void visit_fact(Walk *walk, Task task) {
    Heap *heap = walk->inquiry->heap;
    const char *name = text_format(heap, "%d %s", task.line.fact.relation, task.line.text);
    walk->path.count = task.level;
    if (name_table_find(&walk->explained, name) != NONE) {
        show_line(walk->inquiry, task.level, task.line.text,
                  names_find(walk->path, name) >= 0 ? "the fixpoint of this cycle" : "see above");
        return;
    }
    const char *note = NULL;
    Lines lines = support_find(walk->inquiry, task.line.fact, &note);
    show_line(walk->inquiry, task.level, task.line.text, note);
    if (lines.count > 0)
        name_table_add(heap, &walk->explained, name, 0);
    PUSH(heap, walk->path, name);
    while (lines.count > 0)
        PUSH(heap, walk->stack, (Task){lines.items[--lines.count], task.level + 1});
}

static void print_derivation(Inquiry *inquiry, Fact fact) {
    const Shell *shell = inquiry->shell;
    Walk walk = {.inquiry = inquiry};
    PUSH(inquiry->heap, walk.stack, (Task){{show_fact(inquiry, fact), NULL, true, fact}, 0});
    for (uint64_t facts = 0; walk.stack.count > 0;) {
        Task task = walk.stack.items[--walk.stack.count];
        if (!task.line.is_fact) {
            show_line(inquiry, task.level, task.line.text, task.line.note);
        } else if (!shell->limit || facts++ < shell->limit) {
            visit_fact(&walk, task);
        } else {
            show_line(inquiry, 0,
                      text_format(inquiry->heap,
                                  "(cut after %" PRIu64 " facts; .limit 0 shows all)",
                                  shell->limit),
                      NULL);
            return;
        }
    }
}

// The first row of values that `terms` take in the rule's body; none if there is no binding.
static bool evaluate(Inquiry *inquiry, const Rule *rule, Exprs terms, Exprs *values) {
    Answer answer = probe_ask(inquiry, rule, terms, 1, false);
    *values = (Exprs){0};
    for (int c = 0; answer.size > 0 && c < terms.count; c++)
        PUSH(inquiry->heap, *values,
             expr_constant(inquiry->heap, answer.rows.items[0][c], rule->span));
    return answer.size > 0;
}

static bool find_match(Inquiry *inquiry, Fact pattern, Fact *match) {
    Heap *heap = inquiry->heap;
    const Relation *relation = inquiry_relation(inquiry, pattern.relation);
    Rule rule = {.span = relation->span};
    Literal atom = {LITERAL_ATOM, rule.span, .relation = pattern.relation};
    for (int c = 0; c < pattern.values.count; c++)
        PUSH(heap, atom.terms,
             pattern.values.items[c] ?: probe_add_variable(heap, &rule, column_type(relation, c)));
    PUSH(heap, rule.body, atom);
    match->relation = pattern.relation;
    return evaluate(inquiry, &rule, atom.terms, &match->values);
}

// The atom's terms that have no variable, evaluated.
static Fact pattern_of(Inquiry *inquiry, const Rule *query) {
    const Literal *atom = query->body.items;
    Exprs terms = {0};
    FOR_EACH(term, atom->terms)
        PUSH(inquiry->heap, terms, expr_has_variables(*term) ? expr_int(inquiry->heap, 0) : *term);
    Fact pattern = {.relation = atom->relation};
    evaluate(inquiry, &(Rule){.span = query->span}, terms, &pattern.values);
    for (int c = 0; c < pattern.values.count; c++)
        if (expr_has_variables(atom->terms.items[c]))
            pattern.values.items[c] = NULL;
    return pattern;
}

// A group may have another value than the one asked for.
static void print_absence(Inquiry *inquiry, Fact pattern) {
    Heap *heap = inquiry->heap;
    show_line(inquiry, 0, text_format(heap, "%s does not hold", show_fact(inquiry, pattern)), NULL);
    int deriving = round_deriving(inquiry, pattern.relation, NULL);
    bool has_value = false;
    for (int c = 0; c < pattern.values.count; c++) {
        if (inquiry_relation(inquiry, deriving)->columns.items[c].aggregate != AGGREGATE_NONE) {
            has_value |= pattern.values.items[c] != NULL;
            pattern.values.items[c] = NULL;
        }
    }
    Fact other;
    if (has_value && find_match(inquiry, pattern, &other)) {
        show_line(inquiry, 0, "but this does:", NULL);
        print_derivation(inquiry, other);
    } else {
        obstacles_print(inquiry, (Fact){deriving, pattern.values});
    }
}

void why_print(Shell *shell, const Piece *query) {
    int relation = NONE;
    Names variables = {0};
    Inquiry inquiry = {shell, shell->heap,
                       .program = assembly_load_query(shell, query, &relation, &variables)};
    Rules rules = inquiry_relation(&inquiry, relation)->rules;
    const Rule *rule = rules.count ? rules.items[0] : NULL;
    if (!rule || rule->body.count != 1 || !is_positive(rule->body.items))
        fail(
            shell->heap->context, STATUS_USAGE,
            ".why takes one fact\nhint: as in .why reach(\"Bern\", \"Chur\"); _ matches any value");
    Fact fact = {.relation = rule->body.items[0].relation};
    if (evaluate(&inquiry, rule, rule->body.items[0].terms, &fact.values))
        print_derivation(&inquiry, fact);
    else
        print_absence(&inquiry, pattern_of(&inquiry, rule));
}
