#include "runtime/team/wire.h"

#include <math.h>
#include <mpi.h>
#include <sched.h>
#include <time.h>

enum { TAG_CARD = TAG_PULSE + 1, TAG_SPAN };

#define NAPS_AFTER_SECONDS 5e-3

// MPI counts are ints. A test that lowers the chunk lowers the piece with it. A beat may have to
// queue behind a piece, so pieces are short where there is a pulse.
enum { LARGEST_PIECE = 1 << 30, CHUNKS_IN_PIECE = 256, LARGEST_PIECE_WITH_PULSE = 4 << 20 };

typedef struct {
    Team *team;
    Heap *heap;
} Opening;

static void allocate_wire(void *argument) {
    const Opening *opening = argument;
    Heap *heap = opening->heap;
    int ranks = opening->team->size;
    Wire *wire = NEW(heap, Wire);
    wire->cards_out = NEW_ARRAY(heap, Card, ranks);
    wire->cards_in = NEW_ARRAY(heap, Card, ranks);
    wire->spans_out = NEW_ARRAY(heap, WireSpan, ranks);
    wire->spans_in = NEW_ARRAY(heap, WireSpan, ranks);
    wire->requests = NEW_ARRAY(heap, MPI_Request, 2 * ranks);
    opening->team->wire = wire;
}

// The least that any rank proposes. One that has no wire proposes no bytes.
static size_t agree_on_piece(Team *team, Heap *heap) {
    size_t chunk = team_chunk_bytes();
    int piece =
        chunk < LARGEST_PIECE / CHUNKS_IN_PIECE ? (int)chunk * CHUNKS_IN_PIECE : LARGEST_PIECE;
    if (attempt(heap->context, allocate_wire, &(Opening){team, heap}) != STATUS_OK)
        piece = 0;
    MPI_Allreduce(MPI_IN_PLACE, &piece, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD);
    return (size_t)piece;
}

void team_join(Team *team, Heap *heap, Vigil vigil) {
    Pulse *pulse = vigil.seconds ? pulse_create(heap, vigil) : NULL;
    int provided = MPI_THREAD_SINGLE;
    MPI_Init_thread(NULL, NULL, pulse ? MPI_THREAD_MULTIPLE : MPI_THREAD_SINGLE, &provided);
    *team = (Team){.context = heap->context};
    MPI_Comm_rank(MPI_COMM_WORLD, &team->rank);
    MPI_Comm_size(MPI_COMM_WORLD, &team->size);
    size_t piece = agree_on_piece(team, heap);
    if (piece == 0 || (pulse && provided != MPI_THREAD_MULTIPLE)) {
        MPI_Finalize();
        heap_free(pulse);
        fail(heap->context, STATUS_RESOURCES, "%s",
             piece ? "this MPI cannot serve two threads\nhint: run with --link-timeout 0"
                   : "out of memory while starting the ranks");
    }
    Wire *wire = team->wire;
    wire->fold_step = piece / CHUNKS_IN_PIECE / sizeof(uint64_t) + 1;
    wire->piece_bytes =
        pulse && piece > LARGEST_PIECE_WITH_PULSE ? LARGEST_PIECE_WITH_PULSE : piece;
    wire->pulse = pulse;
    if (pulse)
        pulse_start(pulse);
}

void team_leave(Team *team) {
    Pulse *pulse = team->wire->pulse;
    if (pulse)
        pulse_stop(pulse);
    MPI_Finalize();
    heap_free(pulse);
    team->wire = NULL;
    team->size = 1;
}

