// Resolves the variables, parameters and functions in an expression.
#include "base/suggest.h"
#include "compiler/front/lowering.h"
#include "compiler/ir/expr.h"

#include <ctype.h>

typedef struct {
    Operator op;
    int fewest;
    int most;
} Function;

static const Function functions[] = {
    {OP_ABS, 1, 1},
    {OP_SQRT, 1, 1},
    {OP_EXP, 1, 1},
    {OP_LOG, 1, 1},
    {OP_POW, 2, 2},
    {OP_FLOOR_DIVIDE, 2, 2},
    {OP_LEAST, 2, MAX_COLUMNS},
    {OP_GREATEST, 2, MAX_COLUMNS},
    {OP_FLOOR, 1, 1},
    {OP_CEIL, 1, 1},
    {OP_ROUND, 1, 1},
    {OP_TO_INT, 1, 1},
    {OP_TO_FLOAT, 1, 1},
    {OP_TO_STRING, 1, 1},
    {OP_TO_NODE, 1, 1},
    {OP_LENGTH, 1, 1},
    {OP_CONCAT, 1, MAX_COLUMNS},
    {OP_LOWER, 1, 1},
    {OP_UPPER, 1, 1},
    {OP_REPLACE, 3, 3},
    {OP_SUBSTRING, 3, 3},
    {OP_EXTRACT, 2, 2},
    {OP_CONTAINS, 2, 2},
    {OP_STARTS_WITH, 2, 2},
    {OP_ENDS_WITH, 2, 2},
    {OP_MATCHES, 2, 2},
    {OP_URL_HOST, 1, 1},
    {OP_SITE, 1, 1},
    {OP_HASH, 1, MAX_COLUMNS},
    {OP_RANDOM, 1, MAX_COLUMNS},
};

static const Function *function_named(const char *name) {
    for (int i = 0; i < COUNT_OF(functions); i++)
        if (strcmp(operator_name(functions[i].op), name) == 0)
            return &functions[i];
    return NULL;
}

bool is_function(const char *name) {
    return function_named(name) != NULL;
}

static Expr *new_expr(Lowering *lowering, ExprKind kind, Type type, Span span) {
    Expr *expr = NEW(lowering->checker->heap, Expr);
    *expr = (Expr){.kind = kind, .type = type, .span = span};
    lowering->terms++;
    return expr;
}

static const Expr *new_literal(Lowering *lowering, Type looks, Text spelling, Span span) {
    Expr *expr = new_expr(lowering, EXPR_CONSTANT, looks, span);
    literal_value(looks, spelling, looks, &expr->constant);
    expr->constant.text = spelling;
    return expr;
}

static const Expr *stand_in(Lowering *lowering, Span span) {
    lowering->flawed = true;
    return new_literal(lowering, TYPE_INT, text_of("0"), span);
}

static const Expr *new_call(Lowering *lowering, Operator op, const Expr *const *operands, int count,
                            Span span) {
    Expr *call = new_expr(lowering, EXPR_CALL, TYPE_INT, span);
    call->op = op;
    for (int i = 0; i < count; i++)
        PUSH(lowering->checker->heap, call->operands, operands[i]);
    return call;
}

const Expr *lower_variable(Lowering *lowering, const char *name, Span span) {
    Rule *rule = lowering->rule;
    if (!rule) {
        LOWERING_ERROR(lowering, span, "only literals, parameters and functions of them can.",
                       "variable \"%s\" cannot stand here", name);
        return stand_in(lowering, span);
    }
    int index = strcmp(name, "_") == 0 ? rule->variables.count : 0;
    while (index < rule->variables.count && strcmp(rule->variables.items[index].name, name) != 0)
        index++;
    if (index == MAX_VARIABLES) {
        if (!lowering->flawed)
            LOWERING_ERROR(lowering, span, "split it into several rules.",
                           "this rule is past the limit of %d variables", MAX_VARIABLES);
        return stand_in(lowering, span);
    }
    if (index == rule->variables.count)
        PUSH(lowering->checker->heap, rule->variables, (Variable){.name = name});
    Expr *expr = new_expr(lowering, EXPR_VARIABLE, TYPE_INT, span);
    expr->index = index;
    return expr;
}

static const Expr *lower_round_number(Lowering *lowering, Span span) {
    if (lowering->rounds == ROUNDS_ZERO)
        return new_literal(lowering, TYPE_INT, text_of("0"), span);
    if (lowering->rounds == ROUNDS_UNKNOWN)
        LOWERING_ERROR(lowering, span, NULL,
                       "\"round_number\" is known only to a loop's rules and its `stop when`");
    lowering->varies = true;
    return new_expr(lowering, EXPR_ROUND, TYPE_INT, span);
}

