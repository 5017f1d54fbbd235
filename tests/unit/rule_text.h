// Runs the front end on text, for tests. A line "--- PATH" starts another file; the first is
// "main.gdl", and modules are looked for in "lib" too.
#ifndef GDL_TESTS_UNIT_RULE_TEXT_H
#define GDL_TESTS_UNIT_RULE_TEXT_H

#include "compiler/front/front.h"
#include "tests/unit/unit.h"

// `settings` is like "a=1 b=2".
FrontRequest text_request(Heap *heap, const char *text, const char *settings);
Program *text_load(Heap *heap, const char *text, const char *settings);
// The status, with the message in the heap's context.
Status text_attempt(Heap *heap, const char *text, const char *settings);

// NULL if there is none.
const Relation *relation_named(const Program *program, const char *name);
// "node, float".
const char *column_types(Heap *heap, const Program *program, const char *name);
// A relation's rules, without their heads' names: "(V, min(D + float(W))) :- d(U, D), e(U, V, W)."
// Checked signs show as plus(X) and minus(X), and nested operations in parentheses.
const char *rules_text(Heap *heap, const Program *program, const char *name);

// Asserts equality, and prints both if they differ.
void assert_text(const char *actual, const char *expected);

// In `text`, @ marks where the one error should point. `words` are in its message or hint.
typedef struct {
    const char *text;
    const char *words;
} Refusal;

// Each text follows `preamble`.
void assert_refusals(Heap *heap, const char *preamble, const Refusal *refusals, int count);
// Likewise for the one warning; with no @ there must be none.
void assert_warnings(Heap *heap, const char *preamble, const Refusal *warnings, int count);

#endif
