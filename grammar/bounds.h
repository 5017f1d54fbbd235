// The stated limits of a program, each well above real use. They keep every pass quick, and its
// recursion shallow, on any input.
#ifndef GDL_GRAMMAR_BOUNDS_H
#define GDL_GRAMMAR_BOUNDS_H

enum {
    MAX_SOURCE_BYTES = 4 << 20,
    MAX_NAME_BYTES = 200,
    MAX_NESTING = 500, // of an expression; a chain such as A + B + C nests too
    MAX_COLUMNS = 200, // also the arguments of a function
    MAX_VARIABLES = 200,
    MAX_LITERALS = 200,
    MAX_DECLARATIONS = 1000, // the inputs of one file; likewise its parameters and its outputs
    MAX_MODULE_NESTING = 32,
    MAX_INSTANCES = 1000,
    MAX_TERMS = 1000000, // in all files, a module's counted once for each `use`
};

#endif
