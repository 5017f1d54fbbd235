// Descriptors and folders whose handles a heap owns, so that a failure closes them.
#ifndef GDL_BASE_FILES_H
#define GDL_BASE_FILES_H

#include "base/text.h"
#include "base/vector.h"

#include <stdint.h>

// Returns `descriptor`, which `heap` will close unless it is negative.
int descriptor_keep(Heap *heap, int descriptor);

// Appends until the file ends or `out` is longer than `limit`. Returns false, with errno set, on an
// error or a signal.
bool descriptor_read(int descriptor, Buffer *out, size_t limit);

// Sets `names` to the folder's entries but "." and "..", in byte order. Returns 0 or an errno.
int folder_list(Heap *heap, const char *folder, Names *names);

#endif
