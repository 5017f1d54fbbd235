// What the team asks of MPI. Nothing here allocates or fails once the wire is open, so a step that
// the ranks have agreed to take always ends.
#ifndef GDL_RUNTIME_TEAM_WIRE_H
#define GDL_RUNTIME_TEAM_WIRE_H

#include "runtime/team/pulse.h"

// A card stays below the size at which Open MPI's transports stop sending eagerly.
enum { CARD_BYTES = 3840 };

// The message that opens every collective call.
typedef struct {
    Status status;
    int call;         // which one the sender is making
    uint64_t length;  // of what it has for this rank; that is in `bytes` if it fits
    uint64_t longest; // of what it has for any other rank
    Tally tally;
    char bytes[CARD_BYTES];
} Card;

static inline bool card_holds(uint64_t length) {
    return length <= CARD_BYTES;
}

typedef struct {
    char *bytes;
    size_t length;
} WireSpan;

// The arrays have an entry for each rank.
struct Wire {
    Card *cards_out;
    Card *cards_in;
    WireSpan *spans_out;
    WireSpan *spans_in;
    void *requests;
    Pulse *pulse;       // NULL without a vigil
    size_t piece_bytes; // the most that one MPI call moves
    size_t fold_step;   // the most values that one MPI call folds
    int depth;          // of team_attempt()
    Status verdict;     // a failure that all ranks know of, and are unwinding from
    char message[FAILURE_MESSAGE_BYTES];
};

// Sends each other rank its card, and waits for theirs.
void wire_swap_cards(Team *team);
// Moves the spans that were too long for a card.
void wire_swap_spans(Team *team);

typedef enum { FOLD_SUM, FOLD_MAX, FOLD_OR } Fold;
void wire_fold(Team *team, Fold fold, uint64_t *values, size_t count);

// Fills `message` from that of `root`.
void wire_spread_message(Team *team, int root);

#endif
