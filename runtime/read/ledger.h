// What each rank has read, and what it has to say about it. A rank cannot know its line numbers, or
// whether its bad row is the first, until the others are done. So it records pieces of files, with
// remarks at places relative to them, and ledger_settle() puts them all in order. That makes every
// message the same at any rank count.
#ifndef GDL_RUNTIME_READ_LEDGER_H
#define GDL_RUNTIME_READ_LEDGER_H

#include "runtime/read/read.h"

typedef enum {
    REMARK_FATAL,
    REMARK_NOTE,
    REMARK_WARNING,
    REMARK_SKIPPED, // a bad row; the first few are shown
    // One warning for a file, with a count.
    REMARK_REPAIRED,
    REMARK_UNEVEN,
    REMARK_COMMENTED,
    REMARK_HEADER_AGAIN,
    // Dropped unless made on every item of a file, and fatal if that holds for all files.
    REMARK_NO_HOST,
    REMARK_NO_SITE,
    REMARK_KINDS
} RemarkKind;

// Each edge goes the other way too. The numbers are the input's columns.
typedef struct {
    bool wanted;
    bool negates;
    int from;
    int to;
    int weight;
} Mirror;

// What the head of a file declares.
typedef struct {
    Mirror mirror;
    uint64_t vertices; // 1..vertices exist
    bool has_edge_count;
    uint64_t edges;
    uint8_t least_listings; // each edge stands this many times in the file...
    uint8_t most_listings;  // ...or else this many
    bool line_for_each_vertex;
    bool binding; // whether a wrong count is an error
} Claims;

// Consecutive records of one file, read by one rank.
typedef struct {
    int file;
    int rank;
    uint64_t order; // within the file; 0 is its head
    uint64_t lines;
    uint64_t items;     // a METIS file's vertices, or a log's requests
    uint64_t first_row; // in the rank's rows
    uint64_t rows;
    uint64_t first_number; // after ledger_settle(): how many rows precede it in the input
    uint64_t remarks[REMARK_KINDS];
    int kept_remarks;
    Claims claims;
} Piece;

enum { REMARK_BYTES = 1024, EXCERPT_BYTES = 256, SKIPPED_ROWS_SHOWN = 3 };

typedef struct {
    RemarkKind kind;
    uint64_t line;   // in the piece, from 1; 0 for no place
    uint64_t column; // in characters, from 1
    int excerpt_offset;
    int excerpt_length;
    char excerpt[EXCERPT_BYTES];
    char text[REMARK_BYTES]; // may go on with "\nhint: "
} Remark;

typedef struct {
    Heap *heap;
    Rows *rows;
    VECTOR(Piece) pieces;
    VECTOR(Remark) remarks;
    int kept[REMARK_KINDS]; // for the current file
    Text block;             // being read; the piece's line count does not include it yet
    uint64_t block_column;  // characters of its first line that came before it
} Ledger;

static inline Piece *ledger_piece(const Ledger *ledger) {
    return &ledger->pieces.items[ledger->pieces.count - 1];
}

// Starts a piece and runs `work` to fill it. Returns false if that met bad data, which then is the
// piece's last remark. Other failures pass through.
bool ledger_record(Ledger *ledger, int file, uint64_t order, void (*work)(void *), void *argument);
// Forgets the last piece and its rows.
void ledger_retract(Ledger *ledger);

// Counts the first `length` bytes of the block as read, and leaves it.
void ledger_advance(Ledger *ledger, size_t length);

// Whether a remark of this kind would still be kept rather than only counted.
bool ledger_keeps(const Ledger *ledger, RemarkKind kind);
// `at` points into the block, or is NULL for no place. A fatal remark ends the piece.
void ledger_remark(Ledger *ledger, RemarkKind kind, const char *at, const char *format, ...)
    PRINTF_LIKE(4, 5);
void ledger_remark_list(Ledger *ledger, RemarkKind kind, const char *at, const char *format,
                        va_list arguments) PRINTF_LIKE(4, 0);
_Noreturn void ledger_fail(Ledger *ledger, const char *at, const char *format, ...)
    PRINTF_LIKE(3, 4);

// A cell as a message shows it: harmless, and cut if it is long.
typedef struct {
    char text[200];
} Shown;
Shown ledger_show(const Ledger *ledger, Text text);
// A path as a message shows it.
const char *ledger_path(Heap *heap, const char *path);

// Collective. Prints the notes and warnings on rank 0, or fails at the first bad place. Sets
// `first_number` in this rank's pieces. Returns the greatest number of vertices that a file claims.
uint64_t ledger_settle(Ledger *ledger, const ReadContext *reader, const char *input,
                       const Names *paths);

#endif
