// A loop's last round is recreated from a twin of the loop that stops one round sooner.
#include "cli/repl/session/copy.h"
#include "cli/repl/session/question.h"
#include "cli/repl/why/inquiry.h"

static bool belongs(const Inquiry *inquiry, int relation, int loop) {
    return inquiry_relation(inquiry, relation)->loop == loop;
}

static int *same_relations(const Inquiry *inquiry) {
    int *numbers = NEW_ARRAY(inquiry->heap, int, inquiry->program->relations.count);
    for (int r = 0; r < inquiry->program->relations.count; r++)
        numbers[r] = r;
    return numbers;
}

// Appends copies of `originals`, in which each relation r has become renamed[r].
static void add_copies(Inquiry *inquiry, Ints originals, int *renamed) {
    Program *program = inquiry->program;
    for (int i = 0; i < originals.count; i++)
        renamed[originals.items[i]] = program->relations.count + i;
    FOR_EACH(original, originals) {
        Relation *copy = copy_relation(inquiry->heap, inquiry_relation(inquiry, *original));
        FOR_EACH(rule, copy->rules) {
            (*rule)->relation = renamed[*original];
            FOR_EACH(literal, (*rule)->body)
                if (is_atom(literal))
                    literal->relation = renamed[literal->relation];
        }
        PUSH(inquiry->heap, program->relations, copy);
    }
}

static void add_twin(Inquiry *inquiry, Round *round) {
    Heap *heap = inquiry->heap;
    Program *program = inquiry->program;
    Loop twin = copy_loop(heap, program->loops.items[round->loop]);
    Ints originals = {0};
    for (int r = 0; r < program->relations.count; r++)
        if (belongs(inquiry, r, round->loop))
            PUSH(heap, originals, r);
    FOR_EACH(state, twin.states)
        PUSH(heap, originals, state->first);
    int *renamed = same_relations(inquiry);
    add_copies(inquiry, originals, renamed);
    FOR_EACH(original, originals)
        if (belongs(inquiry, *original, round->loop))
            inquiry_relation(inquiry, renamed[*original])->loop = program->loops.count;
    FOR_EACH(state, twin.states) {
        round->copies[state->relation] = renamed[state->relation];
        *state = (LoopState){renamed[state->relation], renamed[state->first], renamed[state->next]};
        PUSH(heap, round->earlier, state->relation);
    }
    twin.stop_when = twin.stop_when == NONE ? NONE : renamed[twin.stop_when];
    PUSH(heap, twin.stop_after, expr_int(heap, (int64_t)round->number - 1));
    PUSH(heap, program->loops, twin);
}

static const Expr *fix_round(Heap *heap, const Expr *expr, const Expr *number) {
    if (expr->kind == EXPR_ROUND)
        return number;
    for (int i = 0; i < expr->operands.count; i++)
        expr = expr_with_operand(heap, expr, i, fix_round(heap, expr->operands.items[i], number));
    return expr;
}

static void take_out_of_loop(Heap *heap, Relation *relation, const Expr *number) {
    relation->loop = NONE;
    FOR_EACH(rule, relation->rules) {
        FOR_EACH(term, (*rule)->head)
            FOR_EACH(operand, term->operands)
                *operand = fix_round(heap, *operand, number);
        FOR_EACH(literal, (*rule)->body)
            FOR_EACH(term, literal->terms)
                *term = fix_round(heap, *term, number);
    }
}

static Round recreate(Inquiry *inquiry, int state) {
    Heap *heap = inquiry->heap;
    Question question = {inquiry->program, state, .keeps_relation = true};
    Round round = {inquiry_relation(inquiry, state)->loop,
                   question_ask(inquiry->shell, &question).rounds,
                   .copies = same_relations(inquiry)};
    if (round.number == 0)
        return round;
    Ints views = {0};
    for (int r = 0; r < inquiry->program->relations.count; r++)
        if (belongs(inquiry, r, round.loop) && inquiry_relation(inquiry, r)->role != ROLE_STATE)
            PUSH(heap, views, r);
    add_twin(inquiry, &round);
    add_copies(inquiry, views, round.copies);
    FOR_EACH(view, views)
        take_out_of_loop(heap, inquiry_relation(inquiry, round.copies[*view]),
                         expr_int(heap, (int64_t)round.number - 1));
    return round;
}

static Round last_round(Inquiry *inquiry, int state) {
    FOR_EACH(round, inquiry->rounds)
        if (belongs(inquiry, state, round->loop))
            return *round;
    PUSH(inquiry->heap, inquiry->rounds, recreate(inquiry, state));
    return inquiry->rounds.items[inquiry->rounds.count - 1];
}

int round_deriving(Inquiry *inquiry, int relation, uint64_t *round) {
    if (inquiry_relation(inquiry, relation)->role != ROLE_STATE)
        return relation;
    Round last = last_round(inquiry, relation);
    const LoopState *state = inquiry->program->loops.items[last.loop].states.items;
    while (state->relation != relation)
        state++;
    if (round)
        *round = last.number;
    return last.number ? last.copies[state->next] : state->first;
}

const Round *round_following(const Inquiry *inquiry, int relation) {
    FOR_EACH(round, inquiry->rounds)
        FOR_EACH(state, round->earlier)
            if (*state == relation)
                return round;
    return NULL;
}
