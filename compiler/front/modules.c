// Finds and parses each module once, and makes an instance for each `use`. Afterwards the instances
// form a tree within the limits, and no loop lies inside another.
#include "compiler/front/checker.h"

#include <errno.h>

static Module *add_module(Checker *checker, const Source *source, bool is_library) {
    Module *module = NEW(checker->heap, Module);
    PUSH(checker->heap, checker->sources, source);
    PUSH(checker->heap, checker->modules, module);
    module->is_library = is_library;
    module->syntax = syntax_parse(checker->diagnostics, source);
    checker->abandoned |= module->syntax->abandoned;
    FOR_EACH(name, module->syntax->damaged_names)
        name_table_add(checker->heap, &module->damaged, *name, 0);
    signature_read(checker, module);
    return module;
}

void modules_read_main(Checker *checker) {
    const char *path = checker->request->path;
    const Source *source = checker->request->main;
    int error = source ? 0 : files_read(checker, path, &source);
    if (error)
        fail_at(checker->heap, STATUS_USAGE, (Span){0}, NULL, "cannot read \"%s\": %s", path,
                strerror(error));
    Module *main = add_module(checker, source, false);
    FOR_EACH(name, checker->request->promised)
        name_table_add(checker->heap, &main->damaged, *name, 0);
}

static const char *path_of(const Module *module) {
    return module->syntax->source->path;
}

// With its final slash, or "".
static const char *folder_of(Heap *heap, const Module *module) {
    const char *path = path_of(module);
    const char *slash = strrchr(path, '/');
    return text_copy(heap, (Text){path, slash ? (size_t)(slash + 1 - path) : 0});
}

static const char *path_in(Heap *heap, const char *folder, const char *file) {
    if (*file == '/' || !*folder)
        return file;
    return text_format(heap, "%s%s%s", folder, folder[strlen(folder) - 1] == '/' ? "" : "/", file);
}

static int open_module(Checker *checker, const char *path, bool is_library, Module **module) {
    FOR_EACH(known, checker->modules) {
        if (strcmp(path_of(*known), path) == 0) {
            *module = *known;
            return 0;
        }
    }
    const Source *source = NULL;
    int error = files_read(checker, path, &source);
    if (!error)
        *module = add_module(checker, source, is_library);
    return error;
}

static void report_missing(Checker *checker, const Term *name, Names folders) {
    Buffer hint = {.heap = checker->heap};
    Names known = {0};
    buffer_print(&hint, "gdl looked in ");
    FOR_EACH(folder, folders) {
        files_list_modules(checker, *folder, &known);
        buffer_print(&hint, "%s, ", **folder ? *folder : "the current folder");
    }
    hint.length -= 2;
    buffer_print(&hint, "; -I adds a folder.");
    CHECKER_ERROR(checker, name->span,
                  name->kind == TERM_NAME ? diagnostics_suggest(checker->diagnostics,
                                                                name->text.bytes, known, hint.bytes)
                                          : hint.bytes,
                  "cannot find the module \"%s\"", name->text.bytes);
}

static Module *find_module(Checker *checker, const Module *user, const Term *name) {
    Heap *heap = checker->heap;
    const char *file = name->text.bytes;
    if (!*file || strlen(file) != name->text.length) {
        CHECKER_ERROR(checker, name->span, NULL, "this is not a path");
        return NULL;
    }
    if (name->kind == TERM_NAME)
        file = text_format(heap, "%s.gdl", file);
    while (strncmp(file, "./", 2) == 0 && file[2] && file[2] != '/')
        file += 2;
    Names folders = {0};
    PUSH(heap, folders, folder_of(heap, user));
    FOR_EACH(folder, checker->request->folders)
        PUSH(heap, folders, *folder);
    for (int i = 0; i < folders.count; i++) {
        const char *path = path_in(heap, folders.items[i], file);
        Module *module = NULL;
        int error = open_module(checker, path, i || user->is_library, &module);
        if (!error)
            return module;
        if (error != ENOENT && error != ENOTDIR) {
            CHECKER_ERROR(checker, name->span, NULL, "cannot read \"%s\": %s", path,
                          strerror(error));
            return NULL;
        }
    }
    report_missing(checker, name, folders);
    return NULL;
}

