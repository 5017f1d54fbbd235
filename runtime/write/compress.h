// Compresses output on its way to a destination, as the end of the file's name asks.
#ifndef GDL_RUNTIME_WRITE_COMPRESS_H
#define GDL_RUNTIME_WRITE_COMPRESS_H

#include "runtime/write/destination.h"

// Removes `extension` from the end of `path` if it is there, in any letter case.
bool path_take_extension(Text *path, const char *extension);
// Likewise for .gz, .bz2, .xz or .zst.
void path_take_compression(Text *path);

// With any other `path`, or NULL, bytes pass unchanged.
typedef struct Compressor Compressor;
Compressor *compressor_create(Heap *heap, const char *path, Destination *destination);
void compressor_write(Compressor *compressor, Text bytes);
void compressor_finish(Compressor *compressor);

#endif
