// In a loop, what a rule computes from the far end of a link is computed once for each node, as a
// message, rather than once for each link:
//
//     rank(V, sum(R / D)) :- rank(U, R), degree(U, D), link(U, V).
//  => message(U, R / D)   :- rank(U, R), degree(U, D).
//     rank(V, sum(M))     :- message(U, M), link(U, V).
#include "compiler/rewrite/rewrite.h"

typedef struct {
    Compilation *compilation;
    const Rule *rule;
    int link;    // the literal
    int sender;  // the variable
    bool *known; // the variables that the sender fixes
    bool *moves; // the literals that go to the message's rule
    Rule *message;
    Rule *receiver;
    Exprs fields; // the receiver's variables for the message's columns
    bool saves_work;
} Factoring;

static bool varies(const Factoring *factoring, const Literal *literal) {
    int loop = relation_at(factoring->compilation, factoring->rule->relation)->loop;
    return is_atom(literal) && relation_at(factoring->compilation, literal->relation)->loop == loop;
}

static bool sender_decides(const Factoring *factoring, const Literal *literal) {
    const Expr *value = NULL;
    if (literal->kind == LITERAL_TEST)
        return exprs_are_known(literal->terms, 0, literal->terms.count, factoring->known) ||
               literal_defines(literal, factoring->known, &value) != NONE;
    if (!is_atom(literal) || !terms_are_distinct_variables(literal->terms) ||
        (literal->negated &&
         !exprs_are_known(literal->terms, 0, literal->terms.count, factoring->known)))
        return false;
    RelationLayout layout = relation_layout(relation_at(factoring->compilation, literal->relation));
    return layout == LAYOUT_SINGLE ||
           (layout == LAYOUT_DENSE && literal->terms.items[0]->index == factoring->sender);
}

// Returns how many of the literals that move are lookups by the sender.
static int choose_literals(Factoring *factoring) {
    const Rule *rule = factoring->rule;
    int lookups = 0;
    factoring->known[factoring->sender] = true;
    for (int before = -1, moved = 0; moved != before;) {
        before = moved;
        for (int i = 0; i < rule->body.count; i++) {
            const Literal *literal = &rule->body.items[i];
            if (factoring->moves[i] || !sender_decides(factoring, literal))
                continue;
            FOR_EACH(term, literal->terms)
                expr_mark(*term, factoring->known);
            lookups += is_atom(literal) && terms_mention(literal->terms, factoring->sender);
            factoring->moves[i] = true;
            moved++;
        }
    }
    return lookups;
}

static const Expr *field_for(Factoring *factoring, const Expr *expr) {
    for (int c = 0; c < factoring->fields.count; c++)
        if (expr_equal(head_term(factoring->message, c), expr))
            return factoring->fields.items[c];
    const char *name =
        lone_variable(expr) != NONE
            ? factoring->rule->variables.items[expr->index].name
            : text_format(factoring->compilation->heap, "M%d", factoring->fields.count);
    const Expr *field =
        rule_add_variable(factoring->compilation, factoring->receiver, name, expr->type);
    rule_add_head(factoring->compilation, factoring->message, expr);
    PUSH(factoring->compilation->heap, factoring->fields, field);
    factoring->saves_work |= expr->kind == EXPR_CALL;
    return field;
}

// What can fault moves only if the head always evaluates it.
static const Expr *extract(Factoring *factoring, const Expr *expr, bool may_fault) {
    if (expr_has_variables(expr) && expr->type != TYPE_BOOL &&
        expr_is_known(expr, factoring->known) && (may_fault || !expr_can_fault(expr)))
        return field_for(factoring, expr);
    for (int i = 0; i < expr->operands.count; i++)
        expr = expr_with_operand(
            factoring->compilation->heap, expr, i,
            extract(factoring, expr->operands.items[i], may_fault && expr->op != OP_IF));
    return expr;
}

