// Runs the front end's passes in order, and turns the command line's text into parameters' values.
#include "base/number.h"
#include "compiler/front/checker.h"

#include <strings.h>
#include <unistr.h>

static Checker *start(Heap *heap, const FrontRequest *request) {
    Checker *checker = NEW(heap, Checker);
    *checker = (Checker){.heap = heap, .request = request, .diagnostics = NEW(heap, Diagnostics)};
    checker->diagnostics->heap = heap;
    modules_read_main(checker);
    return checker;
}

// All that does not depend on the parameters' values.
static void check_rules(Checker *checker) {
    void (*const passes[])(Checker *) = {
        modules_instantiate, relations_declare, rules_lower,
        widths_settle,       uses_copy_inputs,  aggregates_settle,
        safety_check,        types_settle,      loops_check_tolerances,
    };
    for (int i = 0; i < COUNT_OF(passes) && !checker->abandoned; i++)
        passes[i](checker);
}

// NULL if the checker gave up.
static const Program *check_every_setting(Checker *checker) {
    if (checker->abandoned)
        return NULL;
    const Program *open = program_fix(checker->heap, checker, NULL);
    loops_check_stops(checker, open);
    settings_check_all(checker, open);
    return open;
}

static char *render(const Checker *checker, bool with_warnings, size_t room) {
    return diagnostics_render(checker->diagnostics, checker->sources.items, checker->sources.count,
                              with_warnings, room);
}

static _Noreturn void fail_with_errors(const Checker *checker) {
    char *text = render(checker, false, FAILURE_MESSAGE_BYTES);
    text[strlen(text) - 1] = '\0';
    fail_verbatim(checker->heap->context, STATUS_RULES, text);
}

static void require_sound_rules(Checker *checker) {
    check_rules(checker);
    if (!checker->diagnostics->complaints)
        return;
    check_every_setting(checker);
    fail_with_errors(checker);
}

Program *front_signature(Heap *heap, const FrontRequest *request) {
    Checker *checker = start(heap, request);
    if (checker->diagnostics->complaints)
        require_sound_rules(checker);
    Program *signature = &checker->modules.items[0]->signature;
    PUSH(heap, signature->sources, checker->sources.items[0]);
    return signature;
}

static Constant chosen_value(Heap *heap, const FrontRequest *request, const Parameter *parameter) {
    const char *text = NULL;
    FOR_EACH(setting, request->settings)
        if (strcmp(setting->name, parameter->name) == 0)
            text = setting->value;
    if (text)
        return front_parameter_value(heap, parameter, text);
    if (!parameter->has_default)
        fail_at(heap, STATUS_USAGE, (Span){0},
                text_format(heap, "give it as %s=%s", parameter->name,
                            parameter->type == TYPE_BOOL ? "true or false" : "TEXT"),
                "parameter \"%s\" needs a value", parameter->name);
    return parameter->value;
}

Program *front_load(Heap *heap, const FrontRequest *request) {
    Checker *checker = start(heap, request);
    require_sound_rules(checker);
    const Program *signature = &checker->modules.items[0]->signature;
    Constant *values = NEW_ARRAY(heap, Constant, signature->parameters.count);
    for (int i = 0; i < signature->parameters.count; i++)
        if (type_is_fixed_early(signature->parameters.items[i].type))
            values[i] = chosen_value(heap, request, &signature->parameters.items[i]);
    Program *program = program_fix(heap, checker, values);
    loops_check_stops(checker, program);
    strata_check(heap, checker, program);
    if (checker->diagnostics->complaints)
        fail_with_errors(checker);
    return program;
}

FrontReport front_check(Heap *heap, const FrontRequest *request) {
    Checker *checker = start(heap, request);
    check_rules(checker);
    const Program *open = check_every_setting(checker);
    if (open)
        warnings_find(checker, open);
    return (FrontReport){checker->diagnostics->errors.kept.count,
                         checker->diagnostics->warnings.kept.count,
                         render(checker, true, SIZE_MAX)};
}

void front_verify(Heap *heap, const FrontRequest *request) {
    Checker *checker = start(heap, request);
    require_sound_rules(checker);
    check_every_setting(checker);
    if (checker->diagnostics->complaints)
        fail_with_errors(checker);
}

static bool is_one_of(const char *text, const char *word, const char *short_word,
                      const char *digit) {
    return !strcasecmp(text, word) || !strcasecmp(text, short_word) || !strcmp(text, digit);
}

// What the text should have been, or NULL if it is that.
static const char *parse_value(const char *text, Constant *value) {
    NumberStatus status = NUMBER_OK;
    switch (value->type) {
    case TYPE_BOOL:
        value->integer = is_one_of(text, "true", "yes", "1");
        return value->integer || is_one_of(text, "false", "no", "0") ? NULL : "true or false";
    case TYPE_INT:
        status = number_parse_int(text_of(text), &value->integer);
        return !status                      ? NULL
               : status == NUMBER_MALFORMED ? "a whole number"
                                            : "a whole number that fits 64 bits";
    case TYPE_FLOAT:
        status = number_parse_float(text_of(text), &value->real);
        return !status                      ? NULL
               : status == NUMBER_MALFORMED ? "a number"
                                            : "a number that fits a float";
    default:
        if (value->type == TYPE_NODE && !*text)
            return "a node's id";
        return u8_check((const uint8_t *)text, strlen(text)) ? "UTF-8 text" : NULL;
    }
}

Constant front_parameter_value(Heap *heap, const Parameter *parameter, const char *text) {
    Constant value = {.type = parameter->type};
    const char *wanted = parse_value(text, &value);
    if (wanted)
        fail_at(heap, STATUS_USAGE, (Span){0}, NULL, "parameter \"%s\" takes %s, not \"%s\"",
                parameter->name, wanted, text);
    if (value.type == TYPE_STRING || value.type == TYPE_NODE)
        value.text = text_of(text_copy(heap, text_of(text)));
    return value;
}