// NULL if there is none of that name.
static const Expr *lower_parameter(Lowering *lowering, const char *name, Span span) {
    int place = name_table_find(&lowering->instance->module->parameters, name);
    if (place == NONE)
        return NULL;
    int index = lowering->instance->first_parameter + place;
    InstanceParameter *parameter = &lowering->checker->parameters.items[index];
    parameter->read = true;
    lowering->varies |= parameter->varies;
    lowering->flawed |= parameter->flawed;
    if (modules_spend_terms(lowering->checker, parameter->terms, span))
        lowering->terms += parameter->terms;
    Expr *expr = new_expr(lowering, EXPR_PARAMETER, parameter->declared->type, span);
    expr->index = index;
    return expr;
}

// Of the names in a statement that may be variables without their capital, the first speaks for
// all.
static void report_unknown_parameter(Lowering *lowering, const char *name, Span span) {
    Checker *checker = lowering->checker;
    Names known = lowering->instance->module->parameters.names;
    const char *meant = checker->diagnostics->errors.overflowed
                            ? NULL
                            : suggest_name(name, known.items, known.count);
    if (meant)
        lower_parameter(lowering, meant, span);
    else if (lowering->told_of_capitals)
        return;
    lowering->told_of_capitals |= !meant;
    const char *hint = text_format(
        checker->heap, "a variable starts with a capital (%c%s), and text is quoted (\"%s\").",
        toupper((unsigned char)name[0]), name + 1, name);
    CHECKER_ERROR(checker, span, diagnostics_suggest(checker->diagnostics, name, known, hint),
                  "there is no variable or parameter \"%s\"", name);
}

static void report_unknown_name(Lowering *lowering, const char *name, Span span) {
    Checker *checker = lowering->checker;
    if (!strchr(name, '.') && relations_find(lowering->instance, lowering->block, name) == NONE) {
        report_unknown_parameter(lowering, name, span);
        return;
    }
    int relation =
        relations_resolve(checker, lowering->instance, lowering->block, (Name){name, span});
    if (relation == NONE)
        return;
    draft_of(checker, relation)->read = true;
    CHECKER_ERROR(
        checker, span,
        text_format(checker->heap,
                    "read it with an atom in the body: %s(X), or %s() if it has no columns.", name,
                    name),
        "\"%s\" is a relation, not a value", name);
}

static const Expr *lower_name(Lowering *lowering, const Term *term) {
    const char *name = term->text.bytes;
    if (strcmp(name, "round_number") == 0)
        return lower_round_number(lowering, term->span);
    const Expr *parameter = lower_parameter(lowering, name, term->span);
    if (parameter)
        return parameter;
    if (name_table_find(&lowering->instance->module->damaged, name) == NONE)
        report_unknown_name(lowering, name, term->span);
    return stand_in(lowering, term->span);
}

static const char *hint_for_function(Checker *checker, const char *name) {
    static const Advice foreign[] = {
        {"cat strcat atom_concat", "concat(A, B)"},
        {"strlen len atom_length", "length(S)"},
        {"substr", "substring(S, From, Length)"},
        {"match regex", "matches(S, Pattern)"},
        {"to_number int", "to_int(X)"},
        {"float", "to_float(X)"},
        {"str string", "to_string(X)"},
        {"ln", "log(X)"},
        {"mod", "X % Y"},
        {"range between", "I in 1..N"},
        {"mean", "avg(X), as a whole argument of the head"},
    };
    const char *advice = advice_for(foreign, COUNT_OF(foreign), text_of(name));
    if (advice)
        return text_format(checker->heap, "write %s.", advice);
    Names names = {0};
    for (int i = 0; i < COUNT_OF(functions); i++)
        PUSH(checker->heap, names, operator_name(functions[i].op));
    for (Aggregate aggregate = AGGREGATE_MIN; aggregate < AGGREGATE_END; aggregate++)
        PUSH(checker->heap, names, aggregate_name(aggregate));
    return diagnostics_suggest(checker->diagnostics, name, names, NULL);
}

static void report_unknown_function(Lowering *lowering, const Term *call) {
    Checker *checker = lowering->checker;
    const char *name = call->text.bytes;
    Aggregate aggregate = aggregate_named(name);
    bool is_relation =
        strchr(name, '.') || relations_find(lowering->instance, lowering->block, name) != NONE;
    if (aggregate != AGGREGATE_NONE && !is_relation)
        CHECKER_ERROR(checker, call->span,
                      aggregate <= AGGREGATE_MAX && call->operands.count > 1
                          ? "to choose between values, write least(A, B) or greatest(A, B)."
                          : "give the aggregate a rule of its own, such as total(sum(X)) :- ..., "
                            "and read that relation here.",
                      "the aggregate \"%s\" must be a whole argument of a head", name);
    else if (is_relation)
        CHECKER_ERROR(checker, call->span,
                      "an atom is a literal of its own in the body; write a rule for each case, "
                      "and take values from its columns with variables.",
                      "relation \"%s\" cannot stand inside an expression", name);
    else if (!checker->diagnostics->errors.overflowed)
        CHECKER_ERROR(checker, call->span, hint_for_function(checker, name),
                      "there is no function \"%s\"", name);
}

