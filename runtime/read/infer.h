// Guesses the columns of an input that nobody has declared.
#ifndef GDL_RUNTIME_READ_INFER_H
#define GDL_RUNTIME_READ_INFER_H

#include "runtime/read/read.h"

// From the head of one file, read by this rank alone. The first two columns are nodes, and each of
// the others is an int, a float or a string by its cells. A column has the file's own name for it,
// or "". A file that cannot be read gives two nodes; reading it then says what is wrong.
InputShape infer_shape(Heap *heap, const char *input, const char *path, const ReadOptions *options);

#endif
