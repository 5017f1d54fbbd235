// What a checkpoint was made from and what it holds, as text. docs/checkpoints.md gives the format.
#ifndef GDL_RUNTIME_CHECKPOINT_MANIFEST_H
#define GDL_RUNTIME_CHECKPOINT_MANIFEST_H

#include "base/text.h"
#include "base/vector.h"

#include <stdint.h>

enum { CHECKPOINT_FORMAT = 1 };

typedef struct {
    const char *path;
    bool is_shipped; // it came with gdl, so an upgrade may change it
    Text text;
} RuleFile;

typedef struct {
    const char *name;
    Text value;
} ParameterValue;

// The program and parameters of a run.
typedef struct {
    Names folders;               // where modules were looked for
    VECTOR(RuleFile) rule_files; // the main one first
    VECTOR(ParameterValue) parameters;
} Origin;

typedef struct {
    const char *name;
    uint64_t records;
    uint64_t digest;
} Fingerprint;
typedef VECTOR(Fingerprint) Fingerprints;

typedef struct {
    const char *name;
    uint64_t bytes;
    uint64_t checksum;
} SavedFile;

typedef enum {
    TABLE_FINISHED, // all of a relation
    TABLE_STATE,    // what a running stratum has of it
    TABLE_PENDING,  // the part of a recursion's state whose consequences are not yet drawn
} TableRole;

typedef struct {
    TableRole role;
    const char *relation;
    uint64_t variant;  // 0 if the name means what the rule files say; else only one plan knows it
    const char *types; // a letter for each column
    SavedFile file;
} SavedTable;

typedef enum {
    RUNNING_NOTHING,
    RUNNING_LOOP,
    RUNNING_RECURSION,
    RUNNING_SOURCES,
    RUNNING_AUDITED_SOURCES, // after a fault, which keeps the ranks together
} Running;

typedef struct {
    Origin origin;
    Fingerprints inputs;
    uint64_t ranks;
    uint64_t plan; // a digest
    uint64_t node_count;
    SavedFile nodes;
    VECTOR(SavedTable) tables;
    Running running;
    uint64_t step; // the rounds or sources that it has done
    Ints faults;   // the plan's fault flags that wait for an audit
} Manifest;

void manifest_print(const Manifest *manifest, Buffer *out);

typedef enum { MANIFEST_GOOD, MANIFEST_DAMAGED, MANIFEST_TOO_NEW } ManifestVerdict;

ManifestVerdict manifest_parse(Heap *heap, Text text, Manifest *manifest);

#endif
