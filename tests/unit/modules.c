#include "grammar/bounds.h"
#include "tests/unit/rule_text.h"

static const char *const switched =
    "param on: bool = true. param way: string = \"a\". param k: int = 1. input n(i: int).\n"
    "p(1) :- on. p(2) :- not on. p(3) :- way = \"b\", k > 0. p(4) :- starts_with(way, \"b\").\n"
    "q(if on then I else -I) :- n(I). r(count()) :- n(_), upper(way) = \"A\", 1 > 2.";

TEST(modules, bool_and_string_parameters_are_compiled_in) {
    const Program *program = text_load(heap, switched, "");
    assert_text(rules_text(heap, program, "p"), "(1).");
    assert_text(rules_text(heap, program, "q"), "(I) :- n(I).");
    assert_text(rules_text(heap, program, "r"),
                "(count()) :- n(_), switch(upper(\"a\") = \"A\"), false.");
    program = text_load(heap, switched, "on=true way=b k=x n=file on=False");
    assert_text(rules_text(heap, program, "p"), "(2). (3) :- k > 0. (4).");
    CU_ASSERT(text_equal(program->parameters.items[1].value.text, text_of("b")));
}

TEST(modules, a_bad_or_missing_setting_is_the_command_lines_fault) {
    CU_ASSERT_EQUAL(text_attempt(heap, switched, "on=maybe"), STATUS_USAGE);
    assert_text(heap->context->message,
                "gdl: error: parameter \"on\" takes true or false, not \"maybe\"");
    CU_ASSERT_EQUAL(text_attempt(heap, "param way: string. param k: int.", ""), STATUS_USAGE);
    CU_ASSERT_EQUAL(text_attempt(heap, "param way: string. param k: int.", "way=a"), STATUS_OK);
}

static const char *two_ways(Heap *heap, const char *test) {
    return text_format(heap,
                       "param on: bool. param way: string = \"a\". input n(i: int). output p(x).\n"
                       "p(I) :- n(I), not q(I), on, way = \"b\". q(I) :- n(I), not p(I), %s.",
                       test);
}

TEST(modules, only_rules_that_are_on_together_form_a_cycle) {
    FrontRequest request = text_request(heap, two_ways(heap, "not on"), "");
    assert_text(front_check(heap, &request).text, "");
    const char *cyclic = two_ways(heap, "way != \"a\"");
    request = text_request(heap, cyclic, "");
    CU_ASSERT_PTR_NOT_NULL(strstr(front_check(heap, &request).text, "with on=true way=\"b\""));
    CU_ASSERT_EQUAL(text_attempt(heap, cyclic, "on=true"), STATUS_OK);
    CU_ASSERT_EQUAL(text_attempt(heap, cyclic, "on=true way=b"), STATUS_RULES);
}

static const char *with_part(Heap *heap, const char *main) {
    return text_format(heap,
                       "%s\n--- lib/part.gdl\n"
                       "input e(a: node, w: float = 1). input v(a: node) optional. param k: float "
                       "= 2. param on: bool = true.\n"
                       "output out(a, w). out(A, min(W + k)) :- e(A, W), not v(A), on. reject "
                       "\"bad\" :- e(_, 0). own(1).\n"
                       "--- lib/looping.gdl\noutput s(x). loop { next s(1). }",
                       main);
}

TEST(modules, each_use_is_an_instance) {
    const Program *program = text_load(
        heap,
        with_part(heap,
                  "param j: int = 0. r(7). use a = part(e: r, k: j + 1).\n"
                  "use b = \"lib/part.gdl\"(e: a.out, v: r, on: false). p(W) :- b.out(_, W)."),
        "");
    assert_text(rules_text(heap, program, "a.e"), "(A, 1.0) :- r(A).");
    assert_text(rules_text(heap, program, "r"), "(#7).");
    assert_text(rules_text(heap, program, "a.out"),
                "(A, min(W + float(j + 1))) :- a.e(A, W), not a.v(A).");
    assert_text(rules_text(heap, program, "a.v"), "");
    assert_text(rules_text(heap, program, "b.out"), "");
    CU_ASSERT(program->rejects.count == 2 && program->sources.count == 2 &&
              program->parameters.count == 1);
}

TEST(modules, the_one_beside_its_user_comes_first) {
    const Program *program =
        text_load(heap,
                  with_part(heap, "use a = part.\n--- part.gdl\nuse b = \"sub/x.gdl\".\n"
                                  "--- sub/x.gdl\nuse c = part().\n--- sub/part.gdl\np(3)."),
                  "");
    assert_text(rules_text(heap, program, "a.b.c.p"), "(3).");
}

