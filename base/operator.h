// What an expression can do, and how it can go wrong.
#ifndef GDL_BASE_OPERATOR_H
#define GDL_BASE_OPERATOR_H

// After type checking, the operands of arithmetic, comparisons, `least`, `greatest` and the
// branches of `if` have one type: widening is an explicit OP_TO_FLOAT.
typedef enum {
    OP_ADD,
    OP_SUBTRACT,
    OP_MULTIPLY,
    OP_DIVIDE,       // floats
    OP_MODULO,       // ints or floats, with the divisor's sign
    OP_FLOOR_DIVIDE, // `div`: ints or floats, giving the same type
    OP_NEGATE,
    OP_ABS,
    OP_LEAST, // two operands of any one type
    OP_GREATEST,
    OP_SQRT, // this and the next three: floats
    OP_EXP,
    OP_LOG,
    OP_POW,
    OP_FLOOR, // this and the next two: a float, giving an int
    OP_CEIL,
    OP_ROUND, // halves go away from zero
    OP_EQUAL,
    OP_NOT_EQUAL,
    OP_LESS,
    OP_LESS_EQUAL,
    OP_GREATER,
    OP_GREATER_EQUAL,
    OP_NOT,
    OP_IF, // test, then, else; only the chosen branch is evaluated
    // Its operand, whose sign a recursion's proof assumed. The wrong sign is FAULT_SIGN.
    OP_ASSUME_NONNEGATIVE,
    OP_ASSUME_NONPOSITIVE,
    OP_TO_INT, // conversions take any other column type; a float is cut toward zero
    OP_TO_FLOAT,
    OP_TO_STRING,
    OP_TO_NODE,
    OP_LENGTH, // text functions take strings
    OP_CONCAT, // one or more operands
    OP_LOWER,
    OP_UPPER,
    OP_REPLACE,
    OP_SUBSTRING, // string, int, int
    OP_EXTRACT,
    OP_CONTAINS,
    OP_STARTS_WITH,
    OP_ENDS_WITH,
    OP_MATCHES,
    OP_URL_HOST,
    OP_SITE,
    OP_HASH, // this and the next: one or more operands of any column types
    OP_RANDOM,
} Operator;

typedef enum {
    FAULT_NONE,
    FAULT_OVERFLOW,
    FAULT_DIVISION_BY_ZERO,
    FAULT_NOT_A_NUMBER,
    FAULT_SIGN,
    FAULT_CONVERSION, // text that is no number, or no node id
    FAULT_PATTERN,    // a pattern that does not compile, or runs past PCRE2's limits
    FAULT_NEW_NODE,   // no error: `to_node` named a node that has no id yet
} Fault;

#endif