// One file can go by many paths, so the text decides.
static bool is_same_file(const Module *left, const Module *right) {
    return left == right || text_equal(left->syntax->source->text, right->syntax->source->text);
}

static void report_cycle(Checker *checker, const Instance *instance, const Instance *ancestor) {
    const char *chain = path_of(ancestor->module);
    for (const Instance *link = instance->user; link != ancestor->user; link = link->user)
        chain = text_format(checker->heap, "%s -> %s", path_of(link->module), chain);
    CHECKER_ERROR(checker, instance->use->head->span,
                  "a module is looked for beside its user first, so a file must not have the name "
                  "of a module that it uses.",
                  "a module cannot use itself: %s", chain);
}

static bool fits_its_place(Checker *checker, const Instance *instance, const Module *module) {
    const Statement *looped = NULL;
    int depth = 0;
    for (const Instance *link = instance; link->user; link = link->user, depth++) {
        if (link->use->block)
            looped = link->use;
        if (is_same_file(link->user->module, module)) {
            report_cycle(checker, instance, link->user);
            return false;
        }
    }
    if (depth > MAX_MODULE_NESTING) {
        CHECKER_ERROR(checker, instance->use->head->span, NULL,
                      "modules nest past the limit of %d levels", MAX_MODULE_NESTING);
        checker->abandoned = true;
        return false;
    }
    if (looped && module->syntax->loops.count) {
        CHECKER_ERROR(checker, looped->head->span, "move the `use` out of the loop.",
                      "loops do not nest, and %s has a loop of its own", path_of(module));
        return false;
    }
    return true;
}

bool modules_spend_terms(Checker *checker, int terms, Span span) {
    if (checker->abandoned)
        return false;
    checker->terms += terms;
    checker->abandoned = checker->terms > MAX_TERMS;
    if (checker->abandoned)
        CHECKER_ERROR(checker, span, "keep data in a file of its own, and read it as an input.",
                      "the program, with its modules, is past the limit of %d terms", MAX_TERMS);
    return !checker->abandoned;
}

static void instantiate(Checker *checker, Instance *instance, Module *module, Span span);

static void instantiate_use(Checker *checker, Instance *user, const Statement *use) {
    Heap *heap = checker->heap;
    if (checker->instances.count > MAX_INSTANCES) {
        CHECKER_ERROR(checker, use->name.span, NULL,
                      "the program is past the limit of %d uses of modules", MAX_INSTANCES);
        checker->abandoned = true;
        return;
    }
    if (name_table_find(&user->scopes[0].uses, use->name.text) != NONE ||
        !name_table_add(heap, &user->scopes[use->block].uses, use->name.text,
                        checker->instances.count)) {
        CHECKER_ERROR(checker, use->name.span, NULL, "another `use` is named \"%s\" too",
                      use->name.text);
        name_table_add(heap, &user->module->damaged, use->name.text, 0);
        return;
    }
    Instance *instance = NEW(heap, Instance);
    *instance = (Instance){.user = user,
                           .use = use,
                           .prefix = text_format(heap, "%s%s.", user->prefix, use->name.text)};
    PUSH(heap, checker->instances, instance);
    Module *module = find_module(checker, user->module, use->head);
    if (module && fits_its_place(checker, instance, module))
        instantiate(checker, instance, module, use->head->span);
}

static void instantiate(Checker *checker, Instance *instance, Module *module, Span span) {
    const Syntax *syntax = module->syntax;
    if (!modules_spend_terms(checker, syntax->terms, span))
        return;
    instance->module = module;
    instance->scopes = NEW_ARRAY(checker->heap, Scope, syntax->loops.count + 1);
    // Uses outside loops go first, so that a clash of names does not depend on the order.
    for (int in_loop = 0; in_loop < 2; in_loop++)
        FOR_EACH(statement, syntax->statements)
            if (statement->kind == STATEMENT_USE && (statement->block > 0) == in_loop &&
                !checker->abandoned)
                instantiate_use(checker, instance, statement);
}

void modules_instantiate(Checker *checker) {
    Module *main = checker->modules.items[0];
    Instance *instance = NEW(checker->heap, Instance);
    instance->prefix = "";
    PUSH(checker->heap, checker->instances, instance);
    instantiate(checker, instance, main, (Span){main->syntax->source, .line = 1, .column = 1});
}
