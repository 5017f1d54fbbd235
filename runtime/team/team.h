// The ranks of a run, and the one way they talk.
//
// A function called "collective" must be called by every rank, in the same order. Each starts with
// the same kind of message, which carries the sender's status. So a rank that fails anywhere need
// only answer the next one, and all ranks then fail with its status and message.
#ifndef GDL_RUNTIME_TEAM_TEAM_H
#define GDL_RUNTIME_TEAM_TEAM_H

#include "base/text.h"

#include <stdint.h>

typedef struct Wire Wire;

// `(Team){.context = context, .size = 1}` is a team of one, which never touches MPI.
typedef struct {
    Context *context;
    int rank;
    int size;
    uint64_t sent_bytes;
    Wire *wire;
} Team;

// Guards a team against a rank that falls silent, as behind a cut link. No collective can end then,
// so there is no unwinding: another thread calls `abandon`, which must end the process. `message`
// is empty on all but one of the ranks that still hear each other.
typedef struct {
    int seconds; // of silence; 0 for no guard
    int rank;    // this and the next as the launch gave them, for MPI may never start
    int size;
    void (*abandon)(const void *self, const char *message);
    const void *self;
} Vigil;

// Starts MPI and joins the job that launched this process. `heap` must outlive the team. If any
// rank has no memory for it, all of them leave again and fail.
void team_join(Team *team, Heap *heap, Vigil vigil);
void team_leave(Team *team);

// Collective attempt(): every rank returns the same status and holds the same message, that of the
// lowest rank that failed on its own. It may nest, and the team is as good as new afterwards.
Status team_attempt(Team *team, void (*work)(void *argument), void *argument);

enum { TALLY_SUMS = 8 };

// Figures that ride along with an exchange, so that a round costs one message.
typedef struct {
    uint64_t sums[TALLY_SUMS]; // wrap around
    double real;               // added in rank order
    uint64_t least;
} Tally;

// out[r] is what to send to rank r, and in[r] what came from it.
typedef struct {
    Buffer *out;
    Buffer *in;
} Mail;

// Callers keep what they post for one exchange near this size. Tests lower it with the environment
// variable GDL_CHUNK_BYTES.
size_t team_chunk_bytes(void);

Mail *mail_create(Heap *heap, const Team *team);
// Accepts NULL.
void mail_free(Mail *mail);

// Collective. Replaces `in` with what the ranks, this one included, put in `out`, and empties
// `out`. Replaces `tally` with the team's. Either may be NULL, on all ranks alike.
void team_exchange(Team *team, Mail *mail, Tally *tally);

// Collective conveniences.
uint64_t team_sum(Team *team, uint64_t value);
void team_sum_each(Team *team, uint64_t *values, size_t count);
void team_max_each(Team *team, uint64_t *values, size_t count);
void team_or_each(Team *team, uint64_t *values, size_t count);
// Sets offsets[r] to the sum of the `value`s of the ranks before r, for r up to the team's size.
void team_offsets(Team *team, uint64_t value, uint64_t *offsets);
// Every rank's `bytes` becomes all of theirs, in rank order.
void team_concatenate(Team *team, Buffer *bytes);
// Every rank's `bytes` becomes rank 0's.
void team_broadcast(Team *team, Buffer *bytes);
// Rank r has filled bytes offsets[r]..offsets[r + 1] of `array`; afterwards every rank has them
// all. Copies straight between the arrays.
void team_share(Team *team, void *array, const uint64_t *offsets);

#endif
