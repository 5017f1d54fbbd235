#include "runtime/eval/audit.h"

#include "runtime/eval/job.h"

typedef struct {
    int fault_base;
    const bool *faulted;
    RulePlan rule;
    const Kernel *kernels;
    uint64_t last_use;
} Audit;

// Audits are compiled on first need, and kept for loops that need them every round.
struct Audits {
    VECTOR(Audit *) known;
    uint64_t uses;
};

static Audit *audit_for(Run *run, const Pipeline *suspect, const bool *faulted) {
    size_t count = (size_t)suspect->fault_count;
    FOR_EACH(known, run->audits->known)
        if ((*known)->fault_base == suspect->fault_base &&
            !memcmp((*known)->faulted, faulted, count))
            return *known;
    Audit *audit = NEW(run->heap, Audit);
    audit->fault_base = suspect->fault_base;
    audit->faulted = heap_copy(run->heap, faulted, count, sizeof *faulted);
    Phase phase = profile_enter(run->profile, PHASE_COMPILE);
    PUSH(run->heap, audit->rule.choices,
         run->host->audit(run->host->self, suspect, faulted, &audit->kernels));
    profile_enter(run->profile, phase);
    PUSH(run->heap, run->audits->known, audit);
    return audit;
}

static _Noreturn void report(Run *run, const Pipeline *audit, Word finding) {
    static const struct {
        const char *fact;
        const char *hint;
    } texts[] = {
        [FAULT_OVERFLOW] = {"int overflow",
                            "an int holds 64 bits; use to_float for larger values."},
        [FAULT_DIVISION_BY_ZERO] = {"division by zero", "add a test that the divisor is not 0."},
        [FAULT_NOT_A_NUMBER] = {"the result is not a number",
                                "add a test that keeps the operands in range."},
        [FAULT_SIGN] = {"this has the wrong sign for a recursion",
                        "with such a value the answer would depend on the order of work; mend the "
                        "data, or use a loop."},
        [FAULT_CONVERSION] = {"a value cannot be converted",
                              "test the text first, as in matches(S, \"^[0-9]+$\"); a reject with "
                              "the opposite test shows the values that fail."},
        [FAULT_PATTERN] = {"the pattern is not valid, or is too costly to match",
                           "patterns are PCRE2's."},
    };
    Fault fault = (Fault)(finding % FAULT_KINDS);
    const char *problem = fault == FAULT_PATTERN ? functions_pattern_problem(run->functions) : "";
    fail_at(run->heap, STATUS_EVALUATION, audit->sites.items[finding / FAULT_KINDS],
            *problem ? text_format(run->heap, "PCRE2 says: %s.", problem) : texts[fault].hint,
            "%s, in a rule for \"%s\"", texts[fault].fact, audit->rule_name);
}

// Collective. Clears these flags, and returns which were set on any rank.
static uint64_t *take_flags(Run *run, int first, int count) {
    uint64_t *flags = NEW_ARRAY(run->scratch, uint64_t, count);
    for (int i = 0; i < count; i++) {
        flags[i] = run->faults[first + i];
        run->faults[first + i] = 0;
    }
    team_sum_each(run_team(run), flags, (size_t)count);
    return flags;
}

// Collective. Their faults are no errors: the stratum runs again once they have ids.
static bool nodes_wait(Run *run) {
    return team_sum(run_team(run), run->new_nodes->count) > 0;
}

// Where further literals fault during an audit, it is repeated with each of them among the faulted.
static void audit_literals(Run *run, const Pipeline *suspect, const uint64_t *flags,
                           bool *faulted) {
    for (int literal = 0; literal < suspect->fault_count; literal++) {
        if (!flags[literal] || faulted[literal])
            continue;
        faulted[literal] = true;
        Audit *audit = audit_for(run, suspect, faulted);
        if (audit->last_use != run->audits->uses) {
            audit->last_use = run->audits->uses;
            Job *job = job_for_rule(run, &audit->rule);
            job->kernels = audit->kernels;
            Sink *findings = sink_open(run, run->plan->findings, false);
            job_prepare(job);
            job_run(job, findings);
            sink_seal(findings);
            // An audit can reach a to_node that the rule did not.
            bool is_conclusive = !nodes_wait(run);
            if (is_conclusive && findings->stored->size)
                report(run, job->pipeline, stored_single(run, run->plan->findings));
            uint64_t *further = take_flags(run, suspect->fault_base, suspect->fault_count);
            if (is_conclusive)
                audit_literals(run, suspect, further, faulted);
            heap_free(further);
        }
        faulted[literal] = false;
    }
}

void audit_forget(Run *run) {
    memset(run->faults, 0, (size_t)run->plan->fault_count);
    run->has_faulted = run->needs_audit = false;
}

void audit_faults(Run *run) {
    if (!run->needs_audit || run->deferred_audits || run_is_apart(run) || nodes_wait(run))
        return;
    if (!run->audits)
        run->audits = NEW(run->heap, Audits);
    run->audits->uses++;
    uint64_t *flags = take_flags(run, 0, run->plan->fault_count);
    FOR_EACH(rule, run->plan->rules) {
        const Pipeline *suspect = (*rule)->choices.items[0];
        bool faulted[MAX_WIDTH] = {false};
        audit_literals(run, suspect, flags + suspect->fault_base, faulted);
    }
    heap_free(flags);
    audit_forget(run);
}
