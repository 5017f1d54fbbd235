// Failure unwinds to the nearest attempt(). Whatever was allocated on the way belongs to a Heap,
// which its owner releases, so library code neither leaks nor exits.
#ifndef GDL_BASE_FAILURE_H
#define GDL_BASE_FAILURE_H

#include "base/pages.h"

#include <setjmp.h>
#include <stddef.h>

#define PRINTF_LIKE(text, first) __attribute__((format(printf, text, first)))

// The values are the command's exit codes.
typedef enum {
    STATUS_OK = 0,
    STATUS_RULES = 1,
    STATUS_USAGE = 2,
    STATUS_DATA = 3,
    STATUS_EVALUATION = 4,
    STATUS_RESOURCES = 5,
    STATUS_INTERRUPTED = 130,
} Status;

enum { FAILURE_MESSAGE_BYTES = 8192 };

// One for each thread of work. All zeros is a valid start, with no memory limit.
typedef struct Context {
    jmp_buf *trap;
    Status status;
    char message[FAILURE_MESSAGE_BYTES]; // ready to print, without a final newline; may be empty
    size_t memory_used;
    size_t memory_limit;
    SparePages spare;
    void *cache;         // a child heap that is freed if memory runs out, and then clears this
    const char *growing; // the relation being built, for the message when memory runs out
} Context;

// Runs `work`. Returns STATUS_OK, or the status that it failed with; the message is in `context`.
Status attempt(Context *context, void (*work)(void *argument), void *argument);

// Fails with "gdl: error: " and the text. A hint goes on a second line that starts "hint: ".
_Noreturn void fail(Context *context, Status status, const char *format, ...) PRINTF_LIKE(3, 4);

// Fails with exactly this text, which may be `context->message` to pass a caught failure on.
_Noreturn void fail_verbatim(Context *context, Status status, const char *message);

#endif
