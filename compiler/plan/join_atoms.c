// Turns one atom into an access and its steps, given what is known when it is reached.
#include "compiler/plan/join.h"

typedef struct {
    Join *join;
    Literal atom;
    const Relation *relation;
    int access;
    int *order; // the atom's column at each position
    int placed; // how many positions of `order` are decided
} Cursor;

static Access *access_of(const Cursor *cursor) {
    return &cursor->join->pipeline->accesses.items[cursor->access];
}

static Cursor start_cursor(Join *join, int goal, Form form) {
    Heap *heap = join->compilation->heap;
    Literal atom = join->goals.items[goal].literal;
    atom.terms = terms_without(join->compilation, atom.terms, NONE); // a copy, to change
    Cursor cursor = {join,
                     atom,
                     atom_relation(join, &atom),
                     join->pipeline->accesses.count,
                     NEW_ARRAY(heap, int, atom.terms.count),
                     0};
    join->skips_faults |= !join_is_ready(join, &atom);
    join->goals.items[goal].is_placed = true;
    PUSH(heap, join->pipeline->accesses,
         (Access){atom.relation, form, cursor.order, .variable = NONE, .is_negated = atom.negated,
                  .keys_from = NONE});
    PUSH(heap, join->steps->atoms,
         heap_copy(heap, &join->goals.items[goal].literal, 1, sizeof atom));
    return cursor;
}

static bool is_ordered(const Cursor *cursor, int column) {
    for (int position = 0; position < cursor->placed; position++)
        if (cursor->order[position] == column)
            return true;
    return false;
}

// A symmetric relation's second column is read as its first, if it comes first.
static void order_next(Cursor *cursor, int column) {
    if (column == 1 && cursor->relation->shape.is_symmetric && !is_ordered(cursor, 0)) {
        const Expr **terms = cursor->atom.terms.items;
        const Expr *first = terms[0];
        terms[0] = terms[1];
        terms[1] = first;
        column = 0;
    }
    cursor->order[cursor->placed++] = column;
}

static void order_rest(Cursor *cursor) {
    for (int c = 0; c < cursor->atom.terms.count; c++)
        if (!is_ordered(cursor, c))
            cursor->order[cursor->placed++] = c;
}

static const Expr *term_at(const Cursor *cursor, int position) {
    return cursor->atom.terms.items[cursor->order[position]];
}

static int add_cell_variable(const Cursor *cursor, int position) {
    const char *name =
        text_format(cursor->join->compilation->heap, "the value in %s", cursor->relation->name);
    return join_add_variable(cursor->join, name, term_at(cursor, position)->type);
}

// Returns the variable that holds the value.
static int read_position(const Cursor *cursor, int position) {
    Join *join = cursor->join;
    const Expr *term = term_at(cursor, position);
    bool binds = lone_variable(term) != NONE && !join_knows(join, term);
    int variable = binds ? term->index : add_cell_variable(cursor, position);
    Step *step = join_add_step(join, STEP_READ, cursor->access);
    step->position = position;
    join_bind(join, step, variable);
    if (!binds) {
        Heap *heap = join->compilation->heap;
        const Expr *test =
            expr_call(heap, OP_EQUAL, TYPE_BOOL, term, expr_variable(heap, join->rule, variable));
        PUSH(heap, join->goals,
             (Goal){{.kind = LITERAL_TEST,
                     .terms = terms_of(join->compilation, test, NULL),
                     .origin = cursor->atom.origin},
                    false});
        cursor->atom.terms.items[cursor->order[position]] = test->operands.items[1];
    }
    return variable;
}

static void read_positions(const Cursor *cursor, int first, int end) {
    for (int position = first; position < end; position++)
        read_position(cursor, position);
}

static bool is_here(const Join *join, int variable) {
    return join->here.count == 1 && join->here.items[0] == variable;
}

static void place_hop(const Cursor *cursor, int variable) {
    Join *join = cursor->join;
    if (is_here(join, variable) || join->options.stays)
        return;
    Step *step = join_add_step(join, STEP_HOP, cursor->access);
    step->variable = variable;
    PUSH(join->compilation->heap, join->pipeline->stages, (Stage){0});
    access_of(cursor)->stage = join->pipeline->stages.count;
    if (join->here.count == 0)
        PUSH(join->compilation->heap, join->here, NONE);
    PUSH(join->compilation->heap, join->here, variable);
}

