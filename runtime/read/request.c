#include "runtime/read/request.h"

#include "runtime/read/survey.h"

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

void request_add(Intake *intake, const Request *request, const char *at) {
    Text host = request_host(cell_of(request->url).text);
    Cell cells[] = {
        cell_of(request_host(cell_of(request->page).text)),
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
