// Collective calls. Each opens with a swap of cards, which carry the status, the tally and any
// short mail. Long mail follows once a second swap has shown that every rank found room for it.
#include "runtime/team/team.h"

#include "base/number.h"
#include "runtime/team/wire.h"

#include <stdlib.h>
#include <string.h>

typedef enum {
    CALL_ENTER,
    CALL_LEAVE,
    CALL_READY,
    CALL_TALLY,
    CALL_MAIL,
    CALL_FOLD,
    CALL_OFFSETS,
    CALL_CONCATENATE,
    CALL_SHARE,
} Call;

size_t team_chunk_bytes(void) {
    enum { USUAL_CHUNK = 1 << 20 };
    const char *setting = getenv("GDL_CHUNK_BYTES");
    int64_t bytes = 0;
    if (setting && number_parse_int(text_of(setting), &bytes) == NUMBER_OK && bytes > 0)
        return (size_t)bytes;
    return USUAL_CHUNK;
}

// This rank's own card stands among those that came in, so that loops need not skip it.
static Card *card_to(const Team *team, int rank) {
    return rank == team->rank ? &team->wire->cards_in[rank] : &team->wire->cards_out[rank];
}

static void address_cards(Team *team, Status status, Call call, const Tally *tally) {
    for (int r = 0; r < team->size; r++) {
        Card *card = card_to(team, r);
        card->status = status;
        card->call = (int)call;
        card->length = card->longest = 0;
        if (tally)
            card->tally = *tally;
    }
}

// Swaps the cards. If any tells of a failure, the lowest such rank's becomes the verdict.
static void swap_and_judge(Team *team) {
    Wire *wire = team->wire;
    wire_swap_cards(team);
    for (int r = 0; r < team->size && wire->verdict == STATUS_OK; r++) {
        wire->verdict = wire->cards_in[r].status;
        if (wire->verdict == STATUS_OK)
            continue;
        memcpy(wire->message, team->context->message, sizeof wire->message);
        wire_spread_message(team, r);
    }
}

// Every rank sees the same cards' calls, so all of them notice.
static void check_calls_match(Team *team) {
    Wire *wire = team->wire;
    for (int r = 1; r < team->size && wire->verdict == STATUS_OK; r++) {
        if (wire->cards_in[r].call == wire->cards_in[0].call)
            continue;
        strcpy(wire->message, "gdl: error: the ranks are out of step\n"
                              "hint: check that every host has the same build of gdl");
        wire->verdict = STATUS_RESOURCES;
    }
}

// Once there is a verdict the others have stopped listening, even if a caller caught the failure.
static void swap_or_fail(Team *team) {
    Wire *wire = team->wire;
    if (wire->verdict == STATUS_OK) {
        swap_and_judge(team);
        check_calls_match(team);
    }
    if (wire->verdict != STATUS_OK)
        fail_verbatim(team->context, wire->verdict, wire->message);
}

static void meet(Team *team, Call call, const Tally *tally) {
    address_cards(team, STATUS_OK, call, tally);
    swap_or_fail(team);
}

// Offers `spans_out` to the other ranks. Returns whether any rank has a span too long for a card.
static bool announce(Team *team, Call call, const Tally *tally) {
    Wire *wire = team->wire;
    address_cards(team, STATUS_OK, call, tally);
    uint64_t longest = 0;
    for (int r = 0; r < team->size; r++) {
        WireSpan span = wire->spans_out[r];
        card_to(team, r)->length = span.length;
        if (r == team->rank || span.length == 0)
            continue;
        if (card_holds(span.length))
            memcpy(wire->cards_out[r].bytes, span.bytes, span.length);
        longest = span.length > longest ? span.length : longest;
        team->sent_bytes += span.length;
    }
    for (int r = 0; r < team->size; r++)
        card_to(team, r)->longest = longest;
    swap_or_fail(team);
    bool is_long = false;
    for (int r = 0; r < team->size; r++)
        is_long |= !card_holds(wire->cards_in[r].longest);
    return is_long;
}

// Says where the span that `rank` announced is to go, and puts it there if it came on the card.
static void accept_span(Team *team, int rank, char *place) {
    const Card *card = &team->wire->cards_in[rank];
    team->wire->spans_in[rank] = (WireSpan){place, card->length};
    if (rank != team->rank && card->length && card_holds(card->length))
        memcpy(place, card->bytes, card->length);
}

static void offer_to_all(Team *team, char *bytes, size_t length) {
    for (int r = 0; r < team->size; r++)
        team->wire->spans_out[r] = (WireSpan){bytes, length};
}

typedef struct {
    Team *team;
    void (*work)(void *argument);
    void *argument;
} Job;

static void work_and_leave(void *argument) {
    const Job *job = argument;
    job->work(job->argument);
    meet(job->team, CALL_LEAVE, NULL);
}

Status team_attempt(Team *team, void (*work)(void *argument), void *argument) {
    if (team->size == 1)
        return attempt(team->context, work, argument);
    Wire *wire = team->wire;
    if (wire->depth > 0) // a rank that has failed outside must not be answered from inside
        meet(team, CALL_ENTER, NULL);
    wire->depth++;
    Status status = attempt(team->context, work_and_leave, &(Job){team, work, argument});
    wire->depth--;
    if (status == STATUS_OK)
        return STATUS_OK;
    if (wire->verdict == STATUS_OK) {
        address_cards(team, status, CALL_LEAVE, NULL);
        swap_and_judge(team);
    }
    memcpy(team->context->message, wire->message, sizeof wire->message);
    team->context->status = wire->verdict;
    wire->verdict = STATUS_OK;
    return team->context->status;
}

