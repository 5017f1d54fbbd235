#include "base/failure.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

Status attempt(Context *context, void (*work)(void *argument), void *argument) {
    jmp_buf trap;
    jmp_buf *outer = context->trap;
    context->trap = &trap;
    if (setjmp(trap) != 0) {
        context->trap = outer;
        return context->status;
    }
    work(argument);
    context->trap = outer;
    return STATUS_OK;
}

void fail_verbatim(Context *context, Status status, const char *message) {
    if (message != context->message)
        snprintf(context->message, sizeof context->message, "%s", message);
    context->status = status;
    if (!context->trap) { // a caller's bug: every entry point runs under attempt()
        fprintf(stderr, "%s\n", context->message);
        abort();
    }
    longjmp(*context->trap, 1);
}

void fail(Context *context, Status status, const char *format, ...) {
    char message[FAILURE_MESSAGE_BYTES];
    size_t used = (size_t)snprintf(message, sizeof message, "gdl: error: ");
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message + used, sizeof message - used, format, arguments);
    va_end(arguments);
    fail_verbatim(context, status, message);
}
