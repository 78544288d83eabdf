/* An open /dev/fw* file: its handles, its events, and the table of its calls. */
#include "harness/cdev/internal.h"

#include <time.h>

enum { MAX_HANDLES = 16384 };
/* The structure is padded on some machines only, so the kernel copies just its fields. */
#define RESET_EVENT_SIZE (offsetof(struct fw_cdev_event_bus_reset, generation) + sizeof(uint32_t))

bool handle_add(Client *client, Handle *handle, ReleaseFunc release)
{
    guint number;
    *handle = (Handle){.release = release, .client = client};
    if (!g_ptr_array_find(client->handles, NULL, &number)) {
        number = client->handles->len;
        if (number == MAX_HANDLES)
            return false;
        g_ptr_array_add(client->handles, NULL);
    }
    handle->number = number;
    client->handles->pdata[number] = handle;
    return true;
}

void *handle_take(Client *client, uint32_t number, ReleaseFunc kind)
{
    Handle *handle = number < client->handles->len ? client->handles->pdata[number] : NULL;
    if (!handle || handle->release != kind)
        return NULL;
    client->handles->pdata[number] = NULL;
    return handle;
}

int handle_release(Client *client, uint32_t number, ReleaseFunc kind)
{
    Handle *handle = handle_take(client, number, kind);
    if (!handle)
        return -EINVAL;
    kind(handle);
    return 0;
}

void client_post(Client *client, const void *head, size_t data_at, const void *data, size_t length,
                 size_t size)
{
    g_autofree uint8_t *event = g_malloc0(size);
    memcpy(event, head, data_at);
    if (length > 0)
        memcpy(event + data_at, data, length);
    if (client->file && client->peer->state != PEER_REMOVED)
        open_file_post(client->file, event, size);
    sim_bus_stop(client->card->bus);
}

static struct fw_cdev_event_bus_reset reset_event(const Client *client)
{
    const SimTopology *topology = sim_bus_topology(client->card->bus);
    return (struct fw_cdev_event_bus_reset){.closure = client->reset_closure,
                                            .type = FW_CDEV_EVENT_BUS_RESET,
                                            .node_id = client->peer->id,
                                            .local_node_id = sim_node_id(client->card->node),
                                            .bm_node_id = client->card->manager.id,
                                            .irm_node_id = fw_node_id(topology->irm),
                                            .root_node_id = fw_node_id(topology->root),
                                            .generation = client->peer->generation};
}

void clients_hear_reset(Peer *peer)
{
    for (GList *link = peer->card->clients.head; link; link = link->next) {
        Client *client = link->data;
        if (client->peer != peer || !client->hears_resets)
            continue;
        struct fw_cdev_event_bus_reset event = reset_event(client);
        client_post(client, &event, RESET_EVENT_SIZE, NULL, 0, sizeof event);
        resources_renew(client);
    }
}

static int get_info(Client *client, Caller *caller, Argument *argument)
{
    struct fw_cdev_get_info *info = &argument->info;
    uint32_t rom_size = 4 * client->peer->rom_length, copied = MIN(info->rom_length, rom_size);
    client->version = info->version;
    info->version = ABI_VERSION;
    info->card = 0;
    info->rom_length = rom_size;
    if (info->rom && copied && !caller_write(caller, info->rom, client->peer->rom, copied))
        return -EFAULT;
    client->reset_closure = info->bus_reset_closure;
    struct fw_cdev_event_bus_reset event = reset_event(client);
    if (info->bus_reset && !caller_write(caller, info->bus_reset, &event, RESET_EVENT_SIZE))
        return -EFAULT;
    client->hears_resets = true;
    return 0;
}

static int reset_bus(Client *client, Caller *caller G_GNUC_UNUSED, Argument *argument G_GNUC_UNUSED)
{
    manager_ask_reset(client->card);
    return 0;
}

static int get_speed(Client *client, Caller *caller G_GNUC_UNUSED, Argument *argument G_GNUC_UNUSED)
{
    return client->peer->speed;
}

static int get_cycle_timer(Client *client, Caller *caller G_GNUC_UNUSED, Argument *argument)
{
    argument->timer.local_time = (uint64_t)g_get_real_time();
    argument->timer.cycle_timer = fw_cycle_time(sim_bus_now(client->card->bus));
    return 0;
}

static int get_cycle_timer2(Client *client, Caller *caller G_GNUC_UNUSED, Argument *argument)
{
    struct fw_cdev_get_cycle_timer2 *timer = &argument->timer2;
    struct timespec now;
    if (timer->clk_id != CLOCK_REALTIME && timer->clk_id != CLOCK_MONOTONIC &&
        timer->clk_id != CLOCK_MONOTONIC_RAW)
        return -EINVAL;
    clock_gettime(timer->clk_id, &now);
    timer->tv_sec = now.tv_sec;
    timer->tv_nsec = (int32_t)now.tv_nsec;
    timer->cycle_timer = fw_cycle_time(sim_bus_now(client->card->bus));
    return 0;
}

