// Rows and the dictionary of nodes as files of a checkpoint. All is collective but tables_types().
#ifndef GDL_RUNTIME_CHECKPOINT_TABLES_H
#define GDL_RUNTIME_CHECKPOINT_TABLES_H

#include "runtime/checkpoint/depot.h"
#include "runtime/ownership/universe.h"

// The letters that a manifest gives a table's columns.
const char *tables_types(Heap *heap, const Type *types, int width);

SavedFile tables_write(const Universe *universe, Heap *heap, Depot *depot, const char *name,
                       const Rows *const *parts, int part_count);
SavedFile tables_write_nodes(const Universe *universe, Heap *heap, Depot *depot, const char *name);

// Appends this rank's share to `rows`, whose types must be the table's. Nodes keep their saved ids.
void tables_read(const Universe *universe, Depot *depot, const Manifest *manifest,
                 const SavedTable *table, Rows *rows);
// This rank's share of the saved nodes, as rows of a saved id (an int) and a code of `draft`.
Rows *tables_read_nodes(const Universe *universe, Heap *heap, Depot *depot,
                        const Manifest *manifest, NodeDraft *draft);

#endif
