#include "harness/vm/proxy.h"

#include <errno.h>
#include <glib-unix.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

/* The messages of QEMU's hw/remote/mpqemu-link, in the host's byte order. */
enum { MEMORY_MAP, REPLY, CONFIG_WRITE, CONFIG_READ, BAR_WRITE, BAR_READ, INTERRUPT_FDS, DEVICE_RESET };
enum { MAX_REGIONS = 8 };

typedef struct {
    uint32_t command;
    uint64_t size;
} Header;

typedef struct {
    Header header;
    union {
        uint64_t reply;
        struct {
            uint64_t addresses[MAX_REGIONS], sizes[MAX_REGIONS], offsets[MAX_REGIONS];
        } map;
        struct {
            uint32_t offset, value, size;
        } config;
        struct {
            uint64_t address, value;
            uint32_t size;
        } bar;
    } body;
    int fds[MAX_REGIONS];
    size_t fd_count;
} Message;

typedef struct {
    uint64_t address, size;
    uint8_t *bytes;
} Region;

struct Proxy {
    ProxyDevice device;
    int socket, qtest;
    guint socket_source, qtest_source;
    Region regions[MAX_REGIONS];
    size_t region_count;
    /* One interrupt is under way at a time, so the socket never fills; those meanwhile merge into one. */
    bool signal_sent, signal_due;
    uint32_t signal_address, signal_data;
};

static void unmap(Proxy *proxy)
{
    for (size_t i = 0; i < proxy->region_count; i++)
        munmap(proxy->regions[i].bytes, proxy->regions[i].size);
    proxy->region_count = 0;
}

static bool map(Proxy *proxy, const Message *message)
{
    unmap(proxy);
    for (size_t i = 0; i < message->fd_count; i++) {
        uint64_t size = message->body.map.sizes[i];
        void *bytes = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, message->fds[i],
                           (off_t)message->body.map.offsets[i]);
        if (bytes == MAP_FAILED)
            return false;
        proxy->regions[proxy->region_count++] = (Region){message->body.map.addresses[i], size, bytes};
    }
    return true;
}

void *proxy_memory(const Proxy *proxy, uint64_t address, uint64_t size)
{
    for (size_t i = 0; i < proxy->region_count; i++) {
        const Region *region = &proxy->regions[i];
        if (address >= region->address && size <= region->size &&
            address - region->address <= region->size - size)
            return region->bytes + (address - region->address);
    }
    return NULL;
}

static bool receive_rest(int socket, void *into, size_t size)
{
    for (uint8_t *at = into; size > 0;) {
        ssize_t got = TEMP_FAILURE_RETRY(recv(socket, at, size, 0));
        if (got <= 0)
            return false;
        at += got;
        size -= (size_t)got;
    }
    return true;
}

static bool receive_header(int socket, Message *message)
{
    union {
        struct cmsghdr aligned;
        char bytes[CMSG_SPACE(sizeof message->fds)];
    } control;
    struct iovec part = {&message->header, sizeof message->header};
    struct msghdr envelope = {
        .msg_iov = &part, .msg_iovlen = 1, .msg_control = &control, .msg_controllen = sizeof control};
    ssize_t got = TEMP_FAILURE_RETRY(recvmsg(socket, &envelope, MSG_CMSG_CLOEXEC));
    if (got <= 0)
        return false;
    const struct cmsghdr *rights = CMSG_FIRSTHDR(&envelope);
    if (rights && rights->cmsg_type == SCM_RIGHTS) {
        message->fd_count = (rights->cmsg_len - CMSG_LEN(0)) / sizeof(int);
        memcpy(message->fds, CMSG_DATA(rights), message->fd_count * sizeof(int));
    }
    return receive_rest(socket, (uint8_t *)&message->header + got, sizeof message->header - (size_t)got);
}

/* An access of eight bytes is two of four. */
static uint64_t access_bar(const ProxyDevice *device, const Message *message)
{
    uint64_t result = 0;
    uint32_t size = MIN(message->body.bar.size, 8);
    for (uint32_t at = 0; at < size; at += 4) {
        uint64_t address = message->body.bar.address + at;
        if (message->header.command == BAR_READ)
            result |= (uint64_t)device->read(device->context, PROXY_MEMORY, address, MIN(size, 4)) << 8 * at;
        else
            device->write(device->context, PROXY_MEMORY, address, MIN(size, 4),
                          (uint32_t)(message->body.bar.value >> 8 * at));
    }
    return result;
}

