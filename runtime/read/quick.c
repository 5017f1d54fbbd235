#include "runtime/read/quick.h"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#define ALWAYS_INLINE static inline __attribute__((always_inline))

enum { QUICK_CELLS = 16, MOST_DIGITS = 18, EXACT_DIGITS = 15 };

typedef enum { TAKE_NOTHING, TAKE_NODE, TAKE_INT, TAKE_FLOAT } Take;

typedef struct Quick Quick;
typedef const char *Loop(const Quick *quick, const char *at, const char *end);

struct Quick {
    Intake *intake;
    Loop *loop;
    int width;
    Take takes[QUICK_CELLS];
    int columns[QUICK_CELLS];
    char delimiter;
    char tag;
    bool fractions;    // whether a point marks them
    uint64_t least_id; // of the first two cells
    uint64_t id_span;
};

// Reads up to MOST_DIGITS digits and returns how many; 0 if there are none or more.
ALWAYS_INLINE unsigned scan_digits(const char *at, uint64_t *value) {
    uint64_t digits = load_bytes(at) ^ EACH_BYTE('0');
    uint64_t others = ((digits + EACH_BYTE(0x76)) | digits) & EACH_BYTE(0x80);
    unsigned length = 8;
    if (__builtin_expect(others != 0, true)) {
        unsigned stop = (unsigned)__builtin_ctzll(others);
        length = stop / 8;
        digits <<= (71 - stop) & 63;
    }
    digits = (digits * (1 + (10 << 8)) >> 8) & 0x00ff00ff00ff00ff;
    digits = (digits * (1 + (100 << 16)) >> 16) & 0x0000ffff0000ffff;
    digits = digits * (1 + (10000ULL << 32)) >> 32;
    if (__builtin_expect(others == 0, false)) {
        for (; is_digit(at[length]); length++) {
            if (length == MOST_DIGITS)
                return 0;
            digits = 10 * digits + (uint64_t)(at[length] - '0');
        }
    }
    *value = digits;
    return length;
}

// Each scan returns the end of the cell, or NULL to leave the line.
static const char *scan_any_float(const char *at, char delimiter, double *value) {
    const char *end = find_stop(at, delimiter);
    return number_parse_float(text_between(at, end), value) == NUMBER_OK ? end : NULL;
}

// An integer below 2^53 and a small power of ten are exact, so their quotient is rounded once.
ALWAYS_INLINE const char *scan_float(const Quick *quick, const char *at, double *value) {
    static const int64_t powers[EXACT_DIGITS + 1] = {
        1,           10,           100,           1000,           10000,
        100000,      1000000,      10000000,      100000000,      1000000000,
        10000000000, 100000000000, 1000000000000, 10000000000000, 100000000000000};
    uint64_t whole = 0;
    unsigned length = scan_digits(at, &whole);
    const char *end = at + length;
    if (length && *end != '.' && (*end | 0x20) != 'e') {
        *value = (double)(int64_t)whole;
        return end;
    }
    if (!quick->fractions)
        return NULL;
    uint64_t fraction = 0;
    unsigned places = length && *end == '.' ? scan_digits(end + 1, &fraction) : 0;
    if (!places || length + places > EXACT_DIGITS || (end[1 + places] | 0x20) == 'e')
        return scan_any_float(at, quick->delimiter, value);
    *value = (double)((int64_t)whole * powers[places] + (int64_t)fraction) / (double)powers[places];
    return end + 1 + places;
}

ALWAYS_INLINE const char *scan_unwanted(const char *at, char delimiter) {
    if (*at <= '%' || *at == '{' || *at == delimiter) // a quote, padding, a comment or nothing
        return NULL;
    return find_stop(at, delimiter);
}

ALWAYS_INLINE const char *scan_cell(const Quick *quick, int cell, Take take, const char *at,
                                    void *column, uint64_t row) {
    if (take == TAKE_NOTHING)
        return scan_unwanted(at, quick->delimiter);
    if (take == TAKE_FLOAT)
        return scan_float(quick, at, (double *)column + row);
    uint64_t value = 0;
    unsigned length = scan_digits(at, &value);
    if (take == TAKE_INT) {
        ((uint64_t *)column)[row] = value;
        return length ? at + length : NULL;
    }
    ((uint32_t *)column)[row] = (uint32_t)value;
    bool in_range = cell < 2 ? value - quick->least_id <= quick->id_span : value < DRAFT_DIRECT;
    bool plain = __builtin_expect(*at != '0', true) ? length > 0 : length == 1;
    return in_range && plain ? at + length : NULL;
}

