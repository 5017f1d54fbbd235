// The yardstick for label propagation: synchronous rounds over every vertex, on one core.
//
//     label_propagation GRAPH ROUNDS LABELS
//
// GRAPH is sorted adjacency as 32-bit integers: n, then n + 1 offsets, then the neighbours. Writes
// n labels, likewise, to LABELS, and prints the seconds that the rounds took.
#include <err.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

typedef struct {
    uint32_t size;
    uint32_t *offsets;
    uint32_t *neighbours;
} Graph;

static uint32_t *zeros(size_t count) {
    uint32_t *words = calloc(count + 1, sizeof *words);
    if (!words)
        err(EXIT_FAILURE, "cannot allocate %zu words", count);
    return words;
}

static uint32_t *read_words(FILE *file, size_t count) {
    uint32_t *words = zeros(count);
    if (fread(words, sizeof *words, count, file) != count)
        errx(EXIT_FAILURE, "the graph is cut short");
    return words;
}

static Graph read_graph(const char *path) {
    FILE *file = fopen(path, "rb");
    Graph graph;
    if (!file || fread(&graph.size, sizeof graph.size, 1, file) != 1)
        err(EXIT_FAILURE, "cannot read %s", path);
    graph.offsets = read_words(file, (size_t)graph.size + 1);
    graph.neighbours = read_words(file, graph.offsets[graph.size]);
    (void)fclose(file);
    return graph;
}

static void write_labels(const char *path, const uint32_t *labels, size_t count) {
    FILE *file = fopen(path, "wb");
    if (!file || fwrite(labels, sizeof *labels, count, file) != count || fclose(file) != 0)
        err(EXIT_FAILURE, "cannot write %s", path);
}

// `votes` is all zeros before and after; `heard` has room for any vertex's neighbours.
static void run_round(const Graph *graph, const uint32_t *labels, uint32_t *next, uint32_t *votes,
                      uint32_t *heard) {
    for (uint32_t v = 0; v < graph->size; v++) {
        uint32_t count = 0;
        for (uint32_t i = graph->offsets[v]; i < graph->offsets[v + 1]; i++) {
            uint32_t label = labels[graph->neighbours[i]];
            if (votes[label]++ == 0)
                heard[count++] = label;
        }
        uint32_t winner = labels[v];
        uint32_t most = 0;
        for (uint32_t i = 0; i < count; i++) {
            uint32_t label = heard[i];
            if (votes[label] > most || (votes[label] == most && label < winner)) {
                winner = label;
                most = votes[label];
            }
            votes[label] = 0;
        }
        next[v] = winner;
    }
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

int main(int argc, char **argv) {
    if (argc != 4)
        errx(EXIT_FAILURE, "usage: label_propagation GRAPH ROUNDS LABELS");
    Graph graph = read_graph(argv[1]);
    long rounds = strtol(argv[2], NULL, 10);

    double start = now();
    size_t size = graph.size;
    uint32_t *arrays = zeros(4 * size);
    uint32_t *labels[2] = {arrays, arrays + size};
    for (uint32_t v = 0; v < size; v++)
        labels[0][v] = v;
    for (long round = 0; round < rounds; round++)
        run_round(&graph, labels[round % 2], labels[1 - round % 2], arrays + 2 * size,
                  arrays + 3 * size);
    printf("%.6f\n", now() - start);

    write_labels(argv[3], labels[rounds % 2], size);
    free(arrays);
    free(graph.offsets);
    free(graph.neighbours);
    return EXIT_SUCCESS;
}
