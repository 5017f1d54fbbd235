#include "cli/generate/generate.h"

#include "base/number.h"
#include "cli/generate/graphs.h"
#include "cli/request/targets.h"
#include "cli/system/interrupt.h"
#include "cli/system/machine.h"
#include "cli/system/messages.h"
#include "runtime/write/compress.h"

#include <inttypes.h>

const char generate_help[] =
    "  rmat     scale=16 edge_factor=16 directed=false\n"
    "           Graph500's skewed graph: edge_factor draws for each of 2^scale shuffled ids\n"
    "  uniform  vertices=1000 edges=5000 directed=true\n"
    "           exactly that many random edges; by default five for each vertex\n"
    "  grid     width=100 height=100\n"
    "           an edge to the right and an edge down; height=1 is a chain\n"
    "\n"
    "All take seed=1, and weights=true for a third column from 1 to max_weight=255. Ids start at\n"
    "0. No edge is a self-loop or a repeat; without directed, none is the reverse of another.\n";

typedef enum { KIND_RMAT, KIND_UNIFORM, KIND_GRID } Kind;

typedef enum {
    SCALE,
    EDGE_FACTOR,
    VERTICES,
    EDGES,
    WIDTH,
    HEIGHT,
    DIRECTED,
    SEED,
    WEIGHTS,
    MAX_WEIGHT,
    KNOB_COUNT
} Knob;

enum { RMAT = 1 << KIND_RMAT, UNIFORM = 1 << KIND_UNIFORM, GRID = 1 << KIND_GRID, ANY = 7 };
enum { UNSET = -1, EDGES_PER_VERTEX = 5, BLOCK_BYTES = 1 << 17, PUNCTUATION_BYTES = 12 };

// One whose greatest value is 1 is a `bool`.
static const struct {
    const char *name;
    unsigned kinds;
    int64_t fallback;
    int64_t least;
    int64_t greatest;
} knobs[] = {
    [SCALE] = {"scale", RMAT, 16, 1, 32},
    [EDGE_FACTOR] = {"edge_factor", RMAT, 16, 1, 1 << 20},
    [VERTICES] = {"vertices", UNIFORM, 1000, 1, UINT32_MAX},
    [EDGES] = {"edges", UNIFORM, UNSET, 0, (int64_t)1 << 56},
    [WIDTH] = {"width", GRID, 100, 1, UINT32_MAX},
    [HEIGHT] = {"height", GRID, UNSET, 1, UINT32_MAX},
    [DIRECTED] = {"directed", RMAT | UNIFORM, UNSET, 0, 1},
    [SEED] = {"seed", ANY, 1, 0, INT64_MAX},
    [WEIGHTS] = {"weights", ANY, 0, 0, 1},
    [MAX_WEIGHT] = {"max_weight", ANY, 255, 1, INT64_MAX},
};

static void set_knob(Heap *heap, Kind kind, const char *word, int64_t *values) {
    static const char *const truths[] = {"false", "true"};
    Names names = {0};
    Ints positions = {0};
    for (int i = 0; i < KNOB_COUNT; i++) {
        if (knobs[i].kinds >> kind & 1) {
            PUSH(heap, names, knobs[i].name);
            PUSH(heap, positions, i);
        }
    }
    const char *name = NULL;
    const char *text = NULL;
    if (!arguments_split(heap, word, &name, &text))
        fail(heap->context, STATUS_USAGE,
             "\"%s\" is not NAME=VALUE\nhint: set %s, or write -o FILE", shown(heap, word),
             names_joined(heap, names, ", "));
    int knob = positions.items[names_choose(heap, "parameter", names, name)];
    values[knob] =
        knobs[knob].greatest == 1
            ? names_choose(heap, "bool", NAMES_OF(truths), text)
            : arguments_integer(heap, name, text, knobs[knob].least, knobs[knob].greatest);
    if (knob == MAX_WEIGHT)
        values[WEIGHTS] = 1;
}

static EdgeList make_uniform(Heap *heap, uint64_t *random, const int64_t *values) {
    bool directed = values[DIRECTED] != 0;
    uint64_t vertices = (uint64_t)values[VERTICES];
    uint64_t possible = vertices * (vertices - 1) / (directed ? 1 : 2);
    uint64_t edges = (uint64_t)values[EDGES];
    if (values[EDGES] == UNSET)
        edges = EDGES_PER_VERTEX * vertices < possible ? EDGES_PER_VERTEX * vertices : possible;
    if (edges > possible)
        fail(heap->context, STATUS_USAGE,
             "%" PRIu64 " vertices have room for %" PRIu64 " edges, not %" PRIu64
             "\nhint: raise vertices",
             vertices, possible, edges);
    return graph_uniform(heap, random, vertices, edges, directed);
}

