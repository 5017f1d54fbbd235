// Making and inspecting relations in the back end, where the key comes first and a relation has at
// most one aggregate.
#ifndef GDL_COMPILER_IR_RELATIONS_H
#define GDL_COMPILER_IR_RELATIONS_H

#include "compiler/ir/compilation.h"
#include "compiler/ir/dependencies.h"

// Makes it a plain set that is part of no per-source block.
void relation_reset_shape(Relation *relation);

// A new plain set with no columns, named "NAME (ROLE)" after `origin`, in the same loop and block.
int relation_add(Compilation *compilation, int origin, const char *role);
// The same with `origin`'s columns, key and aggregate.
int relation_add_like(Compilation *compilation, int origin, const char *role);
// Adds a key column to a plain set.
void relation_add_column(Compilation *compilation, int relation, Type type);
// Makes the columns after the first `key_width` values that `combine` gives.
void relation_combine(Relation *relation, Combine combine, int key_width);

static inline int relation_width(const Relation *relation) {
    return relation->columns.count;
}
static inline Type column_type(const Relation *relation, int column) {
    return relation->columns.items[column].type;
}

// Its name without the roles that relation_add() appended.
const char *relation_title(Compilation *compilation, const Relation *relation);

RelationLayout relation_layout(const Relation *relation);
// Whether a contribution that comes twice changes nothing.
bool relation_is_idempotent(const Relation *relation);

// For each relation, those that its rules and their audits read. A loop's state reads nothing.
Ints *relations_read(const Compilation *compilation);
// The recursions, in an order of evaluation but for loops' states.
Components relation_components(const Compilation *compilation);
bool component_has(const Component *component, int relation);

// For each relation, whether something other than rules reads it: an output, a reject or a loop.
bool *relations_pinned(const Compilation *compilation);

// Each loop and per-source block as one vertex, which also reads what the loop or block itself
// does.
typedef struct {
    int *unit; // the relation that stands for each one
    Ints *reads;
    Components components;
} TopLevel;

TopLevel top_level_of(const Compilation *compilation);
// Sets needed[c] for each component that a needed one reads.
void components_mark_read(const Components *components, const Ints *reads, bool *needed);

void remark(Compilation *compilation, int relation, const char *format, ...) PRINTF_LIKE(3, 4);

#endif
