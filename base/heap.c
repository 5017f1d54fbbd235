#include "base/heap.h"

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

struct Block {
    _Alignas(16) Block *older;
    Block *newer;
    Heap *heap;
    size_t size;
    void (*clean_up)(void *block);
};

#ifndef __has_feature
#define __has_feature(feature) 0
#endif
#if defined(__SANITIZE_ADDRESS__) || __has_feature(address_sanitizer)
#define MAPPED_FROM SIZE_MAX // the sanitizer sees only what malloc returns
#else
#define MAPPED_FROM ((size_t)256 << 10)
#endif

static bool is_mapped(size_t size) {
    return size >= MAPPED_FROM;
}

static size_t footprint(size_t size) {
    size_t bytes = sizeof(Block) + size + (size < HEAP_LONG_BLOCK ? HEAP_SLACK : HEAP_LONG_SLACK);
    return is_mapped(size) ? pages_round_up(bytes) : bytes;
}

void heap_fail(Context *context) {
    char limit[32] = "";
    if (context->memory_limit)
        snprintf(limit, sizeof limit, " (now %.5gM)", (double)context->memory_limit / (1 << 20));
    char hint[128];
    snprintf(hint, sizeof hint,
             "hint: narrow the rules, raise --memory%s, or spread the work over more hosts", limit);
    if (context->growing)
        fail(context, STATUS_RESOURCES, "out of memory while building \"%s\"\n%s", context->growing,
             hint);
    fail(context, STATUS_RESOURCES, "out of memory\n%s", hint);
}

static bool exceeds_limit(const Context *context, size_t bytes, size_t returned) {
    return context->memory_limit && bytes > returned &&
           context->memory_used - returned + bytes > context->memory_limit;
}

// The bytes asked for, if they fit beside what is in use, less `returned`.
static size_t admit(Context *context, size_t count, size_t size, size_t returned) {
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > SIZE_MAX / 4)
        heap_fail(context);
    if (exceeds_limit(context, bytes, returned))
        heap_free(context->cache);
    if (exceeds_limit(context, bytes, returned))
        heap_fail(context);
    return bytes;
}

static void enlist(Heap *heap, Block *block) {
    block->heap = heap;
    block->older = heap->newest;
    block->newer = NULL;
    if (heap->newest)
        heap->newest->newer = block;
    heap->newest = block;
}

static void delist(Heap *heap, Block *block) {
    if (block->older)
        block->older->newer = block->newer;
    if (heap->newest == block)
        heap->newest = block->older;
    else
        block->newer->older = block->older;
}

static Block *acquire(Context *context, size_t size) {
    return is_mapped(size) ? pages_take(&context->spare, footprint(size), footprint(size))
                           : calloc(1, footprint(size));
}

static void give_back(Block *block) {
    if (is_mapped(block->size))
        pages_give_back(&block->heap->context->spare, block, footprint(block->size));
    else
        free(block);
}

static Block *remap(Block *block, size_t size) {
    size_t before = footprint(block->size);
    size_t after = footprint(size);
    if (after > before)
        return pages_grow(&block->heap->context->spare, block, before, after);
    if (size < block->size) { // a later growth must find zeros
        char *end = (char *)(block + 1) + size;
        memset(end, 0, (size_t)((char *)block + after - end));
    }
    if (after < before)
        munmap((char *)block + after, before - after);
    return block;
}

static Block *relocate(Block *block, size_t size) {
    if (is_mapped(block->size) && is_mapped(size))
        return remap(block, size);
    Block *moved = acquire(block->heap->context, size);
    if (moved) {
        memcpy(moved, block, sizeof(Block) + (size < block->size ? size : block->size));
        give_back(block);
    }
    return moved;
}

static void *own(Heap *heap, Block *block, size_t bytes) {
    if (!block)
        heap_fail(heap->context);
    block->size = bytes;
    heap->context->memory_used += bytes;
    enlist(heap, block);
    return block + 1;
}

void *heap_alloc(Heap *heap, size_t count, size_t size) {
    size_t bytes = admit(heap->context, count, size, 0);
    return own(heap, acquire(heap->context, bytes), bytes);
}

// A small block is spoilt on purpose, so that small tests catch a reader who counts on zeros.
void *heap_alloc_unset(Heap *heap, size_t count, size_t size) {
    enum { SPOILT = 0xa5 };
    size_t bytes = admit(heap->context, count, size, 0);
    if (!is_mapped(bytes))
        return memset(heap_alloc(heap, count, size), SPOILT, bytes);
    return own(heap, pages_take(&heap->context->spare, footprint(bytes), sizeof(Block)), bytes);
}

void *heap_alloc_sparse(Heap *heap, size_t count, size_t size) {
    size_t bytes = admit(heap->context, count, size, 0);
    if (!is_mapped(bytes))
        return heap_alloc(heap, count, size);
    return own(heap, pages_take_untouched(&heap->context->spare, footprint(bytes)), bytes);
}

void *heap_copy(Heap *heap, const void *items, size_t count, size_t size) {
    void *copy = heap_alloc(heap, count, size);
    if (count && size)
        memcpy(copy, items, count * size);
    return copy;
}

void *heap_resize(Heap *heap, void *block, size_t count, size_t size) {
    if (!block)
        return heap_alloc(heap, count, size);
    Block *header = (Block *)block - 1;
    Context *context = header->heap->context;
    size_t bytes = admit(context, count, size, header->size);
    header = relocate(header, bytes);
    if (!header)
        heap_fail(context);
    context->memory_used += bytes - header->size;
    header->size = bytes;
    if (header->older)
        header->older->newer = header;
    if (header->newer)
        header->newer->older = header;
    else
        header->heap->newest = header;
    return header + 1;
}

static void dispose(Block *header) {
    if (header->clean_up)
        header->clean_up(header + 1);
    Context *context = header->heap->context;
    context->memory_used -= header->size;
    give_back(header);
    if (context->memory_used == 0)
        pages_drop_spare(&context->spare);
}

void heap_free(void *block) {
    if (!block)
        return;
    Block *header = (Block *)block - 1;
    delist(header->heap, header);
    dispose(header);
}

void heap_adopt(Heap *heap, void *block) {
    delist(((Block *)block - 1)->heap, (Block *)block - 1);
    enlist(heap, (Block *)block - 1);
}

void *heap_defer(Heap *heap, size_t size, void (*clean_up)(void *block)) {
    Block *header = (Block *)heap_alloc(heap, 1, size) - 1;
    header->clean_up = clean_up;
    return header + 1;
}

static void release_child(void *child) {
    heap_release(child);
}

Heap *heap_child(Heap *parent) {
    Heap *child = heap_defer(parent, sizeof(Heap), release_child);
    child->context = parent->context;
    return child;
}

void heap_release(Heap *heap) {
    while (heap->newest) {
        Block *block = heap->newest;
        delist(heap, block);
        dispose(block);
    }
}
