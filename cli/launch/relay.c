// A report is one line: a mark, the kind, the status, and the message with its line ends replaced.
#include "cli/launch/relay.h"

#include "cli/system/files.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

// mpirun passes variables whose names start so to all hosts.
static const char variable[] = "OMPI_GDL_RELAY";
static const char mark[] = "\036gdl ";
static const char rule[] = "--------------------"; // above and below each notice
static const char lost_daemon[] = "  Remote daemon:";

enum { LINE_END_IN_REPORT = '\037', READ_BYTES = 4096 };

Relay relay_create(Heap *heap) {
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        fail(heap->context, STATUS_RESOURCES, "cannot open a pipe for mpirun: %s", strerror(errno));
    fcntl(ends[0], F_SETFL, O_NONBLOCK);
    variable_set(heap, variable, "1");
    return (Relay){descriptor_keep(heap, ends[0]), descriptor_keep(heap, ends[1]),
                   .unread = {.heap = heap}, .notices = {.heap = heap}};
}

bool relay_read(Relay *relay) {
    ssize_t got = read(relay->reading, buffer_reserve(&relay->unread, READ_BYTES), READ_BYTES);
    if (got > 0)
        relay->unread.length += (size_t)got;
    return got > 0;
}

static void replace(char *text, char old, char new) {
    while ((text = strchr(text, old)))
        *text = new;
}

static const char *after(const char *line, const char *start) {
    return strncmp(line, start, strlen(start)) == 0 ? line + strlen(start) : NULL;
}

static void parse_report(const char *fields, Report *report) {
    char *rest = NULL;
    report->kind = (ReportKind)strtol(fields, &rest, 10);
    report->status = (Status)strtol(rest, &rest, 10);
    snprintf(report->message, sizeof report->message, "%s", rest + (*rest == ' '));
    replace(report->message, LINE_END_IN_REPORT, '\n');
}

static void report_lost_host(const char *host, Report *report) {
    *report = (Report){.kind = REPORT_ABANDONED, .status = STATUS_RESOURCES};
    snprintf(report->message, sizeof report->message,
             "gdl: error: the host %s was lost\nhint: check it and the network; if they are only "
             "slow, raise --link-timeout",
             host);
}

// Open MPI starts its lesser remarks with the host in brackets.
static bool take_line(Relay *relay, const char *line, Report *report) {
    if (after(line, mark)) {
        parse_report(after(line, mark), report);
        return true;
    }
    if (after(line, rule))
        relay->in_notice = !relay->in_notice;
    else if (relay->in_notice || line[0] == '[' || strstr(line, ": Forwarding signal "))
        buffer_print(&relay->notices, "%s\n", line);
    else
        fprintf(stderr, "%s\n", line);
    if (after(line, lost_daemon))
        report_lost_host(strrchr(line, ' ') + 1, report);
    return after(line, lost_daemon) != NULL;
}

bool relay_next(Relay *relay, Report *report) {
    Buffer *unread = &relay->unread;
    bool found = false;
    for (char *end;
         !found && unread->length && (end = memchr(unread->bytes, '\n', unread->length));) {
        *end++ = '\0';
        found = take_line(relay, unread->bytes, report);
        unread->length -= (size_t)(end - unread->bytes);
        memmove(unread->bytes, end, unread->length);
    }
    return found;
}

bool relay_send(ReportKind kind, Status status, const char *message) {
    if (!getenv(variable))
        return false;
    char line[FAILURE_MESSAGE_BYTES];
    size_t length = (size_t)snprintf(line, sizeof line, "%s%d %d %.4000s", mark, (int)kind,
                                     (int)status, message);
    replace(line, '\n', LINE_END_IN_REPORT);
    line[length] = '\n';
    return descriptor_write(STDERR_FILENO, (Text){line, length + 1});
}