ALWAYS_INLINE const char *past_delimiter(const char *at, char delimiter) {
    if (__builtin_expect(*at == delimiter && at[1] > ' ', true))
        return at + 1;
    if (delimiter == ' ')
        return is_blank(*at) ? skip_blanks(at) : NULL;
    return *at == delimiter ? at + 1 + (at[1] == ' ') : NULL;
}

ALWAYS_INLINE const char *past_record_end(const char *at) {
    if (__builtin_expect(*at == '\n', true))
        return at + 1;
    at += *at == ' ';
    return is_line_end(*at) ? past_line_end(at) : NULL;
}

ALWAYS_INLINE const char *scan_line(const Quick *quick, int width, const Take *takes,
                                    void *const *columns, uint64_t row, const char *at) {
#pragma GCC unroll 3
    for (int cell = 0; cell < width; cell++) {
        at = scan_cell(quick, cell, takes[cell], at, columns[cell], row);
        if (!at)
            return NULL;
        at = cell + 1 < width ? past_delimiter(at, quick->delimiter) : past_record_end(at);
        if (!at)
            return NULL;
    }
    return at;
}

#ifdef __SSE2__
ALWAYS_INLINE uint32_t find_non_digits(const char *at) {
    __m128i bytes = _mm_loadu_si128((const __m128i *)at);
    return (uint32_t)_mm_movemask_epi8(
        _mm_adds_epu8(_mm_xor_si128(bytes, _mm_set1_epi8('0')), _mm_set1_epi8(0x80 - 10)));
}

// Up to eight digits, as the last of eight bytes.
ALWAYS_INLINE __m128i load_digits(const char *at, uint64_t length) {
    static const uint64_t shifts[] = {64, 56, 48, 40, 32, 24, 16, 8, 0};
    return _mm_sll_epi64(_mm_loadl_epi64((const __m128i *)at),
                         _mm_loadl_epi64((const __m128i *)&shifts[length]));
}

// Two such numbers, as four below 10000.
ALWAYS_INLINE __m128i join_digits(__m128i first, __m128i second) {
    __m128i tens = _mm_set1_epi16(1 + (10 << 8));
    __asm__("" : "+x"(tens)); // or GCC turns one multiplication into a chain of shifts
    __m128i digits = _mm_and_si128(_mm_unpacklo_epi64(first, second), _mm_set1_epi8(0x0f));
    digits = _mm_srli_epi16(_mm_mullo_epi16(digits, tens), 8);
    return _mm_madd_epi16(digits, _mm_set1_epi32(100 + (1 << 16)));
}

// The commonest line of all is two or three integers of at most eight digits. Here one comparison
// finds all their ends, and one chain of multiplications converts them all.
ALWAYS_INLINE const char *scan_short_line(const Quick *quick, int width, const Take *takes,
                                          void *const *columns, uint64_t row, const char *at) {
    uint64_t stops = find_non_digits(at) | (uint64_t)find_non_digits(at + 16) << 16 | ~0ULL << 32;
    __m128i digits[3];
    uint64_t start = 0;
#pragma GCC unroll 3
    for (int cell = 0; cell < width; cell++, stops &= stops - 1) {
        uint64_t stop = (unsigned)__builtin_ctzll(stops);
        if (stop - start - 1 > 7 || (cell + 1 < width && at[stop] != quick->delimiter) ||
            (cell < 2 && __builtin_expect(at[start] == '0', false) && stop - start > 1))
            return NULL;
        digits[cell] = load_digits(at + start, stop - start);
        start = stop + 1;
    }
    __m128i ends = join_digits(digits[0], digits[1]);
    __m128i third = width > 2 && takes[2] == TAKE_FLOAT ? join_digits(digits[2], digits[2]) : ends;
    __m128i joined =
        _mm_madd_epi16(_mm_packs_epi32(ends, third), _mm_set1_epi32(10000 + (1 << 16)));
    uint32_t values[4];
    memcpy(values, &joined, sizeof values);
    ((uint32_t *)columns[0])[row] = values[0];
    ((uint32_t *)columns[1])[row] = values[1];
    if (width > 2 && takes[2] == TAKE_FLOAT)
        ((double *)columns[2])[row] = (int32_t)values[2];
    return past_record_end(at + start - 1);
}
#else
#define scan_short_line scan_line
#endif

// Compiled once for any layout, and once for each common one with its cells known.
ALWAYS_INLINE const char *scan_lines(const Quick *shared, int width, const Take *takes,
                                     bool is_common, const char *at, const char *end) {
    const Quick quick = *shared; // a copy, which no store to a column can change
    Rows *rows = quick.intake->rows;
    void *columns[QUICK_CELLS];
    for (int cell = 0; cell < width; cell++)
        columns[cell] = takes[cell] == TAKE_NOTHING ? NULL : rows->columns[quick.columns[cell]];
    uint64_t row = rows->count;
    for (; is_common && !quick.least_id && at < end; row++) {
        const char *next = scan_short_line(&quick, width, takes, columns, row, at);
        if (!next)
            break;
        at = next;
    }
    for (; at < end; row++) {
        const char *next = at;
        if (quick.tag) {
            if (at[0] != quick.tag || at[1] != ' ')
                break;
            next += 2;
        }
        next = scan_line(&quick, width, takes, columns, row, next);
        if (!next)
            break;
        at = next;
    }
    rows->count = row;
    return at;
}

