// The nearest name by edit distance, where swapping two neighbours is one edit and letter case is
// none.
#include "base/suggest.h"

#include <ctype.h>
#include <stdbool.h>
#include <string.h>
#include <strings.h>

enum { LONGEST_NAME = 64, SHORTEST_STEM = 3, FAR = 1000 };

static int least(int left, int right) {
    return left < right ? left : right;
}

static bool same_letter(char left, char right) {
    return tolower((unsigned char)left) == tolower((unsigned char)right);
}

static int edit_distance(const char *typed, int typed_length, const char *name, int name_length) {
    int rows[3][LONGEST_NAME + 1] = {{0}};
    for (int j = 0; j <= name_length; j++)
        rows[0][j] = j;
    for (int i = 1; i <= typed_length; i++) {
        int *row = rows[i % 3];
        const int *above = rows[(i + 2) % 3];
        const int *two_above = rows[(i + 1) % 3];
        row[0] = i;
        for (int j = 1; j <= name_length; j++) {
            row[j] = least(least(above[j], row[j - 1]) + 1,
                           above[j - 1] + !same_letter(typed[i - 1], name[j - 1]));
            if (i > 1 && j > 1 && same_letter(typed[i - 1], name[j - 2]) &&
                same_letter(typed[i - 2], name[j - 1]))
                row[j] = least(row[j], two_above[j - 2] + 1);
        }
    }
    return rows[typed_length % 3][name_length];
}

// A third of the letters may be wrong. A name that starts with the other comes after all of those.
static int remoteness(const char *typed, const char *name) {
    int typed_length = (int)strnlen(typed, LONGEST_NAME + 1);
    int name_length = (int)strnlen(name, LONGEST_NAME + 1);
    if (typed_length > LONGEST_NAME || name_length > LONGEST_NAME)
        return FAR;
    int shorter = least(typed_length, name_length);
    int longer = typed_length + name_length - shorter;
    int distance = edit_distance(typed, typed_length, name, name_length);
    if (distance <= (longer + 1) / 3 && distance < shorter)
        return distance;
    if (shorter >= SHORTEST_STEM && strncasecmp(typed, name, (size_t)shorter) == 0)
        return LONGEST_NAME + distance;
    return FAR;
}

const char *suggest_name(const char *typed, const char *const *names, int count) {
    const char *nearest = NULL;
    int best = FAR;
    for (int i = 0; i < count; i++) {
        int score = remoteness(typed, names[i]);
        if (score < best) {
            best = score;
            nearest = names[i];
        }
    }
    return nearest;
}