// The known columns first: the key's if there are any, led by the one that is likeliest to be
// local.
static void order_known(Cursor *cursor) {
    const Join *join = cursor->join;
    int key_width = cursor->relation->shape.key_width;
    bool has_known_key = atom_knows_some_key(join, &cursor->atom);
    bool reads_values = !cursor->atom.negated &&
                        (!access_of(cursor)->is_filter || atom_knows_key(join, &cursor->atom));
    int end = has_known_key && reads_values ? key_width : cursor->atom.terms.count;
    int lead = NONE;
    for (int c = end - 1; c >= 0; c--)
        if (join_knows(join, cursor->atom.terms.items[c]) &&
            (lead == NONE || atom_is_anchored_at(join, &cursor->atom, c) ||
             !atom_is_anchored_at(join, &cursor->atom, lead)))
            lead = c;
    if (lead == 0 && cursor->relation->shape.is_symmetric &&
        lone_variable(cursor->atom.terms.items[1]) != NONE &&
        is_here(join, cursor->atom.terms.items[1]->index))
        lead = 1;
    order_next(cursor, lead);
    for (int c = 0; c < end && !cursor->relation->shape.is_growing; c++)
        if (!is_ordered(cursor, c) && join_knows(join, cursor->atom.terms.items[c]))
            order_next(cursor, c);
}

// Looks up the positions ordered so far. A negated atom's steps are wrapped in a STEP_NOT.
static void open_cursor(Cursor *cursor, bool may_hop) {
    Join *join = cursor->join;
    Heap *heap = join->compilation->heap;
    Form form = access_of(cursor)->form;
    Ints keys = {0};
    for (int position = 0; position < cursor->placed; position++)
        PUSH(heap, keys, join_hold(join, term_at(cursor, position), cursor->atom.origin));
    access_of(cursor)->bound = keys.count;
    access_of(cursor)->variable = keys.count ? keys.items[0] : NONE;
    if (may_hop)
        place_hop(cursor, access_of(cursor)->variable);
    join->has_started |= form == FORM_INDEX || form == FORM_LOOKUP;
    if (cursor->atom.negated)
        join_add_step(join, STEP_NOT, cursor->access);
    Step *open = join_add_step(join, STEP_OPEN, cursor->access);
    open->variables = keys;
    open->variables.count = form == FORM_INDEX ? 1 : keys.count;
    for (int position = 1; form == FORM_INDEX && position < keys.count; position++) {
        Step *seek = join_add_step(join, STEP_SEEK, cursor->access);
        seek->position = position;
        seek->variable = keys.items[position];
    }
}

// Inside a negation, the values must be compared before it ends.
static void compare_values(const Cursor *cursor, Ints held) {
    Join *join = cursor->join;
    Heap *heap = join->compilation->heap;
    for (int position = cursor->relation->shape.key_width, i = 0; position < cursor->placed;
         position++, i++) {
        if (held.items[i] == NONE)
            continue;
        int variable = add_cell_variable(cursor, position);
        Step *read = join_add_step(join, STEP_READ, cursor->access);
        read->position = position;
        join_bind(join, read, variable);
        const Expr *test =
            expr_call(heap, OP_EQUAL, TYPE_BOOL, expr_variable(heap, join->rule, variable),
                      expr_variable(heap, join->rule, held.items[i]));
        join_add_step(join, STEP_TEST, NONE)->exprs = terms_of(join->compilation, test, NULL);
    }
}

static void close_negation(Join *join) {
    int at = join->steps->list.count - 1;
    while (join->steps->list.items[at].kind != STEP_NOT)
        at--;
    join->steps->list.items[at].count = join->steps->list.count - 1 - at;
}

// FORM_DENSE and FORM_LOOKUP.
static void look_up_key(Cursor *cursor) {
    Join *join = cursor->join;
    int key_width = cursor->relation->shape.key_width;
    Ints held = {0};
    for (int c = key_width; cursor->atom.negated && c < cursor->atom.terms.count; c++) {
        const Expr *term = cursor->atom.terms.items[c];
        PUSH(join->compilation->heap, held,
             join_knows(join, term) ? join_hold(join, term, cursor->atom.origin) : NONE);
    }
    for (int c = 0; c < key_width; c++)
        cursor->order[cursor->placed++] = c;
    open_cursor(cursor, access_of(cursor)->form == FORM_LOOKUP);
    order_rest(cursor);
    if (cursor->atom.negated)
        compare_values(cursor, held);
    else
        read_positions(cursor, key_width, cursor->placed);
}

