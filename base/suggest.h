#ifndef GDL_BASE_SUGGEST_H
#define GDL_BASE_SUGGEST_H

// The name that `typed` is most likely a misspelling of, or NULL if none is close.
const char *suggest_name(const char *typed, const char *const *names, int count);

#endif
