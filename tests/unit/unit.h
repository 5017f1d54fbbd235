// Unit tests register themselves; a new file needs only a line in tests/unit/sources.am.
//
//     TEST(text, copy_is_terminated) {
//         CU_ASSERT_STRING_EQUAL(text_copy(heap, text_of("a")), "a");
//     }
//
// `make -C build check-unit SUITES='text heap'` builds and runs the named suites, or all of them.
#ifndef GDL_TESTS_UNIT_UNIT_H
#define GDL_TESTS_UNIT_UNIT_H

#include "runtime/team/team.h"

#include <CUnit/CUnit.h>

typedef struct UnitTest {
    const char *suite;
    const char *name;
    void (*body)(Heap *heap, Team *team);
    bool collective;
    struct UnitTest *next;
} UnitTest;

void unit_register(UnitTest *test);

#define UNIT_DEFINE(suite, name, collective)                                                       \
    static void test_##suite##_##name(Heap *heap, Team *team);                                     \
    __attribute__((constructor)) static void register_##suite##_##name(void) {                     \
        static UnitTest test = {#suite, #name, test_##suite##_##name, collective, NULL};           \
        unit_register(&test);                                                                      \
    }                                                                                              \
    static void test_##suite##_##name(__attribute__((unused)) Heap *heap,                          \
                                      __attribute__((unused)) Team *team)

// The body gets a fresh `heap` and a `team` of one. A failure that it does not catch fails it.
#define TEST(suite, name) UNIT_DEFINE(suite, name, false)

// Runs as TEST does, and again on every rank of a `team` of three. Avoid the FATAL assertions here:
// a rank that leaves early keeps the others waiting.
#define COLLECTIVE_TEST(suite, name) UNIT_DEFINE(suite, name, true)

#endif
