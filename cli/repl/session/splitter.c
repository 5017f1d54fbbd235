#include "cli/repl/session/splitter.h"

#include "cli/system/messages.h"

#include <ctype.h>
#include <string.h>

// Further right than this, a statement's columns count from its own start.
enum { WIDEST_INDENT = 200 };

typedef struct {
    size_t first; // the first token, or the text's length
    size_t end;   // of the statement; 0 if it goes on
    bool in_comment;
} Scan;

static bool starts_with(Text text, size_t at, const char *prefix) {
    return text.length - at >= strlen(prefix) && !memcmp(text.bytes + at, prefix, strlen(prefix));
}

static bool is_word_byte(char byte) {
    return isalnum((unsigned char)byte) || byte == '_' || (byte & 0x80);
}

// As against the point in 1.5, 1..5 and parts.component.
static bool is_full_stop(Text text, size_t at) {
    char after = text.bytes[at + 1];
    size_t word = at;
    while (word > 0 && is_word_byte(text.bytes[word - 1]))
        word--;
    unsigned char initial = (unsigned char)text.bytes[word];
    if ((at > 0 && text.bytes[at - 1] == '.') || after == '.')
        return false;
    if (word == at || !is_word_byte(after) || isupper(initial) || initial == '_')
        return true;
    return !isdigit(initial) != !isdigit((unsigned char)after);
}

// The offset past a comment that starts at `at`, or `at` if none does.
static size_t past_comment(Text text, size_t at, Scan *scan) {
    bool is_block = starts_with(text, at, "/*");
    if (!is_block && !starts_with(text, at, "//"))
        return at;
    const char *closing = is_block ? "*/" : "\n";
    const char *end = memmem(text.bytes + at + 2, text.length - at - 2, closing, strlen(closing));
    scan->in_comment = !end;
    return end ? (size_t)(end - text.bytes) + strlen(closing) : text.length;
}

// The offset of the closing quote, or of the line's end.
static size_t string_end(Text text, size_t at) {
    for (at++; text.bytes[at] != '"' && text.bytes[at] != '\n'; at++)
        at += text.bytes[at] == '\\' && text.bytes[at + 1] != '\n';
    return at;
}

// `text` is empty or ends with a line end. A mistake that no later line can mend ends a statement.
static Scan scan_statement(Text text) {
    Scan scan = {.first = text.length};
    int braces = 0;
    for (size_t at = 0; at < text.length && !scan.end;) {
        size_t past = past_comment(text, at, &scan);
        char byte = text.bytes[at];
        if (past > at || isspace((unsigned char)byte)) {
            at = past > at ? past : at + 1;
            continue;
        }
        if (scan.first == text.length)
            scan.first = at;
        if (byte == '"')
            at = string_end(text, at);
        else if (at == scan.first && (byte == '#' || byte == '%'))
            at = (size_t)((char *)memchr(text.bytes + at, '\n', text.length - at) - text.bytes);
        braces += (byte == '{') - (byte == '}');
        bool closes =
            byte == '}' || text.bytes[at] == '\n' || (byte == '.' && is_full_stop(text, at));
        at++;
        if (closes && braces <= 0)
            scan.end = at;
    }
    return scan;
}

static Text pending_text(const Splitter *splitter) {
    return (Text){splitter->pending.bytes, splitter->pending.length};
}

// Blanks take the place of what its last line has lost.
static void consume(Splitter *splitter, size_t length) {
    Buffer *pending = &splitter->pending;
    size_t indent = 0;
    for (size_t at = 0; at < length; at++) {
        splitter->first_line += pending->bytes[at] == '\n';
        indent = pending->bytes[at] == '\n' ? 0 : indent + !continues_character(pending->bytes[at]);
    }
    indent = indent > WIDEST_INDENT ? 0 : indent;
    memset(pending->bytes, ' ', indent);
    memmove(pending->bytes + indent, pending->bytes + length, pending->length - length + 1);
    pending->length -= length - indent;
}

static void cut(Splitter *splitter, Scan scan, Heap *heap, Pieces *pieces) {
    Text text = {splitter->pending.bytes, scan.end};
    while (text.bytes[text.length - 1] == '\n')
        text.length--;
    char *copy = text_copy(heap, text);
    bool is_query = scan.first < text.length && starts_with(text, scan.first, "?-");
    if (is_query)
        memset(copy + scan.first, ' ', 2);
    PUSH(heap, *pieces,
         (Piece){is_query ? PIECE_QUERY : PIECE_STATEMENT,
                 {copy, text.length},
                 splitter->path,
                 splitter->first_line});
    consume(splitter, scan.end);
}

bool splitter_is_midway(const Splitter *splitter) {
    Scan scan = scan_statement(pending_text(splitter));
    return scan.first < splitter->pending.length || scan.in_comment;
}

void splitter_finish(Splitter *splitter, Heap *heap, Pieces *pieces) {
    Scan scan = scan_statement(pending_text(splitter));
    scan.end = splitter->pending.length;
    if (splitter_is_midway(splitter))
        cut(splitter, scan, heap, pieces);
    splitter->pending.length = 0;
}

// In mid-statement only a command's own name is one: the statement then lacks its full stop.
static bool is_command(const Splitter *splitter, Names commands, Heap *heap, Text line) {
    char *copy = text_copy(heap, line);
    char *word = copy + strspn(copy, " \t");
    word[strcspn(word, " \t")] = '\0';
    bool found =
        word[0] == '.' && isalpha((unsigned char)word[1]) &&
        (!splitter_is_midway(splitter) ||
         (!scan_statement(pending_text(splitter)).in_comment && names_find(commands, word) >= 0));
    heap_free(copy);
    return found;
}

static Text trim(const Splitter *splitter, Text line) {
    static const char byte_order_mark[] = "\xef\xbb\xbf";
    if (splitter->lines == 1 && starts_with(line, 0, byte_order_mark))
        line = (Text){line.bytes + strlen(byte_order_mark), line.length - strlen(byte_order_mark)};
    if (splitter->lines == 1 && starts_with(line, 0, "#!"))
        line.length = 0;
    line.length -= line.length && line.bytes[line.length - 1] == '\r';
    return line;
}

void splitter_feed(Splitter *splitter, Text line, Names commands, Heap *heap, Pieces *pieces) {
    Buffer *pending = &splitter->pending;
    splitter->lines++;
    line = trim(splitter, line);
    if (is_command(splitter, commands, heap, line)) {
        splitter_finish(splitter, heap, pieces);
        PUSH(heap, *pieces,
             (Piece){PIECE_COMMAND,
                     {text_copy(heap, line), line.length},
                     splitter->path,
                     splitter->lines});
        return;
    }
    if (pending->length == 0)
        splitter->first_line = splitter->lines;
    buffer_append(pending, line.bytes, line.length);
    buffer_append(pending, "\n", 1);
    bool has_cut = false;
    for (Scan scan; (scan = scan_statement(pending_text(splitter))).end; has_cut = true)
        cut(splitter, scan, heap, pieces);
    // A comment is kept for the statement below it, unless it trails another.
    if ((has_cut || strspn(pending->bytes, " \t\n") == pending->length) &&
        !splitter_is_midway(splitter))
        pending->length = 0;
}
