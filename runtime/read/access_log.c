// Proxy and server logs, in these forms, which may be mixed:
//   combined  [HOST] CLIENT IDENT USER [TIME] "METHOD URL VERSION" STATUS BYTES "REFERRER" "AGENT"
//   common    the same, without the last two
//   squid     TIME ELAPSED CLIENT RESULT/STATUS BYTES METHOD URL USER PEER TYPE [REFERRER]
//   referrer  TIME CLIENT REFERRER URL
#include "runtime/read/numeral.h"
#include "runtime/read/request.h"
#include "runtime/read/survey.h"

#include <strings.h>

enum { MOST_FIELDS = 16 };

typedef struct {
    Text text;
    char open; // '"' or '[' if it was enclosed
} Field;

typedef struct {
    Field at[MOST_FIELDS];
    int count;
    bool cut; // inside a field
} Fields;

// Apache and Squid write a quote inside quotes after a backslash. A bracket may also start an IPv6
// address, which a space does not follow.
static const char *find_close(const char *at, const char *end) {
    char close = *at == '"' ? '"' : ']';
    for (at++; at < end; at += 1 + (*at == '\\' && close == '"' && at + 1 < end))
        if (*at == close)
            return at;
    return NULL;
}

static void split_fields(Text line, Fields *fields) {
    fields->count = 0;
    fields->cut = false;
    const char *end = text_end(line);
    for (const char *at = skip_blanks(line.bytes); at < end && fields->count < MOST_FIELDS;
         at = skip_blanks(at)) {
        bool enclosed = *at == '"' || *at == '[';
        const char *close = enclosed ? find_close(at, end) : NULL;
        if (enclosed && !close) {
            fields->cut = true;
            return;
        }
        if (close && (*at == '"' || close[1] != ':')) {
            fields->at[fields->count++] = (Field){text_between(at + 1, close), *at};
            at = close + 1;
        } else {
            const char *stop = find_stop(at, ' ');
            fields->at[fields->count++] = (Field){text_between(at, stop), 0};
            at = stop;
        }
    }
}

typedef enum { LINE_FOREIGN, LINE_CUT, LINE_WITHOUT_REFERRER, LINE_WHOLE } LineKind;

static bool is_dash(Text text) {
    return text_equal(text, text_of("-"));
}

static bool is_count(Text text) {
    return numeral_is_integer(text) || is_dash(text);
}

// "GET URL HTTP/1.1"; a client that sent nonsense leaves anything here.
static void take_request_line(Text line, Request *request) {
    request->method = word_next(&line);
    request->url = word_next(&line);
}

static LineKind parse_combined(const Fields *fields, Request *request) {
    int time = 3;
    while (time < fields->count && time < 6 && fields->at[time].open != '[')
        time++;
    if (time >= fields->count || fields->at[time].open != '[')
        return LINE_FOREIGN;
    const Field *rest = fields->at + time + 1;
    int count = fields->count - time - 1;
    if ((count > 0 && rest[0].open != '"') || (count > 1 && !is_count(rest[1].text)) ||
        (count > 2 && !is_count(rest[2].text)))
        return LINE_FOREIGN;
    bool has_referrer = count > 3 && rest[3].open == '"';
    if (fields->cut || count < 3)
        return LINE_CUT;
    take_request_line(rest[0].text, request);
    request->status = rest[1].text;
    request->bytes = rest[2].text;
    if (time > 3 && !is_dash(fields->at[1].text)) { // and not just a user's name with a space
        Text host = request_host(fields->at[0].text);
        request->server = host.length ? host : fields->at[0].text;
    }
    if (has_referrer)
        request->page = rest[3].text;
    for (int i = 4; has_referrer && i < count && !request->latency.length; i++)
        if (!rest[i].open && is_digit(rest[i].text.bytes[0]) && numeral_is_number(rest[i].text))
            request->latency = rest[i].text;
    return has_referrer ? LINE_WHOLE : LINE_WITHOUT_REFERRER;
}

// Seconds since 1970, to the millisecond.
static bool is_squid_time(Text text) {
    return text.length >= 13 && text_end(text)[-4] == '.' && numeral_is_number(text);
}

// With log_mime_hdrs, Squid adds "[Host: a\r\nReferer: b\r\n]", the escapes as they stand here.
static Text find_referrer_header(Text headers) {
    static const char key[] = "referer: ";
    for (Text rest = headers; rest.length;) {
        const char *stop = memmem(rest.bytes, rest.length, "\\r\\n", 4);
        Text header = stop ? text_between(rest.bytes, stop) : rest;
        if (header.length >= strlen(key) && strncasecmp(header.bytes, key, strlen(key)) == 0)
            return text_between(header.bytes + strlen(key), text_end(header));
        rest = text_between(stop ? stop + 4 : text_end(rest), text_end(rest));
    }
    return (Text){0};
}

static LineKind parse_squid(const Fields *fields, Request *request) {
    enum { ELAPSED = 1, RESULT = 3, BYTES, METHOD, URL, NATIVE_FIELDS = 10 };
    const Field *at = fields->at;
    const char *slash =
        fields->count > RESULT ? memchr(at[RESULT].text.bytes, '/', at[RESULT].text.length) : NULL;
    if (!slash || (fields->count > BYTES && !is_count(at[BYTES].text)))
        return LINE_FOREIGN;
    if (fields->cut || fields->count < NATIVE_FIELDS)
        return LINE_CUT;
    *request = (Request){.url = at[URL].text,
                         .bytes = at[BYTES].text,
                         .latency = at[ELAPSED].text,
                         .method = at[METHOD].text,
                         .status = text_between(slash + 1, text_end(at[RESULT].text))};
    for (int i = NATIVE_FIELDS; i < fields->count && !request->page.length; i++) {
        Text text = at[i].open == '[' ? find_referrer_header(at[i].text) : at[i].text;
        if (text.length && memmem(text.bytes, text.length < 12 ? text.length : 12, "://", 3))
            request->page = text;
    }
    return fields->count > NATIVE_FIELDS ? LINE_WHOLE : LINE_WITHOUT_REFERRER;
}

