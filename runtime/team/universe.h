// What gives values their meaning and their owner.
#ifndef GDL_RUNTIME_TEAM_UNIVERSE_H
#define GDL_RUNTIME_TEAM_UNIVERSE_H

#include "runtime/values/nodes.h"
#include "runtime/values/strings.h"

// Rank r owns nodes bounds[r]..bounds[r + 1], which may be none. Other values are owned by hash.
// Work that each rank does apart uses a copy with a team of one and bounds {0, node count}.
typedef struct {
    Team *team;
    Strings *strings;
    Nodes *nodes;
    uint32_t *bounds;
} Universe;

// One with no values yet.
Universe universe_create(Heap *heap, Team *team);

// Collective. Sets `bounds` so that the ranks own about equal numbers of nodes plus mentions of
// them in the TYPE_NODE columns of `tables`. `bounds` is a new block of `heap`.
void universe_partition(Universe *universe, Heap *heap, Rows *const *tables, int count);

int universe_owner(const Universe *universe, Type type, Word value);
// universe_owner() of cells[0..count], several times faster.
void universe_owners(const Universe *universe, Type type, const void *cells, size_t count,
                     uint32_t *owners);

#endif
