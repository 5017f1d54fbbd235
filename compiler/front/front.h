// The front end: from the text of rule files to a checked Program.
//
// Results live in the given heap. A main file that cannot be read fails with STATUS_USAGE.
#ifndef GDL_COMPILER_FRONT_FRONT_H
#define GDL_COMPILER_FRONT_FRONT_H

#include "compiler/ir/program.h"

// Where rule files come from. All zeros is the disk.
typedef struct {
    const void *self;
    // Gives 0 and the contents, which must last as long as `heap`, or an errno value. ENOENT sends
    // the search for a module on to the next folder.
    int (*read)(const void *self, Heap *heap, const char *path, Text *contents);
} SourceReader;

// Serves exactly these files, by their paths. Given a Program's `sources` and the same request
// otherwise, it yields the same Program without touching the disk.
SourceReader front_reader_of(Heap *heap, const Source *const *sources, int count);

typedef struct {
    const char *name;
    const char *value;
} Setting;

typedef struct {
    const char *path;   // the main file
    const Source *main; // its contents, if no file holds them
    Names folders;      // searched in order for a module that is not beside its user
    SourceReader reader;
    // Values for the main file's `bool` and `string` parameters. The last for a name wins, and
    // other names are ignored, so the command line's whole list will do.
    VECTOR(Setting) settings;
    Names promised; // for front_verify(): relations and uses that the main file is yet to define
} FrontRequest;

// Reads the main file alone, and fills only `doc`, `inputs`, `parameters`, `outputs` and `sources`;
// relation numbers are NONE. If its syntax or declarations are wrong, fails as front_load() does.
Program *front_signature(Heap *heap, const FrontRequest *request);

// Fails with STATUS_RULES and the errors, as many as fit a message; warnings are not shown. A
// `bool` or `string` parameter with a bad setting, or with none and no default, is STATUS_USAGE.
Program *front_load(Heap *heap, const FrontRequest *request);

typedef struct {
    int errors;
    int warnings;
    const char *text; // all of them in the order of the files, each ending in a newline
} FrontReport;

// Checks every rule, whatever the parameters switch off; none need be given.
FrontReport front_check(Heap *heap, const FrontRequest *request);

// The same, but it fails as front_load() does and finds no warnings.
void front_verify(Heap *heap, const FrontRequest *request);

// The value that the command line's `text` gives a parameter of any type. Fails with STATUS_USAGE.
Constant front_parameter_value(Heap *heap, const Parameter *parameter, const char *text);

#endif