// MPI would spin for as long as it takes: through a compile on rank 0, or at an idle prompt. Here a
// wait soon yields the core, and a long one naps, for times that add only a small share to it.
static void wait_politely(MPI_Request *requests, int count, double naps_after) {
    enum { EAGER_TRIES = 256, NAPS_IN_WAIT = 64 };
    const double longest_nap = 2e-3;
    double start = 0;
    for (uint64_t tries = 0;; tries++) {
        int done = 0;
        MPI_Testall(count, requests, &done, MPI_STATUSES_IGNORE);
        if (done)
            return;
        if (tries < EAGER_TRIES)
            continue;
        if (tries == EAGER_TRIES)
            start = MPI_Wtime();
        double waited = MPI_Wtime() - start;
        double nap = waited / NAPS_IN_WAIT < longest_nap ? waited / NAPS_IN_WAIT : longest_nap;
        if (waited < naps_after)
            sched_yield();
        else
            nanosleep(&(struct timespec){.tv_nsec = (long)(nap * 1e9)}, NULL);
    }
}

// Each rank starts with its neighbour, so that no rank is everyone's first.
static int peer_at(const Team *team, int distance) {
    int peer = team->rank + distance;
    return peer < team->size ? peer : peer - team->size;
}

void wire_swap_cards(Team *team) {
    Wire *wire = team->wire;
    MPI_Request *requests = wire->requests;
    int pending = 0;
    for (int distance = 1; distance < team->size; distance++) {
        int to = peer_at(team, distance);
        int from = peer_at(team, team->size - distance);
        const Card *card = &wire->cards_out[to];
        size_t used = offsetof(Card, bytes) + (card_holds(card->length) ? card->length : 0);
        MPI_Isend(card, (int)used, MPI_BYTE, to, TAG_CARD, MPI_COMM_WORLD, &requests[pending++]);
        MPI_Irecv(&wire->cards_in[from], sizeof(Card), MPI_BYTE, from, TAG_CARD, MPI_COMM_WORLD,
                  &requests[pending++]);
    }
    wait_politely(requests, pending, NAPS_AFTER_SECONDS);
}

// The bytes of `span` to move in the step that starts at `offset`.
static int piece_of(const Wire *wire, WireSpan span, size_t offset) {
    if (card_holds(span.length) || span.length <= offset)
        return 0;
    size_t rest = span.length - offset;
    return (int)(rest < wire->piece_bytes ? rest : wire->piece_bytes);
}

static int start_pieces(Team *team, size_t offset) {
    Wire *wire = team->wire;
    MPI_Request *requests = wire->requests;
    int pending = 0;
    for (int distance = 1; distance < team->size; distance++) {
        int to = peer_at(team, distance);
        int from = peer_at(team, team->size - distance);
        int coming = piece_of(wire, wire->spans_in[from], offset);
        int going = piece_of(wire, wire->spans_out[to], offset);
        if (coming)
            MPI_Irecv(wire->spans_in[from].bytes + offset, coming, MPI_BYTE, from, TAG_SPAN,
                      MPI_COMM_WORLD, &requests[pending++]);
        if (going)
            MPI_Isend(wire->spans_out[to].bytes + offset, going, MPI_BYTE, to, TAG_SPAN,
                      MPI_COMM_WORLD, &requests[pending++]);
    }
    return pending;
}

// Long messages move only while both sides keep calling MPI, so there are no naps.
void wire_swap_spans(Team *team) {
    int pending = 0;
    for (size_t at = 0; (pending = start_pieces(team, at)) > 0; at += team->wire->piece_bytes)
        wait_politely(team->wire->requests, pending, INFINITY);
}

// MPI takes scratch memory as large as a step, which no heap would count, so the steps are short.
void wire_fold(Team *team, Fold fold, uint64_t *values, size_t count) {
    MPI_Op op = fold == FOLD_SUM ? MPI_SUM : fold == FOLD_MAX ? MPI_MAX : MPI_BOR;
    size_t step = team->wire->fold_step;
    for (size_t at = 0; at < count; at += step)
        MPI_Allreduce(MPI_IN_PLACE, values + at, (int)(count - at < step ? count - at : step),
                      MPI_UINT64_T, op, MPI_COMM_WORLD);
}

void wire_spread_message(Team *team, int root) {
    MPI_Bcast(team->wire->message, FAILURE_MESSAGE_BYTES, MPI_BYTE, root, MPI_COMM_WORLD);
}
