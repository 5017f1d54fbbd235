#include "runtime/eval/excerpt.h"

#include "runtime/eval/stored.h"
#include "runtime/write/arrange.h"

// Collective. A number's text is its bytes.
static const Text *spell_column(Run *run, const Arranged *arranged, int column, uint64_t count) {
    const Rows *rows = arranged->rows;
    Text *texts = NEW_ARRAY(run->scratch, Text, count);
    if (arranged->lexicons[column])
        lexicon_fetch(arranged->lexicons[column], run->scratch, rows->columns[column], count,
                      texts);
    else if (rows->types[column] == TYPE_NODE)
        nodes_fetch(run->together.nodes, run->scratch, rows->columns[column], count, texts);
    else
        for (uint64_t row = 0; row < count; row++)
            texts[row] = (Text){(char *)rows->columns[column] + row * sizeof(Word), sizeof(Word)};
    return texts;
}

static Constant constant_of(Heap *heap, Type type, Text text) {
    Constant constant = {.type = type == TYPE_SPELT_NODE ? TYPE_NODE : type};
    if (type == TYPE_INT)
        memcpy(&constant.integer, text.bytes, sizeof constant.integer);
    else if (type == TYPE_FLOAT)
        memcpy(&constant.real, text.bytes, sizeof constant.real);
    else
        constant.text = (Text){text_copy(heap, text), text.length};
    return constant;
}

// Collective. All ranks' cells of one column, packed in order.
static const char *gather_column(Run *run, const Arranged *arranged, int column) {
    const uint64_t *held = &arranged->starts[run_team(run)->rank];
    uint64_t end = held[1] < arranged->count ? held[1] : arranged->count;
    uint64_t count = end > held[0] ? end - held[0] : 0;
    const Text *texts = spell_column(run, arranged, column, count);
    Buffer packed = {.heap = run->scratch};
    for (uint64_t row = 0; row < count; row++)
        text_pack(&packed, texts[row]);
    team_concatenate(run_team(run), &packed);
    return packed.bytes;
}

Answer excerpt_take(Run *run, int relation, const OutputTarget *target, Heap *heap) {
    const Stored *stored = &run->relations[relation];
    if (!target)
        return (Answer){stored->size, .rounds = stored->rounds};
    bool is_sorted = false;
    const Rows *rows = run_result(run, relation, &is_sorted);
    Arranged arranged = arrange(run->universe, run->scratch, target, rows, is_sorted);
    Answer answer = {stored->size, .rounds = stored->rounds};
    for (uint64_t row = 0; row < arranged.count; row++)
        PUSH(heap, answer.rows, NEW_ARRAY(heap, Constant, rows->width));
    for (int c = 0; c < rows->width; c++) {
        const char *cursor = gather_column(run, &arranged, c);
        FOR_EACH(row, answer.rows)
            (*row)[c] = constant_of(heap, rows->types[c], text_unpack(&cursor));
    }
    heap_release(run->scratch);
    return answer;
}
