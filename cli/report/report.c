#include "cli/report/report.h"

#include "cli/system/files.h"
#include "cli/system/machine.h"

const char *report_phase_name(Phase phase) {
    static const char *const names[] = {"launch", "compile", "load", "index", "evaluate", "write"};
    return names[phase];
}

double report_total(const Profile *profile) {
    double total = 0;
    for (int phase = 0; phase < PHASE_COUNT; phase++)
        total += profile->seconds[phase];
    return total;
}

// Returns the work that this rank had done.
static uint64_t sum_rounds(Heap *heap, Team *team, StratumProfile *stratum) {
    size_t count = (size_t)stratum->rounds.count;
    RoundProfile *rounds = stratum->rounds.items;
    uint64_t *counts = NEW_ARRAY(heap, uint64_t, 2 * count);
    uint64_t own_work = 0;
    for (size_t i = 0; i < count; i++) {
        own_work += counts[2 * i] = rounds[i].work;
        counts[2 * i + 1] = rounds[i].sent_bytes;
    }
    team_sum_each(team, counts, 2 * count);
    for (size_t i = 0; i < count; i++) {
        rounds[i].work = counts[2 * i];
        rounds[i].sent_bytes = counts[2 * i + 1];
    }
    heap_free(counts);
    return own_work;
}

void report_write(Heap *heap, Team *team, Profile *profile, const char *program, const char *path) {
    RankFigures own = {machine_peak_bytes(heap), team->sent_bytes, 0};
    FOR_EACH(stratum, profile->strata)
        own.work += sum_rounds(heap, team, stratum);
    Buffer figures = {.heap = heap};
    buffer_append(&figures, &own, sizeof own);
    team_concatenate(team, &figures);
    if (team->rank != 0)
        return;
    Report report = {path_name(program), profile, (const RankFigures *)figures.bytes, team->size};
    Buffer out = {.heap = heap};
    if (path_ends_with(path, ".html") || path_ends_with(path, ".htm"))
        report_page(&report, &out);
    else
        report_json(&report, &out);
    file_write(heap, path, (Text){out.bytes, out.length});
}