/* The number alone picks the call, so that the smaller structures of old headers work. */
static int64_t client_ioctl(void *state, Caller *caller, uint32_t request, uint64_t address)
{
    static Ioctl *const calls[] = {
        [_IOC_NR(FW_CDEV_IOC_GET_INFO)] = get_info,
        [_IOC_NR(FW_CDEV_IOC_SEND_REQUEST)] = ioctl_send_request,
        [_IOC_NR(FW_CDEV_IOC_ALLOCATE)] = ioctl_allocate,
        [_IOC_NR(FW_CDEV_IOC_DEALLOCATE)] = ioctl_deallocate,
        [_IOC_NR(FW_CDEV_IOC_SEND_RESPONSE)] = ioctl_send_response,
        [_IOC_NR(FW_CDEV_IOC_INITIATE_BUS_RESET)] = reset_bus,
        [_IOC_NR(FW_CDEV_IOC_ADD_DESCRIPTOR)] = ioctl_add_descriptor,
        [_IOC_NR(FW_CDEV_IOC_REMOVE_DESCRIPTOR)] = ioctl_remove_descriptor,
        [_IOC_NR(FW_CDEV_IOC_CREATE_ISO_CONTEXT)] = ioctl_create_context,
        [_IOC_NR(FW_CDEV_IOC_QUEUE_ISO)] = ioctl_queue,
        [_IOC_NR(FW_CDEV_IOC_START_ISO)] = ioctl_start,
        [_IOC_NR(FW_CDEV_IOC_STOP_ISO)] = ioctl_stop,
        [_IOC_NR(FW_CDEV_IOC_GET_CYCLE_TIMER)] = get_cycle_timer,
        [_IOC_NR(FW_CDEV_IOC_ALLOCATE_ISO_RESOURCE)] = ioctl_allocate_resource,
        [_IOC_NR(FW_CDEV_IOC_DEALLOCATE_ISO_RESOURCE)] = ioctl_deallocate_resource,
        [_IOC_NR(FW_CDEV_IOC_ALLOCATE_ISO_RESOURCE_ONCE)] = ioctl_allocate_once,
        [_IOC_NR(FW_CDEV_IOC_DEALLOCATE_ISO_RESOURCE_ONCE)] = ioctl_deallocate_once,
        [_IOC_NR(FW_CDEV_IOC_GET_SPEED)] = get_speed,
        [_IOC_NR(FW_CDEV_IOC_SEND_BROADCAST_REQUEST)] = ioctl_send_broadcast,
        [_IOC_NR(FW_CDEV_IOC_SEND_STREAM_PACKET)] = ioctl_send_stream,
        [_IOC_NR(FW_CDEV_IOC_GET_CYCLE_TIMER2)] = get_cycle_timer2,
        [_IOC_NR(FW_CDEV_IOC_SEND_PHY_PACKET)] = ioctl_send_phy,
        [_IOC_NR(FW_CDEV_IOC_RECEIVE_PHY_PACKETS)] = ioctl_receive_phy,
        [_IOC_NR(FW_CDEV_IOC_SET_ISO_CHANNELS)] = ioctl_set_channels,
        [_IOC_NR(FW_CDEV_IOC_FLUSH_ISO)] = ioctl_flush,
    };
    Client *client = state;
    Argument argument;
    size_t size = _IOC_SIZE(request);
    if (client->peer->state == PEER_REMOVED)
        return -ENODEV;
    if (_IOC_TYPE(request) != _IOC_TYPE(FW_CDEV_IOC_GET_INFO) || _IOC_NR(request) >= G_N_ELEMENTS(calls) ||
        size > sizeof argument)
        return -ENOTTY;
    memset(&argument, 0, sizeof argument);
    if (_IOC_DIR(request) & _IOC_WRITE && !caller_read(caller, address, &argument, size))
        return -EFAULT;
    int result = calls[_IOC_NR(request)](client, caller, &argument);
    if (result >= 0 && _IOC_DIR(request) & _IOC_READ && !caller_write(caller, address, &argument, size))
        return -EFAULT;
    return result;
}

static int client_open(void *context, OpenFile *file, int flags G_GNUC_UNUSED, void **state)
{
    Peer *peer = g_rc_box_acquire(context);
    Client *client = *state = g_new(Client, 1);
    *client = (Client){.card = peer->card, .peer = peer, .file = file, .handles = g_ptr_array_new()};
    g_queue_push_tail(&peer->card->clients, client);
    return 0;
}

static void client_release(void *state)
{
    Client *client = state;
    client->file = NULL;
    g_queue_remove(&client->card->clients, client);
    receiver_close(client);
    for (guint i = 0; i < client->handles->len; i++) {
        Handle *handle = client->handles->pdata[i];
        if (handle)
            handle->release(handle);
    }
    resources_disown(client);
    g_ptr_array_unref(client->handles);
    g_rc_box_release(client->peer);
    g_free(client);
}

const DeviceOps client_ops = {
    .open = client_open, .ioctl = client_ioctl, .mmap = receiver_map, .release = client_release};
