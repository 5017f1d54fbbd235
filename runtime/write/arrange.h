// Puts a result in the order in which it is written, still spread over the ranks.
#ifndef GDL_RUNTIME_WRITE_ARRANGE_H
#define GDL_RUNTIME_WRITE_ARRANGE_H

#include "runtime/values/lexicon.h"
#include "runtime/write/write.h"

typedef struct {
    // This rank's rows. A column of interned text has become one of TYPE_NODE that holds places in
    // its lexicon, which compare as the texts do on every rank.
    const Rows *rows;
    Lexicon **lexicons; // by column; NULL for the other types
    uint64_t *starts;   // rank r holds rows starts[r]..starts[r + 1] of the whole
    uint64_t count;     // of the whole that is to be written; more may follow them
} Arranged;

// Collective. The arguments are writer_write()'s; the result may borrow from `rows`.
Arranged arrange(const Universe *universe, Heap *heap, const OutputTarget *target, const Rows *rows,
                 bool sorted);

#endif
