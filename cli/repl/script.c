#include "cli/repl/script.h"

#include "base/suggest.h"
#include "cli/repl/commands.h"
#include "cli/repl/session/assembly.h"
#include "cli/system/interrupt.h"
#include "cli/system/messages.h"
#include "compiler/ir/expr.h"

Script script_create(Shell *shell, const char *path) {
    return (Script){
        shell, {.pending = {.heap = shell->heap}, .path = path}, .heap = heap_child(shell->heap)};
}

static void conclude(Shell *shell, Status status) {
    Context *context = shell->heap->context;
    if (status == STATUS_INTERRUPTED && shell->reading)
        fail_verbatim(context, status, context->message);
    if (status != STATUS_OK)
        shell_report(shell, status);
    if (status == STATUS_INTERRUPTED)
        interrupt_resume();
}

static void note_undefined(const Shell *shell, Names earlier) {
    Names undefined = assembly_undefined(shell);
    Names known = commands_relations(shell, shell->heap);
    FOR_EACH(name, undefined) {
        if (names_find(earlier, *name) >= 0)
            continue;
        const char *meant = suggest_name(*name, known.items, known.count);
        shell_note(shell, "note: \"%s\" is not defined yet, so what reads it has to wait%s", *name,
                   meant
                       ? text_format(shell->heap, "\nhint: if you meant \"%s\", type .undo", meant)
                       : "");
    }
}

static void enter(Shell *shell, const void *argument) {
    const Pieces *statements = argument;
    Names undefined = assembly_undefined(shell);
    interrupt_check(shell->heap->context);
    FOR_EACH(piece, *statements) {
        journal_begin(&shell->journal);
        journal_add_statement(&shell->journal, shell->heap, piece);
    }
    assembly_check(shell, false);
    if (shell->is_interactive)
        note_undefined(shell, undefined);
}

// Halving finds the wrong ones without checking the whole program again for each right one.
static void enter_the_sound(Shell *shell, Pieces statements) {
    Status status = shell_attempt(shell, enter, &statements);
    int half = statements.count / 2;
    if (status != STATUS_RULES || half == 0) {
        conclude(shell, status);
        return;
    }
    enter_the_sound(shell, (Pieces){statements.items, half, 0});
    enter_the_sound(shell, (Pieces){statements.items + half, statements.count - half, 0});
}

static void enter_waiting(Script *script) {
    Pieces statements = script->statements;
    script->statements = (Pieces){0};
    if (statements.count > 0)
        enter_the_sound(script->shell, statements);
}

void script_flush(Script *script) {
    enter_waiting(script);
    heap_release(script->heap);
}

Question script_question(Shell *shell, const Piece *query) {
    Heap *heap = shell->heap;
    Question question = {0};
    question.program = assembly_load_query(shell, query, &question.relation, &question.headings);
    Relation *relation = question.program->relations.items[question.relation];
    Rule *rule = relation->rules.count ? relation->rules.items[0] : NULL;
    FOR_EACH(name, question.headings) {
        Column column = {.type = TYPE_INT};
        for (int v = 0; rule && v < rule->variables.count; v++) {
            if (strcmp(rule->variables.items[v].name, *name) != 0)
                continue;
            HeadTerm term = {.span = rule->span};
            PUSH(heap, term.operands, expr_variable(heap, rule, v));
            PUSH(heap, rule->head, term);
            column.type = rule->variables.items[v].type;
        }
        PUSH(heap, relation->columns, column);
    }
    return question;
}

static void perform(Shell *shell, const void *argument) {
    const Piece *piece = argument;
    if (piece->kind == PIECE_QUERY)
        question_print(shell, script_question(shell, piece));
    else
        commands_perform(shell, piece);
}

static void perform_timed(Shell *shell, const Piece *piece) {
    bool was_timing = shell->is_timing;
    double started = profile_now();
    conclude(shell, shell_attempt(shell, perform, piece));
    if (was_timing && shell->is_timing && shell->team->rank == 0)
        fprintf(stderr, "time: %.1f ms\n", 1e3 * (profile_now() - started));
}

static void carry_out(Script *script, Pieces pieces) {
    FOR_EACH(piece, pieces) {
        if (piece->kind == PIECE_STATEMENT) {
            PUSH(script->heap, script->statements, *piece);
        } else {
            enter_waiting(script);
            perform_timed(script->shell, piece);
        }
    }
    if (script->statements.count == 0)
        heap_release(script->heap);
}

void script_feed(Script *script, Text line) {
    Pieces pieces = {0};
    splitter_feed(&script->splitter, line, commands_names(script->heap), script->heap, &pieces);
    carry_out(script, pieces);
}

void script_finish(Script *script) {
    Pieces pieces = {0};
    splitter_finish(&script->splitter, script->heap, &pieces);
    carry_out(script, pieces);
    script_flush(script);
}

static void read_lines(Shell *shell, const void *path) {
    Text rest = {0};
    int error = shell_read_file(shell, path, &rest);
    if (error)
        fail(shell->heap->context, STATUS_USAGE, "cannot read \"%s\": %s", shown(shell->heap, path),
             strerror(error));
    shell_search_beside(shell, path);
    Script script = script_create(shell, path);
    while (rest.length > 0 && !shell->has_quit) {
        const char *end = memchr(rest.bytes, '\n', rest.length);
        size_t length = end ? (size_t)(end - rest.bytes) : rest.length;
        script_feed(&script, (Text){rest.bytes, length});
        length += end != NULL;
        rest = (Text){rest.bytes + length, rest.length - length};
    }
    script_finish(&script);
}

void script_read(Shell *shell, const char *path) {
    enum { DEEPEST = 16 };
    Context *context = shell->heap->context;
    if (shell->reading == DEEPEST)
        fail(context, STATUS_USAGE,
             "files nest past the limit of %d\nhint: does \"%s\" read itself?", DEEPEST,
             shown(shell->heap, path));
    shell->reading++;
    Status status = shell_attempt(shell, read_lines, path);
    shell->reading--;
    if (status != STATUS_OK)
        fail_verbatim(context, status, context->message);
}
