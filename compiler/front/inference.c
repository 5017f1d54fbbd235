// Kinds flow forward, from columns to variables and from heads to columns, until nothing changes.
// Then uses narrow what is still open, and kinds flow again. Nothing is ever narrowed to an int,
// which is what an open number ends as anyway, so the order of the steps cannot matter.
#include "compiler/front/inference.h"

typedef struct {
    Heap *heap;
    Checker *checker;
    Inference found;
    Ints *mentions; // by owning relation: the clauses that read or derive it
    Ints queue;
    bool *queued;
    bool narrowing;
    int clause; // being visited
} Solver;

OperandRole operand_role(Aggregate aggregate, int position) {
    switch (aggregate) {
    case AGGREGATE_AVG:
    case AGGREGATE_MEDIAN: return OPERAND_FLOAT;
    case AGGREGATE_COUNT_DISTINCT: return OPERAND_RANKING;
    case AGGREGATE_MODE:
    case AGGREGATE_MAX_MODE: return position ? OPERAND_FLOAT : OPERAND_VALUE;
    case AGGREGATE_TOP:
        return position == 0 ? OPERAND_INT : position == 1 ? OPERAND_VALUE : OPERAND_RANKING;
    case AGGREGATE_POSITION: return position ? OPERAND_RANKING : OPERAND_RANKED;
    default: return position ? OPERAND_RANKING : OPERAND_VALUE;
    }
}

bool operand_type(Operator op, int position, Type *type) {
    if (op == OP_DIVIDE || (op >= OP_SQRT && op <= OP_POW))
        *type = TYPE_FLOAT;
    else if (op == OP_NOT || (op == OP_IF && position == 0))
        *type = TYPE_BOOL;
    else if (op >= OP_LENGTH && op <= OP_SITE)
        *type = op == OP_SUBSTRING && position ? TYPE_INT : TYPE_STRING;
    else
        return false;
    return true;
}

static Kind kind_of_type(Type type) {
    static const Kind kinds[] = {[TYPE_INT] = KIND_INT,
                                 [TYPE_FLOAT] = KIND_FLOAT,
                                 [TYPE_STRING] = KIND_STRING,
                                 [TYPE_NODE] = KIND_NODE,
                                 [TYPE_BOOL] = KIND_BOOL};
    return kinds[type];
}

static bool is_clash(Kind kind) {
    return !(kind & ~KIND_OPEN);
}

static Kind meet_operands(const Expr *call, int first, Kind kind, const Slot *variables) {
    for (int i = first; i < call->operands.count; i++) {
        Kind met = kind & kind_of_expr(call->operands.items[i], variables);
        kind = is_clash(met) ? kind : met;
    }
    return kind;
}

bool result_type(Operator op, Type *type) {
    if (op == OP_DIVIDE || (op >= OP_SQRT && op <= OP_POW) || op == OP_TO_FLOAT || op == OP_RANDOM)
        *type = TYPE_FLOAT;
    else if ((op >= OP_FLOOR && op <= OP_ROUND) || op == OP_TO_INT || op == OP_LENGTH ||
             op == OP_HASH)
        *type = TYPE_INT;
    else if ((op >= OP_EQUAL && op <= OP_NOT) || (op >= OP_CONTAINS && op <= OP_MATCHES))
        *type = TYPE_BOOL;
    else if (op >= OP_TO_STRING)
        *type = op == OP_TO_NODE ? TYPE_NODE : TYPE_STRING;
    else
        return false;
    return true;
}

Kind kind_of_expr(const Expr *expr, const Slot *variables) {
    Type type = expr->type;
    if (expr->kind == EXPR_VARIABLE)
        return variables[expr->index].kind;
    if (expr->kind == EXPR_CONSTANT && (type == TYPE_INT || type == TYPE_STRING))
        return kind_of_type(type) | KIND_NODE | KIND_OPEN;
    if (expr->kind != EXPR_CALL || result_type(expr->op, &type))
        return kind_of_type(type);
    if (first_choice(expr) != NONE)
        return meet_operands(expr, first_choice(expr), KIND_UNKNOWN, variables);
    return meet_operands(expr, 0, KIND_INT | KIND_OPEN, variables);
}

// Ints and strings in one column are nodes only if a use says so.
static bool is_undecided(Kind kind) {
    return kind == (KIND_NODE | KIND_OPEN);
}

