// Writes kernels as C: one function for each stage of each pipeline, whose steps nest as loops.
//
// A step that fails jumps to a label at the end of the innermost loop. Rule variable n is `vn`,
// and names for access n start with `an`. Nothing that the user wrote reaches the text: variables
// are numbered, and constants are read from the pool.
#ifndef GDL_COMPILER_EMIT_EMITTER_H
#define GDL_COMPILER_EMIT_EMITTER_H

#include "compiler/ir/rules.h"
#include "compiler/ir/steps.h"

// The translation unit for these pipelines, whose kernels are numbered in order from 0.
Text emit_code(Compilation *compilation, Pipeline *const *pipelines, int count);

// The names of what an access is looking at.
typedef struct {
    const char *low; // an index's rows that are left
    const char *high;
    const char *at;  // the row or key
    const char *key; // the first column of a scanned index
} Place;

typedef struct {
    Compilation *compilation;
    Heap *heap;
    Pipeline *pipeline;
    const Steps *steps;
    const Relation *head;
    Buffer prologue;
    Buffer body;
    Buffer epilogue;
    Place *places;
    int depth;
    int names;
    int slots; // those that hold operands of the calls around this expression

    int first;      // the step that this kernel starts at
    int key_known;  // the first step before which the head's key is known, if loops follow; or NONE
    int head_known; // the same for the whole head, where one match is then enough; or NONE
    int key_label;  // where to go to be done with the key, and with the head
    int head_label;
    bool accumulates; // the key's value is gathered in locals
} Emitter;

// Where a fault goes: it flags `literal`, or in an audit's STEP_FAULT is noted as the cause.
typedef struct {
    int label;
    int literal;
    bool is_finding;
} Escape;

void emit_line(Emitter *emitter, const char *format, ...) PRINTF_LIKE(2, 3);
// Declares a local at the top of the kernel, unless that was done. Returns its name.
const char *emit_local(Emitter *emitter, const char *type, const char *name, const char *format,
                       ...) PRINTF_LIKE(4, 5);
// Declares a constant here, under a new name, which it returns.
const char *emit_value(Emitter *emitter, const char *type, const char *format, ...)
    PRINTF_LIKE(3, 4);
const char *emit_name(Emitter *emitter);

const char *c_type(Type type);
const char *variable_name(Emitter *emitter, int variable);
const char *as_word(Emitter *emitter, Type type, const char *value);
const char *from_word(Emitter *emitter, Type type, const char *word);
// A C test for `left OP right` in the language's order.
const char *comparison(Emitter *emitter, Operator op, Type type, const char *left,
                       const char *right);

const char *emit_pooled(Emitter *emitter, Type type, int slot);
// Gives the constants and parameters in `terms` their slots in the pool.
void pool_constants(Compilation *compilation, Exprs terms);

// Emits what computes it, and returns the name of its value.
const char *emit_expr(Emitter *emitter, const Expr *expr, Escape escape);

const Access *access_at(const Emitter *emitter, int access);
Type type_at(const Emitter *emitter, int access, int position);
// Points an index's place at a group's rows, or goes to label `fail` if it has none.
void enter_group(Emitter *emitter, int access, const char *group, int fail);
// A field of an access's data, read once; and the array of one of its positions.
const char *field_of(Emitter *emitter, int access, const char *type, const char *field);
const char *column_of(Emitter *emitter, int access, int position);
// A C test for whether an array may lack a key that it is asked for.
const char *may_miss(Emitter *emitter, int access);

// The step that reads a dense head's key from the lists that a driver of rows leads to, or NULL.
const Step *scattered_key(const Emitter *emitter);
// A C test for whether an index has only a few rows for each key.
const char *has_short_lists(Emitter *emitter, int access);

// Before the driver's loop, at its top, and at the top of a loop over an access's rows.
void emit_opening_prefetch(Emitter *emitter);
void emit_driver_prefetch(Emitter *emitter, const char *at);
void emit_values_prefetch(Emitter *emitter, int access, const char *at);
void emit_rows_prefetch(Emitter *emitter, int access, const char *group);

// Opens the kernel's outermost loop, which stops once the work is over budget.
void begin_driving(Emitter *emitter, const char *at, int stride);
// Opens a scan's loop, whose body ends at label `next`. Its end follows that loop's brace.
void emit_scan_begin(Emitter *emitter, const Step *step, int next);
void emit_scan_end(Emitter *emitter, const Step *step);

// Emits the steps from `index` on, and the head. They go to label `fail` when done with a binding.
void emit_steps(Emitter *emitter, int index, int fail);
// Does the same for a loop that only adds up an array's floats. False if it is any other.
bool emit_gather(Emitter *emitter, int index);

// Around the steps that follow the head's key becoming known.
void emit_key_begin(Emitter *emitter, int fail);
void emit_key_end(Emitter *emitter);
// `times`, if not NULL, names how many bindings a count stands for.
void emit_head(Emitter *emitter, int fail, const char *times);
// One of a dense head's values at a key.
const char *held(Emitter *emitter, int value, const char *key);
// The bits of a dense head's keys.
const char *head_bits(Emitter *emitter);
// A C test for whether a pull can do no more for a key.
const char *head_is_settled(Emitter *emitter, const char *key);
// Whether a dense head's key is the driver's, outside a recursion.
bool head_follows_driver(const Emitter *emitter);
bool head_counts(const Emitter *emitter);

#endif
