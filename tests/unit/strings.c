#include "runtime/values/strings.h"
#include "base/vector.h"
#include "tests/unit/unit.h"

#include <math.h>

TEST(strings, ids_count_up_and_texts_stay_put) {
    Strings *strings = strings_create(heap);
    Text first = strings_text(strings, strings_intern(strings, (Text){"a\0b", 3}));
    size_t wrong = 0;
    for (int pass = 0; pass < 2; pass++) {
        for (uint32_t id = 1; id < 3000; id++) {
            Text text = text_of(text_format(heap, "%*u", (int)(id * 37 % 700), id));
            wrong += strings_intern(strings, text) != id;
            wrong += strcmp(strings_text(strings, id).bytes, text.bytes) != 0;
        }
    }
    CU_ASSERT_EQUAL(wrong, 0);
    CU_ASSERT_EQUAL(strings_intern(strings, (Text){NULL, 0}), 3000);
    CU_ASSERT_EQUAL(strings_intern(strings, text_of("")), 3000);
    CU_ASSERT(strings_text(strings, 0).bytes == first.bytes &&
              text_equal(first, (Text){"a\0b", 3}));
}

TEST(strings, nodes_order_by_value_and_then_by_bytes) {
    const char *const rising[] = {
        "-10", "-9", "0", "9", "10", "+1", "-0", "007", "9223372036854775808", "a", "é"};
    for (int i = 0; i < COUNT_OF(rising); i++) {
        for (int j = 0; j < COUNT_OF(rising); j++) {
            int order = spelling_compare(text_of(rising[i]), text_of(rising[j]));
            CU_ASSERT((order < 0) == (i < j) && (order > 0) == (i > j));
        }
    }
}

TEST(strings, words_order_by_their_type) {
    Strings *strings = strings_create(heap);
    Word nine = strings_intern(strings, text_of("9"));
    Word ten = strings_intern(strings, text_of("10"));
    CU_ASSERT(word_compare(strings, TYPE_STRING, nine, ten) > 0);
    CU_ASSERT(word_compare(strings, TYPE_SPELT_NODE, nine, ten) < 0);
    CU_ASSERT(word_compare(strings, TYPE_INT, (Word)-1, 1) < 0);
    CU_ASSERT(word_compare(strings, TYPE_NODE, UINT32_MAX - 2, 1) > 0);
    CU_ASSERT(word_compare(strings, TYPE_FLOAT, word_of_float(-INFINITY), word_of_float(-1)) < 0);
}
