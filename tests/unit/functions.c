#include "runtime/values/functions.h"
#include "base/vector.h"
#include "tests/unit/unit.h"

typedef struct {
    Heap *heap;
    Strings *strings;
    Functions *functions;
} Bench;

// Its nodes are -3, 42, 007 and hub, with ids 0 to 3.
static Bench bench_create(Heap *heap, Team *team) {
    NodeDraft *draft = draft_create(heap);
    Rows *rows = rows_create(heap, (Type[]){TYPE_NODE}, 1);
    const char *const spellings[] = {"hub", "42", "007", "-3"};
    for (int i = 0; i < COUNT_OF(spellings); i++)
        rows_append(rows, &(Word){draft_code(draft, text_of(spellings[i]))});
    Nodes *nodes = nodes_create(heap, team);
    nodes_extend(nodes, heap, draft, &rows, 1);
    nodes_replicate(nodes);
    Strings *strings = strings_create(heap);
    return (Bench){heap, strings, functions_create(heap, strings, nodes)};
}

static Word string(const Bench *bench, const char *text) {
    return strings_intern(bench->strings, text_of(text));
}

// Up to three strings; the rest are NULL. The result is a string, or a test's or length's number.
typedef struct {
    Operator op;
    const char *operands[3];
    const char *result;
} TextCase;

static void check_cases(const Bench *bench, const TextCase *cases, int case_count) {
    for (const TextCase *it = cases; it < cases + case_count; it++) {
        Type types[] = {TYPE_STRING, TYPE_STRING, TYPE_STRING, TYPE_STRING};
        Word operands[3];
        int count = 0;
        for (; count < 3 && it->operands[count]; count++)
            operands[count] = string(bench, it->operands[count]);
        bool is_number = it->op == OP_LENGTH || (it->op >= OP_CONTAINS && it->op <= OP_MATCHES);
        types[count] = is_number ? TYPE_INT : TYPE_STRING;
        Word word = 0;
        const char *result = "a fault";
        if (functions_apply(bench->functions, it->op, count, types, operands, -1, &word) ==
            FAULT_NONE)
            result = is_number ? text_format(bench->heap, "%d", (int)word)
                               : strings_text(bench->strings, (uint32_t)word).bytes;
        CU_assertImplementation(
            strcmp(result, it->result) == 0, __LINE__,
            text_format(bench->heap, "\"%s\" gave \"%s\"", it->operands[0], result), __FILE__, "",
            CU_FALSE);
    }
}

TEST(functions, text) {
    const TextCase cases[] = {
        {OP_LENGTH, {"aé日😀"}, "4"},
        {OP_CONCAT, {"a", "", "é"}, "aé"},
        {OP_CONCAT, {""}, ""},
        {OP_LOWER, {"ÀΣȺ Z\xff"}, "àσⱥ z\xff"},
        {OP_UPPER, {"straße ɐ"}, "STRAßE Ɐ"},
        {OP_REPLACE, {"aaaXa", "aa", "b"}, "baXa"},
        {OP_REPLACE, {"abc", "", "-"}, "abc"},
        {OP_REPLACE, {"aa", "a", ""}, ""},
        {OP_CONTAINS, {"abc", "bc"}, "1"},
        {OP_CONTAINS, {"", ""}, "1"},
        {OP_CONTAINS, {"abc", "ac"}, "0"},
        {OP_STARTS_WITH, {"abc", "ab"}, "1"},
        {OP_STARTS_WITH, {"ab", "abc"}, "0"},
        {OP_ENDS_WITH, {"abc", "bc"}, "1"},
        {OP_ENDS_WITH, {"abc", "ab"}, "0"},
    };
    Bench bench = bench_create(heap, team);
    check_cases(&bench, cases, COUNT_OF(cases));
}

TEST(functions, patterns) {
    const TextCase cases[] = {
        {OP_MATCHES, {"xaby", "a.y"}, "1"},
        {OP_MATCHES, {"日本", "^..$"}, "1"},
        {OP_MATCHES, {"ab", "^b"}, "0"},
        {OP_MATCHES, {"", ""}, "1"},
        {OP_EXTRACT, {"id=é7;", "=(.)(\\d)(;)"}, "é"},
        {OP_EXTRACT, {"b", "(a)|(b)"}, ""},
        {OP_EXTRACT, {"abc", "b"}, ""},
        {OP_EXTRACT, {"abc", "(x)"}, ""},
        {OP_EXTRACT, {"é", "(\\C)"}, "a fault"},
        {OP_MATCHES, {"aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa!", "^(a+)+$"}, "a fault"},
        {OP_MATCHES, {"a", "(a"}, "a fault"},
    };
    Bench bench = bench_create(heap, team);
    check_cases(&bench, cases, COUNT_OF(cases));
    CU_ASSERT_STRING_EQUAL(functions_pattern_problem(bench.functions),
                           "missing closing parenthesis");
    for (int i = 0; i < 5000; i++) { // more than are kept
        const char *digits = text_format(heap, "%d", i);
        const char *pattern = text_format(heap, "^(%d)$", i);
        check_cases(&bench, &(TextCase){OP_EXTRACT, {digits, pattern}, digits}, 1);
    }
}

