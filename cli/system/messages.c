#include "cli/system/messages.h"

#include "base/suggest.h"

#include <stdio.h>
#include <string.h>

enum { SHOWN_BYTES = 500 };

const char *shown(Heap *heap, const char *word) {
    Buffer out = {.heap = heap};
    size_t length = strnlen(word, SHOWN_BYTES);
    buffer_append_harmless(&out, (Text){word, length});
    if (word[length])
        buffer_print(&out, "...");
    return buffer_string(&out);
}

const char *names_joined(Heap *heap, Names names, const char *separator) {
    Buffer out = {.heap = heap};
    FOR_EACH(name, names)
        buffer_print(&out, "%s%s", name == names.items ? "" : separator, *name);
    return buffer_string(&out);
}

int names_find(Names names, const char *name) {
    for (int i = 0; i < names.count; i++)
        if (strcmp(names.items[i], name) == 0)
            return i;
    return -1;
}

int names_choose(Heap *heap, const char *kind, Names names, const char *typed) {
    int position = names_find(names, typed);
    if (position >= 0)
        return position;
    const char *nearest = suggest_name(typed, names.items, names.count);
    const char *hint = "there are none";
    if (nearest)
        hint = text_format(heap, "did you mean \"%s\"?", nearest);
    else if (names.count)
        hint = text_format(heap, "choose from %s", names_joined(heap, names, ", "));
    fail(heap->context, STATUS_USAGE, "there is no %s \"%s\"\nhint: %s", kind, shown(heap, typed),
         hint);
}

void print_failure(Context *context) {
    if (*context->message)
        fprintf(stderr, "%s\n", context->message);
    *context->message = '\0';
}
