// The plan: plain data that the compiler makes, `explain` prints and the runtime follows.
#ifndef GDL_BASE_PLAN_H
#define GDL_BASE_PLAN_H

#include "base/source.h"
#include "base/value.h"
#include "base/vector.h"

#include <math.h>

typedef enum {
    TECHNIQUE_AUTO,
    TECHNIQUE_BULK,
    TECHNIQUE_INCREMENTAL,
    TECHNIQUE_DELTA,
    TECHNIQUE_DEPENDENCY,
    TECHNIQUE_COUNT
} Technique;

static inline const char *technique_name(Technique technique) {
    static const char *const names[] = {"auto", "bulk", "incremental", "delta", "dependency"};
    return names[technique];
}

// How contributions to one key become its values.
typedef enum {
    COMBINE_SET,  // there are no values
    COMBINE_ONLY, // all contributions are proved equal
    COMBINE_MIN,
    COMBINE_MAX,
    COMBINE_SUM,
    COMBINE_BITS,   // the union of masks; only in a recursion
    COMBINE_ARGMIN, // the least first value; ties go to the least of the others, left to right
    COMBINE_ARGMAX,
    COMBINE_MODE, // this and the rest need the whole group
    COMBINE_MAX_MODE,
    COMBINE_MEDIAN,
    COMBINE_TOP,
    COMBINE_POSITION,
} Combine;

// The value that every contribution to a min, max or sum equals or replaces.
static inline Word combine_identity(Combine combine, Type type) {
    bool is_min = combine == COMBINE_MIN;
    if (combine == COMBINE_SUM || combine == COMBINE_BITS)
        return 0;
    switch (type) {
    case TYPE_INT: return (Word)(is_min ? INT64_MAX : INT64_MIN);
    case TYPE_FLOAT: return word_of_float(is_min ? INFINITY : -INFINITY);
    case TYPE_NODE: return is_min ? UINT32_MAX : 0;
    default: return UINT32_MAX; // no text has this id
    }
}

typedef enum {
    LAYOUT_SINGLE, // no key: at most one row
    LAYOUT_DENSE,  // keyed by one node: arrays and a presence bitmap
    LAYOUT_ROWS,   // anything else: rows, and the indexes that readers ask for
} RelationLayout;

// Where a kernel puts what it derives.
typedef enum {
    SINK_DENSE,  // combined in place
    SINK_HASHED, // buffered, then combined by key
    SINK_APPEND, // kept as they come; an index drops the repeats
} SinkKind;

// Some columns of another relation.
typedef struct {
    int relation;
    const int *columns;
} Part;

// Relations are numbered by their place in the plan; NONE stands for no relation.
enum { NONE = -1 };

typedef struct {
    const char *name;
    const char *title; // for messages: the user's relation that it stands for
    Span span;
    const Type *types; // the key comes first
    int width;
    int key_width;
    RelationLayout layout;
    Combine combine;
    SinkKind sink;
    const Type *contribution; // what its rules derive: the group, then the aggregate's operands
    int contribution_width;
    int group_width;
    int limit;      // the relation that holds a `top`'s K
    int changes;    // in an iteration, the set of its keys that differ from two rounds ago
    int first_fact; // a table of facts has no rules; its cells start at this slot of the pool
    int fact_count;
    bool is_adjacency; // an input, perhaps renamed, reversed, symmetrised or rid of repeats
    bool is_transient; // made anew for each round or source
    bool is_per_source;
    bool is_as_written; // it holds all of the rule files' relation of its name, as they define it
    const int **sure_orders; // for each column, an index led by it that some rule is sure to build
    VECTOR(Part) parts;      // if any, it is their union and has no rules
} RelationPlan;

typedef enum {
    FORM_DENSE,    // the arrays of a dense or single relation
    FORM_PRESENCE, // the set of nodes in column order[0]
    FORM_INDEX,    // adjacency with the columns in `order`; of a growing relation, keys only
    FORM_ROWS,     // all rows, unsorted, wherever they lie
    FORM_LOOKUP,   // a growing relation's table, by its whole key
    FORM_ANY,      // only whether there is a row
} Form;

