// The host and the site of a URL. Nothing is ever looked up on a network.
#ifndef GDL_RUNTIME_VALUES_WEB_H
#define GDL_RUNTIME_VALUES_WEB_H

#include "base/text.h"

// Fills `out` with `text`, in which each byte beyond ASCII may be `mark` and two hex digits.
void web_unescape(Buffer *out, Text text, const char *mark);

// The next two take a URL or a bare host, replace what `scratch` holds, and return a part of
// that. The result is empty if there is no host.

// In lower case and punycode, without credentials, port, final dot or an IPv6 address's brackets.
Text web_host(Buffer *scratch, Text url);

// The registrable domain. An IP address or a public suffix is its own site.
Text web_site(Buffer *scratch, Text url);

#endif
