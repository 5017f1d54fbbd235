// One web request, from a log or a HAR file, as cells that an input can take by name or position.
#ifndef GDL_RUNTIME_READ_REQUEST_H
#define GDL_RUNTIME_READ_REQUEST_H

#include "runtime/read/intake.h"

// What is not known is empty.
typedef struct {
    Text page; // the URL of what asked for it
    Text url;
    Text server; // stands in for a host that the URL lacks
    Text bytes;
    Text latency;
    Text method;
    Text status;
} Request;

enum { REQUEST_SITE, REQUEST_HOST }; // the first two cells

// A Format's `prepare`.
void request_prepare(const Sample *sample, Layout *layout);

// Empty if `url` is neither absolute nor a CONNECT's "host:port", or is a browser extension's.
Text request_host(Text url);

void request_add(Intake *intake, const Request *request, const char *at);

#endif
