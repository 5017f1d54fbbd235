// Chooses the order of a body. Tests and filters go as early as they can. Where several atoms could
// come next, it makes a pipeline for each of the first few, and the runtime picks by their sizes.
#include "compiler/plan/join.h"

typedef VECTOR(Move) Moves;

static bool is_delicate(const Rule *rule, const Expr *term) {
    if (lone_variable(term) != NONE || expr_can_fault(term))
        return expr_can_fault(term);
    for (int v = 0; v < rule->variables.count; v++) {
        bool is_computed = expr_mentions(term, v);
        FOR_EACH(literal, rule->body)
            is_computed =
                is_computed && !(is_positive(literal) && terms_find(literal->terms, v) != NONE);
        if (is_computed)
            return body_can_fault(rule);
    }
    return false;
}

bool has_delicate_atom(const Rule *rule) {
    FOR_EACH(literal, rule->body)
        FOR_EACH(term, literal->terms)
            if (is_positive(literal) && is_delicate(rule, *term))
                return true;
    return false;
}

bool join_is_ready(const Join *join, const Literal *atom) {
    FOR_EACH(term, atom->terms)
        if (!expr_is_known(*term, join->known.items) &&
            (atom->negated ? !join_is_wildcard(join, *term) : is_delicate(join->rule, *term)))
            return false;
    return true;
}

static void place_test(Join *join, Goal *goal) {
    const Expr *value = NULL;
    int defined = literal_defines(&goal->literal, join->known.items, &value);
    Step *step = join_add_step(join, defined == NONE ? STEP_TEST : STEP_LET, NONE);
    step->literal = goal->literal.origin;
    step->exprs = defined == NONE ? goal->literal.terms : terms_of(join->compilation, value, NULL);
    if (defined != NONE)
        join_bind(join, step, defined);
    goal->is_placed = true;
}

// A range whose variable is known is two comparisons, once both ends are evaluated.
static void place_range_test(Join *join, Goal *goal) {
    Literal range = goal->literal;
    goal->is_placed = true;
    const Expr *values[3];
    for (int i = 0; i < 3; i++)
        values[i] = expr_variable(join->compilation->heap, join->rule,
                                  join_hold(join, range.terms.items[i], range.origin));
    for (int i = 1; i < 3; i++)
        join_add_step(join, STEP_TEST, NONE)->exprs =
            terms_of(join->compilation,
                     expr_call(join->compilation->heap, i == 1 ? OP_GREATER_EQUAL : OP_LESS_EQUAL,
                               TYPE_BOOL, values[0], values[i]),
                     NULL);
}

static bool is_known_from(const Join *join, const Literal *literal, int first) {
    return exprs_are_known(literal->terms, first, literal->terms.count, join->known.items);
}

static bool try_to_settle(Join *join, int index, bool may_fault) {
    Goal *goal = &join->goals.items[index];
    const Literal *literal = &goal->literal;
    const Expr *value = NULL;
    if (goal->is_placed || (!may_fault && terms_can_fault(literal->terms)))
        return false;
    if (is_atom(literal) && join_is_ready(join, literal) && atom_is_filter(join, literal) &&
        atom_is_cheap(join, literal) && index != join->options.first)
        atom_place_filter(join, index);
    else if (literal->kind == LITERAL_TEST &&
             (is_known_from(join, literal, 0) ||
              literal_defines(literal, join->known.items, &value) != NONE))
        place_test(join, goal);
    else if (literal->kind == LITERAL_RANGE && is_known_from(join, literal, 0))
        place_range_test(join, goal);
    return join->goals.items[index].is_placed;
}

// Guards come before what they guard, which saves audits; tests come before lookups.
void join_settle(Join *join) {
    for (int pass = 0; pass < 3;) {
        bool placed = false;
        for (int i = 0; i < join->goals.count && !placed; i++)
            placed = (pass > 0 || !is_atom(&join->goals.items[i].literal)) &&
                     try_to_settle(join, i, pass == 2);
        pass = placed ? 0 : pass + 1;
    }
}

static bool place_index_filter(Join *join) {
    for (int i = 0; i < join->goals.count; i++) {
        const Goal *goal = &join->goals.items[i];
        if (!goal->is_placed && is_atom(&goal->literal) && join_is_ready(join, &goal->literal) &&
            atom_is_filter(join, &goal->literal)) {
            atom_place_filter(join, i);
            return true;
        }
    }
    return false;
}

