#include "cli/system/machine.h"

#include "cli/system/files.h"

#include <math.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

// The `position`th number in a control file. "max", -1 and a missing file all mean no limit.
static double read_limit(Heap *heap, const char *folder, const char *name, int position) {
    char *rest = (char *)file_read(heap, text_format(heap, "%s/%s", folder, name)).bytes;
    double value = 0;
    for (int i = 0; rest && i <= position; i++)
        value = strtod(rest, &rest);
    return value > 0 ? value : INFINITY;
}

typedef double GroupLimit(Heap *heap, const char *folder, bool unified);

static double memory_limit(Heap *heap, const char *folder, bool unified) {
    return read_limit(heap, folder, unified ? "memory.max" : "memory.limit_in_bytes", 0);
}

static double core_limit(Heap *heap, const char *folder, bool unified) {
    double quota = read_limit(heap, folder, unified ? "cpu.max" : "cpu.cfs_quota_us", 0);
    if (isinf(quota))
        return quota;
    return quota / read_limit(heap, folder, unified ? "cpu.max" : "cpu.cfs_period_us", unified);
}

static bool lists(char *controllers, const char *controller) {
    for (const char *name; (name = strsep(&controllers, ","));)
        if (strcmp(name, controller) == 0)
            return true;
    return false;
}

// Lines of /proc/self/cgroup are "ID:CONTROLLERS:PATH"; version 2 names no controllers.
static double tightest(Heap *parent, const char *controller, GroupLimit *limit) {
    Heap *heap = heap_child(parent);
    double least = INFINITY;
    char *rest = (char *)file_read(heap, "/proc/self/cgroup").bytes;
    for (char *line; (line = strsep(&rest, "\n"));) {
        strsep(&line, ":");
        char *controllers = strsep(&line, ":");
        bool unified = line && !*controllers;
        if (!line || (!unified && !lists(controllers, controller)))
            continue;
        for (char *end = line + strlen(line); end; end = strrchr(line, '/')) {
            *end = '\0';
            char *folder =
                text_format(heap, "/sys/fs/cgroup/%s%s", unified ? "" : controller, line);
            least = fmin(least, limit(heap, folder, unified));
        }
    }
    heap_free(heap);
    return least;
}

int machine_cores(Heap *heap) {
    cpu_set_t allowed;
    double cores = sched_getaffinity(0, sizeof allowed, &allowed) == 0
                       ? CPU_COUNT(&allowed)
                       : (double)sysconf(_SC_NPROCESSORS_ONLN);
    return (int)fmax(1, fmin(cores, tightest(heap, "cpu", core_limit)));
}

uint64_t machine_memory(Heap *heap) {
    double installed = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    return (uint64_t)fmin(installed, tightest(heap, "memory", memory_limit));
}

// getrusage() would count the peak of whichever process started this one.
uint64_t machine_peak_bytes(Heap *heap) {
    static const char label[] = "\nVmHWM:";
    const char *status = file_read(heap, "/proc/self/status").bytes;
    const char *line = status ? strstr(status, label) : NULL;
    return line ? strtoull(line + strlen(label), NULL, 10) << 10 : 0;
}
