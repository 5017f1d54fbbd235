// Ends a run whose data a `reject` rule matches.
#include "runtime/eval/strata.h"
#include "runtime/ownership/route.h"

enum { MESSAGES_SHOWN = 5 };

// One more than is shown, to know whether there are more.
static Rows *least_messages(Run *run, const Rows *messages) {
    const Strings *strings = run->together.strings;
    Rows *least = rows_create(run->scratch, messages->types, 1);
    Word last = GDL_ABSENT;
    while (least->count <= MESSAGES_SHOWN) {
        Word best = GDL_ABSENT;
        for (uint64_t row = 0; row < messages->count; row++) {
            Word message = rows_get(messages, 0, row);
            if ((last == GDL_ABSENT || word_compare(strings, TYPE_STRING, message, last) > 0) &&
                (best == GDL_ABSENT || word_compare(strings, TYPE_STRING, message, best) < 0))
                best = message;
        }
        if (best == GDL_ABSENT)
            break;
        rows_append(least, &best);
        last = best;
    }
    return least;
}

void reject_check(Run *run, int relation) {
    Stored *stored = &run->relations[relation];
    if (stored->size == 0)
        return;
    Rows *own = least_messages(run, stored_copy_rows(run, stored, run->scratch));
    Rows *all = least_messages(run, route_rows(run->universe, run->scratch, own, ROUTE_TO_ALL));
    Buffer text = {.heap = run->scratch};
    for (uint64_t row = 0; row < all->count && row < MESSAGES_SHOWN; row++) {
        buffer_print(&text, "%s", row ? "\n    " : "");
        buffer_append_harmless(
            &text, strings_text(run->together.strings, (uint32_t)rows_get(all, 0, row)));
    }
    fail_at(run->scratch, STATUS_DATA, stored->plan->span, NULL, "%s%s", buffer_string(&text),
            all->count > MESSAGES_SHOWN ? "\n    and more" : "");
}
