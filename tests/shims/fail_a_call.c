// Preloaded, it fails call number $FAIL_CALL of the kind $FAIL_KIND, "allocation" or "write", and
// then creates the file $FAIL_MARK. It spares other programs, and ranks but $FAIL_RANK. In a rank
// it spares the libraries' calls too, most of which are MPI's.
#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

void *real_malloc(size_t size) __asm__("__libc_malloc");
void *real_calloc(size_t count, size_t size) __asm__("__libc_calloc");
void *real_realloc(void *block, size_t size) __asm__("__libc_realloc");

static long calls_left;
static bool is_for_writes;
static bool is_rank;

__attribute__((constructor)) static void arm(void) {
    const char *rank = getenv("OMPI_COMM_WORLD_RANK");
    const char *wanted = getenv("FAIL_RANK");
    if (strcmp(program_invocation_short_name, "gdl") != 0 ||
        strcmp(rank ?: "none", wanted ?: "none") != 0)
        return;
    is_rank = rank != NULL;
    is_for_writes = strcmp(getenv("FAIL_KIND") ?: "", "write") == 0;
    calls_left = strtol(getenv("FAIL_CALL") ?: "0", NULL, 10);
}

static bool is_in_executable(const void *address) {
    enum { MOST_CODE_BYTES = 16 << 20 };
    return (unsigned long)address - getauxval(AT_PHDR) < MOST_CODE_BYTES;
}

static bool fails(bool is_write, const void *caller) {
    if (calls_left <= 0 || is_write != is_for_writes || (is_rank && !is_in_executable(caller)) ||
        --calls_left > 0)
        return false;
    close(creat(getenv("FAIL_MARK") ?: "/dev/null", S_IRUSR | S_IWUSR));
    errno = is_write ? ENOSPC : ENOMEM;
    return true;
}

#define ALLOCATION_FAILS fails(false, __builtin_return_address(0))
#define WRITE_FAILS fails(true, __builtin_return_address(0))
#define REPLACE(name) extern __typeof__(name)(name) __attribute__((alias("failing_" #name)))

#ifndef SANITIZED // the sanitizer must be the only one to replace these
static void *failing_malloc(size_t size) {
    return ALLOCATION_FAILS ? NULL : real_malloc(size);
}
REPLACE(malloc);

static void *failing_calloc(size_t count, size_t size) {
    return ALLOCATION_FAILS ? NULL : real_calloc(count, size);
}
REPLACE(calloc);

static void *failing_realloc(void *block, size_t size) {
    return ALLOCATION_FAILS ? NULL : real_realloc(block, size);
}
REPLACE(realloc);

static void *failing_mmap(void *at, size_t length, int protection, int flags, int file,
                          off_t offset) {
    return ALLOCATION_FAILS ? MAP_FAILED : mmap64(at, length, protection, flags, file, offset);
}
REPLACE(mmap);
#endif

static ssize_t failing_write(int file, const void *bytes, size_t length) {
    return file != STDERR_FILENO && WRITE_FAILS ? -1 : syscall(SYS_write, file, bytes, length);
}
REPLACE(write);

// What a process wrote outlives it without a real one.
static int failing_fsync(__attribute__((unused)) int file) {
    return WRITE_FAILS ? -1 : 0;
}
REPLACE(fsync);

static int failing_rename(const char *from, const char *to) {
    return WRITE_FAILS ? -1 : renameat(AT_FDCWD, from, AT_FDCWD, to);
}
REPLACE(rename);

static int failing_linkat(int from_folder, const char *from, int to_folder, const char *to,
                          int flags) {
    return WRITE_FAILS ? -1 : (int)syscall(SYS_linkat, from_folder, from, to_folder, to, flags);
}
REPLACE(linkat);