static Type type_of_kind(Kind kind) {
    if ((kind & KIND_INT) == KIND_INT)
        return TYPE_INT;
    return kind & KIND_FLOAT ? TYPE_FLOAT : kind & KIND_STRING ? TYPE_STRING : TYPE_NODE;
}

// Returns whether the slot changed.
static bool meet(Slot *slot, Kind kind, Span span) {
    Kind met = slot->kind & kind;
    if (is_clash(met) || met == slot->kind)
        return false;
    if (!is_undecided(met) && (type_of_kind(met) != slot->type || !slot->origin.source)) {
        slot->type = type_of_kind(met);
        slot->origin = span;
    }
    slot->kind = met;
    return true;
}

static void enqueue(Solver *solver, int clause) {
    if (!solver->queued[clause])
        PUSH(solver->heap, solver->queue, clause);
    solver->queued[clause] = true;
}

static Slot *variables_now(const Solver *solver) {
    return solver->found.variables[solver->clause];
}

static void meet_variable(Solver *solver, int variable, Kind kind, Span span) {
    if (meet(&variables_now(solver)[variable], kind, span))
        enqueue(solver, solver->clause);
}

static void meet_column(Solver *solver, int relation, Slot *slot, Kind kind, Span span) {
    Draft *owner = owner_of(solver->checker, relation);
    if (owner->declared)
        return;
    owner->doubtful |= is_clash(slot->kind & kind);
    if (meet(slot, kind, span))
        FOR_EACH(clause, solver->mentions[owner->owner])
            enqueue(solver, *clause);
}

// Whether a use of kind `demand` narrows something of kind `kind`.
static bool narrows(Kind demand, Kind kind) {
    if (!(kind & KIND_OPEN) || is_clash(demand & kind))
        return false;
    return demand == KIND_FLOAT || demand == KIND_NODE ||
           (kind == KIND_UNKNOWN && !(demand & KIND_INT));
}

// An int widens by itself, so only a join can demand a float.
static void demand(Solver *solver, const Expr *expr, Kind kind) {
    int variable = lone_variable(expr);
    if (variable != NONE && kind != KIND_FLOAT &&
        narrows(kind, variables_now(solver)[variable].kind))
        meet_variable(solver, variable, kind, expr->span);
    for (int i = first_choice(expr); i != NONE && i < expr->operands.count; i++)
        demand(solver, expr->operands.items[i], kind);
}

static void narrow_within(Solver *solver, const Expr *expr) {
    for (int i = 0; i < expr->operands.count; i++) {
        const Expr *operand = expr->operands.items[i];
        Type type = TYPE_INT;
        if (operand_type(expr->op, i, &type))
            demand(solver, operand, kind_of_type(type));
        else if (is_comparison(expr->op))
            demand(solver, operand,
                   kind_of_expr(expr->operands.items[1 - i], variables_now(solver)));
        else if (first_choice(expr) != NONE)
            demand(solver, operand, kind_of_expr(expr, variables_now(solver)));
        narrow_within(solver, operand);
    }
}

// A negated atom gives its type only to a `_`, and to what is still open.
static void visit_atom(Solver *solver, const Literal *atom, const bool *bound) {
    for (int i = 0; i < atom->terms.count; i++) {
        const Expr *term = atom->terms.items[i];
        Slot *column = &solver->found.columns[atom->relation][i];
        Kind kind = kind_of_expr(term, variables_now(solver));
        int variable = lone_variable(term);
        if (variable != NONE && (!atom->negated || !bound[variable] ||
                                 (solver->narrowing && narrows(column->kind, kind))))
            meet_variable(solver, variable, column->kind, term->span);
        if (!solver->narrowing)
            continue;
        demand(solver, term, column->kind);
        if (narrows(kind, column->kind))
            meet_column(solver, atom->relation, column, kind, term->span);
    }
}

static void visit_head_term(Solver *solver, int relation, int position, const HeadTerm *term) {
    Slot *column = &solver->found.columns[relation][position];
    Aggregate aggregate = term->aggregate;
    if (aggregate == AGGREGATE_COUNT || aggregate == AGGREGATE_COUNT_DISTINCT ||
        aggregate == AGGREGATE_POSITION)
        meet_column(solver, relation, column, KIND_INT, term->span);
    if (aggregate == AGGREGATE_AVG || aggregate == AGGREGATE_MEDIAN)
        meet_column(solver, relation, column, KIND_FLOAT, term->span);
    if (aggregate == AGGREGATE_SUM)
        meet_column(solver, relation, column, KIND_INT | KIND_OPEN, term->span);
    for (int i = 0; i < term->operands.count; i++) {
        const Expr *operand = term->operands.items[i];
        OperandRole role = operand_role(aggregate, i);
        Slot *slot = role == OPERAND_VALUE     ? column
                     : role == OPERAND_RANKING ? &solver->found.rankings[relation][position]
                                               : NULL;
        if (slot)
            meet_column(solver, relation, slot, kind_of_expr(operand, variables_now(solver)),
                        operand->span);
        if (slot && solver->narrowing)
            demand(solver, operand, slot->kind);
        if (solver->narrowing)
            narrow_within(solver, operand);
    }
}

