// Where output goes. A regular file is written out of sight and appears whole, or not at all if its
// heap is released first. Anything else, such as a pipe or a device, is written directly.
#ifndef GDL_RUNTIME_WRITE_DESTINATION_H
#define GDL_RUNTIME_WRITE_DESTINATION_H

#include "base/text.h"

typedef struct Destination Destination;

// A NULL path is standard output. The result is for heap_free().
Destination *destination_open(Heap *heap, const char *path);

// Whether both will replace the same file.
bool destination_collides(const Destination *one, const Destination *other);

// Does nothing once the reader of a pipe has gone.
void destination_write(Destination *destination, Text bytes);
bool destination_is_abandoned(const Destination *destination);

// Ends the writing.
void destination_finish(Destination *destination);

// Puts all the files in place, or fails and leaves the earlier ones.
void destinations_publish(Destination *const *destinations, int count);

#endif