Mail *mail_create(Heap *heap, const Team *team) {
    Heap *own = heap_child(heap);
    Mail *mail = NEW(own, Mail);
    mail->out = NEW_ARRAY(own, Buffer, team->size);
    mail->in = NEW_ARRAY(own, Buffer, team->size);
    for (int r = 0; r < team->size; r++)
        mail->out[r].heap = mail->in[r].heap = own;
    return mail;
}

void mail_free(Mail *mail) {
    if (mail)
        heap_free(mail->out[0].heap);
}

static void add_tallies(const Team *team, Tally *total) {
    *total = team->wire->cards_in[0].tally;
    for (int r = 1; r < team->size; r++) {
        const Tally *tally = &team->wire->cards_in[r].tally;
        for (int i = 0; i < TALLY_SUMS; i++)
            total->sums[i] += tally->sums[i];
        total->real += tally->real;
        total->least = tally->least < total->least ? tally->least : total->least;
    }
}

static void deliver_to_self(Mail *mail, int rank) {
    Buffer posted = mail->out[rank];
    mail->out[rank] = mail->in[rank];
    mail->out[rank].length = 0;
    mail->in[rank] = posted;
}

static void accept_letter(Team *team, int rank, Buffer *letter) {
    size_t length = team->wire->cards_in[rank].length;
    letter->length = 0;
    buffer_reserve(letter, length)[length] = '\0';
    letter->length = length;
    accept_span(team, rank, letter->bytes);
}

static void finish_long_spans(Team *team) {
    meet(team, CALL_READY, NULL);
    wire_swap_spans(team);
}

static void exchange_mail(Team *team, Mail *mail, Tally *tally) {
    for (int r = 0; r < team->size; r++)
        team->wire->spans_out[r] = (WireSpan){mail->out[r].bytes, mail->out[r].length};
    bool is_long = announce(team, CALL_MAIL, tally);
    if (tally)
        add_tallies(team, tally);
    for (int r = 0; r < team->size; r++)
        if (r != team->rank)
            accept_letter(team, r, &mail->in[r]);
    if (is_long)
        finish_long_spans(team);
    deliver_to_self(mail, team->rank);
    for (int r = 0; r < team->size; r++)
        mail->out[r].length = 0;
}

void team_exchange(Team *team, Mail *mail, Tally *tally) {
    if (team->size == 1) {
        if (mail)
            deliver_to_self(mail, 0);
    } else if (mail) {
        exchange_mail(team, mail, tally);
    } else {
        meet(team, CALL_TALLY, tally);
        if (tally)
            add_tallies(team, tally);
    }
}

uint64_t team_sum(Team *team, uint64_t value) {
    Tally tally = {.sums = {value}};
    team_exchange(team, NULL, &tally);
    return tally.sums[0];
}

static void fold_each(Team *team, Fold fold, uint64_t *values, size_t count) {
    if (team->size == 1)
        return;
    meet(team, CALL_FOLD, NULL);
    wire_fold(team, fold, values, count);
    team->sent_bytes += count * sizeof *values;
}

void team_sum_each(Team *team, uint64_t *values, size_t count) {
    fold_each(team, FOLD_SUM, values, count);
}

void team_max_each(Team *team, uint64_t *values, size_t count) {
    fold_each(team, FOLD_MAX, values, count);
}

void team_or_each(Team *team, uint64_t *values, size_t count) {
    fold_each(team, FOLD_OR, values, count);
}

void team_offsets(Team *team, uint64_t value, uint64_t *offsets) {
    offsets[0] = 0;
    offsets[1] = value;
    if (team->size == 1)
        return;
    meet(team, CALL_OFFSETS, &(Tally){.sums = {value}});
    for (int r = 0; r < team->size; r++)
        offsets[r + 1] = offsets[r] + team->wire->cards_in[r].tally.sums[0];
}

void team_concatenate(Team *team, Buffer *bytes) {
    if (team->size == 1)
        return;
    size_t own = bytes->length;
    offer_to_all(team, bytes->bytes, own);
    bool is_long = announce(team, CALL_CONCATENATE, NULL);
    size_t total = 0;
    for (int r = 0; r < team->size; r++)
        total += team->wire->cards_in[r].length;
    buffer_reserve(bytes, total - own)[total - own] = '\0';
    bytes->length = total;

    char *own_place = bytes->bytes;
    for (int r = 0; r < team->rank; r++)
        own_place += team->wire->cards_in[r].length;
    offer_to_all(team, memmove(own_place, bytes->bytes, own), own);
    char *place = bytes->bytes;
    for (int r = 0; r < team->size; place += team->wire->cards_in[r++].length)
        accept_span(team, r, place);
    if (is_long)
        finish_long_spans(team);
}

void team_broadcast(Team *team, Buffer *bytes) {
    if (team->rank != 0)
        bytes->length = 0;
    team_concatenate(team, bytes);
}

// The room is there already, so long spans need no second meeting.
void team_share(Team *team, void *array, const uint64_t *offsets) {
    if (team->size == 1)
        return;
    char *bytes = array;
    offer_to_all(team, bytes + offsets[team->rank], offsets[team->rank + 1] - offsets[team->rank]);
    bool is_long = announce(team, CALL_SHARE, NULL);
    for (int r = 0; r < team->size; r++)
        accept_span(team, r, bytes + offsets[r]);
    if (is_long)
        wire_swap_spans(team);
}
