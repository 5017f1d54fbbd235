#include "grammar/bounds.h"
#include "tests/unit/rule_text.h"

static const char *const declarations = "input e(a: int, b: int). output p(x).";

TEST(syntax, operators_bind_as_documented) {
    const Program *program = text_load(
        heap,
        "output p(x). p(1 - 2 - -3 * 4 % 5). p(-(1 + 2))."
        "p(1 + if 1 < 2 then 3 else 4 + 5). p(X) :- if not 1 < 2 then 3 else X = 4, X in 1..2+3.",
        "");
    assert_text(
        rules_text(heap, program, "p"),
        "((1 - 2) - ((-3 * 4) % 5)). (-(1 + 2)). (1 + 3). (X) :- X = 4, range(X, 1, 2 + 3).");
}

TEST(syntax, numbers_reach_their_extremes) {
    const Program *program = text_load(
        heap, "output p(i, f). p(-9223372036854775808, -inf). p(007, 1e-3). p(-0, -0.0).", "");
    assert_text(rules_text(heap, program, "p"),
                "(-9223372036854775808, -inf). (7, 0.001). (0, 0.0).");
}

TEST(syntax, strings_take_json_escapes) {
    const Program *program =
        text_load(heap, "param s: string = \"\\\"\\\\\\/\\n\\u00e9\\ud83d\\ude00\\u0000.\".", "");
    CU_ASSERT(text_equal(program->parameters.items[0].value.text, (Text){"\"\\/\né😀\0.", 12}));
}

TEST(syntax, marks_line_ends_and_other_scripts_are_fine) {
    const Program *program = text_load(heap,
                                       "\xef\xbb\xbf#!/usr/bin/gdl run\r\noutput größe(x).\r\n/* * "
                                       "/ */ größe(Ä) :- Ä = 1,true.größe(2).//",
                                       "");
    assert_text(rules_text(heap, program, "größe"), "(Ä) :- Ä = 1. (2).");
    CU_ASSERT_EQUAL(program->outputs.items[0].span.line, 2);
}

TEST(syntax, only_a_few_words_are_reserved) {
    const Program *program = text_load(heap,
                                       "input node(node: node, optional: int) optional. param "
                                       "when: int = 1. output length(after).\n"
                                       "count(V, count()) :- node(V, _). contains(1, 2). "
                                       "length(length(\"a\")) :- count(_, when), contains(1, 2).",
                                       "");
    assert_text(rules_text(heap, program, "length"),
                "(length(\"a\")) :- count(_, when), contains(1, 2).");
}

TEST(syntax, documentation_finds_its_subject) {
    FrontRequest request =
        text_request(heap,
                     "/// File.\n///\n/// More.\n\n/// Edges.\ninput e(a: int). /// Trailing.\n"
                     "param k: int.\n//// Ruler.\n/// Out.\n// Plain.\noutput absent(x).",
                     "");
    const Program *signature = front_signature(heap, &request);
    assert_text(signature->doc, "File.\n\nMore.");
    assert_text(signature->inputs.items[0].doc, "Edges.");
    CU_ASSERT_PTR_NULL(signature->parameters.items[0].doc);
    assert_text(signature->outputs.items[0].doc, "Out.");
}

TEST(syntax, other_languages_are_shown_ours) {
    static const Refusal cases[] = {
        {"@.decl q(a: number,\n b: number)\np(X) :- q(X, _).", "input edge(src: node"},
        {"p(1).\n@.output p\n", "output path(src, dst)."},
        {"@#include \"x.dl\"\np(1).", "use parts"},
        {"@% a comment. Or two.\np(1).", "comments are //"},
        {"p(X) :- e(X, _), @!e(_, X).", "not edge(X, Y)"},
        {"p(X) :- e(X, _), @\\+ e(_, X).", "not edge(X, Y)"},
        {"p(X) :- e(X, _)@; e(_, X).", "one rule for each"},
        {"p(@x) :- e(x, y), e(y, x).", "starts with a capital (X)"},
        {"p(Y) :- e(X, _), Y @is X + 1.", "write ="},
        {"p(X) :- e(X, Y), X @\\= Y.", "write !="},
        {"p(N) :- N = count @: { e(_, _) }.", "degree(U, count())"},
        {"p(@'a').", "double quotes"},
        {"p(X) @<- e(X, _).", "head(X) :- body(X)"},
        {"p(X) :- e(X, @_y).", "write _ alone"},
        {"p(@cat(\"a\", \"b\")).", "concat(A, B)"},
        {"p(1). input f(a: @symbol).", "\"string\""},
    };
    assert_refusals(heap, declarations, cases, COUNT_OF(cases));
}

