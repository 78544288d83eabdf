#include "harness/run/devices.h"

#include "harness/shim/calls.h"

#include <errno.h>
#include <fcntl.h>
#include <glib-unix.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <sys/sysmacros.h>
#include <unistd.h>

enum { HUNG_UP_CHECK_MS = 50 };

struct Devices {
    char *folder;
    GPtrArray *present; /* Device */
    GPtrArray *files;   /* OpenFile, oldest first */
    uint64_t opened;
    void (*tell_news)(void *context);
    void *context;
};

struct Device {
    char *name, *node;
    uint64_t number;
    const DeviceOps *ops;
    void *context;
};

struct OpenFile {
    Devices *devices;
    Device *device; /* NULL once it has vanished */
    const DeviceOps *ops;
    void *state;
    uint64_t id;
    uint32_t changes;
    int socket; /* our end; -1 once we have hung up */
    /* An epoll set of the other end. It does not keep that end open, and forgets it at its last close, which
     * is how we learn of that after hanging up. */
    int witness;
    GQueue backlog; /* GBytes that the socket had no room for */
    guint close_source, room_source;
};

static void device_free(void *data)
{
    Device *device = data;
    unlink(device->node);
    g_free(device->node);
    g_free(device->name);
    g_free(device);
}

Devices *devices_new(const char *folder, void (*tell_news)(void *context), void *context)
{
    Devices *devices = g_new(Devices, 1);
    *devices = (Devices){g_strdup(folder),  g_ptr_array_new_with_free_func(device_free),
                         g_ptr_array_new(), 0,
                         tell_news,         context};
    return devices;
}

void devices_free(Devices *devices)
{
    g_ptr_array_unref(devices->present);
    g_ptr_array_unref(devices->files);
    g_free(devices->folder);
    g_free(devices);
}

Device *devices_add(Devices *devices, const char *name, unsigned major, unsigned minor, const DeviceOps *ops,
                    void *context)
{
    Device *device = g_new(Device, 1);
    *device = (Device){g_strdup(name), g_strconcat(devices->folder, RUN_NODES "/", name, NULL),
                       makedev(major, minor), ops, context};
    g_ptr_array_add(devices->present, device);
    int fd = open(device->node, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0660);
    if (fd >= 0)
        close(fd);
    else
        g_warning("%s: cannot create: %s", device->node, g_strerror(errno));
    return device;
}

static void file_free(OpenFile *file)
{
    g_clear_handle_id(&file->close_source, g_source_remove);
    g_clear_handle_id(&file->room_source, g_source_remove);
    g_queue_clear_full(&file->backlog, (GDestroyNotify)g_bytes_unref);
    if (file->socket >= 0)
        close(file->socket);
    if (file->witness >= 0)
        close(file->witness);
    g_free(file);
}

static void release(OpenFile *file)
{
    g_ptr_array_remove(file->devices->files, file);
    file->ops->release(file->state);
    file_free(file);
}

static bool is_closed(const OpenFile *file)
{
    if (file->socket < 0)
        return epoll_wait(file->witness, &(struct epoll_event){0}, 1, 0) == 0;
    GPollFD end = {.fd = file->socket};
    return g_poll(&end, 1, 0) > 0;
}

void devices_release_closed(Devices *devices)
{
    for (guint i = 0; i < devices->files->len;) {
        if (is_closed(devices->files->pdata[i]))
            release(devices->files->pdata[i]);
        else
            i++;
    }
}

void devices_release_all(Devices *devices)
{
    while (devices->files->len)
        release(devices->files->pdata[0]);
}

static gboolean look_for_closed(void *devices)
{
    devices_release_closed(devices);
    return G_SOURCE_CONTINUE;
}

static gboolean peer_closed(int fd G_GNUC_UNUSED, GIOCondition condition G_GNUC_UNUSED, void *devices)
{
    return look_for_closed(devices);
}

static void hang_up(OpenFile *file)
{
    g_clear_handle_id(&file->close_source, g_source_remove);
    shutdown(file->socket, SHUT_RDWR);
    close(file->socket);
    file->socket = -1;
    file->close_source = g_timeout_add(HUNG_UP_CHECK_MS, look_for_closed, file->devices);
}

void devices_remove(Devices *devices, Device *device)
{
    for (guint i = 0; i < devices->files->len; i++) {
        OpenFile *file = devices->files->pdata[i];
        if (file->device != device)
            continue;
        file->device = NULL;
        if (!file->room_source)
            hang_up(file);
    }
    g_ptr_array_remove(devices->present, device);
    devices->tell_news(devices->context);
}

void open_file_wake(OpenFile *file)
{
    file->changes++;
    file->devices->tell_news(file->devices->context);
}