TEST(functions, web) {
    const TextCase cases[] = {
        {OP_URL_HOST, {" HTTPS://me:p@ss@WWW.Example.COM.:8080/a@b?c#d\n"}, "www.example.com"},
        {OP_URL_HOST, {"example.com:443"}, "example.com"},
        {OP_URL_HOST, {"me:secret@example.com/x"}, "example.com"},
        {OP_URL_HOST, {"//cdn.example.com?u=http://other.example"}, "cdn.example.com"},
        {OP_URL_HOST, {"http://a.example\\@b.example/"}, "a.example"},
        {OP_URL_HOST, {"http://[2001:DB8::1]:80/"}, "2001:db8::1"},
        {OP_URL_HOST, {"2001:db8::1"}, "2001:db8::1"},
        {OP_URL_HOST, {"http://BÜCHER.example。/"}, "xn--bcher-kva.example"},
        {OP_URL_HOST, {"http://b%C3%bccher.example/%C3"}, "xn--bcher-kva.example"},
        {OP_URL_HOST, {"a%ff%2f.example"}, "a%ff%2f.example"},
        {OP_URL_HOST, {"http://[fe80::1%c3%bc]/"}, "fe80::1%c3%bc"},
        {OP_URL_HOST, {"faß.example"}, "xn--fa-hia.example"},
        {OP_URL_HOST, {"☃.example"}, "xn--n3h.example"},
        {OP_URL_HOST, {"_dmarc.example"}, "_dmarc.example"},
        {OP_URL_HOST, {""}, ""},
        {OP_URL_HOST, {"-"}, ""},
        {OP_URL_HOST, {"/index.html"}, ""},
        {OP_URL_HOST, {"file:///etc/hosts"}, ""},
        {OP_URL_HOST, {"about:blank"}, ""},
        {OP_URL_HOST, {"mailto:me@example.com"}, ""},
        {OP_URL_HOST, {"data:text/plain,a"}, ""},
        {OP_URL_HOST, {"not a host"}, ""},
        {OP_URL_HOST, {"http://[::1"}, ""},
        {OP_SITE, {"a.b.example.co.uk"}, "example.co.uk"},
        {OP_SITE, {"https://WWW.Example.com./x"}, "example.com"},
        {OP_SITE, {".example.com"}, "example.com"},
        {OP_SITE, {"www.食狮.公司.cn"}, "xn--85x722f.xn--55qx5d.cn"},
        {OP_SITE, {"a.b.github.io"}, "b.github.io"},
        {OP_SITE, {"co.uk"}, "co.uk"},
        {OP_SITE, {"localhost"}, "localhost"},
        {OP_SITE, {"192.0.2.1"}, "192.0.2.1"},
        {OP_SITE, {"::ffff:192.0.2.1"}, "::ffff:192.0.2.1"},
        {OP_SITE, {""}, ""},
    };
    Bench bench = bench_create(heap, team);
    check_cases(&bench, cases, COUNT_OF(cases));
}

TEST(functions, substring_clamps) {
    const struct {
        int64_t from;
        int64_t length;
        const char *result;
    } cases[] = {{1, 2, "é日"},
                 {0, 0, ""},
                 {3, 9, "z"},
                 {4, 1, ""},
                 {-1, 2, "a"},
                 {2, -1, ""},
                 {1, INT64_MAX, "é日z"},
                 {INT64_MIN, INT64_MAX, ""},
                 {INT64_MAX, INT64_MAX, ""}};
    Bench bench = bench_create(heap, team);
    for (int i = 0; i < COUNT_OF(cases); i++) {
        Word operands[] = {string(&bench, "aé日z"), (Word)cases[i].from, (Word)cases[i].length};
        Word result = 0;
        functions_apply(bench.functions, OP_SUBSTRING, 3,
                        (Type[]){TYPE_STRING, TYPE_INT, TYPE_INT, TYPE_STRING}, operands, -1,
                        &result);
        CU_ASSERT_EQUAL(result, string(&bench, cases[i].result));
    }
}

