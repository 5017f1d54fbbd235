#include "runtime/read/cells.h"

bool line_next(Text *rest, Text *line) {
    if (!rest->length)
        return false;
    *line = text_between(rest->bytes, find_stop(rest->bytes, '\n'));
    *rest = text_between(past_line_end(text_end(*line)), text_end(*rest));
    return true;
}

typedef int8_t Lanes __attribute__((vector_size(16)));

static Lanes load_lanes(const char *at) {
    Lanes lanes;
    memcpy(&lanes, at, sizeof lanes);
    return lanes;
}

uint64_t count_line_ends(Text text) {
    enum { STRIDE = 127 * sizeof(Lanes) }; // as many as a lane can count
    uint64_t count = 0;
    size_t at = 0;
    while (text.length - at > STRIDE) {
        Lanes counts = {0};
        for (size_t stop = at + STRIDE; at < stop; at += sizeof(Lanes)) {
            Lanes here = load_lanes(text.bytes + at);
            counts -= (here == '\n') | ((here == '\r') & (load_lanes(text.bytes + at + 1) != '\n'));
        }
        for (size_t lane = 0; lane < sizeof counts; lane++)
            count += (uint8_t)counts[lane];
    }
    for (; at < text.length; at++)
        count += text.bytes[at] == '\n' ||
                 (text.bytes[at] == '\r' && (at + 1 == text.length || text.bytes[at + 1] != '\n'));
    return count;
}

bool line_is_comment(const char *line, Comments comments) {
    while (*line == ' ')
        line++;
    if ((*line != '#' && *line != '%') || comments == COMMENTS_NONE)
        return false;
    return comments == COMMENTS_ALL || line[1] == ' ' || is_line_end(line[1]);
}

bool text_starts_with(Text text, const char *prefix) {
    size_t length = strlen(prefix);
    return text.length >= length && memcmp(text.bytes, prefix, length) == 0;
}

Text text_trimmed(Text text) {
    while (text.length && is_blank(text.bytes[0]))
        text = (Text){text.bytes + 1, text.length - 1};
    while (text.length && is_blank(text.bytes[text.length - 1]))
        text.length--;
    return text;
}

Text word_next(Text *rest) {
    const char *end = text_end(*rest);
    const char *start = rest->bytes;
    while (start < end && is_blank(*start))
        start++;
    const char *at = start;
    while (at < end && !is_blank(*at))
        at++;
    *rest = text_between(at, end);
    return text_between(start, at);
}

typedef struct {
    const char *at;
    const char *end;
    char delimiter;
    bool ran_out; // of text, inside a quote
} Scanner;

static const char *skip_padding(const char *at, char delimiter) {
    while (*at == ' ' || (*at == '\t' && delimiter != '\t'))
        at++;
    return at;
}

static bool ends_cell(char c, char delimiter) {
    return c == delimiter || is_line_end(c) || (c == '\t' && delimiter == ' ');
}

static void scan_plain(Scanner *scanner, Cell *cell) {
    const char *start = scanner->at;
    const char *stop = scanner->at = find_stop(start, scanner->delimiter);
    while (stop > start && is_blank(stop[-1]))
        stop--;
    *cell = (Cell){.text = text_between(start, stop)};
}

// Quotes that close in mid-cell, as in `"Weird Al" Yankovic`, are part of the text. Returns false
// if that cannot be, because the quote is still open at the end of its line.
static bool scan_quoted(Scanner *scanner, Cell *cell) {
    const char *start = scanner->at + 1;
    const char *close = start;
    bool doubled = false;
    while ((close = memchr(close, '"', (size_t)(scanner->end - close))) && close[1] == '"') {
        doubled = true;
        close += 2;
    }
    scanner->ran_out = !close;
    if (!close)
        return false;
    const char *after =
        scanner->delimiter == ' ' ? close + 1 : skip_padding(close + 1, scanner->delimiter);
    if (ends_cell(*after, scanner->delimiter)) {
        *cell = (Cell){text_between(start, close), true, doubled};
        scanner->at = after;
        return true;
    }
    if (find_stop(start, '\n') < close)
        return false;
    scan_plain(scanner, cell);
    return true;
}

