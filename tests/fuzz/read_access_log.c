#include "tests/fuzz/reading.h"

FUZZ_READING("access_log")
