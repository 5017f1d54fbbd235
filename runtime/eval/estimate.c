#include "runtime/eval/estimate.h"

#include "runtime/eval/stored.h"

#include <math.h>

// Costs are in facts read.
static const double SORT_COST = 8;
static const double SCATTER_COST = 1.5;
// A form built inside a recursion or loop is expected to serve this many rounds.
static const double EXPECTED_REPEATS = 30;

static double size_of(const Run *run, int relation) {
    const Stored *stored = &run->relations[relation];
    // A per-source block's pipelines are chosen before its relations exist.
    if (stored->plan->is_per_source && stored->size == 0)
        return sqrt(nodes_count(run->together.nodes)) + 1;
    return (double)stored->size;
}

static double distinct_values(const Run *run, const RelationPlan *plan, int column, double size) {
    if (plan->types[column] == TYPE_NODE)
        return fmax(1, nodes_count(run->together.nodes));
    return fmax(1, pow(size, 1.0 / fmax(1, plan->key_width)));
}

double estimate_matches(const Run *run, const Access *access) {
    const RelationPlan *plan = run->relations[access->relation].plan;
    double size = size_of(run, access->relation);
    double matches = size;
    if (access->form == FORM_PRESENCE)
        matches = fmin(size, nodes_count(run->together.nodes));
    for (int c = 0; c < access->bound + access->intersects; c++)
        matches /= distinct_values(run, plan, access->order[c], size);
    // Joined columns are rarely independent: a second bound column filters far less than chance.
    if (access->bound + access->intersects > 1)
        matches = fmax(matches, fmin(size, 0.05));
    if (access->is_negated)
        return fmax(0.5, 1 - matches);
    return access->is_filter ? fmin(1, matches) : matches;
}

static double building_cost(const Run *run, const Access *access) {
    const Stored *stored = &run->relations[access->relation];
    double size = size_of(run, access->relation);
    bool lasts = stored->is_kept || (run->depth > 0 && !stored->plan->is_transient);
    double repeats = lasts ? EXPECTED_REPEATS : 1;
    if (access->form == FORM_INDEX && !stored_has_index(stored, access->order, false))
        return SORT_COST * size / repeats;
    if (access->form == FORM_PRESENCE && !(stored->presence && stored->presence[access->order[0]]))
        return size / repeats;
    if (access->form == FORM_ROWS) // unsorted rows give the reads after them no locality
        return size;
    return 0;
}

static double cost_of(const Run *run, const Pipeline *pipeline) {
    double bindings = 1;
    double cost = 0;
    FOR_EACH(access, pipeline->accesses) {
        double matches = estimate_matches(run, access);
        double lookup =
            access->form == FORM_INDEX || access->form == FORM_LOOKUP ? 2.0 * access->bound : 0.5;
        cost +=
            building_cost(run, access) + bindings * (lookup + (access->is_filter ? 0 : matches));
        bindings *= matches;
    }
    return cost + (pipeline->scatters ? SCATTER_COST * bindings : 0);
}

const Pipeline *estimate_best(const Run *run, const RulePlan *rule) {
    const Pipeline *best = rule->choices.items[0];
    double least = rule->choices.count > 1 ? cost_of(run, best) : 0;
    for (int i = 1; i < rule->choices.count; i++) {
        double cost = cost_of(run, rule->choices.items[i]);
        if (cost < least) {
            least = cost;
            best = rule->choices.items[i];
        }
    }
    return best;
}

double estimate_bytes(const Run *run, int relation) {
    const Stored *stored = &run->relations[relation];
    size_t row_bytes = 0;
    for (int c = 0; c < stored->plan->width; c++)
        row_bytes += type_size(stored->plan->types[c]);
    return (double)stored->size * (double)row_bytes;
}

bool estimate_copy_fits(const Run *run, double bytes) {
    return bytes <= run->copy_budget;
}
