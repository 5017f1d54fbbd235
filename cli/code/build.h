// A native object on its way: from the cache, or from the system compiler in the background.
//
// The compiler runs under a builder, which is this executable again. It fills the cache and then
// sends the object down a pipe, so another process can take the result over, and a build that
// outlasts a short run still speeds up the next.
#ifndef GDL_CLI_CODE_BUILD_H
#define GDL_CLI_CODE_BUILD_H

#include "cli/code/cc.h"

#include <sys/types.h>

// The builder's only argument.
#define BUILDER_ARGUMENT "--internal-builder"

// It has ended once it has an object or a problem.
typedef struct {
    Heap *heap;
    Text code;
    Cc cc;
    Text object;
    const char *problem;
    int pipe;      // from the builder, or -1. May be set to one that another process started.
    pid_t builder; // ended when the heap is released
} Build;

// Starts nothing, and ends at once if the cache has the object or there is no compiler.
Build *build_create(Heap *heap, Text code);

// Does nothing if it has started or ended.
void build_start(Build *build);

// Starts it if need be, and returns whether it has ended, after waiting at most this long.
bool build_wait(Build *build, int milliseconds);

// Lets it finish into the cache. Otherwise it stops when the run does, even by SIGKILL.
void build_detach(Build *build);

// The builder: reads C from standard input and answers on standard output.
void build_serve(Heap *heap);

#endif
