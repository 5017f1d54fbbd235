// XXH3, inlined, so that a short key costs a few multiplications rather than a call.
#ifndef GDL_RUNTIME_VALUES_XXH3_H
#define GDL_RUNTIME_VALUES_XXH3_H

#ifndef __clang_analyzer__ // it would follow calls into the library, and report on that
#define XXH_INLINE_ALL
#endif
#include <xxhash.h>

#endif
