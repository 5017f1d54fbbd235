// Gives each relation its number of columns: as declared, or else as most of its mentions have it,
// so that the odd one out is blamed. Afterwards every sound clause agrees with it.
#include "compiler/front/checker.h"

enum { HEAD_VOTES = 3, OTHER_VOTES = 2 };

typedef struct {
    int width;
    int votes;
    Span span; // of the first such mention
} Candidate;

typedef struct {
    VECTOR(Candidate) candidates;
    Candidate winner;
} Ballot;

typedef struct {
    Checker *checker;
    Ballot *ballots; // by relation
    bool counting;
} Election;

static void vote(Election *election, Ballot *ballot, Candidate mention) {
    FOR_EACH(candidate, ballot->candidates) {
        if (candidate->width == mention.width) {
            candidate->votes += mention.votes;
            return;
        }
    }
    PUSH(election->checker->heap, ballot->candidates, mention);
}

static void report(Election *election, const Draft *draft, Candidate mention, Candidate winner) {
    Heap *heap = election->checker->heap;
    const char *hint =
        draft->declared && mention.width < winner.width && mention.votes == OTHER_VOTES
            ? "write _ for each column that you do not need, those with defaults too."
            : text_format(heap, "see %s:%d.", winner.span.source->path, winner.span.line);
    CHECKER_ERROR(election->checker, mention.span, hint, "\"%s\" has %d column%s, but %d here",
                  draft->relation.name, winner.width, plural(winner.width), mention.width);
}

// Counts the mention, or after the count returns whether it agrees.
static bool visit(Election *election, int relation, Candidate mention) {
    if (relation == NONE)
        return true;
    const Draft *owner = owner_of(election->checker, relation);
    Ballot *ballot = &election->ballots[owner->owner];
    if (election->counting)
        vote(election, ballot, mention);
    else if (mention.width != ballot->winner.width)
        report(election, owner, mention, ballot->winner);
    return election->counting || mention.width == ballot->winner.width;
}

static void visit_all(Election *election) {
    Checker *checker = election->checker;
    FOR_EACH(clause, checker->clauses) {
        const Rule *rule = clause->rule;
        if (!visit(election, rule->relation, (Candidate){rule->head.count, HEAD_VOTES, rule->span}))
            clause_spoil(checker, clause);
        FOR_EACH(atom, rule->body)
            if (!visit(election, atom->relation,
                       (Candidate){atom->terms.count, OTHER_VOTES, atom->span}))
                clause_spoil(checker, clause);
    }
    FOR_EACH(instance, checker->instances) {
        const Module *module = (*instance)->module;
        for (int i = 0; module && i < module->signature.outputs.count; i++) {
            const Output *output = &module->signature.outputs.items[i];
            visit(election, (*instance)->outputs[i],
                  (Candidate){output->columns.count, OTHER_VOTES, output->span});
        }
    }
}

static void elect(Election *election, int relation) {
    Draft *draft = draft_of(election->checker, relation);
    Ballot *ballot = &election->ballots[draft->owner];
    FOR_EACH(candidate, ballot->candidates)
        if (candidate->votes > ballot->winner.votes)
            ballot->winner = *candidate;
    if (draft->declared)
        ballot->winner = (Candidate){draft->declared->width, 0, draft->relation.span};
    for (int i = 0; i < ballot->winner.width; i++)
        PUSH(election->checker->heap, draft->relation.columns, (Column){.ranked_column = NONE});
}

void widths_settle(Checker *checker) {
    Election election = {checker, NEW_ARRAY(checker->heap, Ballot, checker->drafts.count), true};
    visit_all(&election);
    for (int relation = 0; relation < checker->drafts.count; relation++)
        elect(&election, relation);
    election.counting = false;
    visit_all(&election);
}