static void visit(Solver *solver, const Clause *clause) {
    const Rule *rule = clause->rule;
    FOR_EACH(literal, rule->body) {
        if (literal->kind == LITERAL_ATOM)
            visit_atom(solver, literal, clause->bindings.bound);
        FOR_EACH(term, literal->terms)
            if (solver->narrowing)
                narrow_within(solver, *term);
    }
    FOR_EACH(binder, clause->bindings.binders) {
        const Expr *value = binder_value(rule, binder);
        meet_variable(solver, binder->variable,
                      value ? kind_of_expr(value, variables_now(solver)) : KIND_INT,
                      rule->body.items[binder->literal].span);
    }
    for (int i = 0; i < rule->head.count; i++)
        visit_head_term(solver, rule->relation, i, &rule->head.items[i]);
}

static void solve(Solver *solver) {
    for (int clause = 0; clause < solver->checker->clauses.count; clause++)
        if (!solver->checker->clauses.items[clause].flawed)
            enqueue(solver, clause);
    while (solver->queue.count) {
        Ints batch = solver->queue;
        solver->queue = (Ints){0};
        FOR_EACH(clause, batch) {
            solver->clause = *clause;
            solver->queued[*clause] = false;
            visit(solver, &solver->checker->clauses.items[*clause]);
        }
        heap_free(batch.items);
    }
}

static Slot *new_slots(Heap *heap, int count) {
    Slot *slots = count ? NEW_ARRAY(heap, Slot, count) : NULL;
    for (int i = 0; i < count; i++)
        slots[i].kind = KIND_UNKNOWN;
    return slots;
}

static void prepare_relation(Solver *solver, int relation) {
    const Draft *draft = draft_of(solver->checker, relation);
    int width = draft->relation.columns.count;
    Slot **columns = solver->found.columns;
    columns[relation] =
        draft->owner == relation ? new_slots(solver->heap, width) : columns[draft->owner];
    solver->found.rankings[relation] = new_slots(solver->heap, width);
    for (int i = 0; draft->declared && i < width; i++)
        meet(&columns[relation][i], kind_of_type(draft->declared->columns[i].type),
             draft->relation.span);
}

static void prepare_clause(Solver *solver, int clause) {
    const Checker *checker = solver->checker;
    const Rule *rule = checker->clauses.items[clause].rule;
    solver->found.variables[clause] = new_slots(solver->heap, rule->variables.count);
    PUSH(solver->heap, solver->mentions[draft_of(checker, rule->relation)->owner], clause);
    FOR_EACH(literal, rule->body)
        if (literal->kind == LITERAL_ATOM)
            PUSH(solver->heap, solver->mentions[literal->relation], clause);
}

Inference inference_run(Heap *heap, Checker *checker) {
    int relations = checker->drafts.count;
    int clauses = checker->clauses.count;
    Solver solver = {.heap = heap,
                     .checker = checker,
                     .found = {NEW_ARRAY(heap, Slot *, relations),
                               NEW_ARRAY(heap, Slot *, relations),
                               NEW_ARRAY(heap, Slot *, clauses)},
                     .mentions = NEW_ARRAY(heap, Ints, relations),
                     .queued = NEW_ARRAY(heap, bool, clauses)};
    for (int relation = 0; relation < relations; relation++)
        prepare_relation(&solver, relation);
    for (int clause = 0; clause < clauses; clause++)
        if (!checker->clauses.items[clause].flawed)
            prepare_clause(&solver, clause);
    solve(&solver);
    solver.narrowing = true;
    solve(&solver);
    for (int relation = 0; relation < relations; relation++) {
        Draft *draft = draft_of(checker, relation);
        for (int i = 0; i < draft->relation.columns.count; i++) {
            draft->relation.columns.items[i].type = solver.found.columns[relation][i].type;
            draft->doubtful |= is_undecided(solver.found.columns[relation][i].kind);
        }
    }
    return solver.found;
}
