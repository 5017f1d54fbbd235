#include "runtime/eval/delta.h"

#include "runtime/eval/audit.h"

#include <float.h>
#include <math.h>

// Scattering a difference costs about this many times as much as gathering a value.
enum { SCATTER_COST = 4 };

// A sum keeps the rounding errors of terms that were once large, so it is derived anew before they
// can have shrunk by more than this.
static const double MOST_SHRINKAGE = 1e-5;

struct Deltas {
    Run *run;
    const Derivation *derivation;
    Dense **counted; // for each rule, the values of its source that the sum stands on
    bool is_ready;
    double shrinkage; // no value is a smaller share than this of what it has been since the restart
};

Deltas *deltas_create(Run *run, const Derivation *derivation) {
    Deltas *deltas = NEW(run->scratch, Deltas);
    *deltas = (Deltas){run, derivation, NEW_ARRAY(run->scratch, Dense *, derivation->deltas.count),
                       false, 1};
    return deltas;
}

void deltas_restart(Deltas *deltas, bool remember) {
    Run *run = deltas->run;
    deltas->is_ready = remember;
    deltas->shrinkage = 1;
    for (int d = 0; remember && d < deltas->derivation->deltas.count; d++) {
        const Stored *source = &run->relations[deltas->derivation->deltas.items[d].source];
        if (!deltas->counted[d])
            deltas->counted[d] = dense_create(run->universe, run->scratch, source->plan->types,
                                              source->plan->width, source->plan->key_width);
        dense_clear(deltas->counted[d]);
        dense_copy(deltas->counted[d], source->dense, run->universe);
    }
}

// False if it cannot be expressed.
static bool subtract(Type type, Word now, Word before, double negligible, Word *difference) {
    if (type == TYPE_INT)
        return !__builtin_sub_overflow((int64_t)now, (int64_t)before, (int64_t *)difference);
    double change = float_of_word(now) - float_of_word(before);
    *difference = fabs(change) > negligible ? word_of_float(change) : 0;
    return isfinite(change);
}

// Fills the rule's difference relation. False if it cannot be used, or has more than `most` rows.
static bool list_differences(Run *run, const DeltaRule *rule, Dense *counted, double negligible,
                             uint64_t most) {
    Dense *source = run->relations[rule->source].dense;
    Stored *stored = &run->relations[rule->difference];
    if (!stored->rows)
        stored->rows = rows_create(stored->heap, stored->plan->types, stored->plan->width);
    stored->rows->count = 0;
    if (source->view.count != counted->view.count)
        return false;
    dense_list(source, run->universe, false);
    for (uint64_t i = 0; i < source->view.count; i++) {
        uint32_t key = source->view.members[i];
        Word row[] = {key, dense_get(source, 0, key), 0, 0};
        if (!gdl_bit(counted->view.present, key) ||
            !subtract(source->types[source->key_width], row[1], dense_get(counted, 0, key),
                      negligible, &row[2]))
            return false;
        if (row[2] == 0)
            continue;
        if (stored->rows->count >= most)
            return false;
        rows_append(stored->rows, source->key_width ? row : row + 1);
    }
    return true;
}

// The least share of its counted value that a changed float keeps, where rounding could matter.
static double least_share_kept(const Rows *differences, const Dense *counted, double allowance) {
    int value = counted->key_width;
    double harmless = allowance / DBL_EPSILON / (double)(counted->view.count + 1);
    double least = 1;
    for (uint64_t row = 0; counted->types[value] == TYPE_FLOAT && row < differences->count; row++) {
        double now = float_of_word(rows_get(differences, value, row));
        double before = fabs(now - float_of_word(rows_get(differences, value + 1, row)));
        if (before > harmless && fabs(now) < least * before)
            least = fabs(now) / before;
    }
    return least;
}

static bool find_differences(Deltas *deltas, int d, const Round *round) {
    Run *run = deltas->run;
    const DeltaRule *rule = &deltas->derivation->deltas.items[d];
    // Each use of a difference that waits leaves the sum short by that much.
    double uses = rule->spread == NONE ? INFINITY
                                       : (double)(run->relations[rule->spread].size + 1) *
                                             deltas->derivation->deltas.count;
    uint64_t most = round->technique == TECHNIQUE_DELTA
                        ? UINT64_MAX
                        : run->relations[rule->source].dense->view.count / SCATTER_COST + 1;
    bool is_usable = list_differences(run, rule, deltas->counted[d], round->allowance / uses, most);
    Stored *difference = &run->relations[rule->difference];
    deltas->shrinkage *= least_share_kept(difference->rows, deltas->counted[d],
                                          round->allowance * deltas->shrinkage);
    is_usable &= deltas->shrinkage >= MOST_SHRINKAGE;
    Tally tally = {.sums = {!is_usable, difference->rows->count}};
    run_tally(run, &tally);
    difference->size = tally.sums[1];
    return tally.sums[0] == 0;
}

bool deltas_apply(Deltas *deltas, Dense *last, const Round *round) {
    Run *run = deltas->run;
    const Derivation *derivation = deltas->derivation;
    for (int d = 0; d < derivation->deltas.count; d++)
        if (!deltas->is_ready || !find_differences(deltas, d, round))
            return false;
    Sink *sink = sink_open(run, derivation->relation, false);
    dense_copy(sink->stored->dense, last, run->universe);
    for (int d = 0; d < derivation->deltas.count; d++) {
        const DeltaRule *rule = &derivation->deltas.items[d];
        jobs_run(run, (RulePlans){(const RulePlan *[]){rule->rule}, 1, 1}, sink);
        dense_put(deltas->counted[d], run->relations[rule->difference].rows);
    }
    sink_seal(sink);
    audit_faults(run);
    return true;
}
