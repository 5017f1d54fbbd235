#include "compiler/ir/expr.h"
#include "tests/unit/rule_text.h"

typedef struct {
    const Program *program;
    const Rule *rule;
    const Expr *expr;
} Sample;

static Sample sample(Heap *heap, const char *text) {
    const Program *program = text_load(
        heap,
        text_format(
            heap, "input e(i: int, f: float, s: string). param k: int. p(%s) :- e(I, F, S).", text),
        "");
    const Rule *rule = relation_named(program, "p")->rules.items[0];
    return (Sample){program, rule, rule->head.items[0].operands.items[0]};
}

static const char *printed(Heap *heap, Sample context, const Expr *expr) {
    Buffer out = {.heap = heap};
    expr_print(&out, context.program, context.rule, expr);
    return out.bytes;
}

TEST(expr, prints_as_it_was_written) {
    const char *texts[] = {"I - (k - 1) * -(I + 2) - 3", "I / 2.0 + F",
                           "(if not (I < 1) then 1 else 2) + div(I, k)",
                           "concat(S, \"a\\\"b\\\\\\n\\u001b\")"};
    for (int i = 0; i < COUNT_OF(texts); i++) {
        Sample written = sample(heap, texts[i]);
        assert_text(printed(heap, written, written.expr), texts[i]);
    }
}

TEST(expr, knows_what_can_fault) {
    const char *safe[] = {
        "F + I", "F * 2",  "F / 2",      "I % 7",
        "-F",    "exp(F)", "hash(F, S)", "if I < F then concat(S, S) else to_string(I)"};
    const char *unsafe[] = {"I + 1",       "F - F",         "F * I",        "F * 0",  "F + inf",
                            "1 / I",       "F % 2",         "div(I, -1)",   "abs(I)", "floor(F)",
                            "to_float(S)", "hash(sqrt(F))", "extract(S, S)"};
    for (int i = 0; i < COUNT_OF(safe); i++)
        CU_ASSERT_FALSE(expr_can_fault(sample(heap, safe[i]).expr));
    for (int i = 0; i < COUNT_OF(unsafe); i++)
        CU_ASSERT_TRUE(expr_can_fault(sample(heap, unsafe[i]).expr));
}

TEST(expr, substitution_leaves_the_original_alone) {
    Sample written = sample(heap, "I * (I + k)");
    const Expr *replacements[3] = {expr_int(heap, 5)};
    const Expr *changed = expr_substitute(heap, written.expr, replacements);
    assert_text(printed(heap, written, changed), "5 * (5 + k)");
    CU_ASSERT(expr_mentions(written.expr, 0) && !expr_mentions(changed, 0));
    CU_ASSERT(expr_equal(changed, sample(heap, "5 * (5 + k)").expr));
    CU_ASSERT_FALSE(expr_equal(changed, sample(heap, "5 * (6 + k)").expr));
}
