// Child processes, started without a shell.
#ifndef GDL_CLI_SYSTEM_PROCESS_H
#define GDL_CLI_SYSTEM_PROCESS_H

#include "base/vector.h"

#include <stdbool.h>
#include <sys/types.h>

// A child's standard descriptors. A negative one is /dev/null.
typedef struct {
    int input;
    int output;
    int errors;
} Streams;

// The child leads a process group of its own, which Ctrl-C does not reach, and shares no memory
// with a large parent. Returns -1 with errno set.
pid_t process_start(Heap *heap, const char *path, Names command, Streams streams);

// Sends the child's group SIGTERM, and waits for the child.
void process_end(pid_t child);

// Whether one of this user's processes can read another's memory, which many containers forbid.
bool process_may_read_another(void);

#endif
