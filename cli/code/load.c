#include "cli/code/load.h"

#include "cli/system/files.h"

#include <dlfcn.h>
#include <errno.h>
#include <libtcc.h>
#include <stdio.h>

static const char kernels_symbol[] = "gdl_kernels";

typedef struct {
    TCCState *state;
    char first_error[512];
} Tcc;

static void delete_tcc(void *block) {
    Tcc *tcc = block;
    if (tcc->state)
        tcc_delete(tcc->state);
}

static void note_error(void *block, const char *message) {
    Tcc *tcc = block;
    if (!*tcc->first_error)
        snprintf(tcc->first_error, sizeof tcc->first_error, "%s", message);
}

static double float_of_unsigned(uint64_t value) {
    return (double)value;
}

static uint64_t unsigned_of_float(double value) {
    return (uint64_t)value;
}

// What libtcc calls of its own accord, for structures and for conversions.
static void add_support(TCCState *state) {
    tcc_add_symbol(state, "memset", (const void *)memset);
    tcc_add_symbol(state, "memcpy", (const void *)memcpy);
    tcc_add_symbol(state, "memmove", (const void *)memmove);
    tcc_add_symbol(state, "__floatundidf", (const void *)float_of_unsigned);
    tcc_add_symbol(state, "__fixunsdfdi", (const void *)unsigned_of_float);
}

static bool is_in_libtcc;

bool load_is_in_libtcc(void) {
    return is_in_libtcc;
}

static const Kernel *compile(Tcc *tcc, const char *code) {
    tcc->state = tcc_new();
    if (!tcc->state)
        return NULL;
    tcc_set_error_func(tcc->state, tcc, note_error);
    tcc_set_options(tcc->state, "-nostdlib -nostdinc -w");
    tcc_set_output_type(tcc->state, TCC_OUTPUT_MEMORY);
    if (tcc_compile_string(tcc->state, code) != 0)
        return NULL;
    add_support(tcc->state);
    if (tcc_relocate(tcc->state, TCC_RELOCATE_AUTO) < 0)
        return NULL;
    return tcc_get_symbol(tcc->state, kernels_symbol);
}

const Kernel *load_code(Heap *heap, Text code) {
    Tcc *tcc = heap_defer(heap, sizeof(Tcc), delete_tcc);
    char *terminated = text_copy(heap, code);
    is_in_libtcc = true;
    const Kernel *kernels = compile(tcc, terminated);
    is_in_libtcc = false;
    if (!tcc->state || strstr(tcc->first_error, "memory full"))
        heap_fail(heap->context);
    if (!kernels)
        fail(heap->context, STATUS_RESOURCES,
             "libtcc could not build the plan: %s\n"
             "hint: try --backend native; gdl explain --format c shows the code",
             tcc->first_error);
    heap_free(terminated);
    return kernels;
}

static void close_library(void *block) {
    if (*(void **)block)
        dlclose(*(void **)block);
}

// The loader knows a library by its path, so the descriptor stays open as long as the library.
const Kernel *load_object(Heap *heap, Text object, const char **problem) {
    int file = descriptor_holding(heap, object);
    if (file < 0) {
        *problem = strerror(errno);
        return NULL;
    }
    void **library = heap_defer(heap, sizeof(void *), close_library);
    *library = dlopen(text_format(heap, "/proc/self/fd/%d", file), RTLD_NOW | RTLD_LOCAL);
    const Kernel *kernels = *library ? dlsym(*library, kernels_symbol) : NULL;
    if (!kernels)
        *problem = text_format(heap, "%s", dlerror());
    return kernels;
}