static void divide_rule(Factoring *factoring) {
    Compilation *compilation = factoring->compilation;
    const Expr *sender = expr_variable(compilation->heap, factoring->rule, factoring->sender);
    factoring->message = rule_variant(compilation, factoring->rule, NONE);
    factoring->receiver = rule_copy(compilation, factoring->rule, factoring->rule->relation);
    rule_set_head(compilation, factoring->message, terms_of(compilation, sender, NULL));
    factoring->fields = terms_of(compilation, sender, NULL);
    for (int i = factoring->rule->body.count - 1; i >= 0; i--)
        rule_remove_literal(factoring->moves[i] ? factoring->receiver : factoring->message, i);
    FOR_EACH(term, factoring->receiver->head)
        term->operands.items[0] = extract(factoring, term->operands.items[0], true);
    FOR_EACH(literal, factoring->receiver->body)
        FOR_EACH(term, literal->terms)
            *term = extract(factoring, *term, false);
}

// A message that faults is missing. Whether that is an error must not depend on anything that can
// change later without the message being made again, nor on the receiver's own faults.
static bool faults_stay_visible(const Factoring *factoring) {
    if (!terms_can_fault(rule_head(factoring->compilation, factoring->message)) &&
        !body_can_fault(factoring->message))
        return true;
    FOR_EACH(literal, factoring->receiver->body)
        if (varies(factoring, literal) || terms_can_fault(literal->terms))
            return false;
    return true;
}

static void install(Factoring *factoring) {
    Compilation *compilation = factoring->compilation;
    Rule *message = factoring->message;
    message->relation = relation_add(compilation, factoring->rule->relation, "message");
    FOR_EACH(field, factoring->fields)
        relation_add_column(compilation, message->relation, (*field)->type);
    relation_combine(relation_at(compilation, message->relation),
                     factoring->fields.count > 1 ? COMBINE_ONLY : COMBINE_SET, 1);
    const Literal *link = &factoring->rule->body.items[factoring->link];
    Exprs terms = {0}; // only senders with a link, lest the others raise false alarms
    FOR_EACH(term, link->terms)
        PUSH(compilation->heap, terms,
             lone_variable(*term) == factoring->sender
                 ? *term
                 : rule_add_variable(compilation, message, "_", (*term)->type));
    rule_add_atom(compilation, message, link->relation, terms);
    rule_install(compilation, message);
    rule_add_atom(compilation, factoring->receiver, message->relation, factoring->fields);
    remark(compilation, message->relation,
           "messages: computed once for each %s, not for each row of %s",
           factoring->rule->variables.items[factoring->sender].name,
           relation_at(compilation, link->relation)->name);
}

static Rule *factor(Compilation *compilation, const Rule *rule, int link, int sender) {
    Factoring factoring = {compilation,
                           rule,
                           link,
                           sender,
                           NEW_ARRAY(compilation->heap, bool, rule->variables.count),
                           NEW_ARRAY(compilation->heap, bool, rule->body.count),
                           .saves_work = false};
    int lookups = choose_literals(&factoring);
    if (lookups == 0 || varies(&factoring, &rule->body.items[link]) ||
        factoring.known[head_term(rule, 0)->index])
        return NULL;
    divide_rule(&factoring);
    if ((lookups < 2 && !factoring.saves_work) || !faults_stay_visible(&factoring))
        return NULL;
    install(&factoring);
    return factoring.receiver;
}

static Rule *factor_some_link(Compilation *compilation, const Rule *rule) {
    int key = lone_variable(head_term(rule, 0));
    for (int i = 0; i < rule->body.count; i++) {
        const Literal *link = &rule->body.items[i];
        if (!is_positive(link) ||
            relation_layout(relation_at(compilation, link->relation)) != LAYOUT_ROWS ||
            terms_find(link->terms, key) == NONE)
            continue;
        FOR_EACH(term, link->terms) {
            Rule *receiver =
                (*term)->type == TYPE_NODE && lone_variable(*term) != NONE && (*term)->index != key
                    ? factor(compilation, rule, i, (*term)->index)
                    : NULL;
            if (receiver)
                return receiver;
        }
    }
    return NULL;
}

void rewrite_messages(Compilation *compilation) {
    Components components = relation_components(compilation);
    FOR_EACH(component, components.components) {
        const Relation *relation = relation_at(compilation, component->members.items[0]);
        if (component->recursive || relation->loop == NONE ||
            relation_layout(relation) != LAYOUT_DENSE || relation->shape.group_width != 1)
            continue;
        FOR_EACH(rule, relation->rules) {
            Rule *receiver = factor_some_link(compilation, *rule);
            *rule = receiver ? receiver : *rule;
        }
    }
}