static const char *scan_any(const Quick *quick, const char *at, const char *end) {
    return scan_lines(quick, quick->width, quick->takes, false, at, end);
}

static const char *scan_edges(const Quick *quick, const char *at, const char *end) {
    return scan_lines(quick, 2, (const Take[]){TAKE_NODE, TAKE_NODE}, true, at, end);
}

static const char *scan_weighted_edges(const Quick *quick, const char *at, const char *end) {
    return scan_lines(quick, 3, (const Take[]){TAKE_NODE, TAKE_NODE, TAKE_FLOAT}, true, at, end);
}

static const char *scan_edges_alone(const Quick *quick, const char *at, const char *end) {
    return scan_lines(quick, 3, (const Take[]){TAKE_NODE, TAKE_NODE, TAKE_NOTHING}, true, at, end);
}

static Loop *choose_loop(const Quick *quick) {
    if (quick->width > 3 || quick->takes[0] != TAKE_NODE || quick->takes[1] != TAKE_NODE)
        return scan_any;
    if (quick->width == 2)
        return scan_edges;
    if (quick->takes[2] == TAKE_FLOAT)
        return scan_weighted_edges;
    return quick->takes[2] == TAKE_NOTHING ? scan_edges_alone : scan_any;
}

static bool is_supplied(const Quick *quick, int column) {
    int source = quick->intake->layout->sources[column];
    return source != NO_CELL && source < quick->width;
}

static bool plan_cells(Quick *quick) {
    const Rows *rows = quick->intake->rows;
    for (int c = 0; c < rows->width; c++) {
        if (!is_supplied(quick, c))
            continue;
        int cell = quick->intake->layout->sources[c];
        Type type = rows->types[c];
        if (type_is_interned(type) || quick->takes[cell] != TAKE_NOTHING)
            return false;
        quick->takes[cell] = type == TYPE_NODE  ? TAKE_NODE
                             : type == TYPE_INT ? TAKE_INT
                                                : TAKE_FLOAT;
        quick->columns[cell] = c;
    }
    return true;
}

// Returns false if the layout does not suit.
static bool plan(Quick *quick, Intake *intake) {
    const Layout *layout = intake->layout;
    *quick = (Quick){
        .intake = intake,
        .width = layout->width,
        .delimiter = layout->dialect.delimiter,
        .tag = layout->tag,
        .fractions = layout->decimal != DECIMAL_COMMA,
        .least_id = layout->numbered,
        .id_span = layout->numbered ? layout->claims.vertices - 1 : DRAFT_DIRECT - 1,
    };
    if (layout->width < 1 || layout->width > QUICK_CELLS || layout->width < layout->needed ||
        !strchr(" \t,;|\n", quick->delimiter) || (quick->delimiter == '\n' && layout->width > 1) ||
        !plan_cells(quick))
        return false;
    quick->loop = choose_loop(quick);
    return !layout->numbered || (layout->claims.vertices && quick->takes[0] == TAKE_NODE &&
                                 quick->takes[1] == TAKE_NODE);
}

static void fill_column(Rows *rows, int column, uint64_t first, Word word) {
    Type type = rows->types[column];
    void *cells = rows->columns[column];
    for (uint64_t row = first, count = rows->count; row < count; row++)
        cell_set(cells, type, row, word);
}

static const char *take_clean_lines(const Quick *quick, const char *at, const char *end) {
    Rows *rows = quick->intake->rows;
    uint64_t first = rows->count;
    rows_reserve(rows, (uint64_t)(end - at) / (2 * (uint64_t)quick->width) + 1);
    at = quick->loop(quick, at, end);
    for (int c = 0; c < rows->width && rows->count > first; c++)
        if (!is_supplied(quick, c))
            fill_column(rows, c, first, quick->intake->defaults[c]);
    return at;
}

void quick_parse(Intake *intake, Text block, const char *(*parse_record)(Intake *, Text)) {
    Quick quick;
    bool suits = plan(&quick, intake);
    const char *end = text_end(block);
    for (const char *at = block.bytes; at < end;) {
        if (suits && (is_digit(*at) || quick.tag))
            at = take_clean_lines(&quick, at, end);
        if (at < end)
            at = parse_record(intake, text_between(at, end));
    }
}
