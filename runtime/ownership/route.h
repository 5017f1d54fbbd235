// Moves rows between ranks, spelling out interned text on the way.
#ifndef GDL_RUNTIME_OWNERSHIP_ROUTE_H
#define GDL_RUNTIME_OWNERSHIP_ROUTE_H

#include "runtime/ownership/universe.h"

// Where a row goes: to the owner of the value in a column, or else to these.
enum { ROUTE_TO_ALL = -1, ROUTE_TO_FIRST = -2 };

// Adds rows first..first + count to the mail as parcels marked `label`, this rank's share too.
void route_post(const Universe *universe, Mail *mail, int label, const Rows *rows, uint64_t first,
                uint64_t count, int column);

// Likewise, all to the rank `to`.
void route_post_to(const Universe *universe, Mail *mail, int label, const Rows *rows,
                   uint64_t first, uint64_t count, int to);

// After team_exchange(): appends each parcel to by_label[label], by rank and then as posted.
void route_collect(const Universe *universe, const Mail *mail, Rows *const *by_label);

// Collective. Routes all of `parts`, which have the same types, in bounded chunks, and hands this
// rank's share to `receive` a piece at a time, in an order that depends only on the rows and the
// rank count. A team of one gets each part whole, uncopied. `heap` is for scratch.
void route_stream(const Universe *universe, Heap *heap, const Rows *const *parts, int part_count,
                  int column, void (*receive)(void *self, const Rows *piece), void *self);

// route_stream() of one part, into new rows.
Rows *route_rows(const Universe *universe, Heap *heap, const Rows *rows, int column);

// For streaming among several ranks again and again, with no allocation.
typedef struct {
    const Universe *universe;
    Mail *mail;
    Rows *piece;
    size_t chunk_bytes;
} Courier;

// The sum of a tally that a courier takes for itself.
enum { ROUTE_UNFINISHED = TALLY_SUMS - 3 };

Courier courier_create(const Universe *universe, Heap *heap, const Rows *like);
// Collective. As route_stream(). `tally` rides on the first exchange, and may be NULL.
void courier_stream(const Courier *courier, const Rows *const *parts, int part_count, int column,
                    Tally *tally, void (*receive)(void *self, const Rows *piece), void *self);

#endif