static bool is_candidate(const Join *join, const Goal *goal, bool must_be_ready) {
    return !goal->is_placed && is_positive(&goal->literal) &&
           (must_be_ready
                ? join_is_ready(join, &goal->literal) && !atom_is_filter(join, &goal->literal)
                : true);
}

// Many keys can share a value, so a lookup by value ranks below any by part of a key.
static int lookup_rank(const Join *join, const Goal *goal) {
    int anchors = is_candidate(join, goal, true) ? atom_anchors(join, &goal->literal) : 0;
    return anchors + (anchors > 0 && atom_knows_some_key(join, &goal->literal));
}

// Best first. Two atoms that would be intersected are one move.
static void add_lookups(const Join *join, Moves *moves) {
    int best = 0;
    FOR_EACH(goal, join->goals)
        if (lookup_rank(join, goal) > best)
            best = lookup_rank(join, goal);
    for (int rank = best; rank > (best > 1); rank--) {
        for (int i = 0; i < join->goals.count; i++) {
            bool is_new = lookup_rank(join, &join->goals.items[i]) == rank;
            FOR_EACH(move, *moves)
                is_new = is_new && atom_partner(join, move->goal, &(int){0}) != i;
            if (is_new)
                PUSH(join->compilation->heap, *moves, (Move){i, NONE, false});
        }
    }
}

// Whether an array keyed by this term could be scanned instead, which is never much worse.
static bool has_array_by(const Join *join, const Expr *term) {
    FOR_EACH(goal, join->goals)
        if (is_candidate(join, goal, true) &&
            relation_layout(relation_at(join->compilation, goal->literal.relation)) ==
                LAYOUT_DENSE &&
            expr_equal(goal->literal.terms.items[0], term))
            return !join->options.is_per_source;
    return false;
}

static bool is_sole_wide_atom(const Join *join, int index) {
    for (int i = 0; i < join->goals.count; i++) {
        const Literal *literal = &join->goals.items[i].literal;
        if (i != index && is_positive(literal) &&
            relation_layout(relation_at(join->compilation, literal->relation)) == LAYOUT_ROWS &&
            !atom_is_presence(join, literal, &(int){0}))
            return false;
    }
    return true;
}

// Such a call costs more than sorting away the repeats that it would be made for.
static bool works_on_text(const Expr *expr) {
    return expr->kind == EXPR_CALL && expr->op >= OP_TO_STRING && expr->op < OP_HASH;
}

// An array head is best gathered key by key. Unsorted rows spare an index that nothing else needs.
static void add_scans_of(const Join *join, int index, Moves *moves) {
    Heap *heap = join->compilation->heap;
    const Literal *atom = &join->goals.items[index].literal;
    const Relation *relation = relation_at(join->compilation, atom->relation);
    const Relation *head = relation_at(join->compilation, join->rule->relation);
    int column = 0;
    bool is_presence = atom_is_presence(join, atom, &column);
    if (join->has_started || relation_layout(relation) != LAYOUT_ROWS ||
        relation->shape.is_growing || is_presence) {
        if (!is_presence || !has_array_by(join, atom->terms.items[column]))
            PUSH(heap, *moves, (Move){index, 0, false});
        return;
    }
    bool may_gather = relation_layout(head) == LAYOUT_DENSE && join->rule->head.count > 0;
    int key = may_gather ? terms_find(atom->terms, lone_variable(head_term(join->rule, 0))) : NONE;
    bool as_rows = ((join->is_idempotent && !rule_has(join->rule, works_on_text)) ||
                    relation->shape.is_distinct) &&
                   is_sole_wide_atom(join, index) &&
                   (!join->options.is_per_source || relation->shape.block != NONE);
    if (key != NONE)
        PUSH(heap, *moves, (Move){index, key, false});
    bool is_covered = key == 0 || (key == 1 && relation->shape.is_symmetric) ||
                      has_array_by(join, atom->terms.items[0]);
    if (as_rows || !is_covered)
        PUSH(heap, *moves, (Move){index, 0, as_rows});
}

static void add_scans(const Join *join, Moves *moves, bool must_be_ready, bool inner_only) {
    for (int i = 0; i < join->goals.count; i++) {
        const Goal *goal = &join->goals.items[i];
        if (is_candidate(join, goal, must_be_ready) &&
            (!must_be_ready || atom_anchors(join, &goal->literal) == 0) &&
            (!inner_only ||
             relation_at(join->compilation, goal->literal.relation)->shape.block != NONE))
            add_scans_of(join, i, moves);
    }
}

