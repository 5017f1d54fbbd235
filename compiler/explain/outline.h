// The plan in the user's own names, as a tree of text that each format of `explain` prints.
#ifndef GDL_COMPILER_EXPLAIN_OUTLINE_H
#define GDL_COMPILER_EXPLAIN_OUTLINE_H

#include "compiler/ir/rules.h"

typedef struct {
    const char *action; // scan, expand, test...
    const char *what;
    const char *how; // may be empty
} StepOutline;

typedef VECTOR(StepOutline) PipelineOutline;

typedef struct {
    const char *role; // when it runs; empty for a rule as it stands
    const char *text;
    int line;
    VECTOR(PipelineOutline) pipelines; // the run picks one by the sizes that it finds
} RuleOutline;

typedef struct StratumOutline {
    const char *number; // "3", or "3.1" inside it
    const char *kind;
    const char *technique;
    Names relations;
    Names reads;
    Names notes;
    VECTOR(RuleOutline) rules;
    VECTOR(struct StratumOutline) strata;
} StratumOutline;

// A stratum with no number, which holds the top level's. All its text is harmless for a terminal.
StratumOutline outline_plan(Compilation *compilation);
RuleOutline outline_rule(Compilation *compilation, const RulePlan *plan, const char *role);

#endif
