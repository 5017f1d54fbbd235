// Chooses a file's format.
#include "runtime/read/format.h"

#include <strings.h>

// In the order in which they are tried.
static const Format *const formats[] = {&format_lines,     &format_mtx,        &format_dimacs,
                                        &format_konect,    &format_har,        &format_json,
                                        &format_jsonl,     &format_access_log, &format_metis,
                                        &format_adjacency, &format_table};

const Format *format_named(const char *name) {
    for (int i = 0; i < COUNT_OF(formats); i++)
        if (strcasecmp(formats[i]->name, name) == 0)
            return formats[i];
    return NULL;
}

static bool has_suffix(const char *path, size_t length, const char *extension) {
    size_t size = strlen(extension);
    return length > size && path[length - size - 1] == '.' &&
           strncasecmp(path + length - size, extension, size) == 0;
}

size_t path_unpacked_length(const char *path) {
    static const char *const packed[] = {"gz", "bz2", "xz", "zst", "zip"};
    size_t length = strlen(path);
    for (int i = 0; i < COUNT_OF(packed); i++)
        if (has_suffix(path, length, packed[i]))
            return length - strlen(packed[i]) - 1;
    return length;
}

bool path_has_extension(const char *path, const char *extension) {
    return has_suffix(path, path_unpacked_length(path), extension);
}

// These would split into cells well enough to pass for a table.
static void refuse_other_formats(const Sample *sample) {
    static const char *const export = "export its edges as CSV";
    static const struct {
        const char *start;
        const char *what;
        const char *remedy;
    } others[] = {
        {"<?xml", "XML", export},
        {"<graphml", "GraphML", export},
        {"<gexf", "GEXF", export},
        {"<!doctype", "a web page", "download the file itself, not the page about it"},
        {"<html", "a web page", "download the file itself, not the page about it"},
        {"*vertices ", "a Pajek network", export},
        {"*network ", "a Pajek network", export},
        {"graph [", "GML", export},
        {"graph\n[", "GML", export},
        {"creator \"", "GML", export},
        {"graph {", "a Graphviz file", export},
        {"graph g {", "a Graphviz file", export},
        {"digraph ", "a Graphviz file", export},
        {"strict graph ", "a Graphviz file", export},
        {"strict digraph ", "a Graphviz file", export},
        {"nodedef>", "a GDF file", export},
        {"{\\rtf", "a rich-text document", "save it as plain text"},
        {"version https://git-lfs", "a Git LFS pointer", "fetch the file with `git lfs pull`"},
    };
    const char *first = sample->text.bytes + strspn(sample->text.bytes, " \t\r\n");
    for (int i = 0; i < COUNT_OF(others); i++)
        if (strncasecmp(first, others[i].start, strlen(others[i].start)) == 0)
            ledger_fail(sample->ledger, first,
                        "this is %s, which gdl does not read\nhint: %s; or if it is a table after "
                        "all, add %s.format=table",
                        others[i].what, others[i].remedy, sample->shape->name);
}

static const Format *recognise(const Sample *sample) {
    if (format_lines.recognise(sample))
        return &format_lines;
    refuse_other_formats(sample);
    for (int i = 0; i < COUNT_OF(formats); i++)
        if (formats[i]->recognise && formats[i]->recognise(sample))
            return formats[i];
    return &format_table;
}

Layout layout_detect(const Sample *sample) {
    const Settings *settings = sample->settings;
    bool empty = sample->complete && !sample->text.length;
    Layout layout = {
        .format = empty              ? &format_table
                  : settings->format ? settings->format
                                     : recognise(sample),
        .start = sample->text.bytes,
        .dialect = {' ', settings->comments == CHOICE_NO ? COMMENTS_NONE : COMMENTS_ALL},
        .decimal = settings->decimal,
        .sources = NEW_ARRAY(sample->heap, int, sample->shape->width),
    };
    for (int c = 0; c < sample->shape->width; c++)
        layout.sources[c] = NO_CELL;
    layout.format->prepare(sample, &layout);
    if (settings->skip_bad_rows == CHOICE_YES)
        layout.claims.binding = false;
    return layout;
}