static EdgeList make_grid(Heap *heap, const int64_t *values) {
    uint64_t width = (uint64_t)values[WIDTH];
    uint64_t height = values[HEIGHT] == UNSET ? width : (uint64_t)values[HEIGHT];
    if (width * height > UINT32_MAX)
        fail(heap->context, STATUS_USAGE,
             "a grid has at most %" PRIu32 " vertices\nhint: lower width or height", UINT32_MAX);
    return graph_grid(heap, width, height);
}

static EdgeList make_graph(Heap *heap, Kind kind, uint64_t *random, const int64_t *values) {
    if (kind == KIND_RMAT)
        return graph_rmat(heap, random, (int)values[SCALE],
                          (uint64_t)values[EDGE_FACTOR] << values[SCALE], values[DIRECTED] == 1);
    return kind == KIND_UNIFORM ? make_uniform(heap, random, values) : make_grid(heap, values);
}

// What stands before each of the three columns, and at the end of a row.
typedef struct {
    char before[3][PUNCTUATION_BYTES];
    char after[PUNCTUATION_BYTES];
} Punctuation;

static const Punctuation punctuations[] = {
    [FORMAT_TSV] = {{"", "\t", "\t"}, "\n"},
    [FORMAT_CSV] = {{"", ",", ","}, "\n"},
    [FORMAT_JSONL] = {{"{\"src\":", ",\"dst\":", ",\"weight\":"}, "}\n"},
};

typedef struct {
    Destination *destination;
    Compressor *compressor;
    const Punctuation *punctuation;
    bool weighted;
    Buffer text;
} Sink;

static Sink sink_open(Heap *heap, const Arguments *arguments, bool weighted) {
    static const char *const names[] = {"src", "dst", "weight"};
    if (arguments->outputs.count > 1)
        fail(heap->context, STATUS_USAGE, "gdl generate writes one file, so it takes one -o");
    const char *path = arguments->outputs.count ? arguments->outputs.items[0] : "-";
    if (strcmp(path, "-") == 0)
        path = NULL;
    OutputFormat format = targets_format(arguments, path, false);
    Sink sink = {.destination = destination_open(heap, path),
                 .punctuation = &punctuations[format],
                 .weighted = weighted,
                 .text.heap = heap};
    sink.compressor = compressor_create(heap, path, sink.destination);
    if (format != FORMAT_JSONL && !arguments->no_header)
        buffer_print(&sink.text, "%s\n",
                     names_joined(heap, (Names){(const char **)names, weighted ? 3 : 2, 0},
                                  sink.punctuation->before[1]));
    return sink;
}

static char *punctuate(char *at, const char *mark) {
    while (*mark)
        *at++ = *mark++;
    return at;
}

static void sink_add(Sink *sink, const int64_t *row) {
    char *at = buffer_reserve(&sink->text, sizeof(Punctuation) + 3 * (size_t)NUMBER_BYTES);
    for (int column = 0; column < (sink->weighted ? 3 : 2); column++) {
        at = punctuate(at, sink->punctuation->before[column]);
        at += number_print_int(at, row[column]);
    }
    sink->text.length = (size_t)(punctuate(at, sink->punctuation->after) - sink->text.bytes);
}

// Returns whether anyone still reads.
static bool sink_flush(Sink *sink) {
    interrupt_check(sink->text.heap->context);
    compressor_write(sink->compressor, (Text){sink->text.bytes, sink->text.length});
    sink->text.length = 0;
    return !destination_is_abandoned(sink->destination);
}

static void write_edges(Sink *sink, EdgeList list, uint64_t *random, uint64_t max_weight) {
    for (const Edge *edge = list.edges; edge < list.edges + list.count; edge++) {
        int64_t row[] = {edge->from, edge->to, 1 + (int64_t)random_below(random, max_weight)};
        sink_add(sink, row);
        if (sink->text.length >= BLOCK_BYTES && !sink_flush(sink))
            return;
    }
    sink_flush(sink);
    compressor_finish(sink->compressor);
    destinations_publish(&sink->destination, 1);
}

void generate_command(Heap *heap, const Arguments *arguments) {
    static const char *const kinds[] = {"rmat", "uniform", "grid"};
    Kind kind = names_choose(heap, "kind of graph", NAMES_OF(kinds), arguments->words.items[0]);
    int64_t values[KNOB_COUNT];
    for (int i = 0; i < KNOB_COUNT; i++)
        values[i] = knobs[i].fallback;
    for (int i = 1; i < arguments->words.count; i++)
        set_knob(heap, kind, arguments->words.items[i], values);
    interrupt_catch();
    heap->context->memory_limit = machine_memory(heap);
    Sink sink = sink_open(heap, arguments, values[WEIGHTS]);
    uint64_t random = (uint64_t)values[SEED];
    EdgeList list = make_graph(heap, kind, &random, values);
    write_edges(&sink, list, &random, (uint64_t)values[MAX_WEIGHT]);
}
