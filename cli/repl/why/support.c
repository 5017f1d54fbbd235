// Finds the bindings that derive a fact: one for a plain fact, the winner for an aggregate that has
// one, and otherwise the largest contributions.
#include "cli/repl/session/copy.h"
#include "cli/repl/why/inquiry.h"
#include "runtime/values/strings.h"

#include <inttypes.h>

enum { LARGEST = 3 };

typedef struct {
    int matched; // the operand that must be the fact's value, or NONE
    int ranking; // the operand that orders the bindings; with NONE, their depth does
    bool descends;
    int most;
    const char *label; // for the ranking value
} Choice;

static const Choice choices[] = {
    [AGGREGATE_NONE] = {0, NONE, false, 1, NULL},
    [AGGREGATE_MIN] = {0, NONE, false, 1, NULL},
    [AGGREGATE_MAX] = {0, NONE, false, 1, NULL},
    [AGGREGATE_SUM] = {NONE, 0, true, LARGEST, "adds"},
    [AGGREGATE_COUNT] = {NONE, 0, true, LARGEST, "adds"},
    [AGGREGATE_AVG] = {NONE, 0, true, LARGEST, "gives"},
    [AGGREGATE_MEDIAN] = {NONE, 0, true, LARGEST, "gives"},
    [AGGREGATE_COUNT_DISTINCT] = {NONE, 0, true, LARGEST, "gives"},
    [AGGREGATE_MODE] = {0, 1, true, LARGEST, "weighs"},
    [AGGREGATE_MAX_MODE] = {0, 1, true, LARGEST, "weighs"},
    [AGGREGATE_ARGMIN] = {0, 1, false, 1, "ranked by"},
    [AGGREGATE_ARGMAX] = {0, 1, true, 1, "ranked by"},
    [AGGREGATE_TOP] = {1, 2, true, 1, "ranked by"},
    [AGGREGATE_POSITION] = {NONE, 1, false, 1, "ranked by"},
};
_Static_assert(COUNT_OF(choices) == AGGREGATE_END, "each aggregate has a choice");

// The row has the rank, the variables, and the atoms' other terms.
typedef struct {
    const Rule *rule;
    const Constant *row;
} Binding;

typedef struct {
    Inquiry *inquiry;
    Heap *heap;
    Fact fact; // of the relation that has the rules
    const Relation *relation;
    Ints recursion;
    Moment moment;
    int column; // the aggregate's, or NONE
    Choice choice;
    VECTOR(Binding) best; // in order
    uint64_t total;
} Search;

static bool is_key(const Search *search, int column) {
    return search->relation->columns.items[column].aggregate == AGGREGATE_NONE;
}

// Most of a relation's facts can be told apart without a probe.
static bool could_derive(const Search *search, const Rule *rule) {
    for (int c = 0; c < rule->head.count; c++)
        if (is_key(search, c) && head_term(rule, c)->kind == EXPR_CONSTANT &&
            !expr_equal(head_term(rule, c), search->fact.values.items[c]))
            return false;
    return true;
}

static Rule *restrict_to_fact(const Search *search, const Rule *written) {
    Rule *rule = copy_rule(search->heap, written);
    for (int c = 0; c < rule->head.count; c++) {
        int operand = is_key(search, c) ? 0 : c == search->column ? search->choice.matched : NONE;
        if (operand != NONE)
            PUSH(search->heap, rule->body,
                 probe_equality(search->heap, rule->head.items[c].operands.items[operand],
                                search->fact.values.items[c]));
    }
    if (search->moment.history)
        history_read_before(search->heap, search->moment, rule);
    return rule;
}

// A count's operand and a mode's weight are 1 unless they are written.
static const Expr *rank_of(const Search *search, Rule *rule) {
    int ranking = search->choice.ranking;
    if (ranking == NONE)
        return search->moment.history
                   ? expr_int(search->heap, 0)
                   : depth_of_body(search->inquiry, search->fact, search->recursion, rule);
    Exprs operands = rule->head.items[search->column].operands;
    if (ranking < operands.count)
        return operands.items[ranking];
    return expr_number(search->heap,
                       ranking ? TYPE_FLOAT : column_type(search->relation, search->column), 1);
}

static int compare(const Constant *left, const Constant *right) {
    if (left->type == TYPE_INT)
        return (left->integer > right->integer) - (left->integer < right->integer);
    if (left->type == TYPE_FLOAT)
        return (left->real > right->real) - (left->real < right->real);
    return left->type == TYPE_NODE ? spelling_compare(left->text, right->text)
                                   : text_compare(left->text, right->text);
}