static LineKind parse_referrer(const Fields *fields, Request *request) {
    if (fields->count != 4 || !request_host(fields->at[3].text).length ||
        !(is_dash(fields->at[2].text) || request_host(fields->at[2].text).length))
        return LINE_FOREIGN;
    *request = (Request){.page = fields->at[2].text, .url = fields->at[3].text};
    return LINE_WHOLE;
}

static LineKind parse_line(Text line, Request *request) {
    Fields fields;
    split_fields(line, &fields);
    *request = (Request){0};
    LineKind kind = LINE_FOREIGN;
    if (fields.count < 4)
        return kind;
    if (!is_squid_time(fields.at[0].text))
        kind = parse_combined(&fields, request);
    else if (numeral_is_integer(fields.at[1].text))
        kind = parse_squid(&fields, request);
    else
        kind = parse_referrer(&fields, request);
    if (is_dash(request->page))
        request->page.length = 0;
    return kind;
}

static bool holds_request(Text line) {
    return text_trimmed(line).length && line.bytes[0] != '#';
}

// How many of the first lines are of each kind.
static void count_kinds(Text text, int counts[LINE_WHOLE + 1]) {
    enum { TRIED = 32 };
    int tried = 0;
    for (Text line; tried < TRIED && line_next(&text, &line);) {
        if (holds_request(line)) {
            counts[parse_line(line, &(Request){0})]++;
            tried++;
        }
    }
}

static bool recognise_log(const Sample *sample) {
    int counts[LINE_WHOLE + 1] = {0};
    count_kinds(sample->text, counts);
    int whole = counts[LINE_WHOLE] + counts[LINE_WITHOUT_REFERRER];
    // A log that was just rotated may hold only the start of its first line.
    bool has_begun = counts[LINE_CUT] == 1 && !counts[LINE_FOREIGN] &&
                     memmem(sample->text.bytes, sample->text.length, "] \"", 3);
    return (whole > 0 || has_begun) && whole + counts[LINE_CUT] >= counts[LINE_FOREIGN] &&
           !sample->settings->delimiter;
}

typedef struct {
    bool has_referrers; // so that a line without the field was cut short
    bool takes_site;
    bool takes_host;
} Log;

static void prepare_log(const Sample *sample, Layout *layout) {
    int counts[LINE_WHOLE + 1] = {0};
    count_kinds(sample->text, counts);
    if (counts[LINE_FOREIGN] && !counts[LINE_WHOLE] && !counts[LINE_WITHOUT_REFERRER] &&
        !counts[LINE_CUT])
        ledger_fail(sample->ledger, sample->text.bytes,
                    "this is in no log format that gdl knows\nhint: have Squid, Apache or nginx "
                    "write its \"combined\" format");
    request_prepare(sample, layout);
    Log *log = NEW(sample->heap, Log);
    *log = (Log){counts[LINE_WHOLE] > 0 && counts[LINE_WHOLE] >= counts[LINE_WITHOUT_REFERRER],
                 columns_taker(sample->shape, layout, REQUEST_SITE) >= 0,
                 columns_taker(sample->shape, layout, REQUEST_HOST) >= 0};
    layout->details = log;
}

// These remarks count only if they hold for all of a file.
static void note_gaps(Intake *intake, const Request *request, const char *at) {
    const Log *log = intake->layout->details;
    ledger_piece(intake->ledger)->items++;
    if (log->takes_host && !request->server.length && !request_host(request->url).length)
        ledger_remark(intake->ledger, REMARK_NO_HOST, at,
                      "the requests in this log name no host, only a path: it is a web server's "
                      "log of its own visitors\nhint: give a forward proxy's log, whose requests "
                      "are whole URLs with a referrer (Squid's \"combined\" format), or a "
                      "browser's HAR export");
    if (log->takes_site && !request->page.length)
        ledger_remark(intake->ledger, REMARK_NO_SITE, at,
                      "no request in this log has a referrer, so nothing tells which site made "
                      "it\nhint: have the proxy write the \"combined\" format; it sees the "
                      "referrers of HTTPS only if it decrypts them, which a browser's HAR export "
                      "does not need");
}

static void parse_log(Intake *intake, Text block) {
    const Log *log = intake->layout->details;
    for (Text line; line_next(&block, &line);) {
        if (!holds_request(line))
            continue;
        Request request;
        LineKind kind = parse_line(line, &request);
        if (kind == LINE_WHOLE || (kind == LINE_WITHOUT_REFERRER && !log->has_referrers)) {
            note_gaps(intake, &request, line.bytes);
            request_add(intake, &request, line.bytes);
        } else {
            intake_reject(intake, line.bytes,
                          "this line is cut short%s\nhint: %s.bad_rows=skip leaves such lines out",
                          kind == LINE_FOREIGN ? ", or is not a request" : "", intake->shape->name);
        }
    }
}

const Format format_access_log = {
    .name = "access_log",
    .is_log = true,
    .recognise = recognise_log,
    .prepare = prepare_log,
    .parse = parse_log,
};
