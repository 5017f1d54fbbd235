#include "runtime/eval/divergence.h"

#include "runtime/eval/strata.h"

#include <inttypes.h>

void fail_for_cycle(Run *run, const RelationPlan *relation) {
    bool falls = relation->combine != COMBINE_MAX;
    fail_at(run->heap, STATUS_EVALUATION, relation->span,
            "remove the cycle from the data. With floats, rounding alone can make a cycle whose "
            "weights cancel gain a little.",
            "\"%s\" never settles: it %s for ever around a %s cycle", relation->title,
            falls ? "falls" : "rises", falls ? "negative" : "positive");
}

void fail_for_diverging_sum(Run *run, const RelationPlan *relation) {
    fail_at(run->heap, STATUS_EVALUATION, relation->span,
            "a sum around a cycle converges only if the coefficients shrink it.",
            "\"%s\" does not converge: its sum diverges", relation->title);
}

void fail_for_rounds(Run *run, const RelationPlan *relation, bool is_loop) {
    const char *hint =
        is_loop ? "add a `stop`, or raise --max-rounds."
                : "bound what grows with a test or with min or max, or raise --max-rounds.";
    fail_at(run->heap, STATUS_EVALUATION, relation->span, hint,
            "\"%s\" does not converge: it is still changing after %" PRIu64 " rounds",
            relation->title, run->max_rounds);
}

typedef enum { OFFER_WORSE, OFFER_EQUAL, OFFER_BETTER } Offer;

static Offer judge(const RelationPlan *plan, Word held, Word offer) {
    int sign = plan->combine == COMBINE_MIN ? 1 : -1;
    if (plan->types[plan->key_width] == TYPE_INT)
        return (Offer)(OFFER_EQUAL + sign * (((int64_t)offer < (int64_t)held) -
                                             ((int64_t)offer > (int64_t)held)));
    double gain = sign * (float_of_word(held) - float_of_word(offer));
    if (gain > 1e-9 * fabs(float_of_word(held)) + 1e-9)
        return OFFER_BETTER;
    return gain >= 0 ? OFFER_EQUAL : OFFER_WORSE;
}

// Around a cycle of offers that are no worse than the values held, the steps add up to the gains.
static bool has_gaining_cycle(Heap *heap, Dense *offers) {
    const GdlDense *all = dense_whole(offers);
    const Word *verdicts = all->values[0];
    const uint32_t *origins = all->values[1];
    uint32_t *walks = NEW_ARRAY(heap, uint32_t, offers->universe);
    bool gains = false;
    for (uint32_t walk = 1; walk <= all->count && !gains; walk++) {
        uint32_t key = all->members[walk - 1];
        while (!walks[key] && gdl_bit(all->present, key) && verdicts[key] != OFFER_WORSE) {
            walks[key] = walk;
            key = origins[key];
        }
        for (; walks[key] == walk; key = origins[key]) {
            gains |= verdicts[key] == OFFER_BETTER;
            walks[key] = UINT32_MAX;
        }
    }
    heap_free(walks);
    return gains;
}

bool witnesses_cycle(Run *run, const Recursion *recursion) {
    const Stored *member = &run->relations[recursion->members.items[0].relation];
    Stored *offers = derive_rules(run, recursion->witnesses);
    const GdlDense *own = &offers->dense->view;
    Word *values = own->values[0];
    for (uint64_t i = 0; i < own->count; i++) {
        uint32_t key = own->members[i];
        values[key] = gdl_bit(member->dense->view.present, key)
                          ? judge(member->plan, dense_get(member->dense, 0, key), values[key])
                          : OFFER_WORSE;
    }
    dense_mirror(offers->dense, run->universe, offers->size);
    return has_gaining_cycle(run->scratch, offers->dense);
}

static uint64_t count_unimproved(const Sink *sink, const Rows *earlier) {
    const RelationPlan *plan = sink->plan;
    const Word *values = sink_values(sink)[0];
    uint64_t count = 0;
    for (uint64_t row = 0; row < earlier->count; row++) {
        Word key[MAX_WIDTH];
        for (int c = 0; c < plan->key_width; c++)
            key[c] = rows_get(earlier, c, row);
        count += judge(plan, rows_get(earlier, plan->key_width, row),
                       values[sink_find(sink, key)]) != OFFER_BETTER;
    }
    return count;
}

// All that followed a frontier was derived from it. So if each of its keys has since improved, each
// gains from another, and some gain from themselves.
static bool was_lapped(Run *run, const Laps *laps, const Frontier *frontiers, int count) {
    enum { KEYS, UNIMPROVED };
    uint64_t sums[2] = {0};
    for (int m = 0; m < count; m++) {
        sums[KEYS] += laps->frontiers[m]->count;
        sums[UNIMPROVED] += count_unimproved(frontiers[m].sink, laps->frontiers[m]);
    }
    team_sum_each(run_team(run), sums, 2);
    return sums[KEYS] > 0 && sums[UNIMPROVED] == 0;
}

bool laps_cycle(Run *run, Laps *laps, const Frontier *frontiers, int count, bool is_first) {
    enum { TELLING_LAPS = 2 }; // one may be the rounding of a cycle whose exact sum is 0
    laps->in_a_row = !is_first && was_lapped(run, laps, frontiers, count) ? laps->in_a_row + 1 : 0;
    if (!laps->frontiers)
        laps->frontiers = NEW_ARRAY(run->scratch, Rows *, count);
    for (int m = 0; m < count; m++) {
        const Rows *rows = frontiers[m].stored->rows;
        rows_free(laps->frontiers[m]);
        laps->frontiers[m] = rows_create(run->scratch, rows->types, rows->width);
        rows_append_range(laps->frontiers[m], rows, 0, rows->count);
    }
    return laps->in_a_row == TELLING_LAPS;
}
