// The profile as a page: tables with bars, and an SVG chart of each recursion's rounds.
#include "cli/report/report.h"

#include "cli/system/messages.h"

#include <math.h>

enum { MAX_BARS = 240, CHART_HEIGHT = 100, MIN_CHART_SLOTS = 16 };

static const char style[] =
    "body{font:15px/1.45 system-ui,sans-serif;color:#1d2430;max-width:62em;margin:2em auto;"
    "padding:0 1.5em}\n"
    "h1{font-size:1.6em;margin:0}h2{font-size:1.15em;margin:1.8em 0 .4em}"
    "h3{font-size:1em;margin:1.4em 0 .1em}p{margin:.2em 0;color:#556}\n"
    "table{border-collapse:collapse;width:100%;table-layout:fixed}"
    "th{text-align:left;color:#556;font-weight:500;border-bottom:1px solid #ccd}\n"
    "td,th{padding:.15em .8em .15em 0;overflow-wrap:anywhere}.narrow{width:7em}\n"
    ".meter{display:flex;align-items:center;gap:.6em}"
    ".meter span{flex:0 0 5.2em;text-align:right;font-variant-numeric:tabular-nums}"
    ".meter div{flex:1}.meter i{display:block;height:.85em;background:#52688f}\n"
    ".charts{display:grid;grid-template-columns:1fr 1fr;gap:1.5em}"
    "figure{margin:.3em 0}figcaption{font-size:.85em;color:#556}"
    "svg{display:block;width:100%;height:7em;background:#f4f6f9;border-bottom:1px solid #99a}\n"
    ".axis{display:flex;justify-content:space-between;font-size:.8em;color:#556}\n"
    "b{font-weight:500;margin-left:.8em}b:before{content:'';display:inline-block;width:.75em;"
    "height:.75em;margin-right:.3em;background:var(--colour)}rect{fill:var(--colour)}\n"
    ".auto,.bulk{--colour:#0072b2}.incremental{--colour:#009e73}.delta{--colour:#e69f00}"
    ".dependency{--colour:#cc79a7}\n";

typedef enum { UNIT_SECONDS, UNIT_COUNT, UNIT_BYTES } Unit;

static const char *quantity(Heap *heap, double value, Unit unit) {
    static const char *const prefixes[] = {"", "k", "M", "G", "T", "P", "E"};
    if (unit == UNIT_SECONDS)
        return value >= 1 ? text_format(heap, "%.2f s", value)
                          : text_format(heap, "%.*f ms", value < 0.01 ? 2 : 0, 1e3 * value);
    int power = 0;
    for (; value >= 999.5; power++)
        value /= 1000;
    return text_format(heap, unit == UNIT_BYTES ? "%.3g %sB" : "%.3g%s", value, prefixes[power]);
}

static const char *escaped(Heap *heap, const char *text) {
    Buffer out = {.heap = heap};
    for (const char *at = shown(heap, text); *at; at++)
        buffer_print(&out, strchr("<>&\"'", *at) ? "&#%d;" : "%c", *at);
    return buffer_string(&out);
}

static const char *title_of(Heap *heap, const StratumProfile *stratum) {
    return escaped(heap, names_joined(heap, stratum->relations, ", "));
}

static void print_meter(Buffer *out, double value, double whole, Unit unit) {
    buffer_print(out,
                 "<td><div class=meter><span>%s</span><div><i style=\"width:%.2f%%\"></i></div>"
                 "</div>",
                 quantity(out->heap, value, unit), whole > 0 ? 100 * value / whole : 0);
}

static void print_phases(Buffer *out, const Profile *profile) {
    buffer_print(out, "<h2>Time by phase</h2>\n<table>\n");
    for (Phase phase = 0; phase < PHASE_COUNT; phase++) {
        buffer_print(out, "<tr><td class=narrow>%s", report_phase_name(phase));
        print_meter(out, profile->seconds[phase], report_total(profile), UNIT_SECONDS);
    }
    buffer_print(out, "</table>\n");
}

static double work_of(const StratumProfile *stratum) {
    double work = 0;
    FOR_EACH(round, stratum->rounds)
        work += (double)round->work;
    return work;
}

static void print_strata(Buffer *out, const Profile *profile) {
    double longest = 0;
    double most_work = 0;
    FOR_EACH(stratum, profile->strata) {
        longest = fmax(longest, stratum->seconds);
        most_work = fmax(most_work, work_of(stratum));
    }
    buffer_print(out, "<h2>Time by rule</h2>\n<p>Rules are grouped by the relations that they "
                      "derive together.\n<table>\n"
                      "<tr><th>relations<th class=narrow>rounds<th>time<th>facts read\n");
    FOR_EACH(stratum, profile->strata) {
        buffer_print(out, "<tr><td>%s<td>%d", title_of(out->heap, stratum), stratum->rounds.count);
        print_meter(out, stratum->seconds, longest, UNIT_SECONDS);
        print_meter(out, work_of(stratum), most_work, UNIT_COUNT);
        buffer_print(out, "\n");
    }
    buffer_print(out, "</table>\n");
}

// A long recursion has several rounds to a bar, which shows the greatest of them.
typedef struct {
    int round;
    double value;
} Bar;

