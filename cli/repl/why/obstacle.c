// Finds where a rule fails: its literals are added one at a time, until no binding is left.
#include "cli/repl/session/copy.h"
#include "cli/repl/why/inquiry.h"
#include "cli/system/messages.h"

enum { RULES_SHOWN = 20 };

typedef struct {
    Inquiry *inquiry;
    Heap *heap;
    Rule *waiting; // its body has the literals that are still to come
    Rule *passed;
    const Expr **values; // of the variables that the head fixes
    bool *is_known;
    bool *is_bound; // by the whole body
} Trial;

// Returns false if the head has another constant.
static bool match_head(Trial *trial, Fact fact) {
    for (int c = 0; c < fact.values.count; c++) {
        const Expr *value = fact.values.items[c];
        if (!value)
            continue;
        const Expr *term = head_term(trial->waiting, c);
        int variable = lone_variable(term);
        Literal equality = probe_equality(trial->heap, term, value);
        if (term->kind == EXPR_CONSTANT && !expr_equal(term, value))
            return false;
        if (variable != NONE && !trial->values[variable]) {
            trial->values[variable] = value;
            trial->is_known[variable] = true;
            PUSH(trial->heap, trial->passed->body, equality);
        } else if (term->kind != EXPR_CONSTANT) {
            PUSH(trial->heap, trial->waiting->body, equality);
        }
    }
    return true;
}

static bool is_ready(const Trial *trial, const Literal *literal) {
    const Expr *value = NULL;
    if (literal->kind == LITERAL_TEST && literal_defines(literal, trial->is_known, &value) != NONE)
        return true;
    FOR_EACH(term, literal->terms) {
        int variable = lone_variable(*term);
        bool may_be_open =
            is_atom(literal) ? !literal->negated || (variable != NONE && !trial->is_bound[variable])
                             : literal->kind == LITERAL_RANGE && term == literal->terms.items;
        if (!expr_is_known(*term, trial->is_known) && (variable == NONE || !may_be_open))
            return false;
    }
    return true;
}

// A guard comes before what could fault without it, and a join before a cross product.
static int urgency(const Trial *trial, const Literal *literal) {
    if (!is_ready(trial, literal))
        return 0;
    if (terms_can_fault(literal->terms))
        return 1;
    bool is_connected = !is_positive(literal);
    FOR_EACH(term, literal->terms)
        is_connected |= expr_is_known(*term, trial->is_known);
    return 2 + is_connected;
}

// Atoms that need each other's variables go together.
static const char *advance(Trial *trial) {
    Rule *waiting = trial->waiting;
    int best = 0;
    for (int i = 1; i < waiting->body.count; i++)
        if (urgency(trial, &waiting->body.items[i]) > urgency(trial, &waiting->body.items[best]))
            best = i;
    int count = is_ready(trial, &waiting->body.items[best]) ? 1 : waiting->body.count;
    Names shown_literals = {0};
    for (; count > 0; count--) {
        Literal literal = waiting->body.items[best];
        rule_remove_literal(waiting, best);
        PUSH(trial->heap, trial->passed->body, literal);
        PUSH(trial->heap, shown_literals,
             show_literal(trial->inquiry, waiting, &literal, trial->values));
        FOR_EACH(term, literal.terms)
            if (!literal.negated)
                expr_mark(*term, trial->is_known);
    }
    return names_joined(trial->heap, shown_literals, ", ");
}

static void print_obstacle(Trial *trial) {
    Heap *heap = trial->heap;
    Names passed = {0};
    while (trial->waiting->body.count > 0) {
        const char *literal = advance(trial);
        if (probe_ask(trial->inquiry, trial->passed, (Exprs){0}, 1, false).size > 0) {
            PUSH(heap, passed, literal);
            continue;
        }
        show_line(trial->inquiry, 2,
                  text_format(heap, "fails at %s%s%s", literal, passed.count ? ", after " : "",
                              names_joined(heap, passed, ", ")),
                  NULL);
        return;
    }
    show_line(trial->inquiry, 2, "derives only facts that the pattern does not match", NULL);
}

void obstacles_print(Inquiry *inquiry, Fact fact) {
    Heap *heap = inquiry->heap;
    const Relation *relation = inquiry_relation(inquiry, fact.relation);
    int tried = 0;
    FOR_EACH(rule, relation->rules) {
        int variables = (*rule)->variables.count;
        Trial trial = {inquiry,
                       heap,
                       copy_rule(heap, *rule),
                       copy_rule(heap, *rule),
                       NEW_ARRAY(heap, const Expr *, variables),
                       NEW_ARRAY(heap, bool, variables),
                       probe_bound_variables(heap, *rule)};
        trial.passed->body.count = 0;
        bool matches = match_head(&trial, fact);
        if (!matches && ((*rule)->body.count == 0 || relation->rules.count > RULES_SHOWN))
            continue;
        tried++;
        show_line(inquiry, 1, show_rule(inquiry, *rule), NULL);
        if (matches)
            print_obstacle(&trial);
        else
            show_line(inquiry, 2, "fails at the head", NULL);
    }
    if (tried == 0)
        show_line(inquiry, 1,
                  relation->role == ROLE_INPUT ? "it is not in the input"
                                               : "no fact or rule has such a head",
                  NULL);
}
