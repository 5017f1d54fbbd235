// Keeps a team's vigil. A thread of each rank sends beats to all the others through MPI, so they
// cross the links that the data does, and go on however long the rank itself is busy or blocked.
// While MPI starts and ends there can be no beats, and the thread only limits the time.
#ifndef GDL_RUNTIME_TEAM_PULSE_H
#define GDL_RUNTIME_TEAM_PULSE_H

#include "runtime/team/team.h"

enum { TAG_PULSE };

typedef struct Pulse Pulse;

// Before MPI starts. The result is for heap_free(), once MPI has ended.
Pulse *pulse_create(Heap *heap, Vigil vigil);

// Both are collective. MPI must allow calls from several threads between them.
void pulse_start(Pulse *pulse);
void pulse_stop(Pulse *pulse);

#endif
