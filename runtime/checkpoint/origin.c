#include "runtime/checkpoint/origin.h"

#include "runtime/values/xxh3.h"

#include <inttypes.h>

static Word digest_of_spelling(Text spelling) {
    int64_t value = 0;
    return number_is_plain_int(spelling, &value) ? (Word)value
                                                 : XXH3_64bits(spelling.bytes, spelling.length);
}

static const Word *digest_listed_nodes(Heap *heap, const NodeDraft *draft) {
    uint32_t count = draft_listed_count(draft);
    Text *spellings = NEW_ARRAY(heap, Text, count);
    draft_spell(draft, heap, spellings);
    Word *digests = NEW_ARRAY(heap, Word, count);
    for (uint32_t i = 0; i < count; i++)
        digests[i] = digest_of_spelling(spellings[i]);
    return digests;
}

static Word digest_of_cell(const Strings *strings, const Word *listed, Type type, Word cell) {
    switch (type) {
    case TYPE_NODE: return cell < DRAFT_DIRECT ? cell : listed[cell - DRAFT_DIRECT];
    case TYPE_SPELT_NODE: return digest_of_spelling(strings_text(strings, (uint32_t)cell));
    case TYPE_STRING: return strings_hash(strings, (uint32_t)cell);
    default: return cell;
    }
}

Fingerprint origin_fingerprint(const Universe *universe, Heap *heap, const NodeDraft *draft,
                               const char *name, const Rows *rows) {
    Heap *scratch = heap_child(heap);
    const Word *listed = rows->count ? digest_listed_nodes(scratch, draft) : NULL;
    uint64_t totals[] = {rows->count, 0};
    for (uint64_t row = 0; row < rows->count; row++) {
        Word cells[MAX_WIDTH];
        for (int c = 0; c < rows->width; c++)
            cells[c] =
                digest_of_cell(universe->strings, listed, rows->types[c], rows_get(rows, c, row));
        totals[1] += XXH3_64bits(cells, (size_t)rows->width * sizeof *cells);
    }
    heap_free(scratch);
    team_sum_each(universe->team, totals, COUNT_OF(totals));
    return (Fingerprint){name, totals[0], totals[1]};
}

PRINTF_LIKE(3, 4)
static _Noreturn void refuse(Heap *heap, const char *path, const char *format, ...) {
    Buffer difference = {.heap = heap};
    va_list arguments;
    va_start(arguments, format);
    buffer_print_list(&difference, format, arguments);
    va_end(arguments);
    fail(heap->context, STATUS_USAGE,
         "cannot resume from \"%s\": %s\nhint: undo the change to resume; to start again, remove "
         "the checkpoints or name another folder",
         text_harmless(heap, text_of(path)),
         text_harmless(heap, (Text){difference.bytes, difference.length}));
}

static bool has_text(const Origin *origin, const RuleFile *wanted) {
    FOR_EACH(file, origin->rule_files)
        if (text_equal(file->text, wanted->text))
            return true;
    return false;
}

static const char *file_name(const RuleFile *file) {
    const char *slash = strrchr(file->path, '/');
    return slash ? slash + 1 : file->path;
}

static bool has_own_files_of(const Origin *origin, const Origin *other) {
    FOR_EACH(file, other->rule_files)
        if (!file->is_shipped && !has_text(origin, file))
            return false;
    return true;
}

bool origin_has_same_own_rules(const Origin *saved, const Origin *now) {
    const RuleFile *before = saved->rule_files.items;
    const RuleFile *main = now->rule_files.items;
    bool is_same_program = before->is_shipped && main->is_shipped
                               ? strcmp(file_name(before), file_name(main)) == 0
                               : text_equal(before->text, main->text);
    return is_same_program && has_own_files_of(saved, now) && has_own_files_of(now, saved);
}

// Files are listed as they are first used, so where one differs, the lists are alike before it.
static void check_rules(Heap *heap, const char *path, const Origin *saved, const Origin *now) {
    for (int i = 0; i < saved->rule_files.count && i < now->rule_files.count; i++) {
        const RuleFile *before = &saved->rule_files.items[i];
        const RuleFile *file = &now->rule_files.items[i];
        if (text_equal(before->text, file->text))
            continue;
        if (i == 0 && strcmp(file_name(before), file_name(file)) != 0)
            refuse(heap, path, "it was saved by another program, \"%s\"", before->path);
        refuse(heap, path, "the rule file \"%s\" has changed", file->path);
    }
    if (saved->rule_files.count != now->rule_files.count ||
        saved->parameters.count != now->parameters.count)
        refuse(heap, path, "the program's modules have changed");
}

void origin_check(Heap *heap, const char *path, const Origin *saved, const Origin *now) {
    check_rules(heap, path, saved, now);
    for (int i = 0; i < now->parameters.count; i++) {
        const ParameterValue *parameter = &now->parameters.items[i];
        Text before = saved->parameters.items[i].value;
        if (!text_equal(before, parameter->value))
            refuse(heap, path, "the parameter \"%s\" was %.200s, and is now %.200s",
                   parameter->name, before.bytes, parameter->value.bytes);
    }
}

void origin_check_inputs(Heap *heap, const char *path, Fingerprints saved, Fingerprints now) {
    for (int i = 0; i < now.count; i++) {
        const Fingerprint *input = &now.items[i];
        Fingerprint before = i < saved.count ? saved.items[i] : (Fingerprint){0};
        if (before.records != input->records)
            refuse(heap, path,
                   "the input \"%s\" has changed: it had %" PRIu64 " records, and now has %" PRIu64,
                   input->name, before.records, input->records);
        if (before.digest != input->digest)
            refuse(heap, path,
                   "the input \"%s\" has changed: some of its records differ, or their order if it "
                   "has a row column",
                   input->name);
    }
}
