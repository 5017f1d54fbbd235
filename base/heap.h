// Memory by lifetime. A heap owns its blocks, child heaps and deferred clean-ups, and releases
// them together. Allocation never returns NULL: past the context's limit it fails with
// STATUS_RESOURCES. Large blocks are mapped, on huge pages where possible, and grow without
// copying.
#ifndef GDL_BASE_HEAP_H
#define GDL_BASE_HEAP_H

#include "base/failure.h"

typedef struct Block Block;

typedef struct Heap {
    Context *context;
    Block *newest;
} Heap;

// Every block can be read this far past its end, so vector loads need no scalar tail.
enum { HEAP_SLACK = 64 };
// A block of a few pages can be read further still, so that loops can look ahead.
enum { HEAP_LONG_BLOCK = 16384, HEAP_LONG_SLACK = 1024 };

// Zeroed and aligned to 16 bytes.
void *heap_alloc(Heap *heap, size_t count, size_t size);
#define NEW(heap, type) ((type *)heap_alloc(heap, 1, sizeof(type)))
#define NEW_ARRAY(heap, type, count) ((type *)heap_alloc(heap, (size_t)(count), sizeof(type)))

// Not zeroed, even when it grows: for an array that is written before it is read.
void *heap_alloc_unset(Heap *heap, size_t count, size_t size);

// For an array of which little may ever be touched.
void *heap_alloc_sparse(Heap *heap, size_t count, size_t size);

void *heap_copy(Heap *heap, const void *items, size_t count, size_t size);

// Keeps the contents and zeroes what is added. A NULL block is allocated from `heap`; any other
// stays with the heap that owns it. On failure the block is as it was.
void *heap_resize(Heap *heap, void *block, size_t count, size_t size);

// Frees one block, child heap or deferred clean-up (which runs now) early. Accepts NULL.
void heap_free(void *block);

// Hands a block or child heap to another heap of the same context.
void heap_adopt(Heap *heap, void *block);

// A heap that is released with `parent`, or earlier by heap_free().
Heap *heap_child(Heap *parent);

// Returns `size` zeroed bytes, and calls `clean_up` on them just before they are freed. It must not
// fail. Keep descriptors and library objects there, so that a failure closes them.
void *heap_defer(Heap *heap, size_t size, void (*clean_up)(void *block));

// Fails as an allocation does, for a library that was refused memory of its own.
_Noreturn void heap_fail(Context *context);

// Frees everything that the heap owns, newest first. The heap stays usable.
void heap_release(Heap *heap);

#endif
