// No recursion holds a negation or an aggregate that needs its whole group, and no loop reads what
// depends on its own result. Each recursion that passes goes on to the proof.
#include "compiler/front/cycle.h"
#include "compiler/front/lowering.h"

enum { MAX_SHOWN_STEPS = 12 };

void cycle_add_reads(Heap *heap, const Program *program, Ints *reads) {
    for (int relation = 0; relation < program->relations.count; relation++)
        FOR_EACH(rule, program->relations.items[relation]->rules)
            FOR_EACH(literal, (*rule)->body)
                if (literal->kind == LITERAL_ATOM)
                    PUSH(heap, reads[relation], literal->relation);
}

// For each vertex that a search from `start` reaches before `goal`, one more than where it came
// from.
static int *search_breadth_first(const Cycle *cycle, Heap *heap, int start, int goal) {
    const Program *program = cycle->program;
    int *came_from = NEW_ARRAY(heap, int, program->relations.count + program->loops.count);
    Ints queue = {0};
    PUSH(heap, queue, start);
    came_from[start] = start + 1;
    for (int at = 0; !came_from[goal]; at++) {
        FOR_EACH(next, cycle->reads[queue.items[at]]) {
            if (came_from[*next])
                continue;
            came_from[*next] = queue.items[at] + 1;
            PUSH(heap, queue, *next);
        }
    }
    return came_from;
}

const char *cycle_describe(const Cycle *cycle, int reader, int read) {
    const Program *program = cycle->program;
    if (cycle->checker->diagnostics->errors.overflowed)
        return "";
    Heap *heap = heap_child(cycle->heap);
    const int *came_from = search_breadth_first(cycle, heap, read, reader);
    Names backward = {0};
    for (int at = reader;; at = came_from[at] - 1) {
        if (at < program->relations.count)
            PUSH(heap, backward, program->relations.items[at]->name);
        if (at == read)
            break;
    }
    Buffer text = {.heap = cycle->heap};
    buffer_print(&text, "%s", program->relations.items[reader]->name);
    for (int i = backward.count - 1, shown = 0; i >= 0; i--, shown++)
        if (shown <= MAX_SHOWN_STEPS || !i)
            buffer_print(&text, " -> %s",
                         shown == MAX_SHOWN_STEPS && i ? "..." : backward.items[i]);
    heap_free(heap);
    return text.bytes;
}

static bool check_negations(const Cycle *cycle, const Rule *rule) {
    FOR_EACH(literal, rule->body) {
        if (!literal->negated || !cycle_holds(cycle, literal))
            continue;
        CHECKER_ERROR(cycle->checker, literal->span,
                      "a relation must be complete before it is negated. To go round by round, use "
                      "a `loop`: its `next` rules may negate the state before.",
                      "\"%s\" is negated inside its own recursion (%s)",
                      cycle->program->relations.items[literal->relation]->name,
                      cycle_describe(cycle, rule->relation, literal->relation));
        return false;
    }
    return true;
}

static bool check_aggregates(const Cycle *cycle, const Rule *rule) {
    const Relation *relation = cycle->program->relations.items[rule->relation];
    FOR_EACH(literal, rule->body) {
        for (int i = 0; cycle_holds(cycle, literal) && i < rule->head.count; i++) {
            Aggregate aggregate = relation->columns.items[i].aggregate;
            if (aggregate <= AGGREGATE_COUNT)
                continue;
            CHECKER_ERROR(cycle->checker, rule->head.items[i].span,
                          "only min, max, sum and count may recurse. Compute this after the "
                          "recursion, or go round by round with a `loop`.",
                          "\"%s\" cannot stand inside a recursion (%s)", aggregate_name(aggregate),
                          cycle_describe(cycle, rule->relation, literal->relation));
            return false;
        }
    }
    return true;
}

// Its first fault may be all that makes it a cycle, so only that is reported.
static void check_cycle(const Cycle *cycle) {
    bool doubtful = false;
    FOR_EACH(member, cycle->components.components.items[cycle->component].members) {
        doubtful |= draft_of(cycle->checker, *member)->doubtful;
        FOR_EACH(rule, cycle->program->relations.items[*member]->rules)
            if (!check_negations(cycle, *rule) || !check_aggregates(cycle, *rule))
                return;
    }
    if (!doubtful || !cycle->checker->diagnostics->complaints)
        cycle_prove(cycle);
}

// The loop that needs this relation to run: its own, or the one that it starts.
static int loop_served_by(const Checker *checker, int relation) {
    return owner_of(checker, relation)->relation.loop;
}

static bool check_feedback_in(const Cycle *whole, const Rule *rule, int loop) {
    FOR_EACH(literal, rule->body) {
        if (!cycle_holds(whole, literal) ||
            loop_served_by(whole->checker, literal->relation) == loop)
            continue;
        CHECKER_ERROR(whole->checker, literal->span,
                      "outside a loop its state has only the last value. To read the current "
                      "state, move those rules into the loop.",
                      "this loop reads \"%s\", which needs the loop's own result (%s)",
                      whole->program->relations.items[literal->relation]->name,
                      cycle_describe(whole, rule->relation, literal->relation));
        return false;
    }
    return true;
}

// Each loop is one more vertex, which its state reads and which reads all that serves the loop.
static void check_feedback(Cycle whole) {
    const Program *program = whole.program;
    int relations = program->relations.count;
    for (int relation = 0; relation < relations; relation++) {
        int loop = loop_served_by(whole.checker, relation);
        if (program->relations.items[relation]->role == ROLE_STATE)
            PUSH(whole.heap, whole.reads[relation], relations + loop);
        else if (loop != NONE)
            PUSH(whole.heap, whole.reads[relations + loop], relation);
    }
    whole.components = components_find(whole.heap, whole.reads, relations + program->loops.count);
    bool *blamed = NEW_ARRAY(whole.heap, bool, whole.components.components.count);
    for (int relation = relations - 1; relation >= 0; relation--) {
        int loop = loop_served_by(whole.checker, relation);
        if (loop == NONE)
            continue;
        whole.component = whole.components.component_of[relations + loop];
        FOR_EACH(rule, program->relations.items[relation]->rules)
            if (!blamed[whole.component])
                blamed[whole.component] = !check_feedback_in(&whole, *rule, loop);
    }
}

void strata_check(Heap *heap, Checker *checker, Program *program) {
    int relations = program->relations.count;
    Cycle cycle = {.heap = heap,
                   .checker = checker,
                   .program = program,
                   .reads = NEW_ARRAY(heap, Ints, relations + program->loops.count)};
    cycle_add_reads(heap, program, cycle.reads);
    cycle.components = components_find(heap, cycle.reads, relations);
    for (; cycle.component < cycle.components.components.count; cycle.component++)
        if (cycle.components.components.items[cycle.component].recursive)
            check_cycle(&cycle);
    if (program->loops.count)
        check_feedback(cycle);
}
