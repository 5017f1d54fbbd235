// Checks strata and recursions under each setting of the `bool` and `string` parameters, as rules
// that are never on together form no cycle. A string is tried as each constant that it is tested
// against, and as one other.
#include "compiler/front/checker.h"
#include "compiler/ir/expr.h"

#include <xxhash.h>

// Past these, a fixed sample of the settings is tried. A run always checks its own.
enum { MAX_TRIALS = 4096, MAX_TERMS_IN_TRIALS = 2 * MAX_TERMS, MAX_CHOICES = 256 };

typedef struct {
    VECTOR(Constant) values; // the default first, if there is one
    bool matters;
} Choices;

static void add_choice(Heap *heap, Choices *choices, Constant value) {
    FOR_EACH(known, choices->values)
        if (constant_equal(known, &value))
            return;
    if (choices->values.count < MAX_CHOICES)
        PUSH(heap, choices->values, value);
}

static void collect(Heap *heap, Choices *choices, Exprs siblings) {
    FOR_EACH(expr, siblings) {
        collect(heap, choices, (*expr)->operands);
        if ((*expr)->kind != EXPR_PARAMETER || !type_is_fixed_early((*expr)->type))
            continue;
        choices[(*expr)->index].matters = true;
        FOR_EACH(other, siblings)
            if ((*other)->kind == EXPR_CONSTANT && (*other)->type == (*expr)->type)
                add_choice(heap, &choices[(*expr)->index], (*other)->constant);
    }
}

static void complete(Heap *heap, Choices *choices, Type type) {
    int wanted = choices->matters ? choices->values.count + 1 : 1;
    Constant value = {.type = type, .text = text_of("other")};
    for (int tries = 0; choices->values.count < wanted && tries < 2; tries++) {
        add_choice(heap, choices, value);
        value = (Constant){.type = type, .integer = 1, .text = text_of("yet another")};
    }
    if (choices->matters && type == TYPE_BOOL)
        add_choice(heap, choices, (Constant){.type = type, .integer = 1});
}

static Choices *find_choices(Heap *heap, const Program *open) {
    Choices *choices = NEW_ARRAY(heap, Choices, open->parameters.count);
    for (int i = 0; i < open->parameters.count; i++)
        if (open->parameters.items[i].has_default)
            add_choice(heap, &choices[i], open->parameters.items[i].value);
    FOR_EACH(relation, open->relations) {
        FOR_EACH(rule, (*relation)->rules) {
            FOR_EACH(term, (*rule)->head)
                collect(heap, choices, term->operands);
            FOR_EACH(literal, (*rule)->body)
                collect(heap, choices, literal->terms);
        }
    }
    for (int i = 0; i < open->parameters.count; i++)
        complete(heap, &choices[i], open->parameters.items[i].type);
    return choices;
}

// Trial 0 is the defaults. The others count through all settings, or else sample them.
static void try_setting(Checker *checker, const Program *open, const Choices *choices, int trial,
                        bool sampling) {
    Heap *heap = heap_child(checker->heap);
    Constant *values = NEW_ARRAY(heap, Constant, open->parameters.count);
    Buffer condition = {.heap = heap};
    for (int i = 0, rest = trial; i < open->parameters.count; i++) {
        const Parameter *parameter = &open->parameters.items[i];
        int count = choices[i].values.count;
        int choice =
            sampling && trial
                ? (int)(XXH3_64bits_withSeed(&i, sizeof i, (uint64_t)trial) % (size_t)count)
                : rest % count;
        rest /= count;
        values[i] = choices[i].values.items[choice];
        if (!choice && (parameter->has_default || !choices[i].matters))
            continue;
        buffer_print(&condition, "%s%s=", condition.length ? " " : "", parameter->name);
        constant_print(&condition, &values[i]);
    }
    checker->diagnostics->condition = condition.bytes;
    strata_check(heap, checker, program_fix(heap, checker, values));
    checker->diagnostics->condition = NULL;
    heap_free(heap);
}

void settings_check_all(Checker *checker, const Program *open) {
    const Choices *choices = find_choices(checker->heap, open);
    int most = MAX_TERMS_IN_TRIALS / (checker->terms + 1);
    most = most < MAX_TRIALS ? most : MAX_TRIALS;
    int settings = 1;
    for (int i = 0; i < open->parameters.count && settings <= most; i++)
        settings *= choices[i].values.count;
    for (int trial = 0; trial < settings && trial < most; trial++)
        try_setting(checker, open, choices, trial, settings > most);
}