TEST(syntax, one_slip_gives_one_message) {
    static const Refusal cases[] = {
        {"p(X) :- q(X)@\nq(X) :- e(X, _).", "expected \",\" or \".\" here"},
        {"p(X) :- e(X, _), X > @.5.", "0.5"},
        {"p(1@.).", "1.0"},
        {"p(@\"abc).\n", "never ends"},
        {"p(\"a@\\d\").", "backslash"},
        {"p(\"@\\ud83d\").", "surrogate"},
        {"p(1). @/* open", "never ends"},
        {"p(@12ab).", "not a number"},
        {"p(X) :- e(X, Y), X @≤ Y.", "U+2264"},
        {"p(X) :- e(X, Y), 1 < X @< Y.", "do not chain"},
        {"p(X) :- e(X, Y), not (e(Y, _)@, X < Y).", "negate its head"},
        {"p(X) :- e(a@: X, b: _).", "go by position"},
        {"inptu @f(a: int). p(X) :- f(X).", "did you mean \"input\""},
        {"p(1). done @:- p(_).", "done()"},
        {"p(1). first@(1).", "reserved word"},
        {"p(1). @Q(1).", "small letter"},
        {"p(X) :- e(X, _),@.", "remove the comma"},
        {"loop { next p(1). stop after 3@ }", "\".\" here"},
        {"lop @{ first p(1). next p(X) :- p(X). }", "did you mean \"loop\""},
        {"@loop { next p(1).", "never closed"},
        {"p(1). @}", "closes no loop"},
        {"loop { next p(1). @loop { next q(1). } }", "do not nest"},
        {"p(1). @stop after 1.", "only in a loop"},
        {"loop { next p(1). @param k: int. }", "cannot stand in a loop"},
    };
    assert_refusals(heap, declarations, cases, COUNT_OF(cases));
}

TEST(syntax, text_must_be_utf8) {
    static const Refusal cases[] = {{"p(1). // caf@\xe9", "save it as UTF-8"}};
    assert_refusals(heap, declarations, cases, COUNT_OF(cases));
}

TEST(syntax, all_errors_come_in_one_pass_and_in_order) {
    FrontRequest request =
        text_request(heap,
                     "input e(a: node). output p(x).\np(Y) :- e(_).\nq(X) :- e(X) e(X).\n"
                     "r(X + 1) :- e(X).\ns(X) :- e(X), not s(X).\n",
                     "");
    FrontReport report = front_check(heap, &request);
    CU_ASSERT_EQUAL(report.errors, 4);
    const char *rest = report.text;
    const char *places[] = {":2:3: error", ":3:14: error", ":4:3: error", ":5:15: error"};
    for (int i = 0; i < COUNT_OF(places) && rest; i++)
        rest = strstr(rest, places[i]);
    CU_ASSERT_PTR_NOT_NULL(rest);
}

static const char *repeat(Heap *heap, const char *before, const char *piece, int times,
                          const char *after) {
    Buffer text = {.heap = heap};
    buffer_print(&text, "%s", before);
    for (int i = 0; i < times; i++)
        buffer_append(&text, piece, strlen(piece));
    buffer_print(&text, "%s", after);
    return text.bytes;
}

TEST(syntax, limits_are_exact) {
    static const struct {
        const char *before;
        const char *piece;
        int most;
        const char *after;
    } limits[] = {
        {"", " ", MAX_SOURCE_BYTES, ""},
        {"", "p", MAX_NAME_BYTES, "(1)."},
        {"p(", "1 + ", MAX_NESTING - 1, "1)."},
        {"p(", "1, ", MAX_COLUMNS - 1, "1)."},
        {"q(1). p(1) :- ", "q(1), ", MAX_LITERALS - 1, "q(1)."},
        {"q(1, 1). p(1) :- ", "q(_, _), ", MAX_VARIABLES / 2, "true."},
    };
    for (int i = 0; i < COUNT_OF(limits); i++) {
        for (int excess = 0; excess < 2; excess++) {
            const char *text = repeat(heap, limits[i].before, limits[i].piece,
                                      limits[i].most + excess, limits[i].after);
            CU_ASSERT_EQUAL(text_attempt(heap, text, ""), excess ? STATUS_RULES : STATUS_OK);
        }
        CU_ASSERT_PTR_NOT_NULL(strstr(heap->context->message, "past the limit"));
    }
    CU_ASSERT_EQUAL(text_attempt(heap, repeat(heap, "p", "(", 100000, ""), ""), STATUS_RULES);
    CU_ASSERT_PTR_NOT_NULL(strstr(heap->context->message, "nests past the limit"));
}

TEST(syntax, a_run_counts_the_errors_that_it_has_no_room_for) {
    CU_ASSERT_EQUAL(text_attempt(heap, repeat(heap, "", "p(X).\n", 150, ""), ""), STATUS_RULES);
    CU_ASSERT_PTR_NOT_NULL(strstr(heap->context->message, "more not shown"));
}
