// Compiled patterns are kept by their strings' ids. Patterns can come from data, so when too many
// have gathered, all are dropped.
#include "runtime/values/patterns.h"

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

enum { SLOTS = 8192, MOST_KEPT = SLOTS / 2, PROBLEM_BYTES = 256 };
// Each overrun takes a long time, so a pattern that has had this many fails from then on.
enum { MOST_OVERRUNS = 16 };
enum { MOST_STEPS = 10000000, FIRST_STACK = 32 << 10, LARGEST_STACK = 64 << 20 };

typedef struct {
    pcre2_code *code; // NULL in an empty slot
    uint32_t id;
    int overruns; // matches that ran past the limits
} Slot;

struct Patterns {
    Heap *heap;
    const Strings *strings;
    pcre2_match_data *match;
    pcre2_match_context *limits;
    pcre2_jit_stack *stack; // NULL where there is no JIT
    char problem[PROBLEM_BYTES];
    int kept;
    Slot slots[SLOTS];
};

static void drop_compiled(Patterns *patterns) {
    for (Slot *slot = patterns->slots; patterns->kept > 0; slot++) {
        patterns->kept -= slot->code != NULL;
        pcre2_code_free(slot->code);
        slot->code = NULL;
    }
}

static void release(void *block) {
    Patterns *patterns = block;
    drop_compiled(patterns);
    pcre2_match_data_free(patterns->match);
    pcre2_match_context_free(patterns->limits);
    pcre2_jit_stack_free(patterns->stack);
}

static _Noreturn void fail_for_memory(const Patterns *patterns) {
    fail(patterns->heap->context, STATUS_RESOURCES, "out of memory while matching a pattern");
}

Patterns *patterns_create(Heap *heap, const Strings *strings) {
    Patterns *patterns = heap_defer(heap, sizeof *patterns, release);
    patterns->heap = heap;
    patterns->strings = strings;
    patterns->match = pcre2_match_data_create(2, NULL);
    patterns->limits = pcre2_match_context_create(NULL);
    patterns->stack = pcre2_jit_stack_create(FIRST_STACK, LARGEST_STACK, NULL);
    if (!patterns->match || !patterns->limits)
        fail_for_memory(patterns);
    pcre2_set_match_limit(patterns->limits, MOST_STEPS);
    pcre2_set_heap_limit(patterns->limits, LARGEST_STACK >> 10);
    pcre2_jit_stack_assign(patterns->limits, NULL, patterns->stack);
    return patterns;
}

static void note_problem(Patterns *patterns, int error) {
    if (error == PCRE2_ERROR_NOMEMORY || error == PCRE2_ERROR_HEAP_FAILED)
        fail_for_memory(patterns);
    pcre2_get_error_message(error, (PCRE2_UCHAR *)patterns->problem, sizeof patterns->problem);
}

// \C could split a character. Without a JIT the interpreter serves.
static pcre2_code *compile(Patterns *patterns, Text pattern) {
    int error = 0;
    pcre2_code *code =
        pcre2_compile((PCRE2_SPTR)pattern.bytes, pattern.length,
                      PCRE2_UTF | PCRE2_NEVER_BACKSLASH_C, &error, &(PCRE2_SIZE){0}, NULL);
    if (code)
        pcre2_jit_compile(code, PCRE2_JIT_COMPLETE);
    else
        note_problem(patterns, error);
    return code;
}

static Slot *find_compiled(Patterns *patterns, uint32_t id) {
    size_t at = strings_hash(patterns->strings, id) % SLOTS;
    for (; patterns->slots[at].code; at = (at + 1) % SLOTS)
        if (patterns->slots[at].id == id)
            return &patterns->slots[at];
    if (patterns->kept == MOST_KEPT) {
        drop_compiled(patterns);
        return find_compiled(patterns, id);
    }
    patterns->slots[at] = (Slot){compile(patterns, strings_text(patterns->strings, id)), id, 0};
    patterns->kept += patterns->slots[at].code != NULL;
    return &patterns->slots[at];
}

Search patterns_search(Patterns *patterns, uint32_t pattern, Text subject, Text *group) {
    *group = (Text){subject.bytes, 0};
    Slot *slot = find_compiled(patterns, pattern);
    if (!slot->code || slot->overruns == MOST_OVERRUNS)
        return SEARCH_FAILED;
    int found = pcre2_match(slot->code, (PCRE2_SPTR)subject.bytes, subject.length, 0, 0,
                            patterns->match, patterns->limits);
    if (found == PCRE2_ERROR_NOMATCH)
        return SEARCH_MISSED;
    if (found < 0) {
        slot->overruns++;
        note_problem(patterns, found);
        return SEARCH_FAILED;
    }
    // 1 means that no group took part, and 0 that more did than there is room for.
    const PCRE2_SIZE *ends = pcre2_get_ovector_pointer(patterns->match);
    if (found != 1 && ends[2] != PCRE2_UNSET)
        *group = (Text){subject.bytes + ends[2], ends[3] - ends[2]};
    return SEARCH_FOUND;
}

const char *patterns_problem(const Patterns *patterns) {
    return patterns->problem;
}