static void offer(Search *search, Binding binding) {
    int sign = search->choice.descends ? -1 : 1;
    int at = search->best.count;
    PUSH(search->heap, search->best, binding);
    for (; at > 0 && sign * compare(binding.row, search->best.items[at - 1].row) < 0; at--)
        search->best.items[at] = search->best.items[at - 1];
    search->best.items[at] = binding;
    search->best.count -= search->best.count > search->choice.most;
}

// Returns how many bindings there are.
static uint64_t offer_bindings(Search *search, const Rule *written, Rule *rule, int most) {
    Heap *heap = search->heap;
    const bool *is_bound = probe_bound_variables(heap, written);
    Exprs columns = {0};
    PUSH(heap, columns, rank_of(search, rule));
    for (int v = 0; v < written->variables.count; v++)
        PUSH(heap, columns, is_bound[v] ? expr_variable(heap, written, v) : expr_int(heap, 0));
    FOR_EACH(literal, written->body)
        FOR_EACH(term, literal->terms)
            if (is_atom(literal) && lone_variable(*term) == NONE)
                PUSH(heap, columns, *term);
    Answer answer =
        probe_ask(search->inquiry, rule, columns, (uint64_t)most, search->choice.descends);
    FOR_EACH(row, answer.rows)
        offer(search, (Binding){written, *row});
    return answer.size;
}

// A rule with plain values contributes each of its facts once, however many bindings derive it.
static uint64_t offer_facts(Search *search, const Rule *written, Rule *rule) {
    Heap *heap = search->heap;
    Exprs columns = {0};
    PUSH(heap, columns, rank_of(search, rule));
    FOR_EACH(term, written->head)
        if (term->aggregate == AGGREGATE_NONE)
            PUSH(heap, columns, term->operands.items[0]);
    Answer facts = probe_ask(search->inquiry, rule, columns, LARGEST, true);
    FOR_EACH(row, facts.rows) {
        Rule *one = copy_rule(heap, rule);
        for (int c = 1; c < columns.count; c++)
            PUSH(
                heap, one->body,
                probe_equality(heap, columns.items[c], expr_constant(heap, (*row)[c], rule->span)));
        offer_bindings(search, written, one, 1);
    }
    return facts.size;
}

static void find_bindings(Search *search) {
    FOR_EACH(each, search->relation->rules) {
        const Rule *written = *each;
        if (!could_derive(search, written))
            continue;
        Rule *rule = restrict_to_fact(search, written);
        if (search->choice.most > 1 &&
            written->head.items[search->column].aggregate == AGGREGATE_NONE)
            search->total += offer_facts(search, written, rule);
        else
            search->total += offer_bindings(search, written, rule, search->choice.most);
        if (search->choice.ranking == NONE && search->best.count &&
            !search->best.items[0].row->integer)
            return; // nothing is lower
    }
}

static void add_body(const Search *search, Binding binding, Lines *lines) {
    Heap *heap = search->heap;
    const Rule *rule = binding.rule;
    const bool *is_bound = probe_bound_variables(heap, rule);
    const Expr **values = NEW_ARRAY(heap, const Expr *, rule->variables.count);
    const Constant *cell = binding.row + 1;
    for (int v = 0; v < rule->variables.count; v++, cell++)
        values[v] = is_bound[v] ? expr_constant(heap, *cell, rule->span) : NULL;
    FOR_EACH(literal, rule->body) {
        if (!is_atom(literal)) {
            PUSH(heap, *lines,
                 (Line){.text = show_literal(search->inquiry, rule, literal, values)});
            continue;
        }
        Fact fact = {.relation = literal->relation};
        FOR_EACH(term, literal->terms)
            PUSH(heap, fact.values,
                 lone_variable(*term) == NONE ? expr_constant(heap, *cell++, rule->span)
                                              : values[(*term)->index]);
        const char *text = show_fact(search->inquiry, fact);
        PUSH(heap, *lines,
             (Line){literal->negated ? text_format(heap, "not %s", text) : text, NULL,
                    !literal->negated, fact});
    }
}

static const char *describe(const Search *search, Binding binding, bool names_column) {
    Buffer note = {.heap = search->heap};
    if (names_column)
        buffer_print(&note, "column %d%s", search->column + 1, search->choice.label ? " " : "");
    if (search->choice.label) {
        buffer_print(&note, "%s ", search->choice.label);
        constant_print(&note, binding.row);
    }
    return note.bytes;
}

