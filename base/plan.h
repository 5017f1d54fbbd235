// The plan: plain data that the compiler makes, `explain` prints and the runtime follows.
#ifndef GDL_BASE_PLAN_H
#define GDL_BASE_PLAN_H

#include "base/source.h"
#include "base/value.h"
#include "base/vector.h"

typedef enum {
    TECHNIQUE_AUTO,
    TECHNIQUE_BULK,
    TECHNIQUE_INCREMENTAL,
    TECHNIQUE_DELTA,
    TECHNIQUE_DEPENDENCY,
    TECHNIQUE_COUNT
} Technique;

static inline const char *technique_name(Technique technique) {
    static const char *const names[] = {"auto", "bulk", "incremental", "delta", "dependency"};
    return names[technique];
}

// How contributions to one key become its values.
typedef enum {
    COMBINE_SET,  // there are no values
    COMBINE_ONLY, // all contributions are proved equal
    COMBINE_MIN,
    COMBINE_MAX,
    COMBINE_SUM,
    COMBINE_ARGMIN, // the least first value; ties go to the least of the others, left to right
    COMBINE_ARGMAX,
    COMBINE_MODE, // this and the rest need the whole group
    COMBINE_MAX_MODE,
    COMBINE_MEDIAN,
    COMBINE_TOP,
    COMBINE_POSITION,
} Combine;

typedef struct Pipeline Pipeline;

typedef struct {
    bool superlinear; // whether the work can far exceed the size of the input
} Plan;

#endif