// NetworkX ends a line with a dictionary that has spaces in it: `1 2 {'weight': 3}`.
static bool scan_dictionary(Scanner *scanner, Cell *cell) {
    Scanner line = {scanner->at, scanner->end, '\n', false};
    scan_plain(&line, cell);
    if (text_end(cell->text)[-1] != '}')
        return false;
    scanner->at = line.at;
    return true;
}

// A lone # after an edge.
static bool starts_remark(const char *at, const Record *record) {
    return *at == '#' && record->count >= 2 && is_blank(at[1]);
}

static inline __attribute__((always_inline)) void
scan_record(Scanner *scanner, Record *record, void (*visit)(void *, const Cell *), void *self) {
    char delimiter = scanner->delimiter;
    *record = (Record){.start = scanner->at, .cells = record->cells};
    for (;; scanner->at++) {
        scanner->at = skip_padding(scanner->at, delimiter);
        char first = *scanner->at;
        if (delimiter == ' ' && (is_line_end(first) || starts_remark(scanner->at, record))) {
            scanner->at = find_stop(scanner->at, '\n');
            break;
        }
        Cell cell;
        if (first == '"') {
            if (!scan_quoted(scanner, &cell)) {
                record->open_quote = scanner->at;
                scanner->at = find_stop(scanner->at, '\n');
                break;
            }
        } else if (first != '{' || delimiter != ' ' || record->count != 2 ||
                   !scan_dictionary(scanner, &cell)) {
            scan_plain(scanner, &cell);
        }
        visit(self, &cell);
        record->count++;
        if (!cell_is_empty(&cell))
            record->filled = record->count;
        if (is_line_end(*scanner->at))
            break;
    }
    record->next = past_line_end(scanner->at);
}

typedef struct {
    Cell *next;
    const Cell *end;
} Shelf;

static inline void keep_cell(void *self, const Cell *cell) {
    Shelf *shelf = self;
    if (shelf->next != shelf->end)
        *shelf->next++ = *cell;
}

void record_split(Record *record, int capacity, const char *start, const char *end,
                  char delimiter) {
    Shelf shelf = {record->cells, capacity ? record->cells + capacity : record->cells};
    scan_record(&(Scanner){start, end, delimiter, false}, record, keep_cell, &shelf);
}

void record_visit(Record *record, const char *start, const char *end, char delimiter,
                  void (*visit)(void *self, const Cell *cell), void *self) {
    scan_record(&(Scanner){start, end, delimiter, false}, record, visit, self);
}

// A last CR may be half of a CRLF, so it does not count.
static size_t whole_lines(Text text) {
    size_t length = text.length - (text.length && text.bytes[text.length - 1] == '\r');
    while (length && !is_line_end(text.bytes[length - 1]))
        length--;
    return length;
}

size_t cut_lines(Text text, size_t goal) {
    size_t whole = whole_lines(text);
    if (goal >= whole)
        return whole;
    return (size_t)(past_line_end(find_stop(text.bytes + goal - 1, '\n')) - text.bytes);
}

size_t cut_records(Text text, size_t goal, Dialect dialect) {
    size_t cut = cut_lines(text, goal);
    if (!memchr(text.bytes, '"', cut))
        return cut;
    Scanner scanner = {text.bytes, text.bytes + whole_lines(text), dialect.delimiter, false};
    Record record = {0};
    while (scanner.at < text.bytes + cut) {
        if (line_is_comment(scanner.at, dialect.comments)) {
            scanner.at = past_line_end(find_stop(scanner.at, '\n'));
            continue;
        }
        scan_record(&scanner, &record, keep_cell, &(Shelf){0});
        if (scanner.ran_out)
            return (size_t)(record.start - text.bytes);
        scanner.at = record.next;
    }
    return (size_t)(scanner.at - text.bytes);
}
