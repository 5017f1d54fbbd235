#include "cli/job/progress.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { LINE_BYTES = 200, USUAL_COLUMNS = 80 };
static const double first_delay = 0.3;
static const double interval = 0.1;

struct Progress {
    const Profile *profile;
    int ranks;
    double started;
    double due;
    bool visible;
};

static void clear(void *block) {
    Progress *progress = block;
    if (progress->visible)
        fputs("\r\033[K", stderr);
    progress->visible = false;
}

Progress *progress_create(Heap *heap, const Profile *profile, int ranks) {
    const char *terminal = getenv("TERM");
    if (!isatty(STDERR_FILENO) || (terminal && strcmp(terminal, "dumb") == 0))
        return NULL;
    Progress *progress = heap_defer(heap, sizeof(Progress), clear);
    double now = profile_now();
    *progress = (Progress){profile, ranks, now, now + first_delay, false};
    return progress;
}

static void describe(const Progress *progress, char *line) {
    const Profile *profile = progress->profile;
    if (profile->phase == PHASE_LOAD)
        snprintf(line, LINE_BYTES, "reading: %.1f MB%s", (double)profile->bytes_read / 1e6,
                 progress->ranks > 1 ? " on the first rank" : "");
    else if (profile->phase == PHASE_INDEX)
        snprintf(line, LINE_BYTES, "indexing");
    else if (profile->phase != PHASE_EVALUATE || !profile->relation)
        snprintf(line, LINE_BYTES, "preparing");
    else if (profile->sources > 0)
        snprintf(line, LINE_BYTES, "%s: %" PRIu64 " sources done%s", profile->relation,
                 profile->sources, progress->ranks > 1 ? " on the first rank" : "");
    else if (profile->round == 0)
        snprintf(line, LINE_BYTES, "%s", profile->relation);
    else
        snprintf(line, LINE_BYTES, "%s: round %" PRIu64 ", %" PRIu64 " changed", profile->relation,
                 profile->round, profile->changed);
}

static int terminal_columns(void) {
    struct winsize size = {0};
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col ? size.ws_col
                                                                       : USUAL_COLUMNS;
}

// A background job must not draw over the shell. Ranks are in a session of their own, and so have
// no way to tell.
static bool is_in_background(void) {
    pid_t foreground = tcgetpgrp(STDERR_FILENO);
    return foreground > 0 && foreground != getpgrp();
}

void progress_update(Progress *progress, double now) {
    if (progress->profile->phase == PHASE_WRITE) {
        clear(progress);
        return;
    }
    if (now < progress->due)
        return;
    progress->due = now + interval;
    if (is_in_background())
        return;
    char work[LINE_BYTES];
    char line[2 * LINE_BYTES];
    describe(progress, work);
    snprintf(line, sizeof line, "[%.1f s] %s", now - progress->started, work);
    // The cursor goes back to the margin, so that a warning overwrites the line.
    fprintf(stderr, "\r%.*s\033[K\r", terminal_columns() - 1, line);
    progress->visible = true;
}
