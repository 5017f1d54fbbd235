#ifndef GDL_RUNTIME_EVAL_SERVICES_H
#define GDL_RUNTIME_EVAL_SERVICES_H

#include "base/kernel.h"

// What kernels call. Each call must be the one inside a Job.
extern const GdlServices kernel_services;

#endif