static Moves find_moves(const Join *join) {
    Moves moves = {0};
    add_lookups(join, &moves);
    if (!join->has_started && join->options.is_per_source)
        add_scans(join, &moves, true, true);
    if (moves.count == 0 || (!join->has_started && !join->options.is_per_source))
        add_scans(join, &moves, true, false);
    return moves;
}

static bool place_range(Join *join) {
    FOR_EACH(goal, join->goals) {
        const Literal *range = &goal->literal;
        if (goal->is_placed || range->kind != LITERAL_RANGE ||
            lone_variable(range->terms.items[0]) == NONE || !is_known_from(join, range, 1))
            continue;
        Step *step = join_add_step(join, STEP_RANGE, NONE);
        step->exprs = terms_without(join->compilation, range->terms, 0);
        step->literal = range->origin;
        join_bind(join, step, range->terms.items[0]->index);
        goal->is_placed = join->has_started = true;
        return true;
    }
    return false;
}

// The choice at each decision, and how many there were to choose from.
typedef struct {
    Ints picks;
    Ints widths;
} Decisions;

static bool take_move(Join *join, Moves moves, Decisions *decisions) {
    if (moves.count == 0)
        return false;
    int made = decisions->widths.count;
    PUSH(join->compilation->heap, decisions->widths, moves.count);
    atom_place_move(join,
                    moves.items[made < decisions->picks.count ? decisions->picks.items[made] : 0]);
    return true;
}

// An index lookup before the first scan would leave all the work to one rank.
static bool take_step(Join *join, Decisions *decisions) {
    join_settle(join);
    if ((join->has_started && place_index_filter(join)) ||
        take_move(join, find_moves(join), decisions) || place_index_filter(join) ||
        place_range(join))
        return true;
    Moves unready = {0};
    add_scans(join, &unready, false, false);
    return take_move(join, unready, decisions);
}

static Join start_join(Compilation *compilation, const Rule *rule, JoinOptions options) {
    Heap *heap = compilation->heap;
    Join join = {compilation,
                 options,
                 rule_variant(compilation, rule, rule->relation),
                 NEW(heap, Pipeline),
                 NEW(heap, Steps),
                 .is_idempotent = relation_is_idempotent(relation_at(compilation, rule->relation))};
    *join.steps = (Steps){join.rule, join.rule->audited_as, .improves = options.improves,
                          .pulls = options.pulls};
    *join.pipeline = (Pipeline){.driver = NONE, .may_batch = !options.stays, .steps = join.steps};
    const bool *safe = rule_safe_variables(compilation, rule);
    for (int v = 0; v < rule->variables.count; v++) {
        PUSH(heap, join.known, false);
        PUSH(heap, join.safe, safe[v]);
        PUSH(heap, join.known_since, 0);
    }
    FOR_EACH(literal, join.rule->body)
        PUSH(heap, join.goals, (Goal){*literal, false});
    return join;
}

static Pipeline *build(Compilation *compilation, const Rule *rule, JoinOptions options,
                       Decisions *decisions) {
    Join join = start_join(compilation, rule, options);
    join_settle(&join);
    if (options.first != NONE)
        atom_place_move(&join,
                        (Move){options.first, options.first_lead,
                               relation_at(compilation, rule->body.items[options.first].relation)
                                   ->shape.is_frontier});
    while (take_step(&join, decisions))
        continue;
    if (options.is_keyed && (join.scans_twice || join.skips_faults))
        return NULL;
    join_finish(&join);
    return join.pipeline;
}

// Breadth first: every first move is tried before any second one is varied.
Pipelines join_plan(Compilation *compilation, const Rule *rule, JoinOptions options) {
    Heap *heap = compilation->heap;
    int most = is_enabled(compilation, OPTIMISE_JOIN_ORDER) ? options.most : 1;
    Pipelines pipelines = {0};
    VECTOR(Ints) queue = {0};
    PUSH(heap, queue, (Ints){0});
    for (int next = 0; next < queue.count && next < most; next++) {
        Decisions decisions = {.picks = queue.items[next]};
        Pipeline *pipeline = build(compilation, rule, options, &decisions);
        if (pipeline)
            PUSH(heap, pipelines, pipeline);
        for (int at = decisions.picks.count; at < decisions.widths.count; at++) {
            for (int pick = 1; pick < decisions.widths.items[at] && queue.count < most; pick++) {
                Ints picks = {0};
                for (int i = 0; i < at; i++)
                    PUSH(heap, picks, i < decisions.picks.count ? decisions.picks.items[i] : 0);
                PUSH(heap, picks, pick);
                PUSH(heap, queue, picks);
            }
        }
    }
    return pipelines;
}
