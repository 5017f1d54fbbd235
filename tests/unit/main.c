// unit-tests [--collective] [SUITE ...]
// With --collective it joins an MPI job and runs only the collective tests.
#include "tests/unit/unit.h"

#include <CUnit/Basic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// CUnit passes its tests no argument, so they find their surroundings here.
static struct {
    UnitTest *tests;
    Context context;
    Team team;
    Heap heap;
} unit;

void unit_register(UnitTest *test) {
    UnitTest **end = &unit.tests;
    while (*end)
        end = &(*end)->next;
    *end = test;
}

static void run_body(void *argument) {
    const UnitTest *test = argument;
    test->body(&unit.heap, &unit.team);
}

static void run_current_test(void) {
    UnitTest *test = unit.tests;
    while (strcmp(test->suite, CU_get_current_suite()->pName) != 0 ||
           strcmp(test->name, CU_get_current_test()->pName) != 0)
        test = test->next;
    Status status = unit.team.size > 1 ? team_attempt(&unit.team, run_body, test)
                                       : attempt(&unit.context, run_body, test);
    if (status != STATUS_OK)
        CU_assertImplementation(CU_FALSE, 0, unit.context.message, test->suite, "", CU_FALSE);
}

// Runs after a FATAL assertion too, which jumps past attempt().
static void tear_down(void) {
    heap_release(&unit.heap);
    unit.context = (Context){.memory_used = unit.context.memory_used};
}

static void add_test(const UnitTest *test) {
    CU_pSuite suite = CU_get_suite(test->suite);
    if (!suite)
        suite = CU_add_suite_with_setup_and_teardown(test->suite, NULL, NULL, NULL, tear_down);
    CU_add_test(suite, test->name, run_current_test);
}

// A NULL `suite` adds them all. Returns whether the suite exists.
static bool add_suite(const char *suite, bool collective_only) {
    bool exists = false;
    for (const UnitTest *test = unit.tests; test; test = test->next) {
        if (suite && strcmp(suite, test->suite) != 0)
            continue;
        exists = true;
        if (test->collective || !collective_only)
            add_test(test);
    }
    return exists;
}

static bool run_tests(void) {
    if (unit.team.rank == 0)
        CU_basic_run_tests();
    else
        CU_run_all_tests();
    if (unit.team.rank != 0 && CU_get_number_of_failures() > 0) {
        printf("\nOn rank %d:", unit.team.rank);
        CU_basic_show_failures(CU_get_failure_list());
        printf("\n");
    }
    return CU_get_number_of_failures() == 0;
}

int main(int argc, char **argv) {
    bool collective = argc > 1 && strcmp(argv[1], "--collective") == 0;
    int first_suite = collective ? 2 : 1;
    if (CU_initialize_registry() != CUE_SUCCESS)
        return EXIT_FAILURE;
    if (first_suite == argc)
        add_suite(NULL, collective);
    for (int i = first_suite; i < argc; i++) {
        if (!add_suite(argv[i], collective)) {
            fprintf(stderr, "unit-tests: there is no suite \"%s\"\n", argv[i]);
            return EXIT_FAILURE;
        }
    }
    if (CU_get_registry()->uiNumberOfTests == 0)
        return EXIT_SUCCESS;

    Heap job = {.context = &unit.context};
    unit.heap = (Heap){.context = &unit.context};
    unit.team = (Team){.context = &unit.context, .size = 1};
    if (collective)
        team_join(&unit.team, &job, (Vigil){0});
    bool passed = run_tests();
    if (collective)
        team_leave(&unit.team);
    heap_release(&job);
    CU_cleanup_registry();
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