// One reading of a relation by a pipeline.
typedef struct {
    int relation;
    Form form;
    const int *order;
    int bound;      // how many of the leading columns are known beforehand
    int variable;   // the one in the leading column, whose owner holds the rows; or NONE
    int stage;      // where bindings resume if they are sent to that owner; 0 if they cannot be
    bool is_filter; // it lets each binding through at most once
    bool is_negated;
    bool intersects; // it shares its next column with the access before
    int keys_from;   // a fixed relation that all keys come from, so that presence may be known
    int keys_column;
} Access;

typedef struct {
    const Type *types; // the first is the variable that says where to go
    int width;
} Stage;

// One way to run a rule: nested loops over its accesses, in order. Stage s is kernel + s.
typedef struct Pipeline {
    int kernel;
    VECTOR(Access) accesses;
    VECTOR(Stage) stages; // from stage 1
    int driver;           // the access whose scan the ranks share; with NONE, rank 0 runs it all
    int key_variable;     // the one in the head's first column, or NONE
    bool may_batch;       // it can be run once for each rank's share of an index
    bool scatters;        // whether the innermost loop writes to varying keys
    bool sweeps;          // its one loop takes an array's keys a word of bits at a time
    bool may_tile;  // it only sums its last access, an array, along the lists of the one before
    int fault_base; // its rule's first fault flag: one for each literal, then the head's
    int fault_count;
    Ints unwatched;     // literals that it may skip though they fault: always audited
    VECTOR(Span) sites; // an audit derives its fault + FAULT_KINDS * the number of a site
    const char *rule_name;
    const struct Steps *steps; // the compiler's own
} Pipeline;

enum { FAULT_KINDS = 16 };

// The runtime picks among the pipelines by the sizes that it finds.
typedef struct {
    int number;
    int relation;
    VECTOR(const Pipeline *) choices;
    bool may_fault_unseen; // an atom has an argument that can fault, even if its relation is empty
} RulePlan;

typedef VECTOR(const RulePlan *) RulePlans;

// Which keys a change in `source` can affect: the same keys, those that `mark` derives, or all.
typedef struct {
    int source;
    bool same_keys;
    const RulePlan *mark;
} Influence;

// A sum's rule, applied to the `difference` between two values of `source`.
typedef struct {
    int source;
    int difference;
    const RulePlan *rule;
    int spread; // if small differences may wait: the relation with a row for each use of one
} DeltaRule;

// A relation that does not read itself.
typedef struct {
    int relation;
    RulePlans rules;
    int keys;        // a dense set, or NONE
    RulePlans keyed; // the same rules, for the keys in `keys` only
    bool by_ballot;  // a mode, counted key by key from `keyed`
    // The rest is for a dense or single relation in an iteration.
    bool reads_round;
    bool is_always_affected; // otherwise only through `influences`
    VECTOR(Influence) influences;
    VECTOR(DeltaRule) deltas;
} Derivation;

// A frontier has its relation's columns; a sum's also has the change, and 1 if the key is new.
typedef struct {
    int relation;
    int frontier;
    bool feeds_sum; // a sum that may go on moving for ever, by ever less
} Member;

// A recursive rule, read from the frontier of one of its atoms.
typedef struct {
    int frontier;
    const RulePlan *push;
    const RulePlan *pull;  // or NULL; it reads the frontier as `dense_frontier`
    const RulePlan *bound; // the best value that `pull` can give; NULL for a set
    int dense_frontier;
} Advance;

typedef enum {
    PRIORITY_NONE,
    PRIORITY_BY_STEP,  // values grow by addition: buckets as wide as a small step
    PRIORITY_BY_RATIO, // any other worsening: buckets a fixed share of the value wide
} Priority;

// Where a value is only copied over a symmetric relation, each key gets its component's best seed.
typedef struct {
    int links;        // NONE if the recursion is not of that kind
    int roots;        // each node with the least one that is connected to it
    RulePlans gather; // the best seed of each root
    RulePlans spread; // and from there to each node
} Contraction;

