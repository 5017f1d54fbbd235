// --profile: every rank's figures, brought together and written as JSON or as a page.
#ifndef GDL_CLI_REPORT_REPORT_H
#define GDL_CLI_REPORT_REPORT_H

#include "runtime/profile.h"
#include "runtime/team/team.h"

typedef struct {
    uint64_t peak_bytes;
    uint64_t sent_bytes;
    uint64_t work;
} RankFigures;

typedef struct {
    const char *program;
    const Profile *profile; // rank 0's times, with each round's counts summed over the ranks
    const RankFigures *ranks;
    int rank_count;
} Report;

const char *report_phase_name(Phase phase);
double report_total(const Profile *profile);

// Collective; rank 0 writes. Changes the counts in `profile` to the team's.
void report_write(Heap *heap, Team *team, Profile *profile, const char *program, const char *path);

void report_json(const Report *report, Buffer *out);

// One page with no script, which refers to no other file.
void report_page(const Report *report, Buffer *out);

#endif
