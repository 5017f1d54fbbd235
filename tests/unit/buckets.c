#include "runtime/storage/buckets.h"

#include "tests/unit/seeded.h"
#include "tests/unit/unit.h"

enum { ITEMS = 3000 };

// The queue beside each item's bucket, which is BUCKETS_EMPTY once it is taken.
typedef struct {
    Buckets *buckets;
    uint64_t numbers[ITEMS];
    uint32_t added;
    uint64_t current;
} Model;

static void add_some(Model *model, uint64_t *seed, int bits) {
    for (uint64_t n = seeded_below(seed, 6); n > 0 && model->added < ITEMS; n--) {
        uint64_t step = seeded_below(seed, 0) >> (63 - seeded_below(seed, (uint64_t)bits));
        uint64_t number = model->current + step - 2; // now and then too early
        number = number == BUCKETS_EMPTY ? number - 1 : number;
        if (bits < 64 && model->current + step < 2)
            number = 0;
        buckets_add(model->buckets, &model->added, &number, 1);
        model->numbers[model->added++] = number < model->current ? model->current : number;
    }
}

static uint64_t first_number(const Model *model) {
    uint64_t first = BUCKETS_EMPTY;
    for (uint32_t item = 0; item < model->added; item++)
        first = model->numbers[item] < first ? model->numbers[item] : first;
    return first;
}

static bool takes_rightly(Model *model, uint64_t number) {
    uint64_t count = 0;
    const uint32_t *items = buckets_take(model->buckets, number, &count);
    model->current = number;
    bool right = true;
    for (uint64_t i = 0; i < count; i++) {
        right &= model->numbers[items[i]] == number;
        model->numbers[items[i]] = BUCKETS_EMPTY;
    }
    return right && first_number(model) > number;
}

TEST(buckets, come_out_in_order_at_any_spread) {
    Model model = {.buckets = buckets_create(heap)};
    uint64_t seed = 1;
    for (int bits = 1; bits <= 64; bits += 7) {
        bool right = true;
        while (right && (model.added < ITEMS || first_number(&model) != BUCKETS_EMPTY)) {
            add_some(&model, &seed, bits);
            uint64_t first = first_number(&model);
            right = buckets_first(model.buckets) == first;
            // Another rank's first bucket may be earlier than ours.
            uint64_t early = model.current + seeded_below(&seed, first - model.current + 1);
            if (first != BUCKETS_EMPTY && seeded_below(&seed, 4))
                right &= takes_rightly(&model, seeded_below(&seed, 3) ? first : early);
        }
        CU_ASSERT(right);
        CU_ASSERT_EQUAL(buckets_first(model.buckets), BUCKETS_EMPTY);
        buckets_rewind(model.buckets);
        model.added = 0;
        model.current = 0;
    }
}

TEST(buckets, taken_items_outlast_additions_to_their_bucket) {
    enum { COUNT = 50000 };
    Buckets *buckets = buckets_create(heap);
    uint32_t *items = NEW_ARRAY(heap, uint32_t, COUNT);
    uint64_t *numbers = NEW_ARRAY(heap, uint64_t, COUNT);
    for (uint32_t i = 0; i < COUNT; i++) {
        items[i] = i;
        numbers[i] = 1000;
    }
    buckets_add(buckets, items, numbers, COUNT);
    for (uint64_t expected = COUNT, count = 0; expected > 0; expected /= 2) {
        const uint32_t *taken = buckets_take(buckets, 1000, &count);
        buckets_add(buckets, taken + count - count / 2, numbers, count / 2);
        CU_ASSERT_EQUAL_FATAL(count, expected);
        CU_ASSERT(memcmp(taken, items + COUNT - count, count * sizeof *items) == 0);
    }
    CU_ASSERT_EQUAL(buckets_first(buckets), BUCKETS_EMPTY);
}
