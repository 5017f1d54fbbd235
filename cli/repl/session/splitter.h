// Cuts lines of input into statements, queries and commands.
#ifndef GDL_CLI_REPL_SESSION_SPLITTER_H
#define GDL_CLI_REPL_SESSION_SPLITTER_H

#include "base/source.h"
#include "base/vector.h"

typedef enum { PIECE_STATEMENT, PIECE_QUERY, PIECE_COMMAND } PieceKind;

// The text is terminated, and keeps its columns. A query's "?-" has become blanks.
typedef struct {
    PieceKind kind;
    Text text;
    const char *path;
    int line;
} Piece;
typedef VECTOR(Piece) Pieces;

// Starts as {.pending = {.heap}, .path}.
typedef struct {
    Buffer pending;
    const char *path;
    int lines;      // fed so far
    int first_line; // of `pending`
} Splitter;

// Appends the pieces that this line completes, in `heap`. The line has no line end.
void splitter_feed(Splitter *splitter, Text line, Names commands, Heap *heap, Pieces *pieces);

// Appends what is unfinished, if anything, for the parser to complain of.
void splitter_finish(Splitter *splitter, Heap *heap, Pieces *pieces);

bool splitter_is_midway(const Splitter *splitter);

#endif