static Bar bar_of(const StratumProfile *stratum, int bar, int bars, Unit unit) {
    int64_t rounds = stratum->rounds.count;
    Bar greatest = {.value = -1};
    for (int at = (int)(bar * rounds / bars); at < (bar + 1) * rounds / bars; at++) {
        const RoundProfile *round = &stratum->rounds.items[at];
        double value = unit == UNIT_SECONDS ? round->seconds : (double)round->changed;
        if (value > greatest.value)
            greatest = (Bar){at, value};
    }
    return greatest;
}

static void print_chart(Buffer *out, const StratumProfile *stratum, const char *what, Unit unit) {
    int bars = stratum->rounds.count < MAX_BARS ? stratum->rounds.count : MAX_BARS;
    int slots = bars < MIN_CHART_SLOTS ? MIN_CHART_SLOTS : bars;
    double top = bar_of(stratum, 0, 1, unit).value;
    buffer_print(out,
                 "<figure><figcaption>%s, up to %s</figcaption>"
                 "<svg viewBox=\"0 0 %d %d\" preserveAspectRatio=none>\n",
                 what, quantity(out->heap, top, unit), slots, CHART_HEIGHT);
    for (int i = 0; i < bars; i++) {
        Bar bar = bar_of(stratum, i, bars, unit);
        const RoundProfile *round = &stratum->rounds.items[bar.round];
        const char *technique = technique_name(round->technique);
        double height = bar.value > 0 ? fmax(1.5, CHART_HEIGHT * bar.value / top) : 0;
        buffer_print(out,
                     "<rect class=%s x=%d y=%.2f width=0.85 height=%.2f>"
                     "<title>round %d: %s, %s %s</title></rect>\n",
                     technique, i, CHART_HEIGHT - height, height, bar.round + 1,
                     quantity(out->heap, bar.value, unit), technique, round->schedule ?: "");
    }
    buffer_print(out,
                 "</svg><div class=axis style=\"width:%d%%\"><span>1</span><span>%d</span></div>"
                 "</figure>\n",
                 100 * bars / slots, stratum->rounds.count);
}

static void print_recursion(Buffer *out, const StratumProfile *stratum) {
    int uses[TECHNIQUE_COUNT] = {0};
    FOR_EACH(round, stratum->rounds)
        uses[round->technique]++;
    buffer_print(out, "<h3>%s</h3>\n<p>Rounds by technique:", title_of(out->heap, stratum));
    for (Technique technique = 0; technique < TECHNIQUE_COUNT; technique++)
        if (uses[technique])
            buffer_print(out, " <b class=%s>%s %d</b>", technique_name(technique),
                         technique_name(technique), uses[technique]);
    buffer_print(out, "\n<div class=charts>");
    print_chart(out, stratum, "Facts changed", UNIT_COUNT);
    print_chart(out, stratum, "Time", UNIT_SECONDS);
    buffer_print(out, "</div>\n");
}

static void print_recursions(Buffer *out, const Profile *profile) {
    const char *heading = "<h2>Round by round</h2>\n";
    FOR_EACH(stratum, profile->strata) {
        if (stratum->rounds.count < 2)
            continue;
        buffer_print(out, "%s", heading);
        heading = "";
        print_recursion(out, stratum);
    }
}

static void print_ranks(Buffer *out, const Report *report) {
    double work = 0;
    double peak = 0;
    double sent = 0;
    const RankFigures *end = report->ranks + report->rank_count;
    for (const RankFigures *rank = report->ranks; rank < end; rank++) {
        work = fmax(work, (double)rank->work);
        peak = fmax(peak, (double)rank->peak_bytes);
        sent = fmax(sent, (double)rank->sent_bytes);
    }
    buffer_print(out, "<h2>Balance of the ranks</h2>\n<table>\n"
                      "<tr><th class=narrow>rank<th>facts read<th>peak memory<th>sent\n");
    for (const RankFigures *rank = report->ranks; rank < end; rank++) {
        buffer_print(out, "<tr><td>%d", (int)(rank - report->ranks));
        print_meter(out, (double)rank->work, work, UNIT_COUNT);
        print_meter(out, (double)rank->peak_bytes, peak, UNIT_BYTES);
        print_meter(out, (double)rank->sent_bytes, sent, UNIT_BYTES);
        buffer_print(out, "\n");
    }
    buffer_print(out, "</table>\n");
}

void report_page(const Report *report, Buffer *out) {
    const char *program = escaped(out->heap, report->program);
    buffer_print(out,
                 "<!DOCTYPE html>\n<html lang=en>\n<meta charset=utf-8>\n"
                 "<meta name=viewport content=\"width=device-width\">\n"
                 "<link rel=icon href=\"data:,\">\n<title>Profile of %s</title>\n"
                 "<style>\n%s</style>\n<h1>Profile of %s</h1>\n<p>%s on %d rank%s\n",
                 program, style, program,
                 quantity(out->heap, report_total(report->profile), UNIT_SECONDS),
                 report->rank_count, report->rank_count == 1 ? "" : "s");
    print_phases(out, report->profile);
    print_strata(out, report->profile);
    print_recursions(out, report->profile);
    print_ranks(out, report);
    buffer_print(out, "</html>\n");
}
