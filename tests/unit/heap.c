#include "tests/unit/unit.h"

TEST(heap, resize_keeps_contents_and_zeroes_the_rest) {
    enum { LARGE = 1 << 22 };
    int *numbers = NEW_ARRAY(heap, int, 2);
    numbers[1] = 7;
    numbers = heap_resize(heap, numbers, LARGE, sizeof *numbers);
    CU_ASSERT_EQUAL(numbers[1], 7);
    CU_ASSERT_EQUAL(numbers[2], 0);
    CU_ASSERT_EQUAL(numbers[LARGE - 1], 0);
}

static void count_clean_up(void *block) {
    ++**(int **)block;
}

TEST(heap, freeing_a_child_runs_its_clean_ups_and_returns_its_memory) {
    size_t before = heap->context->memory_used;
    int clean_ups = 0;
    Heap *child = heap_child(heap);
    *(int **)heap_defer(child, sizeof(int *), count_clean_up) = &clean_ups;
    heap_alloc(child, 1000, 1);
    heap_free(child);
    CU_ASSERT_EQUAL(clean_ups, 1);
    CU_ASSERT_EQUAL(heap->context->memory_used, before);
}

static void allocate_a_megabyte(void *heap) {
    heap_alloc(heap, 1 << 20, 1);
}

TEST(heap, passing_the_limit_fails) {
    heap->context->memory_limit = heap->context->memory_used + 1000;
    CU_ASSERT_EQUAL(attempt(heap->context, allocate_a_megabyte, heap), STATUS_RESOURCES);
}
