// Some facts follow from a recursion's final facts only in a circle: a count that passed a
// threshold and then rose through what that led to, or a `min` that improved on itself. They do
// follow from the values that held a round earlier. So the recursion is run again, as a loop that
// notes the first and the last round in which each fact held:
//
//     step(Head...) :- held(Atom..., From, To), From <= round_number, round_number <= To, Rest.
//     next held(X..., min(From), max(To)) :- held(X..., From, To).
//     next held(X..., min(round_number + 1), max(round_number + 1)) :- step(X...).
//     moved() :- step(X...), not held(X..., _, _).
//     stop when not moved().
#include "cli/repl/session/copy.h"
#include "cli/repl/why/inquiry.h"

static bool is_changing(const Inquiry *inquiry, int relation, int column) {
    return inquiry_relation(inquiry, relation)->columns.items[column].aggregate != AGGREGATE_NONE;
}

static bool mentions_any(const Expr *expr, const bool *marked, int count) {
    for (int v = 0; v < count; v++)
        if (marked[v] && expr_mentions(expr, v))
            return true;
    return false;
}

// For each variable, whether its value changes as the recursion goes on.
static bool *changing_variables(const Inquiry *inquiry, Ints members, const Rule *rule) {
    bool *changes = NEW_ARRAY(inquiry->heap, bool, rule->variables.count);
    FOR_EACH(literal, rule->body)
        if (member_read_by(members, literal) != NONE)
            for (int c = 0; c < literal->terms.count; c++)
                if (is_changing(inquiry, literal->relation, c))
                    expr_mark(literal->terms.items[c], changes);
    for (int pass = 0; pass < rule->body.count; pass++)
        FOR_EACH(literal, rule->body)
            if (literal->kind == LITERAL_TEST && is_call(literal->terms.items[0], OP_EQUAL) &&
                mentions_any(literal->terms.items[0], changes, rule->variables.count))
                expr_mark(literal->terms.items[0], changes);
    return changes;
}

static bool adds_changing_values(const Inquiry *inquiry, Ints members, const Rule *rule) {
    FOR_EACH(term, rule->head)
        if (term->aggregate == AGGREGATE_SUM &&
            mentions_any(term->operands.items[0], changing_variables(inquiry, members, rule),
                         rule->variables.count))
            return true;
    return false;
}

// A sum of sums may reach its value only in the limit.
static bool ends_in_a_round(const Inquiry *inquiry, Ints members) {
    FOR_EACH(member, members)
        FOR_EACH(rule, inquiry_relation(inquiry, *member)->rules)
            if (adds_changing_values(inquiry, members, *rule))
                return false;
    return true;
}

static int add_relation(Inquiry *inquiry, const Relation *named_after, const char *what, int loop) {
    Relation *added = NEW(inquiry->heap, Relation);
    *added = (Relation){text_format(inquiry->heap, "%s (%s)", named_after->name, what),
                        named_after->span, .loop = loop};
    PUSH(inquiry->heap, inquiry->program->relations, added);
    return inquiry->program->relations.count - 1;
}

// With the member's columns as keys, and then two rounds.
static int add_spans(Inquiry *inquiry, const Relation *member, const char *what, int loop,
                     bool merges) {
    int index = add_relation(inquiry, member, what, loop);
    Relation *added = inquiry_relation(inquiry, index);
    FOR_EACH(column, member->columns)
        PUSH(inquiry->heap, added->columns, (Column){.type = column->type});
    PUSH(inquiry->heap, added->columns,
         (Column){TYPE_INT, .aggregate = merges ? AGGREGATE_MIN : AGGREGATE_NONE});
    PUSH(inquiry->heap, added->columns,
         (Column){TYPE_INT, .aggregate = merges ? AGGREGATE_MAX : AGGREGATE_NONE});
    return index;
}

static Rule *add_rule(const Inquiry *inquiry, int relation) {
    Rule *rule = NEW(inquiry->heap, Rule);
    *rule = (Rule){inquiry_relation(inquiry, relation)->span, .relation = relation};
    PUSH(inquiry->heap, inquiry_relation(inquiry, relation)->rules, rule);
    return rule;
}

// Its terms are `leading`, and then new variables.
static Exprs add_atom(const Inquiry *inquiry, Rule *rule, int relation, Exprs leading,
                      bool negated) {
    const Relation *read = inquiry_relation(inquiry, relation);
    Literal atom = {LITERAL_ATOM, rule->span, relation, .negated = negated};
    for (int c = 0; c < read->columns.count; c++)
        PUSH(inquiry->heap, atom.terms,
             c < leading.count ? leading.items[c]
                               : probe_add_variable(inquiry->heap, rule, column_type(read, c)));
    PUSH(inquiry->heap, rule->body, atom);
    return atom.terms;
}

// `from` has the spans already if `round` is NULL.
static void add_next_rule(const Inquiry *inquiry, int next, int from, const Expr *round) {
    Rule *rule = add_rule(inquiry, next);
    Exprs terms = add_atom(inquiry, rule, from, (Exprs){0}, false);
    const Relation *relation = inquiry_relation(inquiry, next);
    for (int c = 0; c < relation->columns.count; c++)
        probe_add_term(inquiry->heap, rule, relation->columns.items[c].aggregate,
                       c < terms.count ? terms.items[c] : round);
}