static bool obey(Proxy *proxy, const Message *message)
{
    const ProxyDevice *device = &proxy->device;
    Message answer = {.header = {REPLY, sizeof answer.body.reply}};
    switch (message->header.command) {
    case MEMORY_MAP:
        return map(proxy, message);
    case INTERRUPT_FDS:
        return true;
    case CONFIG_WRITE:
        device->write(device->context, PROXY_CONFIG, message->body.config.offset, message->body.config.size,
                      message->body.config.value);
        break;
    case CONFIG_READ:
        answer.body.reply = device->read(device->context, PROXY_CONFIG, message->body.config.offset,
                                         message->body.config.size);
        break;
    case BAR_WRITE:
    case BAR_READ:
        answer.body.reply = access_bar(device, message);
        break;
    case DEVICE_RESET:
        device->reset(device->context);
        break;
    default:
        return false;
    }
    /* If QEMU has gone, the next read tells. */
    TEMP_FAILURE_RETRY(send(proxy->socket, &answer, sizeof answer.header + answer.header.size, MSG_NOSIGNAL));
    return true;
}

static gboolean serve(int socket, GIOCondition condition G_GNUC_UNUSED, void *context)
{
    Proxy *proxy = context;
    Message message = {0};
    bool open = receive_header(socket, &message);
    bool fits = message.header.size <= sizeof message.body;
    open = open && (!fits || receive_rest(socket, &message.body, message.header.size));
    if (open && !(fits && obey(proxy, &message))) {
        proxy->device.say("QEMU's x-pci-proxy-dev sent a message that cannot be followed; "
                          "versions 7.2 and 10.0 are known to work");
        shutdown(socket, SHUT_RDWR);
        open = false;
    }
    for (size_t i = 0; i < message.fd_count; i++)
        close(message.fds[i]);
    if (!open)
        proxy->socket_source = 0;
    return open;
}

void proxy_signal(Proxy *proxy, uint32_t address, uint32_t data)
{
    proxy->signal_address = address;
    proxy->signal_data = data;
    proxy->signal_due = proxy->signal_sent;
    if (proxy->signal_sent)
        return;
    char line[40];
    int length = g_snprintf(line, sizeof line, "writel 0x%x 0x%x\n", address, data);
    proxy->signal_sent = TEMP_FAILURE_RETRY(send(proxy->qtest, line, (size_t)length, MSG_NOSIGNAL)) > 0;
}

static gboolean take_answer(int socket, GIOCondition condition G_GNUC_UNUSED, void *context)
{
    Proxy *proxy = context;
    char answer[64];
    ssize_t got = TEMP_FAILURE_RETRY(recv(socket, answer, sizeof answer, 0));
    if (got <= 0) {
        proxy->qtest_source = 0;
        return G_SOURCE_REMOVE;
    }
    if (memchr(answer, '\n', (size_t)got)) {
        proxy->signal_sent = false;
        if (proxy->signal_due)
            proxy_signal(proxy, proxy->signal_address, proxy->signal_data);
    }
    return G_SOURCE_CONTINUE;
}

Proxy *proxy_new(int device_socket, int qtest_socket, ProxyDevice device)
{
    Proxy *proxy = g_new(Proxy, 1);
    *proxy = (Proxy){.device = device,
                     .socket = device_socket,
                     .qtest = qtest_socket,
                     .socket_source = g_unix_fd_add(device_socket, G_IO_IN, serve, proxy),
                     .qtest_source = g_unix_fd_add(qtest_socket, G_IO_IN, take_answer, proxy)};
    return proxy;
}

void proxy_free(Proxy *proxy)
{
    g_clear_handle_id(&proxy->socket_source, g_source_remove);
    g_clear_handle_id(&proxy->qtest_source, g_source_remove);
    close(proxy->socket);
    close(proxy->qtest);
    unmap(proxy);
    g_free(proxy);
}
