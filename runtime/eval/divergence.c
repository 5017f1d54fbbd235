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

static Offer judge(const Stored *member, uint32_t key, Word offer) {
    const Dense *dense = member->dense;
    if (!gdl_bit(dense->view.present, key))
        return OFFER_WORSE;
    Word held = dense_get(dense, 0, key);
    int sign = member->plan->combine == COMBINE_MIN ? 1 : -1;
    if (member->plan->types[1] == TYPE_INT)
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
    for (uint64_t i = 0; i < own->count; i++)
        values[own->members[i]] = judge(member, own->members[i], values[own->members[i]]);
    dense_mirror(offers->dense, run->universe, offers->size);
    return has_gaining_cycle(run->scratch, offers->dense);
}
