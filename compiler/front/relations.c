// Numbers the relations, loops and parameters of every instance, and resolves relations' names. A
// relation exists if it is an input or the head of a rule; a loop's views are private to its block.
#include "base/suggest.h"
#include "compiler/front/checker.h"
#include "compiler/ir/expr.h"

// Among more relations than this, looking for the nearest name takes too long.
enum { MAX_SUGGESTED_FROM = 10000 };

int relations_add(Checker *checker, const Instance *instance, const char *name, Span span,
                  int loop) {
    int relation = checker->drafts.count;
    Draft *draft = NEW(checker->heap, Draft);
    *draft = (Draft){.relation = {.name = name, .span = span, .loop = loop},
                     .instance = instance,
                     .owner = relation,
                     .first = NONE,
                     .next = NONE,
                     .copied = NONE};
    PUSH(checker->heap, checker->drafts, draft);
    return relation;
}

static int add_part_of_state(Checker *checker, int state, const char *word, int loop) {
    const Draft *draft = draft_of(checker, state);
    const char *name = text_format(checker->heap, "%s %s", word, draft->relation.name);
    int part = relations_add(checker, draft->instance, name, draft->relation.span, loop);
    draft_of(checker, part)->owner = state;
    return part;
}

void relations_make_state(Checker *checker, int relation) {
    Draft *state = draft_of(checker, relation);
    int loop = state->relation.loop;
    state->relation.role = ROLE_STATE;
    state->first = add_part_of_state(checker, relation, "first", NONE);
    state->next = add_part_of_state(checker, relation, "next", loop);
    PUSH(checker->heap, checker->loops.items[loop].loop.states,
         (LoopState){relation, state->first, state->next});
}

static bool is_damaged(const Instance *instance, const char *name) {
    return name_table_find(&instance->module->damaged, name) != NONE;
}

static int declare(Checker *checker, Instance *instance, int block, Name name, int loop) {
    const char *full = text_format(checker->heap, "%s%s", instance->prefix, name.text);
    int relation = relations_add(checker, instance, full, name.span, loop);
    Draft *draft = draft_of(checker, relation);
    draft->is_written = true;
    draft->doubtful = draft->read = is_damaged(instance, name.text);
    name_table_add(checker->heap, &instance->scopes[block].relations, name.text, relation);
    if (block)
        name_table_add(checker->heap, &instance->views, name.text, relation);
    return relation;
}

static void declare_input(Checker *checker, Instance *instance, const Input *input) {
    Name name = {input->shape.name, input->span};
    Draft *draft = draft_of(checker, declare(checker, instance, 0, name, instance->scopes[0].loop));
    draft->declared = &input->shape;
    draft->doubtful = false;
    draft->read |= input->optional; // it may be there only to match other programs' interfaces
    draft->relation.role = instance->user ? ROLE_DERIVED : ROLE_INPUT;
}

static Name head_name(const Statement *statement) {
    Name name = {statement->head->text.bytes, statement->head->span};
    name.span.length = (int)statement->head->text.length;
    return name;
}

static void declare_heads(Checker *checker, Instance *instance, StatementKind kind, bool in_loop) {
    FOR_EACH(statement, instance->module->syntax->statements) {
        int block = statement->block;
        if (statement->kind != kind || (block > 0) != in_loop ||
            relations_find(instance, block, statement->head->text.bytes) != NONE)
            continue;
        bool is_state = kind != STATEMENT_RULE;
        int relation = declare(checker, instance, is_state ? 0 : block, head_name(statement),
                               instance->scopes[block].loop);
        if (is_state)
            relations_make_state(checker, relation);
        if (kind != STATEMENT_FIRST)
            continue;
        Draft *draft = draft_of(checker, relation);
        if (!draft->doubtful)
            CHECKER_ERROR(checker, draft->relation.span,
                          "a loop's state is what its `next` rules derive; a relation that does "
                          "not change belongs outside the loop.",
                          "\"%s\" has a `first` rule but no `next` rule", draft->relation.name);
        draft->doubtful = true;
    }
}