static void add_column(Search search, int column, bool names_column, Lines *lines) {
    Heap *heap = search.heap;
    search.column = column;
    search.choice =
        choices[column == NONE ? AGGREGATE_NONE : search.relation->columns.items[column].aggregate];
    find_bindings(&search);
    FOR_EACH(binding, search.best) {
        PUSH(heap, *lines,
             (Line){text_format(heap, "by %s", show_rule(search.inquiry, binding->rule)),
                    .note = describe(&search, *binding, names_column)});
        add_body(&search, *binding, lines);
    }
    uint64_t others = search.total - (uint64_t)search.best.count;
    if (search.choice.most > 1 && others > 0)
        PUSH(heap, *lines, (Line){.text = text_format(heap, "and %" PRIu64 " more", others)});
}

static bool is_stated(const Search *search) {
    FOR_EACH(rule, search->relation->rules) {
        bool is_same = (*rule)->body.count == 0;
        for (int c = 0; is_same && c < (*rule)->head.count; c++)
            is_same = (*rule)->head.items[c].aggregate == AGGREGATE_NONE &&
                      choices[search->relation->columns.items[c].aggregate].most == 1 &&
                      expr_equal(head_term(*rule, c), search->fact.values.items[c]);
        if (is_same)
            return true;
    }
    return false;
}

static const char *excuse(const Search *search, Ints aggregates, bool is_state) {
    bool adds_up = aggregates.count > 0;
    FOR_EACH(column, aggregates)
        adds_up &= choices[search->relation->columns.items[*column].aggregate].matched == NONE;
    if (adds_up)
        return "nothing to add up";
    return is_state ? "of the last round, which cannot be retraced to the last digit"
                    : "reached through values that the recursion later improved";
}

static Lines find_lines(Search *search, Ints aggregates, const History *history) {
    Lines lines = {0};
    if (history)
        search->moment = history_moment(search->inquiry, history, search->fact);
    if (aggregates.count == 0)
        add_column(*search, NONE, false, &lines);
    FOR_EACH(column, aggregates)
        add_column(*search, *column, aggregates.count > 1, &lines);
    return lines;
}

// Depths are the cheaper way round a circle, but serve only where a final winner gives each value.
static Lines derive(Search *search, Ints aggregates) {
    Inquiry *inquiry = search->inquiry;
    search->recursion = members_of_recursion(inquiry, search->fact.relation);
    const History *history = history_find(inquiry, search->fact.relation);
    if (!history && !members_have_one_winner(inquiry, search->recursion))
        history = history_make(inquiry, search->recursion);
    Lines lines = find_lines(search, aggregates, history);
    if (lines.count > 0 || history)
        return lines;
    history = history_make(inquiry, search->recursion);
    return history ? find_lines(search, aggregates, history) : lines;
}

static const char *note_stated(Inquiry *inquiry, Fact fact) {
    const History *history = history_find(inquiry, fact.relation);
    return history && history_moment(inquiry, history, fact).is_passing ? "fact, so far" : "fact";
}

Lines support_find(Inquiry *inquiry, Fact fact, const char **note) {
    Heap *heap = inquiry->heap;
    const Round *following = round_following(inquiry, fact.relation);
    Role role = inquiry_relation(inquiry, fact.relation)->role;
    if (following || role == ROLE_INPUT) {
        *note =
            following ? text_format(heap, "after round %" PRIu64, following->number - 1) : "input";
        return (Lines){0};
    }
    uint64_t round = 0;
    fact.relation = round_deriving(inquiry, fact.relation, &round);
    Search search = {inquiry, heap, fact, .relation = inquiry_relation(inquiry, fact.relation)};
    if (role == ROLE_STATE) {
        *note = text_format(heap, "round %" PRIu64, round);
    } else if (is_stated(&search)) {
        *note = note_stated(inquiry, fact);
        return (Lines){0};
    }
    Ints aggregates = {0};
    for (int c = 0; c < fact.values.count; c++)
        if (!is_key(&search, c))
            PUSH(heap, aggregates, c);
    Lines lines = derive(&search, aggregates);
    if (lines.count == 0)
        *note = excuse(&search, aggregates, role == ROLE_STATE);
    else if (search.moment.is_passing)
        *note = "so far";
    return lines;
}
