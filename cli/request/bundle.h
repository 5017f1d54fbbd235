// A program in the form that travels: to the other ranks, and inside a compiled executable.
#ifndef GDL_CLI_REQUEST_BUNDLE_H
#define GDL_CLI_REQUEST_BUNDLE_H

#include "cli/request/arguments.h"
#include "compiler/front/front.h"

typedef struct {
    const char *digest; // of the C that it was built from
    Text bytes;
} BundledObject;

typedef struct {
    const char *path;
    Names folders;
    Names settings;                 // NAME=VALUE words, which fix `bool` and `string` parameters
    VECTOR(const Source *) sources; // none until the program has been loaded
    // A compiled executable's alone:
    Names presets; // arguments that come before the user's
    VECTOR(BundledObject) objects;
} Bundle;

// For a command line's PROGRAM, with its -I folders and its words. Reads no rule file.
Bundle *bundle_locate(Heap *heap, const Arguments *arguments, const char *program);

// Reads the disk only while the bundle has no sources.
FrontRequest bundle_request(Heap *heap, const Bundle *bundle);

// Loads the program and keeps its sources, so that no file is read twice.
Program *bundle_load(Heap *heap, Bundle *bundle);

// Whether one of its files came with gdl.
bool bundle_is_shipped(const Bundle *bundle, const char *path);

void bundle_pack(const Bundle *bundle, Buffer *out);
// Fails with STATUS_RESOURCES unless bundle_pack() wrote these bytes.
Bundle *bundle_unpack(Heap *heap, Text packed);

#endif