static bool needs_positions(const Cursor *cursor, int first) {
    for (int position = first; position < cursor->atom.terms.count; position++)
        if (join_knows(cursor->join, term_at(cursor, position)) ||
            join_needs(cursor->join, term_at(cursor, position)))
            return true;
    return false;
}

static Operator mirrored(Operator op) {
    return op == OP_LESS         ? OP_GREATER
           : op == OP_GREATER    ? OP_LESS
           : op == OP_LESS_EQUAL ? OP_GREATER_EQUAL
                                 : OP_LESS_EQUAL;
}

// A comparison with the next column of sorted rows narrows them instead of being tested on each.
// Only lower bounds narrow `other`, whose end must stay put for the intersector to know it again.
static void place_limits(const Cursor *cursor, int position, const Cursor *other,
                         int other_position) {
    Join *join = cursor->join;
    const Expr *term = term_at(cursor, position);
    if (lone_variable(term) == NONE || join_knows(join, term) || type_is_interned(term->type))
        return;
    FOR_EACH(goal, join->goals) {
        const Expr *test = goal->literal.terms.count ? goal->literal.terms.items[0] : NULL;
        if (goal->is_placed || goal->literal.kind != LITERAL_TEST || !test ||
            test->kind != EXPR_CALL || test->op < OP_LESS || test->op > OP_GREATER_EQUAL)
            continue;
        int side = terms_find(test->operands, term->index);
        const Expr *limit = side == NONE ? NULL : test->operands.items[1 - side];
        if (!limit || lone_variable(limit) == NONE || !join_knows(join, limit))
            continue;
        Operator op = side == 0 ? test->op : mirrored(test->op);
        for (int i = 0; i < (other && op >= OP_GREATER ? 2 : 1); i++) {
            Step *step = join_add_step(join, STEP_LIMIT, i ? other->access : cursor->access);
            step->position = i ? other_position : position;
            step->variable = limit->index;
            step->op = op;
        }
        goal->is_placed = true;
    }
}

static bool covers_key(const Cursor *cursor, int positions) {
    int keys = 0;
    for (int position = 0; position < positions; position++)
        keys += cursor->order[position] < cursor->relation->shape.key_width;
    return keys == cursor->relation->shape.key_width;
}

// Reads the rows of an index that are left once `done` positions are fixed.
static void expand_rows(const Cursor *cursor, int done) {
    Join *join = cursor->join;
    const Shape *shape = &cursor->relation->shape;
    int end = shape->is_growing ? shape->key_width : cursor->atom.terms.count;
    bool is_single = covers_key(cursor, done);
    if (done == end || (!needs_positions(cursor, done) && (join->is_idempotent || is_single)))
        return;
    if (!is_single && !shape->is_growing)
        place_limits(cursor, done, NULL, 0);
    join_add_step(join, is_single ? STEP_FIRST : STEP_EACH, cursor->access);
    read_positions(cursor, done, end);
}

// A growing relation's index holds its keys alone, so its values take a second visit.
static void revisit_for_values(const Cursor *cursor) {
    Join *join = cursor->join;
    const Shape *shape = &cursor->relation->shape;
    if (shape->is_growing && needs_positions(cursor, shape->key_width))
        PUSH(join->compilation->heap, join->goals, (Goal){cursor->atom, false});
}

void atom_place_filter(Join *join, int goal) {
    const Literal *atom = &join->goals.items[goal].literal;
    int column = 0;
    Form form = atom_filter_form(join, atom);
    if (form == FORM_PRESENCE)
        atom_is_presence(join, atom, &column);
    Cursor cursor = start_cursor(join, goal, form);
    access_of(&cursor)->is_filter = true;
    if (form == FORM_DENSE || form == FORM_LOOKUP) {
        look_up_key(&cursor);
    } else {
        if (form == FORM_PRESENCE)
            order_next(&cursor, column);
        else if (form == FORM_INDEX)
            order_known(&cursor);
        int done = cursor.placed;
        open_cursor(&cursor, form == FORM_INDEX);
        order_rest(&cursor);
        if (form == FORM_INDEX && !cursor.atom.negated && covers_key(&cursor, done))
            expand_rows(&cursor, done);
    }
    if (cursor.atom.negated)
        close_negation(join);
}