typedef struct {
    Technique technique; // incremental, or delta where sums take part
    VECTOR(Member) members;
    RulePlans seeds;
    VECTOR(Advance) advances;
    bool is_linear;  // no rule reads two of the members
    bool runs_ahead; // a rank may do rounds of its own between exchanges
    Priority priority;
    RulePlans steps; // for PRIORITY_BY_STEP: each step's size, to be sampled
    Contraction contraction;
    bool only_shifts;    // every rule adds to the value, so only a cycle can improve it for ever
    RulePlans witnesses; // for each key, the best offer and the key that it comes from
} Recursion;

typedef struct Stratum Stratum;
typedef VECTOR(Stratum *) Strata;

typedef struct {
    int relation;
    int first; // NONE starts it empty
    int next;
    const bool *moves; // for each column, whether a small change in it may be overlooked
} StatePlan;

// A loop, or a recursion that is run like one.
typedef struct {
    Span span;
    bool is_recursion;
    bool only_shifts;
    bool reads_round;
    Technique technique;
    VECTOR(StatePlan) states;
    Strata before_stop; // the views that `stop_when` needs, and itself
    Strata round;
    int stop_after; // each of the three is a single relation, or NONE
    int stop_within;
    int stop_when;
} Iteration;

// A block's recursive set of nodes, as it is found for many sources at once.
typedef struct {
    const Stratum *recursion; // NULL if the block has no such set
    const Stratum *replaced;  // which finds it for one source
    int relation;
    int bits;  // each source of the batch with its bit
    int masks; // each node with the bits of the sources that reach it
} Batches;

// Strata that run once for each node in `sources`, and feed relations that outlast them.
typedef struct {
    int sources;
    Strata strata;
    Batches batches;
    RulePlans feeds;
    VECTOR(Derivation) outlets; // with the rules that need no source
    int first_rule; // `strata` and `feeds` have the rule numbers from here to `end_rule`
    int end_rule;
} PerSource;

typedef enum {
    STRATUM_UNION,
    STRATUM_DERIVE,
    STRATUM_RECURSION,
    STRATUM_ITERATION,
    STRATUM_PER_SOURCE,
    STRATUM_REJECT
} StratumKind;

struct Stratum {
    StratumKind kind;
    int number;
    Ints relations; // what it computes
    Ints reads;     // at the top level: all that it touches
    Ints released;  // what nothing after it reads
    Names notes;    // what was proved, and why nothing faster is used
    int end_rule;   // the rules numbered below this belong to it or to earlier strata
    union {
        Derivation derivation;
        Recursion recursion;
        Iteration iteration;
        PerSource per_source;
    };
};

// Kernels read constants from a pool, whose first slots the runtime fills as it goes.
enum { POOL_ROUND, POOL_SOURCE, POOL_BOUND, POOL_FIXED };

typedef struct {
    Type type;
    int parameter; // or NONE for `constant`
    Constant constant;
} PoolEntry;

typedef struct {
    InputShape shape;
    int relation;
    bool takes_vertices; // those that a graph format declares apart from its edges
} InputPlan;

typedef struct {
    int relation; // NONE if it is not wanted
    const char *const *columns;
} OutputPlan;

// How the work can grow with the input.
typedef enum {
    EFFORT_LINEAR,
    EFFORT_TRIANGLES, // as an intersection for each edge
    EFFORT_STEEP,     // as all pairs, or a longer join
} Effort;

typedef struct {
    VECTOR(RelationPlan) relations;
    VECTOR(InputPlan) inputs;
    VECTOR(OutputPlan) outputs;
    VECTOR(PoolEntry) pool; // from slot POOL_FIXED
    VECTOR(const RulePlan *) rules;
    Strata strata;
    int stratum_count; // nested ones too
    int findings;      // the single relation that audits derive
    int fault_count;
    bool spells_nodes; // whether some expression needs a node's spelling
    bool makes_nodes;  // whether `to_node` can name a node that no input has
    Effort effort;
} Plan;

#endif
