#include "runtime/read/request.h"

#include "runtime/read/survey.h"
#include "runtime/values/web.h"

static const char *const names[] = {"site", "host",     "bytes",  "latency",
                                    "url",  "referrer", "method", "status"};

void request_prepare(const Sample *sample, Layout *layout) {
    layout->decimal = DECIMAL_POINT;
    columns_choose_among(sample, names, COUNT_OF(names), layout);
}

static size_t span_without(Text text, const char *stops) {
    size_t length = 0;
    while (length < text.length && !strchr(stops, text.bytes[length]))
        length++;
    return length;
}

Text request_host(Text url) {
    size_t scheme = span_without(url, ":/?#");
    Text rest = {url.bytes + scheme, url.length - scheme};
    if (memmem(url.bytes, scheme, "-extension", strlen("-extension")) &&
        text_starts_with(rest, "://"))
        return (Text){url.bytes, 0};
    if (text_starts_with(rest, "://"))
        url = (Text){rest.bytes + 3, rest.length - 3};
    else if (!text_starts_with(url, "[") &&
             (rest.length < 2 || rest.bytes[0] != ':' || !is_digit(rest.bytes[1])))
        return (Text){url.bytes, 0};
    url.length = span_without(url, "/\\?#");
    const char *sign = memrchr(url.bytes, '@', url.length);
    if (sign)
        url = text_between(sign + 1, text_end(url));
    const char *bracket = text_starts_with(url, "[") ? memchr(url.bytes, ']', url.length) : NULL;
    return bracket ? text_between(url.bytes, bracket + 1)
                   : (Text){url.bytes, span_without(url, ":")};
}

static Cell cell_of(Text text) {
    return (Cell){.text = text.length ? text : text_of("")};
}

// Logs write "-", and HAR files -1, for a number that is not known.
static Cell number_cell(Text text) {
    return cell_of(text_starts_with(text, "-") ? (Text){0} : text);
}

// Apache and nginx log a byte beyond ASCII as \xHH.
static Text unescaped_host(Buffer *scratch, Text url) {
    url = cell_of(url).text;
    if (!memchr(url.bytes, '\\', url.length))
        return request_host(url);
    web_unescape(scratch, url, "\\x");
    return request_host((Text){scratch->bytes, scratch->length});
}

void request_add(Intake *intake, const Request *request, const char *at) {
    Text host = unescaped_host(&intake->urls[REQUEST_HOST], request->url);
    Cell cells[] = {
        cell_of(unescaped_host(&intake->urls[REQUEST_SITE], request->page)),
        cell_of(host.length ? host : request->server),
        number_cell(request->bytes),
        number_cell(request->latency),
        cell_of(request->url),
        cell_of(request->page),
        cell_of(request->method),
        number_cell(request->status),
    };
    _Static_assert(COUNT_OF(cells) == COUNT_OF(names), "each cell has a name");
    intake_row(intake, cells, COUNT_OF(cells), at);
}
