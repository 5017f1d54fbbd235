// A rank sends its number. The launcher answers with a greeting, then a packet for each descriptor,
// which holds the number that it is to have.
#include "cli/launch/lifeline.h"

#include "cli/launch/relay.h"
#include "cli/system/files.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

static const char name_variable[] = "GDL_LIFELINE";
static const char all_local_variable[] = "GDL_LIFELINE_REQUIRED";

enum { SLOT_BUNDLE = -1, SLOT_BUILDER = -2 };

typedef struct {
    double started;
    int packets;
    int highest; // of the descriptors' numbers
} Greeting;

typedef union {
    struct cmsghdr header;
    char bytes[CMSG_SPACE(sizeof(int))];
} Rights;

static int open_socket(void) {
    return socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0);
}

// In Linux's abstract namespace, which a leading NUL selects.
static struct sockaddr_un address_of(const char *name) {
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    snprintf(address.sun_path + 1, sizeof address.sun_path - 1, "%s", name);
    return address;
}

// The process at the other end, or 0 if it is another user's.
static pid_t trusted_peer(int socket) {
    struct ucred peer;
    socklen_t length = sizeof peer;
    bool known = getsockopt(socket, SOL_SOCKET, SO_PEERCRED, &peer, &length) == 0;
    return known && peer.uid == geteuid() ? peer.pid : 0;
}

static bool send_packet(int socket, const void *bytes, size_t length) {
    return send(socket, bytes, length, MSG_NOSIGNAL) == (ssize_t)length;
}

static bool receive_packet(int socket, void *bytes, size_t length) {
    return recv(socket, bytes, length, 0) == (ssize_t)length;
}

static struct msghdr message_of(struct iovec *slot, Rights *rights) {
    return (struct msghdr){
        .msg_iov = slot, .msg_iovlen = 1, .msg_control = rights, .msg_controllen = sizeof *rights};
}

static bool send_descriptor(int socket, int slot, int descriptor) {
    Rights rights = {.bytes = {0}};
    rights.header = (struct cmsghdr){
        .cmsg_len = CMSG_LEN(sizeof(int)), .cmsg_level = SOL_SOCKET, .cmsg_type = SCM_RIGHTS};
    memcpy(rights.bytes + CMSG_LEN(0), &descriptor, sizeof descriptor);
    struct iovec data = {&slot, sizeof slot};
    struct msghdr message = message_of(&data, &rights);
    return sendmsg(socket, &message, MSG_NOSIGNAL) > 0;
}

static int receive_descriptor(int socket, int *slot) {
    Rights rights = {.bytes = {0}};
    struct iovec data = {slot, sizeof *slot};
    struct msghdr message = message_of(&data, &rights);
    int descriptor = -1;
    if (recvmsg(socket, &message, 0) > 0 && rights.header.cmsg_len == CMSG_LEN(sizeof(int)))
        memcpy(&descriptor, rights.bytes + CMSG_LEN(0), sizeof descriptor);
    return descriptor;
}

int lifeline_listen(Heap *heap, bool all_local) {
    uint64_t chance = 0;
    if (getrandom(&chance, sizeof chance, GRND_NONBLOCK) < 0)
        chance = (uint64_t)getpid();
    const char *name = text_format(heap, "gdl-%016" PRIx64, chance);
    struct sockaddr_un address = address_of(name);
    int listener = descriptor_keep(heap, open_socket());
    if (listener < 0 || bind(listener, (struct sockaddr *)&address, sizeof address) != 0 ||
        listen(listener, SOMAXCONN) != 0)
        fail(heap->context, STATUS_RESOURCES,
             "cannot open a socket for the ranks: %s\nhint: run with -n 1", strerror(errno));
    variable_set(heap, name_variable, name);
    if (all_local)
        variable_set(heap, all_local_variable, "1");
    return listener;
}

static bool hand_over(int socket, const Handover *handover, Ints descriptors) {
    Greeting greeting = {handover->started, descriptors.count + 1 + (handover->builder >= 0), 0};
    FOR_EACH(descriptor, descriptors)
        if (*descriptor > greeting.highest)
            greeting.highest = *descriptor;
    bool sent = send_packet(socket, &greeting, sizeof greeting) &&
                send_descriptor(socket, SLOT_BUNDLE, handover->bundle) &&
                (handover->builder < 0 || send_descriptor(socket, SLOT_BUILDER, handover->builder));
    FOR_EACH(descriptor, descriptors)
        sent = sent && send_descriptor(socket, *descriptor, *descriptor);
    return sent;
}

bool lifeline_accept(int listener, const Handover *handover, Ints descriptors, Caller *caller) {
    caller->socket = accept4(listener, NULL, NULL, SOCK_CLOEXEC);
    if (caller->socket < 0)
        return false;
    caller->process = trusted_peer(caller->socket);
    if (caller->process && receive_packet(caller->socket, &caller->rank, sizeof caller->rank) &&
        hand_over(caller->socket, handover, descriptors))
        return true;
    close(caller->socket);
    return false;
}

bool lifeline_receive(int socket, Report *report) {
    return receive_packet(socket, report, sizeof *report);
}

// Out of the way of the numbers that the launcher's descriptors will take.
static int move_above(int descriptor, int highest) {
    int moved = fcntl(descriptor, F_DUPFD_CLOEXEC, highest + 1);
    close(descriptor);
    return moved;
}

static bool take_descriptor(int socket, int highest, Handover *handover) {
    int slot = 0;
    int descriptor = receive_descriptor(socket, &slot);
    if (descriptor < 0)
        return false;
    if (slot < 0)
        *(slot == SLOT_BUNDLE ? &handover->bundle : &handover->builder) =
            move_above(descriptor, highest);
    else if (descriptor != slot)
        return dup2(descriptor, slot) >= 0 && close(descriptor) == 0;
    return true;
}

static int take_over(int socket, int rank, Handover *handover) {
    Greeting greeting;
    if (!trusted_peer(socket) || !send_packet(socket, &rank, sizeof rank) ||
        !receive_packet(socket, &greeting, sizeof greeting))
        return -1;
    socket = move_above(socket, greeting.highest);
    handover->started = greeting.started;
    for (int i = 0; i < greeting.packets; i++)
        if (!take_descriptor(socket, greeting.highest, handover))
            return -1;
    // The launcher sends no more, so SIGIO means that it has shut its end.
    fcntl(socket, F_SETOWN, getpid());
    fcntl(socket, F_SETFL, O_ASYNC);
    return poll(&(struct pollfd){.fd = socket, .events = POLLIN}, 1, 0) == 0 ? socket : -1;
}

int lifeline_connect(Context *context, int rank, Handover *handover) {
    const char *name = getenv(name_variable);
    if (!name)
        return -1;
    struct sockaddr_un address = address_of(name);
    int socket = open_socket();
    bool connected = connect(socket, (struct sockaddr *)&address, sizeof address) == 0;
    if (!connected && !getenv(all_local_variable)) {
        close(socket);
        return -1;
    }
    socket = connected ? take_over(socket, rank, handover) : -1;
    if (socket < 0)
        fail_verbatim(context, STATUS_INTERRUPTED, ""); // the launcher has given up, and said why
    return socket;
}

bool lifeline_report(int socket, ReportKind kind, Status status, const char *message) {
    if (socket < 0)
        return relay_send(kind, status, message);
    Report report = {.kind = kind, .status = status};
    snprintf(report.message, sizeof report.message, "%s", message);
    return send_packet(socket, &report, sizeof report);
}
