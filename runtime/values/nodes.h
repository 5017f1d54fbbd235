// The dictionary of nodes: ids 0..count in node order, the same on every rank. Each rank holds the
// spellings of one range of ids, except that integers from a compact range are a bitmap on all.
#ifndef GDL_RUNTIME_VALUES_NODES_H
#define GDL_RUNTIME_VALUES_NODES_H

#include "base/number.h"
#include "runtime/team/team.h"
#include "runtime/values/draft.h"
#include "runtime/values/rows.h"

typedef struct Nodes Nodes;

Nodes *nodes_create(Heap *heap, Team *team);
uint32_t nodes_count(const Nodes *nodes);

// Collective. Adds the nodes whose codes stand in the TYPE_NODE columns of `drafted`, and replaces
// those codes by ids. Earlier nodes keep their order but may move: returns the new id of each
// earlier one, in `heap`, or NULL if there was no earlier node or no node is new. No column
// may appear twice. On failure `nodes` is as it was, and the columns are spoilt.
uint32_t *nodes_extend(Nodes *nodes, Heap *heap, const NodeDraft *draft, Rows *const *drafted,
                       int count);

// Collective. Sets spellings[i] to that of ids[i], valid while `heap` and `nodes` stay as they are.
void nodes_fetch(const Nodes *nodes, Heap *heap, const uint32_t *ids, size_t count,
                 Text *spellings);

// Collective. Gives every rank all spellings, from now on, for rules that look inside nodes.
void nodes_replicate(Nodes *nodes);

// These two need nodes_replicate() first. An integer is spelt into `scratch`.
Text nodes_spelling(const Nodes *nodes, uint32_t id, char scratch[NUMBER_BYTES]);
bool nodes_find(const Nodes *nodes, Text spelling, uint32_t *id);

#endif
