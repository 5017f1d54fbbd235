// The functions that generated code calls rather than inlines: conversions that involve text or
// nodes, text and web functions, `hash` and `random`.
#ifndef GDL_RUNTIME_VALUES_FUNCTIONS_H
#define GDL_RUNTIME_VALUES_FUNCTIONS_H

#include "base/operator.h"
#include "runtime/values/nodes.h"
#include "runtime/values/strings.h"

typedef struct Functions Functions;

// A TYPE_NODE operand or result needs nodes_replicate() first.
Functions *functions_create(Heap *heap, Strings *strings, Nodes *nodes);

// `types` has the operands' types and then the result's. A test gives 0 or 1. With FAULT_NEW_NODE,
// `result` is the spelling, interned. A numeral too large for its type is FAULT_OVERFLOW.
//
// A string result is interned if `slot` is negative. Otherwise it lasts until that slot is next
// used, and may only be an operand here: not a pattern, nor that of `to_node` or `to_string`.
Fault functions_apply(Functions *functions, Operator op, int count, const Type *types,
                      const Word *operands, int slot, Word *result);

// After FAULT_PATTERN: what is wrong with the pattern, such as "missing closing parenthesis".
const char *functions_pattern_problem(const Functions *functions);

#endif
