#include "runtime/values/web.h"

#include "base/vector.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <idn2.h>
#include <libpsl.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistr.h>

static const Text no_host = {"", 0};

static Text after(Text text, size_t skipped) {
    return (Text){text.bytes + skipped, text.length - skipped};
}

// How many bytes at the start of `text` pass the test.
static inline size_t span_of(Text text, bool (*test)(char byte)) {
    size_t length = 0;
    while (length < text.length && test(text.bytes[length]))
        length++;
    return length;
}

static bool is_digit(char byte) {
    return byte >= '0' && byte <= '9';
}

static bool is_alphanumeric(char byte) {
    return is_digit(byte) || (byte >= 'a' && byte <= 'z') || (byte >= 'A' && byte <= 'Z');
}

static bool is_ascii(char byte) {
    return (unsigned char)byte < 0x80;
}

static bool is_blank(char byte) {
    return (unsigned char)byte <= ' ';
}

static bool is_in_scheme(char byte) {
    return is_alphanumeric(byte) || byte == '+' || byte == '-' || byte == '.';
}

// Browsers take a backslash for a slash.
static bool is_in_authority(char byte) {
    return byte != '/' && byte != '\\' && byte != '?' && byte != '#';
}

static bool is_in_name(char byte) {
    return is_in_scheme(byte) || (!is_blank(byte) && !strchr("\"<>[]^|:\x7f", byte));
}

static bool is_punctuation(char byte) {
    return is_ascii(byte) && !is_alphanumeric(byte);
}

static bool begins_with(Text text, const char *start) {
    return text.length >= strlen(start) && strncasecmp(text.bytes, start, strlen(start)) == 0;
}

// What follows these would otherwise pass for a password or a port.
static bool has_hostless_scheme(Text url) {
    static const char *const schemes[] = {
        "about:", "blob:", "data:", "file:", "javascript:", "mailto:", "sms:", "tel:", "urn:"};
    for (int i = 0; i < COUNT_OF(schemes); i++)
        if (begins_with(url, schemes[i]))
            return true;
    return false;
}

// The host and any port.
static Text authority_of(Text url) {
    url = after(url, span_of(url, is_blank));
    while (url.length && is_blank(url.bytes[url.length - 1]))
        url.length--;
    size_t scheme = span_of(url, is_in_scheme);
    if (begins_with(after(url, scheme), "://"))
        url = after(url, scheme + strlen("://"));
    else if (begins_with(url, "//"))
        url = after(url, strlen("//"));
    else if (begins_with(after(url, scheme), ":") && has_hostless_scheme(url))
        return no_host;
    url.length = span_of(url, is_in_authority);
    const char *sign = memrchr(url.bytes, '@', url.length);
    return sign ? after(url, (size_t)(sign + 1 - url.bytes)) : url;
}

static bool is_port_or_nothing(Text rest) {
    return rest.length == 0 ||
           (rest.bytes[0] == ':' && span_of(after(rest, 1), is_digit) == rest.length - 1);
}

// A zone may follow it, after a percent sign.
static bool is_ipv6_address(Text text) {
    char address[INET6_ADDRSTRLEN] = {0};
    const char *zone = memchr(text.bytes, '%', text.length);
    size_t length = zone ? (size_t)(zone - text.bytes) : text.length;
    if (length >= sizeof address || memchr(text.bytes, '\0', text.length))
        return false;
    return inet_pton(AF_INET6, memcpy(address, text.bytes, length), &(struct in6_addr){0}) == 1;
}

static Text host_as_written(Text authority) {
    Text name = {authority.bytes, span_of(authority, is_in_name)};
    if (is_port_or_nothing(after(authority, name.length)))
        return span_of(name, is_punctuation) < name.length ? name : no_host; // logs write "-"
    Text address = authority;
    const char *close = memchr(authority.bytes, ']', authority.length);
    if (close && authority.bytes[0] == '[') {
        address = (Text){authority.bytes + 1, (size_t)(close - authority.bytes) - 1};
        if (!is_port_or_nothing(after(authority, address.length + 2)))
            return no_host;
    }
    return is_ipv6_address(address) ? address : no_host;
}

// The older rules accept some names that the newer refuse. One that both refuse stays as it is.
static void encode_as_punycode(Buffer *host) {
    buffer_reserve(host, IDN2_DOMAIN_MAX_LENGTH); // now, since a failure would leak `encoded`
    char *encoded = NULL;
    int code = idn2_to_ascii_8z(host->bytes, &encoded, IDN2_NFC_INPUT | IDN2_NONTRANSITIONAL);
    if (code != IDN2_OK && code != IDN2_MALLOC)
        code = idn2_to_ascii_8z(host->bytes, &encoded, IDN2_NFC_INPUT | IDN2_TRANSITIONAL);
    if (code == IDN2_MALLOC)
        fail(host->heap->context, STATUS_RESOURCES, "out of memory while encoding a host name");
    if (code != IDN2_OK)
        return;
    host->length = strnlen(encoded, IDN2_DOMAIN_MAX_LENGTH);
    memcpy(host->bytes, encoded, host->length);
    idn2_free(encoded);
}

void web_unescape(Buffer *out, Text text, const char *mark) {
    size_t width = strlen(mark) + 2;
    out->length = 0;
    buffer_append(out, "", 0);
    while (text.length) {
        char digits[3] = {0};
        if (text.length >= width && begins_with(text, mark))
            memcpy(digits, text.bytes + strlen(mark), 2);
        char byte = (char)strtol(digits, NULL, 16);
        bool is_escape = isxdigit((unsigned char)digits[0]) && !is_ascii(byte);
        buffer_append(out, is_escape ? &byte : text.bytes, 1);
        text = after(text, is_escape ? width : 1);
    }
}

Text web_host(Buffer *scratch, Text url) {
    Text host = host_as_written(authority_of(url));
    bool is_escaped = memchr(host.bytes, '%', host.length) && !memchr(host.bytes, ':', host.length);
    if (is_escaped)
        web_unescape(scratch, host, "%");
    if (!is_escaped || u8_check((const uint8_t *)scratch->bytes, scratch->length)) {
        scratch->length = 0;
        buffer_append(scratch, host.bytes, host.length);
    }
    host = (Text){scratch->bytes, scratch->length};
    for (char *byte = scratch->bytes; *byte; byte++)
        if (*byte >= 'A' && *byte <= 'Z')
            *byte += 'a' - 'A';
    if (span_of(host, is_ascii) < host.length)
        encode_as_punycode(scratch);
    while (scratch->length && scratch->bytes[scratch->length - 1] == '.')
        scratch->length--;
    return (Text){buffer_string(scratch), scratch->length};
}

// No top-level domain is a number.
static bool is_ip_address(const char *host) {
    const char *dot = strrchr(host, '.');
    Text label = text_of(dot ? dot + 1 : host);
    return strchr(host, ':') || span_of(label, is_digit) == label.length;
}

Text web_site(Buffer *scratch, Text url) {
    const char *host = web_host(scratch, url).bytes;
    host += strspn(host, "."); // as cookies and blocklists write a domain
    if (is_ip_address(host))
        return text_of(host);
    if (!psl_builtin())
        fail(scratch->heap->context, STATUS_EVALUATION,
             "\"site\" needs the Public Suffix List\nhint: this libpsl was built without one");
    const char *site = psl_registrable_domain(psl_builtin(), host);
    return text_of(site ? site : host);
}
