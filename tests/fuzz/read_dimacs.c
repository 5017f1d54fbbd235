#include "tests/fuzz/reading.h"

FUZZ_READING("dimacs")