static int latest_binding(const Cursor *cursor, int done) {
    int latest = 0;
    for (int position = 0; position < done; position++)
        for (int v = 0; v < cursor->join->known.count; v++)
            if (expr_mentions(term_at(cursor, position), v) &&
                cursor->join->known_since.items[v] > latest)
                latest = cursor->join->known_since.items[v];
    return latest;
}

static void continue_after_match(const Cursor *cursor, int position, int variable) {
    if (covers_key(cursor, position + 1)) {
        read_positions(cursor, position + 1, cursor->atom.terms.count);
        return;
    }
    Step *seek = join_add_step(cursor->join, STEP_SEEK, cursor->access);
    seek->position = position;
    seek->variable = variable;
    expand_rows(cursor, position + 1);
}

// Both lists must be on one rank, so neither lookup may hop.
static void intersect(Cursor *cursor, int goal, int variable) {
    Join *join = cursor->join;
    Cursor partner = start_cursor(join, goal, FORM_INDEX);
    access_of(&partner)->intersects = true;
    order_known(&partner);
    open_cursor(&partner, false);
    Cursor *sides[] = {cursor, &partner};
    int positions[2];
    for (int side = 0; side < 2; side++) {
        positions[side] = sides[side]->placed;
        order_next(sides[side], terms_find(sides[side]->atom.terms, variable));
        order_rest(sides[side]);
    }
    int stays = latest_binding(cursor, positions[0]) > latest_binding(&partner, positions[1]);
    place_limits(sides[1 - stays], positions[1 - stays], sides[stays], positions[stays]);
    Step *both = join_add_step(join, STEP_BOTH, sides[1 - stays]->access);
    both->position = positions[1 - stays];
    both->other = sides[stays]->access;
    both->other_position = positions[stays];
    both->is_distinct =
        covers_key(cursor, positions[0] + 1) && covers_key(&partner, positions[1] + 1);
    read_position(sides[1 - stays], positions[1 - stays]);
    for (int side = 0; side < 2; side++) {
        join_settle(join);
        continue_after_match(sides[side], positions[side], variable);
    }
}

static void expand_index(Cursor *cursor, int goal) {
    int column = 0;
    int partner = atom_partner(cursor->join, goal, &column);
    if (partner != NONE) {
        intersect(cursor, partner,
                  cursor->join->goals.items[goal].literal.terms.items[column]->index);
        return;
    }
    int done = cursor->placed;
    order_rest(cursor);
    expand_rows(cursor, done);
    revisit_for_values(cursor);
}

static Form scan_form(const Join *join, const Literal *atom, Move *move) {
    if (move->as_rows)
        return FORM_ROWS;
    if (relation_layout(atom_relation(join, atom)) != LAYOUT_ROWS)
        return FORM_DENSE;
    int column = 0;
    if (!atom_is_presence(join, atom, &column))
        return FORM_INDEX;
    move->lead = column;
    return FORM_PRESENCE;
}

static void scan(Join *join, Move move) {
    Form form = scan_form(join, &join->goals.items[move.goal].literal, &move);
    Cursor cursor = start_cursor(join, move.goal, form);
    bool drives = !join->has_started;
    join->scans_twice |= !drives;
    join->has_started = true;
    join_add_step(join, STEP_SCAN, cursor.access);
    int lead = NONE;
    if (cursor.atom.terms.count > 0) {
        order_next(&cursor, move.lead);
        lead = read_position(&cursor, 0);
    }
    if (drives)
        join->pipeline->driver = cursor.access;
    if (drives && cursor.relation->shape.key_width > 0 &&
        (form != FORM_ROWS || cursor.relation->shape.is_frontier)) {
        access_of(&cursor)->variable = lead;
        PUSH(join->compilation->heap, join->here, lead);
    }
    if (form == FORM_INDEX) {
        join_settle(join);
        expand_index(&cursor, move.goal);
        return;
    }
    int done = cursor.placed;
    order_rest(&cursor);
    if (form != FORM_PRESENCE)
        read_positions(&cursor, done, cursor.placed);
}

void atom_place_move(Join *join, Move move) {
    if (move.lead != NONE) {
        scan(join, move);
        return;
    }
    bool intersects = atom_partner(join, move.goal, &(int){0}) != NONE;
    Cursor cursor = start_cursor(join, move.goal, FORM_INDEX);
    order_known(&cursor);
    open_cursor(&cursor, !intersects);
    expand_index(&cursor, move.goal);
}