TEST(modules, a_changing_value_can_pass_through_one) {
    const Program *program = text_load(
        heap, with_part(heap, "use a = part(e: d). d(1, 5.0). d(A, min(W)) :- a.out(A, W)."), "");
    assert_text(rules_text(heap, program, "a.out"), "(A, min(W + 2.0)) :- d(A, W), not a.v(A).");
}

TEST(modules, one_in_a_loop_gives_views_and_its_rejects_come_out_as_state) {
    const Program *program =
        text_load(heap,
                  with_part(heap, "loop { use a = part(e: s, k: round_number). next s(A, W) :- "
                                  "a.out(A, W). stop after 3. }"),
                  "");
    CU_ASSERT_EQUAL(relation_named(program, "a.out")->loop, 0);
    CU_ASSERT_EQUAL(program->relations.items[program->rejects.items[0].relation]->role, ROLE_STATE);
    assert_text(rules_text(heap, program, "next a.rejected"), "(Message) :- a.reject(Message).");
    assert_text(rules_text(heap, program, "stop when"), "() :- a.rejected(Message).");
}

TEST(modules, a_wrong_use_is_explained) {
    Refusal cases[] = {
        {"use a = @absent(e: r). p(X) :- a.out(X).", "cannot find the module"},
        {"use a = @part.", "needs input \"e\""},
        {"use a = part(e: r, @om: true).", "did you mean \"on\""},
        {"use a = part(e: r, @e: r).", "given twice"},
        {"use a = part(e: @r(1)).", "the name of a relation"},
        {"use a = part(e: @w). w(1, 2, 3).", "takes a, w (optional)"},
        {"use a = part(e: @n). n(count()) :- r(_).", "to_node"},
        {"use a = part(e: r, k: @\"x\").", "must be a number"},
        {"param j: int = 0. use a = part(e: r, on: @j > 0).", "only at run time"},
        {"use a = part(e: r). p(X) :- @a.own(X).", "no output \"own\""},
        {"use a = part(e: r). use @a = part(e: r).", "another `use`"},
        {"param b: bool = true. p(1) :- @b.q(1).", "put a space"},
        {"loop { use a = @looping. next p(X) :- a.s(X). }", "do not nest"},
        {"use a = part(e: s). loop { next s(A, W) :- @a.out(A, W). }", "loop's own result"},
        {"use a = x.\n--- x.gdl\nuse b = @\"./main.gdl\".", "main.gdl -> x.gdl -> main.gdl"},
        {"use a = x. use b = x.\n--- x.gdl\np(@X).", "never bound"},
    };
    for (int i = 0; i < COUNT_OF(cases); i++)
        cases[i].text = with_part(heap, cases[i].text);
    assert_refusals(heap, "r(1).", cases, COUNT_OF(cases));
}

// Modules m0, m1 and so on, of which each uses the next `uses` times and gives it `argument`.
static const char *chain(Heap *heap, int length, int uses, const char *argument) {
    Buffer text = {.heap = heap};
    for (int i = 0; i <= length; i++) {
        buffer_print(&text, "param k: int = 1. p(k).");
        for (int use = 0; i < length && use < uses; use++)
            buffer_print(&text, " use u%d = m%d(k: %s).", use, i, argument);
        buffer_print(&text, "\n--- m%d.gdl\n// %d\n", i, i);
    }
    return text.bytes;
}

static void assert_past_limit(Heap *heap, const char *text) {
    FrontRequest request = text_request(heap, text, "");
    FrontReport report = front_check(heap, &request);
    CU_ASSERT(report.errors == 1 && strstr(report.text, "past the limit"));
}

TEST(modules, cannot_multiply_without_bound) {
    CU_ASSERT_EQUAL(text_attempt(heap, chain(heap, MAX_MODULE_NESTING, 1, "k"), ""), STATUS_OK);
    assert_past_limit(heap, chain(heap, MAX_MODULE_NESTING + 1, 1, "k"));
    CU_ASSERT_EQUAL(text_attempt(heap, chain(heap, 1, MAX_INSTANCES, "k"), ""), STATUS_OK);
    assert_past_limit(heap, chain(heap, 30, 2, "k"));
    assert_past_limit(heap, chain(heap, 30, 1, "k + k"));
}
