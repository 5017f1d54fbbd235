// What this process may use of its host, and what it has used.
#ifndef GDL_CLI_SYSTEM_MACHINE_H
#define GDL_CLI_SYSTEM_MACHINE_H

#include "base/heap.h"

#include <stdint.h>

// Both respect the limits of the process's control group and of those above it.
int machine_cores(Heap *heap);
uint64_t machine_memory(Heap *heap);

// The most memory that this process has had resident, by the kernel's count.
uint64_t machine_peak_bytes(Heap *heap);

#endif
