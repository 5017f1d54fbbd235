// Puts generated code into this process. The kernels last as long as the heap.
#ifndef GDL_CLI_CODE_LOAD_H
#define GDL_CLI_CODE_LOAD_H

#include "runtime/engine.h"

// Builds C with libtcc, which needs no file of its own for this.
const Kernel *load_code(Heap *heap, Text code);

// Loads a shared object from memory. Returns NULL and sets `problem` if the system refuses.
const Kernel *load_object(Heap *heap, Text object, const char **problem);

// For an exit handler. Unless it is reading the code, libtcc calls exit(1) when it is refused
// memory.
bool load_is_in_libtcc(void);

#endif