/* False if it must be tried again. An event for a closed file is done with. */
static bool deliver(const OpenFile *file, const void *event, size_t size)
{
    return send(file->socket, event, size, MSG_DONTWAIT | MSG_NOSIGNAL) >= 0 ||
           (errno != EAGAIN && errno != ENOBUFS && errno != ENOMEM);
}

static gboolean send_backlog(int fd G_GNUC_UNUSED, GIOCondition condition G_GNUC_UNUSED, void *context)
{
    OpenFile *file = context;
    for (GBytes *event; (event = g_queue_peek_head(&file->backlog));) {
        if (!deliver(file, g_bytes_get_data(event, NULL), g_bytes_get_size(event)))
            return G_SOURCE_CONTINUE;
        g_bytes_unref(g_queue_pop_head(&file->backlog));
    }
    file->room_source = 0;
    if (!file->device)
        hang_up(file);
    return G_SOURCE_REMOVE;
}

void open_file_post(OpenFile *file, const void *event, size_t size)
{
    if (!file->device || (!file->room_source && deliver(file, event, size)))
        return;
    g_queue_push_tail(&file->backlog, g_bytes_new(event, size));
    if (!file->room_source)
        file->room_source = g_unix_fd_add(file->socket, G_IO_OUT, send_backlog, file);
}

static Device *find_device(const Devices *devices, const char *name)
{
    for (guint i = 0; i < devices->present->len; i++)
        if (g_str_equal(((Device *)devices->present->pdata[i])->name, name))
            return devices->present->pdata[i];
    return NULL;
}

static bool prepare_other_end(OpenFile *file, int end)
{
    FileLabel label = {
        .family = AF_UNIX, .file = file->id, .number = file->device->number, .is_asked = file->ops->poll};
    g_strlcpy(label.run, strrchr(file->devices->folder, '/') + 1, sizeof label.run);
    g_strlcpy(label.name, file->device->name, sizeof label.name);
    file->witness = epoll_create1(EPOLL_CLOEXEC);
    return file->witness >= 0 && bind(end, (struct sockaddr *)&label, sizeof label) == 0 &&
           epoll_ctl(file->witness, EPOLL_CTL_ADD, end, &(struct epoll_event){0}) == 0;
}

int devices_open(Devices *devices, const char *name, int flags)
{
    devices_release_closed(devices);
    Device *device = find_device(devices, name);
    int ends[2];
    if (!device)
        return -ENOENT;
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0)
        return -ENFILE;
    OpenFile *file = g_new(OpenFile, 1);
    *file = (OpenFile){
        .devices = devices, .device = device, .ops = device->ops, .id = ++devices->opened, .socket = ends[0]};
    int result = prepare_other_end(file, ends[1])
                     ? file->ops->open(device->context, file, flags, &file->state)
                     : -ENFILE;
    if (result < 0) {
        close(ends[1]);
        file_free(file);
        return result;
    }
    file->close_source = g_unix_fd_add(file->socket, G_IO_HUP, peer_closed, devices);
    g_ptr_array_add(devices->files, file);
    return ends[1];
}

int64_t devices_number(const Devices *devices, const char *name)
{
    const Device *device = find_device(devices, name);
    return device ? (int64_t)device->number : -ENOENT;
}

static OpenFile *find_live_file(const Devices *devices, uint64_t id)
{
    for (guint i = 0; i < devices->files->len; i++) {
        OpenFile *file = devices->files->pdata[i];
        if (file->id == id && file->device)
            return file;
    }
    return NULL;
}

int64_t devices_ioctl(Devices *devices, uint64_t file, Caller *caller, uint32_t request, uint64_t argument)
{
    const OpenFile *live = find_live_file(devices, file);
    return live ? live->ops->ioctl(live->state, caller, request, argument) : -ENODEV;
}

int64_t devices_read(Devices *devices, uint64_t file, Caller *caller, uint64_t address, uint64_t size)
{
    const OpenFile *live = find_live_file(devices, file);
    return live && live->ops->read ? live->ops->read(live->state, caller, address, size) : -ENODEV;
}

int64_t devices_poll(Devices *devices, uint64_t file, int events)
{
    const OpenFile *live = find_live_file(devices, file);
    if (!live || !live->ops->poll)
        return -ENODEV;
    int ready = live->ops->poll(live->state, events);
    return ready + (int64_t)live->changes * CALL_POLL_CHANGE;
}

int devices_mmap(Devices *devices, uint64_t file, const Mapping *mapping)
{
    const OpenFile *live = find_live_file(devices, file);
    return live && live->ops->mmap ? live->ops->mmap(live->state, mapping) : -ENODEV;
}

bool devices_were_opened(const Devices *devices)
{
    return devices->opened > 0;
}
