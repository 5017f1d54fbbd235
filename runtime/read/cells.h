// Splits text into lines, records and cells. A line ends in LF, CRLF or CR. Text given here ends
// with a whole line end, and can be read HEAP_SLACK bytes further.
#ifndef GDL_RUNTIME_READ_CELLS_H
#define GDL_RUNTIME_READ_CELLS_H

#include "base/text.h"

#include <stdint.h>
#include <string.h>

enum {
    MAX_RECORD_BYTES = 64 << 20,
    MAX_CELL_BYTES = 16 << 20,
    MAX_CELLS = 16384, // of a table's row; later ones are counted but cannot be taken
};

#define BYTE_ORDER_MARK "\xef\xbb\xbf"

// Which lines that start with # or % are comments.
typedef enum { COMMENTS_ALL, COMMENTS_SPACED, COMMENTS_NONE } Comments;

typedef struct {
    char delimiter; // a space stands for runs of spaces and tabs
    Comments comments;
} Dialect;

// Without its padding and quotes. NULL bytes mean that there is no such cell.
typedef struct {
    Text text;
    bool quoted;
    bool doubled; // its quotes are still written twice
} Cell;

typedef struct {
    const char *start;
    const char *next;       // where the following record starts
    const char *open_quote; // a quote that never closes; the record is then its first line alone
    Cell *cells;
    int count;
    int filled; // one past the last cell that is quoted or not empty
} Record;

static inline bool is_blank(char c) {
    return c == ' ' || c == '\t';
}
static inline bool is_line_end(char c) {
    return c == '\n' || c == '\r';
}
static inline bool is_digit(char c) {
    return c >= '0' && c <= '9';
}
static inline const char *skip_blanks(const char *at) {
    while (is_blank(*at))
        at++;
    return at;
}
static inline const char *past_line_end(const char *at) {
    return at + 1 + (at[0] == '\r' && at[1] == '\n');
}
static inline const char *text_end(Text text) {
    return text.bytes + text.length;
}
static inline Text text_between(const char *start, const char *end) {
    return (Text){start, (size_t)(end - start)};
}
static inline bool cell_has_digit(Text text) {
    for (size_t at = 0; at < text.length; at++)
        if (is_digit(text.bytes[at]))
            return true;
    return false;
}

static inline bool cell_is_empty(const Cell *cell) {
    return cell->text.length == 0 && !cell->quoted;
}

// Eight bytes, the first of them lowest.
static inline uint64_t load_bytes(const char *at) {
    uint64_t bytes;
    memcpy(&bytes, at, sizeof bytes);
    return __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? __builtin_bswap64(bytes) : bytes;
}
#define EACH_BYTE(byte) (0x0101010101010101ULL * (uint8_t)(byte))

// The first `stop` or line end; a space stops at a tab too.
static inline const char *find_stop(const char *at, char stop) {
    for (;; at++) {
        uint64_t bytes = load_bytes(at);
        uint64_t others = bytes ^ EACH_BYTE(stop);
        uint64_t found = ((others - EACH_BYTE(1)) & ~others) | ((bytes - EACH_BYTE(14)) & ~bytes);
        found &= EACH_BYTE(0x80);
        at += found ? __builtin_ctzll(found) / 8 : 7;
        if (*at == stop || is_line_end(*at) || (*at == '\t' && stop == ' '))
            return at;
    }
}

// Takes the first line, without its end, off `rest`.
bool line_next(Text *rest, Text *line);
// Of any text.
uint64_t count_line_ends(Text text);
bool line_is_comment(const char *line, Comments comments);

// Of text within a line.
bool text_starts_with(Text text, const char *prefix);
Text text_trimmed(Text text);
// Takes the first run of bytes that are not blank off `rest`; it is empty if there is none.
Text word_next(Text *rest);

// Splits the record at `start`, keeping at most `capacity` cells in `record->cells`.
void record_split(Record *record, int capacity, const char *start, const char *end, char delimiter);

// As record_split(), for records too wide to keep: hands over each cell as it is found.
void record_visit(Record *record, const char *start, const char *end, char delimiter,
                  void (*visit)(void *self, const Cell *cell), void *self);

// Where to cut `text`, which starts with a record but may stop anywhere: at the first line or
// record boundary from `goal` on, else at the last one, else 0. It is not at the end of its file.
size_t cut_lines(Text text, size_t goal);
size_t cut_records(Text text, size_t goal, Dialect dialect);

#endif