// `least` and `greatest` of many become a balanced tree of pairs.
static const Expr *pair_up(Lowering *lowering, Operator op, const Expr *const *operands, int count,
                           Span span) {
    if (count == 1)
        return operands[0];
    int half = count / 2;
    const Expr *pair[2];
    pair[0] = pair_up(lowering, op, operands, half, span);
    pair[1] = pair_up(lowering, op, operands + half, count - half, span);
    return new_call(lowering, op, pair, 2, span);
}

static const Expr *lower_operation(Lowering *lowering, Operator op, const Term *term) {
    Expr *call = new_expr(lowering, EXPR_CALL, TYPE_INT, term->span);
    call->op = op;
    FOR_EACH(operand, term->operands)
        PUSH(lowering->checker->heap, call->operands, lower_expression(lowering, *operand));
    if ((op == OP_LEAST || op == OP_GREATEST) && call->operands.count > 2)
        return pair_up(lowering, op, call->operands.items, call->operands.count, term->span);
    return call;
}

static const Expr *lower_call(Lowering *lowering, const Term *call) {
    const Function *function = function_named(call->text.bytes);
    int count = call->operands.count;
    if (function && count >= function->fewest && count <= function->most)
        return lower_operation(lowering, function->op, call);
    lowering->instance->module->has_unknown_names = true;
    if (!function)
        report_unknown_function(lowering, call);
    else
        CHECKER_ERROR(lowering->checker, call->span,
                      function->op == OP_RANDOM
                          ? "it is a pure function of its arguments: random(V, seed)."
                      : function->op == OP_ROUND ? "for two decimals, write round(X * 100) / 100."
                                                 : NULL,
                      "\"%s\" takes %s%d argument%s, but has %d", call->text.bytes,
                      function->most > function->fewest ? "at least " : "", function->fewest,
                      plural(function->fewest), count);
    return stand_in(lowering, call->span);
}

const Expr *lower_expression(Lowering *lowering, const Term *term) {
    Type looks = TYPE_INT;
    if (literal_type(term, &looks))
        return new_literal(lowering, looks, term->text, term->span);
    switch (term->kind) {
    case TERM_VARIABLE: return lower_variable(lowering, term->text.bytes, term->span);
    case TERM_NAME: return lower_name(lowering, term);
    case TERM_CALL: return lower_call(lowering, term);
    case TERM_OPERATION: return lower_operation(lowering, term->op, term);
    default:
        LOWERING_ERROR(lowering, term->span, "compare with its bounds instead.",
                       "a range is a literal of its own: it cannot be negated or nested");
        return stand_in(lowering, term->span);
    }
}

static Span place_in_message(const Term *message, Text placeholder) {
    Text written = span_text(message->span);
    const char *found =
        memmem(written.bytes, written.length, placeholder.bytes, placeholder.length);
    Span span = message->span;
    if (found) {
        span_advance(&span, span.offset + (int)(found - written.bytes));
        span.length = (int)placeholder.length;
    }
    return span;
}

// The value of "{Name}" as text, or NULL if the braces are only text.
static const Expr *lower_placeholder(Lowering *lowering, const Term *message, Text placeholder) {
    Text inside = {placeholder.bytes + 1, placeholder.length - 2};
    const char *name = text_copy(lowering->checker->heap, inside);
    bool is_variable = syntax_is_variable(inside);
    if (!is_variable && name_table_find(&lowering->instance->module->parameters, name) == NONE)
        return NULL;
    Span span = place_in_message(message, placeholder);
    const Expr *value =
        is_variable ? lower_variable(lowering, name, span) : lower_parameter(lowering, name, span);
    if (value->type != TYPE_BOOL)
        return new_call(lowering, OP_TO_STRING, &value, 1, span);
    const Expr *choice[] = {value, new_literal(lowering, TYPE_STRING, text_of("true"), span),
                            new_literal(lowering, TYPE_STRING, text_of("false"), span)};
    return new_call(lowering, OP_IF, choice, 3, span);
}

const Expr *lower_message(Lowering *lowering, const Term *message) {
    Heap *heap = lowering->checker->heap;
    const char *rest = message->text.bytes;
    const char *end = rest + message->text.length;
    const char *open = NULL;
    Exprs pieces = {0};
    for (const char *at = rest; at < end; at++) {
        if (*at == '{')
            open = at;
        if (*at != '}' || !open)
            continue;
        const Expr *value = lower_placeholder(lowering, message, (Text){open, at + 1 - open});
        if (value && open > rest)
            PUSH(heap, pieces,
                 new_literal(lowering, TYPE_STRING, (Text){rest, open - rest}, message->span));
        if (value) {
            PUSH(heap, pieces, value);
            rest = at + 1;
        }
        open = NULL;
        if (pieces.count >= MAX_COLUMNS) {
            LOWERING_ERROR(lowering, message->span, NULL,
                           "this message is past the limit of %d parts", MAX_COLUMNS);
            break;
        }
    }
    if (rest < end || !pieces.count)
        PUSH(heap, pieces,
             new_literal(lowering, TYPE_STRING, (Text){rest, end - rest}, message->span));
    if (pieces.count == 1)
        return pieces.items[0];
    return new_call(lowering, OP_CONCAT, pieces.items, pieces.count, message->span);
}