static void read_as_of(Heap *heap, const History *history, Rule *rule, const Expr *round) {
    for (int l = 0, count = rule->body.count; l < count; l++) {
        Literal *literal = &rule->body.items[l];
        int position = member_read_by(history->members, literal);
        if (position == NONE)
            continue;
        const Expr *from = probe_add_variable(heap, rule, TYPE_INT);
        const Expr *to = probe_add_variable(heap, rule, TYPE_INT);
        literal->relation = history->first + position;
        PUSH(heap, literal->terms, from);
        PUSH(heap, literal->terms, to);
        PUSH(heap, rule->body, probe_test(heap, OP_LESS_EQUAL, from, round));
        PUSH(heap, rule->body, probe_test(heap, OP_LESS_EQUAL, round, to));
    }
}

static LoopState add_state(Inquiry *inquiry, const History *history, int position, int moved) {
    Heap *heap = inquiry->heap;
    const Relation *member = inquiry_relation(inquiry, history->members.items[position]);
    int loop = inquiry->program->loops.count;
    Expr *round = NEW(heap, Expr);
    *round = (Expr){EXPR_ROUND, TYPE_INT, .span = member->span};
    int step = add_relation(inquiry, member, "step", loop);
    const Relation *copy = copy_relation(heap, member);
    inquiry_relation(inquiry, step)->columns = copy->columns;
    inquiry_relation(inquiry, step)->rules = copy->rules;
    FOR_EACH(rule, copy->rules) {
        (*rule)->relation = step;
        read_as_of(heap, history, *rule, round);
    }
    LoopState state = {.relation = history->first + position};
    state.first = add_spans(inquiry, member, "first", NONE, true);
    state.next = add_spans(inquiry, member, "next", loop, true);
    add_next_rule(inquiry, state.next, state.relation, NULL);
    add_next_rule(inquiry, state.next, step,
                  expr_call(heap, OP_ADD, TYPE_INT, round, expr_int(heap, 1)));
    Rule *is_new = add_rule(inquiry, moved);
    add_atom(inquiry, is_new, state.relation, add_atom(inquiry, is_new, step, (Exprs){0}, false),
             true);
    return state;
}

static void add_loop(Inquiry *inquiry, const History *history) {
    int index = inquiry->program->loops.count;
    const Relation *leader = inquiry_relation(inquiry, history->members.items[0]);
    FOR_EACH(member, history->members) {
        int held = add_spans(inquiry, inquiry_relation(inquiry, *member), "held", index, false);
        inquiry_relation(inquiry, held)->role = ROLE_STATE;
    }
    int moved = add_relation(inquiry, leader, "moved", index);
    Loop loop = {leader->span, .stop_when = add_relation(inquiry, leader, "settled", index)};
    add_atom(inquiry, add_rule(inquiry, loop.stop_when), moved, (Exprs){0}, true);
    for (int m = 0; m < history->members.count; m++)
        PUSH(inquiry->heap, loop.states, add_state(inquiry, history, m, moved));
    PUSH(inquiry->heap, inquiry->program->loops, loop);
}

const History *history_find(const Inquiry *inquiry, int relation) {
    FOR_EACH(history, inquiry->histories)
        if (member_position(history->members, relation) != NONE)
            return history;
    return NULL;
}

const History *history_make(Inquiry *inquiry, Ints members) {
    if (members.count == 0 || !ends_in_a_round(inquiry, members))
        return NULL;
    History history = {members, inquiry->program->relations.count};
    add_loop(inquiry, &history);
    PUSH(inquiry->heap, inquiry->histories, history);
    return &inquiry->histories.items[inquiry->histories.count - 1];
}

// The latest round in which such a fact arose, or 0. Without `by_value`, any of its group will do.
static int64_t find_arrival(Inquiry *inquiry, const History *history, Fact fact, bool by_value) {
    Heap *heap = inquiry->heap;
    Rule rule = {.span = inquiry_relation(inquiry, fact.relation)->span};
    int held = history->first + member_position(history->members, fact.relation);
    Exprs terms = add_atom(inquiry, &rule, held, (Exprs){0}, false);
    for (int c = 0; c < fact.values.count; c++)
        if (by_value || !is_changing(inquiry, fact.relation, c))
            terms.items[c] = fact.values.items[c];
    Exprs columns = {0};
    PUSH(heap, columns, terms.items[fact.values.count]);
    Answer answer = probe_ask(inquiry, &rule, columns, 1, true);
    return answer.size ? answer.rows.items[0][0].integer : 0;
}

// The loop may round a final `float` sum otherwise than the recursion did.
Moment history_moment(Inquiry *inquiry, const History *history, Fact fact) {
    int64_t last = find_arrival(inquiry, history, fact, false);
    int64_t own = find_arrival(inquiry, history, fact, true) ?: last;
    return (Moment){history, own, own < last};
}

void history_read_before(Heap *heap, Moment moment, Rule *rule) {
    read_as_of(heap, moment.history, rule, expr_int(heap, moment.round - 1));
}