static void declare_loops(Checker *checker, Instance *instance) {
    const Syntax *syntax = instance->module->syntax;
    const Instance *user = instance->user;
    instance->scopes[0].loop = user ? user->scopes[instance->use->block].loop : NONE;
    for (int i = 0; i < syntax->loops.count; i++) {
        const LoopBlock *block = &syntax->loops.items[i];
        instance->scopes[i + 1].loop = checker->loops.count;
        PUSH(checker->heap, checker->loops,
             (LoopDraft){.loop = {.span = block->span, .stop_when = NONE},
                         .doubtful = block->damaged});
    }
}

static void declare_instance(Checker *checker, Instance *instance) {
    const Program *signature = &instance->module->signature;
    declare_loops(checker, instance);
    instance->first_parameter = checker->parameters.count;
    FOR_EACH(parameter, signature->parameters)
        PUSH(checker->heap, checker->parameters,
             (InstanceParameter){.declared = parameter,
                                 .varies = !instance->user && !type_is_fixed_early(parameter->type),
                                 .read = is_damaged(instance, parameter->name)});
    FOR_EACH(input, signature->inputs)
        declare_input(checker, instance, input);
    declare_heads(checker, instance, STATEMENT_NEXT, true);
    declare_heads(checker, instance, STATEMENT_RULE, false);
    declare_heads(checker, instance, STATEMENT_FIRST, true);
    declare_heads(checker, instance, STATEMENT_RULE, true);
    instance->outputs = NEW_ARRAY(checker->heap, int, signature->outputs.count);
    for (int i = 0; i < signature->outputs.count; i++) {
        const Output *output = &signature->outputs.items[i];
        int relation = relations_resolve(checker, instance, 0, (Name){output->name, output->span});
        instance->outputs[i] = relation;
        if (relation != NONE) {
            draft_of(checker, relation)->read = true;
            draft_of(checker, relation)->relation.headings = output->columns;
        }
    }
}

void relations_declare(Checker *checker) {
    FOR_EACH(instance, checker->instances)
        if ((*instance)->module)
            declare_instance(checker, *instance);
    FOR_EACH(draft, checker->loops)
        if (!draft->loop.states.count && !draft->doubtful)
            CHECKER_ERROR(checker, draft->loop.span,
                          "`next` rules say what each round derives from the one before.",
                          "this loop has no `next` rule");
}

int relations_find(const Instance *instance, int block, const char *name) {
    int relation = name_table_find(&instance->scopes[block].relations, name);
    return relation != NONE ? relation : name_table_find(&instance->scopes[0].relations, name);
}

// The names of relations, or of uses, that a block can see.
static Names visible_names(Checker *checker, const Instance *instance, int block, bool uses) {
    Names names = {0};
    if (checker->diagnostics->errors.overflowed || checker->drafts.count > MAX_SUGGESTED_FROM)
        return names;
    for (int inner = 0; inner < 1 + (block > 0); inner++) {
        const Scope *scope = &instance->scopes[inner ? block : 0];
        FOR_EACH(name, (uses ? &scope->uses : &scope->relations)->names)
            PUSH(checker->heap, names, *name);
    }
    return names;
}

static int resolve_output(Checker *checker, const Instance *used, const char *output, Span span) {
    const Module *module = used->module;
    int place = name_table_find(&module->outputs, output);
    if (place != NONE)
        return used->outputs[place];
    if (is_damaged(used, output))
        return NONE;
    Buffer hint = {.heap = checker->heap};
    FOR_EACH(name, module->outputs.names)
        buffer_print(&hint, "%s%s", hint.length ? ", " : "its outputs are: ", *name);
    CHECKER_ERROR(
        checker, span,
        diagnostics_suggest(checker->diagnostics, output, module->outputs.names, hint.bytes),
        "%s has no output \"%s\"", module->syntax->source->path, output);
    return NONE;
}

