// The profile as JSON, a round to a line.
#include "cli/report/report.h"

#include <inttypes.h>

static void print_string(Buffer *out, const char *text) {
    buffer_print(out, "\"");
    for (const unsigned char *at = (const unsigned char *)text; *at; at++) {
        if (*at < ' ' || *at == '"' || *at == '\\')
            buffer_print(out, "\\u%04x", *at);
        else
            buffer_append(out, at, 1);
    }
    buffer_print(out, "\"");
}

static void print_round(Buffer *out, const RoundProfile *round) {
    buffer_print(out, "\n    {\"technique\": \"%s\", ", technique_name(round->technique));
    if (round->schedule)
        buffer_print(out, "\"schedule\": \"%s\", ", round->schedule);
    buffer_print(out,
                 "\"changed\": %" PRIu64 ", \"work\": %" PRIu64 ", \"sent_bytes\": %" PRIu64
                 ", \"seconds\": %.9f}",
                 round->changed, round->work, round->sent_bytes, round->seconds);
}

static void print_stratum(Buffer *out, const StratumProfile *stratum) {
    buffer_print(out, "\n  {\"relations\": [");
    FOR_EACH(name, stratum->relations) {
        buffer_print(out, "%s", name == stratum->relations.items ? "" : ", ");
        print_string(out, *name);
    }
    buffer_print(out, "], \"seconds\": %.9f, \"rounds\": [", stratum->seconds);
    FOR_EACH(round, stratum->rounds) {
        buffer_print(out, "%s", round == stratum->rounds.items ? "" : ",");
        print_round(out, round);
    }
    buffer_print(out, "]}");
}

void report_json(const Report *report, Buffer *out) {
    const Profile *profile = report->profile;
    buffer_print(out, "{\"seconds\": {");
    for (Phase phase = 0; phase < PHASE_COUNT; phase++)
        buffer_print(out, "\"%s\": %.9f, ", report_phase_name(phase), profile->seconds[phase]);
    buffer_print(out, "\"total\": %.9f},\n \"ranks\": [", report_total(profile));
    for (int rank = 0; rank < report->rank_count; rank++) {
        const RankFigures *figures = &report->ranks[rank];
        buffer_print(out,
                     "%s\n  {\"peak_bytes\": %" PRIu64 ", \"sent_bytes\": %" PRIu64
                     ", \"work\": %" PRIu64 "}",
                     rank ? "," : "", figures->peak_bytes, figures->sent_bytes, figures->work);
    }
    buffer_print(out, "],\n \"strata\": [");
    FOR_EACH(stratum, profile->strata) {
        buffer_print(out, "%s", stratum == profile->strata.items ? "" : ",");
        print_stratum(out, stratum);
    }
    buffer_print(out, "]}\n");
}
