// Descriptors, files and folders, as the command needs them.
#ifndef GDL_CLI_SYSTEM_FILES_H
#define GDL_CLI_SYSTEM_FILES_H

#include "base/files.h"

#include <sys/types.h>

// Returns false, with errno set, unless it writes them all. A signal stops it.
bool descriptor_write(int descriptor, Text bytes);

// A file in memory, positioned at its start and closed with `heap`; or -1.
int descriptor_holding(Heap *heap, Text bytes);

// The open descriptors that a child process would inherit.
Ints descriptors_inherited(Heap *heap);

// The terminated contents; `bytes` is NULL if the file cannot be read.
Text file_read(Heap *heap, const char *path);

// Writes the file whole or not at all, as outputs are written. NULL is standard output.
void file_write(Heap *heap, const char *path, Text bytes);

// The paths of a folder's entries, in name order; none if it cannot be read.
Names folder_paths(Heap *heap, const char *folder);

// Creates the folder and its missing parents, and returns those that it made, outermost first.
Names folder_create(Heap *heap, const char *folder, mode_t mode);

// Removes a folder with all that it holds.
void folder_remove(const char *folder);

// Sets an environment variable, for the processes that this one starts.
void variable_set(Heap *heap, const char *name, const char *value);

bool path_is_folder(const char *path);
bool path_ends_with(const char *path, const char *ending);
const char *path_folder(Heap *heap, const char *path);
const char *path_name(const char *path);
const char *path_of_executable(Heap *heap);
// The file that a shell would run for `command`, or NULL.
const char *path_of_command(Heap *heap, const char *command);

#endif