static int resolve_qualified(Checker *checker, const Instance *instance, int block, Name name) {
    const char *dot = strchr(name.text, '.');
    const char *alias = text_copy(checker->heap, (Text){name.text, (size_t)(dot - name.text)});
    int used = name_table_find(&instance->scopes[block].uses, alias);
    if (used == NONE)
        used = name_table_find(&instance->scopes[0].uses, alias);
    if (is_damaged(instance, alias))
        return NONE;
    if (used != NONE)
        return checker->instances.items[used]->module
                   ? resolve_output(checker, checker->instances.items[used], dot + 1, name.span)
                   : NONE;
    CHECKER_ERROR(checker, name.span,
                  diagnostics_suggest(checker->diagnostics, alias,
                                      visible_names(checker, instance, block, true),
                                      "a.b is always a module's output, and a `use` in a loop is "
                                      "private to it. If the dot ends a statement, put a space "
                                      "after it."),
                  "no `use` here is named \"%s\"", alias);
    return NONE;
}

int relations_resolve(Checker *checker, const Instance *instance, int block, Name name) {
    if (strchr(name.text, '.'))
        return resolve_qualified(checker, instance, block, name);
    int relation = relations_find(instance, block, name.text);
    if (relation != NONE || is_damaged(instance, name.text))
        return relation;
    int view = name_table_find(&instance->views, name.text);
    if (view != NONE) {
        draft_of(checker, view)->read = true;
        CHECKER_ERROR(checker, name.span,
                      "only a loop's state is seen from outside: derive it with `next` rules, or "
                      "move its rules out of the loop.",
                      "\"%s\" is a view, private to its loop", name.text);
        return NONE;
    }
    Names names = visible_names(checker, instance, block, false);
    for (Operator test = OP_CONTAINS; test <= OP_MATCHES; test++)
        PUSH(checker->heap, names, operator_name(test));
    const char *meant = suggest_name(name.text, names.items, names.count);
    if (meant && relations_find(instance, block, meant) != NONE)
        draft_of(checker, relations_find(instance, block, meant))->read = true;
    CHECKER_ERROR(checker, name.span,
                  diagnostics_suggest(checker->diagnostics, name.text, names,
                                      "give it a rule, or declare it as an input."),
                  "relation \"%s\" has no rule, fact or declaration", name.text);
    return NONE;
}

// Why the statement cannot derive `draft`, or NULL.
static const char *objection(const Draft *draft, const Statement *statement, int loop,
                             const char **hint) {
    bool is_plain = statement->kind == STATEMENT_RULE;
    if (draft->declared) {
        *hint = "derive a relation of another name from it, and add to that.";
        return "is an input, so it can have no rules";
    }
    if (draft->relation.role == ROLE_STATE && is_plain) {
        *hint = "inside the loop, write `first` for where it starts and `next` for each round.";
        return "is a loop's state, so it can have no plain rules";
    }
    if (draft->relation.loop == loop)
        return NULL;
    *hint = "give one of the two another name.";
    return draft->relation.role == ROLE_STATE ? "is the state of another loop"
                                              : "has rules outside this loop too";
}

int relations_resolve_head(Checker *checker, const Instance *instance, const Statement *statement) {
    Name name = head_name(statement);
    int relation = relations_find(instance, statement->block, name.text);
    Draft *draft = draft_of(checker, relation);
    const char *hint = NULL;
    const char *reason =
        objection(draft, statement, instance->scopes[statement->block].loop, &hint);
    if (!reason)
        return statement->kind == STATEMENT_FIRST  ? draft->first
               : statement->kind == STATEMENT_NEXT ? draft->next
                                                   : relation;
    if (!is_damaged(instance, name.text))
        CHECKER_ERROR(checker, name.span, hint, "\"%s\" %s", name.text, reason);
    draft->doubtful = !draft->declared;
    return NONE;
}
