// Preloaded, it kills the process as soon as checkpoint number $DIE_AT_CHECKPOINT is in place.
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int rename_and_die(const char *from, const char *to) {
    int result = renameat(AT_FDCWD, from, AT_FDCWD, to);
    const char *wanted = getenv("DIE_AT_CHECKPOINT");
    const char *number = strstr(to, "gdl-checkpoint-");
    if (wanted && number && strcmp(number + strlen("gdl-checkpoint-"), wanted) == 0)
        raise(SIGKILL);
    return result;
}
extern __typeof__(rename) rename __attribute__((alias("rename_and_die")));

// What a process wrote outlives it without this, and tests save thousands of times.
static int skip_sync(__attribute__((unused)) int descriptor) {
    return 0;
}
extern __typeof__(fsync) fsync __attribute__((alias("skip_sync")));
