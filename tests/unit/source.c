#include "base/suggest.h"
#include "tests/unit/rule_text.h"

static const char *report(Heap *heap, const char *text, const char *marked, const char *hint) {
    Source source = {"a.gdl", .text = text_of(text)};
    Span span = {&source, (int)(strstr(text, marked) - text), (int)strlen(marked), 12, 5};
    Buffer out = {.heap = heap};
    span_report(&out, span, "error", "wrong \x1b", hint);
    return out.bytes;
}

TEST(source, the_caret_stands_under_its_place) {
    assert_text(report(heap, "one\r\n\t日本\x07 far(Y).\r\nthree", "far", "mend it."),
                "a.gdl:12:5: error: wrong \\u001b\n"
                "  12 |     日本\\u0007 far(Y).\n"
                "     |                ^~~\n"
                "hint: mend it.");
}

TEST(source, a_long_line_is_cut_around_the_place) {
    const char *shown = report(heap, text_format(heap, "%5000sfar%5000s", "", ""), "far", NULL);
    const char *line = strstr(shown, "12 | ...");
    const char *marks = strstr(shown, "...\n");
    CU_ASSERT_FATAL(line && marks && strlen(shown) < 500);
    CU_ASSERT_EQUAL(strstr(line, "far") - line + 2, strchr(marks, '^') - (marks + 4));
}

TEST(source, only_a_near_name_is_suggested) {
    const char *names[] = {"edge", "edges", "damping", "k", "shortest_paths"};
    const char *pairs[][2] = {{"egde", "edge"},
                              {"Edges", "edges"},
                              {"dampening", "damping"},
                              {"shortest", "shortest_paths"},
                              {"j", "none"},
                              {"rank", "none"}};
    for (int i = 0; i < COUNT_OF(pairs); i++)
        assert_text(suggest_name(pairs[i][0], names, COUNT_OF(names)) ?: "none", pairs[i][1]);
}
