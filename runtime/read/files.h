// The files behind an input's paths, and which ranks can read each.
#ifndef GDL_RUNTIME_READ_FILES_H
#define GDL_RUNTIME_READ_FILES_H

#include "runtime/read/read.h"

enum { ALL_RANKS = -1 };

typedef struct {
    uint64_t size;
    uint64_t inode;
    uint64_t modified;
    bool everywhere; // a regular file that every rank sees
    int owner;       // the rank that reads it alone, or ALL_RANKS
} InputFile;

typedef struct {
    Names paths;
    VECTOR(InputFile) files; // for each path
    Names vertex_lists;      // the .v beside each Graphalytics .e
} FileList;

// Collective. Rank 0's view of folders counts. Fails if ranks see different copies of a file.
FileList files_list(Heap *heap, const ReadContext *reader, const Names *bound);

#endif
