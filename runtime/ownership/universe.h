// What gives values their meaning and their owner.
#ifndef GDL_RUNTIME_OWNERSHIP_UNIVERSE_H
#define GDL_RUNTIME_OWNERSHIP_UNIVERSE_H

#include "runtime/values/nodes.h"
#include "runtime/values/strings.h"

// The nodes are cut into stripes, and each stripe into a range for each rank in turn: range i is
// nodes bounds[i]..bounds[i + 1], which may be none. Other values are owned by hash. Work that each
// rank does apart uses a copy with a team of one and bounds {0, node count}.
typedef struct {
    Team *team;
    Strings *strings;
    Nodes *nodes;
    uint32_t *bounds;
    int stripes;
} Universe;

enum { MOST_STRIPES = 16 };

typedef struct {
    uint32_t first;
    uint32_t end;
} KeyRange;

static inline bool range_holds(KeyRange range, uint32_t key) {
    return key - range.first < range.end - range.first;
}

// Writes each key of `range` in turn.
void list_range(KeyRange range, uint32_t *keys);

static inline int universe_range_count(const Universe *universe) {
    return universe->stripes * universe->team->size;
}

static inline uint32_t universe_node_count(const Universe *universe) {
    return universe->bounds[universe_range_count(universe)];
}

// The number of this rank's range in a stripe.
static inline int universe_own_range(const Universe *universe, int stripe) {
    return stripe * universe->team->size + universe->team->rank;
}

static inline KeyRange universe_range(const Universe *universe, int range) {
    return (KeyRange){universe->bounds[range], universe->bounds[range + 1]};
}

// One with no values yet.
Universe universe_create(Heap *heap, Team *team);

// Collective. Sets `bounds` and `stripes` so that the ranks own about equal numbers of nodes plus
// mentions of them in the TYPE_NODE columns of `tables`. `bounds` is a new block of `heap`.
void universe_partition(Universe *universe, Heap *heap, Rows *const *tables, int count);

// Collective. team_share() of an array that is laid out by range.
void universe_share(const Universe *universe, void *array, const uint64_t *offsets);

int universe_range_of(const Universe *universe, uint32_t node);
int universe_owner(const Universe *universe, Type type, Word value);
// universe_owner() of cells[0..count], several times faster.
void universe_owners(const Universe *universe, Type type, const void *cells, size_t count,
                     uint32_t *owners);

#endif
