// The formats. Each makes a Layout of a sample from the head of a file, and then parses blocks of
// whole records with it. Both steps depend on their arguments alone, so ranks that share the sample
// agree on the layout. To add a format, define a Format and list it in format.c.
#ifndef GDL_RUNTIME_READ_FORMAT_H
#define GDL_RUNTIME_READ_FORMAT_H

#include "runtime/read/cells.h"
#include "runtime/read/ledger.h"
#include "runtime/read/settings.h"

typedef struct {
    Heap *heap;
    Ledger *ledger; // its block is `text`
    const InputShape *shape;
    const Settings *settings;
    const char *path;
    Text text;     // ends with a line end, unless it is empty
    bool complete; // whether that is the whole file
} Sample;

enum { NO_CELL = -1 };

typedef struct {
    const Format *format;
    const char *start; // of the records, in the sample
    Dialect dialect;
    Decimal decimal;
    Claims claims;

    int *sources; // for each of the input's columns, the cell that it takes, or NO_CELL
    int needed;   // a record must have this many cells
    int taken;    // and no later one is looked at
    int width;    // how many it usually has
    const Cell *names;
    int name_count;
    bool has_header;
    bool starts_with_numbers; // whether the first cells of the sampled rows are numbers

    char tag;            // if not 0, the word that starts every record
    bool numbered;       // whether the first two cells are integers from 1 to claims.vertices
    const void *details; // the format's own
} Layout;

typedef enum {
    SHARING_RANGES, // a record can be read without those before it
    SHARING_BLOCKS, // if one knows how many there were
    SHARING_NONE,   // one rank must read it all
} Sharing;

typedef struct Intake Intake;

struct Format {
    const char *name;
    Sharing sharing;
    bool is_log; // bad rows are skipped by default, and numbers are rounded to suit an int
    bool is_weighted_graph; // a third cell, where there is one, is an edge's weight
    bool (*recognise)(const Sample *sample);
    void (*prepare)(const Sample *sample, Layout *layout);
    // As cut_lines(), which NULL stands for.
    size_t (*cut)(const Layout *layout, Text text, size_t goal);
    // For SHARING_BLOCKS.
    uint64_t (*count_records)(Text block);
    void (*parse)(Intake *intake, Text block);
    // For SHARING_NONE: after the last block.
    void (*finish)(Intake *intake);
};

extern const Format format_table, format_lines, format_mtx, format_dimacs, format_konect,
    format_metis, format_adjacency, format_jsonl, format_json, format_har, format_access_log;

// NULL if there is none.
const Format *format_named(const char *name);

Layout layout_detect(const Sample *sample);

// Looks through compression: "a.MTX.gz" has the extension "mtx".
bool path_has_extension(const char *path, const char *extension);
// The length of `path` without the extension of a compressor or archiver.
size_t path_unpacked_length(const char *path);

#endif