TEST(functions, conversions) {
    Bench bench = bench_create(heap, team);
    const struct {
        Operator op;
        Type from;
        Word operand;
        Type to;
        Fault fault;
        Word result;
    } cases[] = {
        {OP_TO_INT, TYPE_STRING, string(&bench, "+12"), TYPE_INT, FAULT_NONE, 12},
        {OP_TO_INT, TYPE_NODE, 2, TYPE_INT, FAULT_NONE, 7},
        {OP_TO_INT, TYPE_NODE, 3, TYPE_INT, FAULT_CONVERSION, 0},
        {OP_TO_INT, TYPE_STRING, string(&bench, "1.5"), TYPE_INT, FAULT_CONVERSION, 0},
        {OP_TO_INT, TYPE_STRING, string(&bench, "9223372036854775808"), TYPE_INT, FAULT_OVERFLOW,
         0},
        {OP_TO_FLOAT, TYPE_NODE, 0, TYPE_FLOAT, FAULT_NONE, word_of_float(-3)},
        {OP_TO_FLOAT, TYPE_STRING, string(&bench, "nan"), TYPE_FLOAT, FAULT_CONVERSION, 0},
        {OP_TO_STRING, TYPE_FLOAT, word_of_float(3), TYPE_STRING, FAULT_NONE,
         string(&bench, "3.0")},
        {OP_TO_STRING, TYPE_NODE, 1, TYPE_STRING, FAULT_NONE, string(&bench, "42")},
        {OP_TO_NODE, TYPE_INT, 42, TYPE_NODE, FAULT_NONE, 1},
        {OP_TO_NODE, TYPE_STRING, string(&bench, "hub"), TYPE_NODE, FAULT_NONE, 3},
        {OP_TO_NODE, TYPE_INT, 7, TYPE_NODE, FAULT_NEW_NODE, string(&bench, "7")},
        {OP_TO_NODE, TYPE_FLOAT, word_of_float(42), TYPE_NODE, FAULT_NEW_NODE,
         string(&bench, "42.0")},
        {OP_TO_NODE, TYPE_INT, 7, TYPE_SPELT_NODE, FAULT_NONE, string(&bench, "7")},
        {OP_TO_NODE, TYPE_STRING, string(&bench, ""), TYPE_SPELT_NODE, FAULT_CONVERSION, 0},
    };
    for (int i = 0; i < COUNT_OF(cases); i++) {
        Word result = 0;
        Fault fault =
            functions_apply(bench.functions, cases[i].op, 1, (Type[]){cases[i].from, cases[i].to},
                            &cases[i].operand, -1, &result);
        CU_ASSERT_EQUAL(fault, cases[i].fault);
        if (fault == FAULT_NONE || fault == FAULT_NEW_NODE)
            CU_ASSERT_EQUAL(result, cases[i].result);
    }
}

// The figures come from Python's xxhash module. Users rely on them: never change them.
TEST(functions, hash_and_random_are_frozen) {
    Bench bench = bench_create(heap, team);
    Buffer accents = {.heap = heap};
    for (int i = 0; i < 200; i++)
        buffer_print(&accents, "é");
    const struct {
        int count;
        Type types[2];
        Word operands[2];
        Word hash;
        double random;
    } cases[] = {
        {1, {TYPE_INT}, {(Word)-7}, 62864173041070572, 0.006815747298263286},
        {1, {TYPE_FLOAT}, {word_of_float(0.5)}, 8042149424240238363, 0.8719315877214314},
        {1, {TYPE_NODE}, {1}, 4262912664426340744, 0.46218591718870083},
        {1, {TYPE_SPELT_NODE}, {string(&bench, "42")}, 4262912664426340744, 0.46218591718870083},
        {1, {TYPE_STRING}, {string(&bench, "")}, 885049062497702079, 0.09595721163162674},
        {1,
         {TYPE_STRING},
         {string(&bench, accents.bytes)},
         411109494369885448,
         0.04457258069252468},
        {2, {TYPE_NODE, TYPE_INT}, {1, 3}, 4239988605039514772, 0.4597004856897625},
    };
    for (int i = 0; i < COUNT_OF(cases); i++) {
        Type types[] = {cases[i].types[0], cases[i].types[1], TYPE_INT};
        Word result = 0;
        functions_apply(bench.functions, OP_HASH, cases[i].count, types, cases[i].operands, -1,
                        &result);
        CU_ASSERT_EQUAL(result, cases[i].hash);
        types[cases[i].count] = TYPE_FLOAT;
        functions_apply(bench.functions, OP_RANDOM, cases[i].count, types, cases[i].operands, -1,
                        &result);
        CU_ASSERT_EQUAL(result, word_of_float(cases[i].random));
    }
}
