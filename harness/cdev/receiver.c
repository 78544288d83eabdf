/* Isochronous reception, as an OHCI controller does it in packet-per-buffer mode. */
#include "harness/cdev/watch.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

/* The fields of a descriptor's control word. */
#define CONTROL_PAYLOAD_LENGTH 0x0000ffffU
#define CONTROL_HEADER_LENGTH 0xff000000U
/* A time stamp, and the start cycle, which has one bit of seconds less. */
#define STAMP_SECONDS 0x0000e000U
#define STAMP_CYCLE 0x00001fffU
#define START_SECONDS 0x00006000U

enum { HEADER_PAGE = 4096, HEADER_AND_STAMP = 8, MAX_SYNC = 15, START_PERIOD_SECONDS = 4 };
/* About what the kernel's 16 MiB of descriptors hold. */
enum { MAX_SLOTS = 1 << 18, FIRST_SLOTS = 256 };
#define MAX_BUFFER_SIZE (UINT64_C(1) << 30)
/* A stream that has been silent this long has ended. */
#define STREAM_GAP_TICKS MILLISECONDS(300)

struct Receiver {
    Client *client;
    uint64_t closure;
    uint32_t header_size;
    bool flushes_when_full;
    FwTicks starts_at, matched_at;
    /* A ring whose capacity is a power of two. */
    Slot *slots;
    size_t capacity, first, count;
    uint32_t stamp, header_length;
    uint8_t headers[HEADER_PAGE];
    Watch watch;
};

static Slot *slot_at(const Receiver *receiver, size_t index)
{
    return &receiver->slots[(receiver->first + index) & (receiver->capacity - 1)];
}

static void add_slot(Receiver *receiver, Slot slot)
{
    if (receiver->count == receiver->capacity) {
        receiver->slots = g_renew(Slot, receiver->slots, 2 * receiver->capacity);
        memcpy(receiver->slots + receiver->capacity, receiver->slots, receiver->first * sizeof slot);
        receiver->capacity *= 2;
    }
    *slot_at(receiver, receiver->count++) = slot;
}

static void interrupt(Receiver *receiver)
{
    struct fw_cdev_event_iso_interrupt event = {receiver->closure, FW_CDEV_EVENT_ISO_INTERRUPT,
                                                receiver->stamp, receiver->header_length};
    client_post(receiver->client, &event, offsetof(struct fw_cdev_event_iso_interrupt, header),
                receiver->headers, event.header_length, sizeof event + event.header_length);
    receiver->header_length = 0;
}

static void keep_header(Receiver *receiver, const FwPacket *packet, FwTicks now)
{
    if (receiver->header_length + receiver->header_size > HEADER_PAGE) {
        if (!receiver->flushes_when_full)
            return;
        interrupt(receiver);
    }
    uint32_t time = fw_cycle_time(now);
    receiver->stamp = fw_field(STAMP_SECONDS, fw_field_get(time, FW_CYCLE_TIME_SECONDS)) |
                      fw_field_get(time, FW_CYCLE_TIME_CYCLE);
    uint8_t *header = memset(receiver->headers + receiver->header_length, 0, receiver->header_size);
    fw_packet_encode_header(packet, header);
    if (receiver->header_size >= HEADER_AND_STAMP)
        fw_put32(header + 4, receiver->stamp);
    if (receiver->watch.header_payload && packet->data_captured)
        memcpy(header + HEADER_AND_STAMP, packet->data,
               MIN(packet->data_captured, receiver->watch.header_payload));
    receiver->header_length += receiver->header_size;
}

static void store(Receiver *receiver, const FwPacket *packet, FwTicks now)
{
    Slot slot = *slot_at(receiver, 0);
    uint32_t skip = receiver->watch.header_payload;
    receiver->first = (receiver->first + 1) & (receiver->capacity - 1);
    receiver->count--;
    if (slot.size && packet->data_captured > skip)
        memcpy(receiver->client->buffer.bytes + slot.offset, packet->data + skip,
               MIN(packet->data_captured - skip, slot.size));
    keep_header(receiver, packet, now);
    watch_stored(&receiver->watch, packet, &slot, receiver->count ? slot_at(receiver, 0) : NULL);
    if (slot.interrupts)
        interrupt(receiver);
    if (!receiver->count)
        sim_bus_stop(receiver->client->card->bus);
}

static void take(Receiver *receiver, const FwPacket *packet, FwTicks now)
{
    Watch *watch = &receiver->watch;
    if (!(watch->tags & FW_CDEV_ISO_CONTEXT_MATCH_TAG0 << packet->tag)) {
        watch_wrong_tag(watch, packet);
        return;
    }
    receiver->matched_at = now;
    if (!receiver->count)
        watch_no_buffer(watch, packet);
    else if (slot_at(receiver, 0)->waits_for_sync && packet->sy != watch->sync)
        watch_skipped(watch, packet);
    else
        store(receiver, packet, now);
}

static Receiver *receiver_on(const Card *card, uint32_t channel)
{
    for (size_t i = 0; i < RECEIVE_CONTEXTS; i++)
        if (card->receivers[i] && card->receivers[i]->watch.channel == channel)
            return card->receivers[i];
    return NULL;
}

void receivers_take(Card *card, const FwPacket *packet)
{
    FwTicks now = sim_bus_now(card->bus);
    Receiver *owner = receiver_on(card, packet->channel);
    if (owner && owner->watch.is_running && now >= owner->starts_at)
        take(owner, packet, now);
    for (size_t i = 0; !owner && i < RECEIVE_CONTEXTS; i++)
        if (card->receivers[i] && card->receivers[i]->watch.is_running)
            watch_elsewhere(&card->receivers[i]->watch, packet);
}

void receivers_add_demand(const Card *card, CardDemand *demand)
{
    for (size_t i = 0; i < RECEIVE_CONTEXTS; i++) {
        const Receiver *receiver = card->receivers[i];
        if (!receiver || !receiver->watch.is_running)
            continue;
        demand->receiving |= receiver->count > 0;
        demand->starved |=
            !receiver->count && sim_bus_now(card->bus) - receiver->matched_at < STREAM_GAP_TICKS;
    }
}

static int refuse_context(Card *card, const char *kind)
{
    card_say(
        card, SIM_REMARK, kind,
        "%s is not emulated: FW_CDEV_IOC_CREATE_ISO_CONTEXT fails with EBUSY, as on a controller that has "
        "no such context free",
        kind);
    return -EBUSY;
}

int ioctl_create_context(Client *client, Caller *caller G_GNUC_UNUSED, Argument *argument)
{
    struct fw_cdev_create_iso_context *create = &argument->context;
    Card *card = client->card;
    if (create->type == FW_CDEV_ISO_CONTEXT_RECEIVE_MULTICHANNEL)
        return refuse_context(card, "multichannel reception");
    if (create->channel >= FW_CHANNELS)
        return -EINVAL;
    if (create->type == FW_CDEV_ISO_CONTEXT_TRANSMIT && create->speed <= SCODE_3200)
        return refuse_context(card, "isochronous transmission");
    if (create->type != FW_CDEV_ISO_CONTEXT_RECEIVE || create->header_size < 4 || create->header_size % 4)
        return -EINVAL;
    size_t index = 0;
    while (index < RECEIVE_CONTEXTS && card->receivers[index])
        index++;
    if (index == RECEIVE_CONTEXTS || receiver_on(card, create->channel) || client->receiver)
        return -EBUSY;
    Receiver *receiver = client->receiver = card->receivers[index] = g_new0(Receiver, 1);
    receiver->client = client;
    receiver->closure = create->closure;
    receiver->header_size = create->header_size;
    receiver->flushes_when_full = client->version >= ABI_FLUSH_HEADERS;
    receiver->capacity = FIRST_SLOTS;
    receiver->slots = g_new(Slot, FIRST_SLOTS);
    receiver->watch.card = card;
    receiver->watch.channel = (uint8_t)create->channel;
    receiver->watch.header_payload = MAX(create->header_size, HEADER_AND_STAMP) - HEADER_AND_STAMP;
    create->handle = 0;
    return 0;
}

/* It is for multichannel contexts only. */
int ioctl_set_channels(Client *client G_GNUC_UNUSED, Caller *caller G_GNUC_UNUSED,
                       Argument *argument G_GNUC_UNUSED)
{
    return -EINVAL;
}

/* Takes one descriptor and moves `at` past its payload. -ENOMEM if the context is full. */
static int queue_descriptor(Receiver *receiver, uint32_t control, uint64_t *at, uint64_t end)
{
    uint32_t header_length = fw_field_get(control, CONTROL_HEADER_LENGTH);
    uint32_t length = fw_field_get(control, CONTROL_PAYLOAD_LENGTH);
    uint32_t packets = header_length / receiver->header_size;
    if (!packets || header_length % receiver->header_size || *at + length > end)
        return -EINVAL;
    if (receiver->count + packets > MAX_SLOTS)
        return -ENOMEM;
    for (uint32_t i = 0, size = length / packets; i < packets; i++)
        add_slot(receiver, (Slot){.offset = (uint32_t)*at + i * size,
                                  .size = (uint16_t)size,
                                  .waits_for_sync = i == 0 && control & FW_CDEV_ISO_SYNC,
                                  .interrupts = i == packets - 1 && control & FW_CDEV_ISO_INTERRUPT});
    *at += length;
    return 0;
}

int ioctl_queue(Client *client, Caller *caller, Argument *argument)
{
    struct fw_cdev_queue_iso *queue = &argument->queue;
    if (!client->receiver || queue->handle != 0)
        return -EINVAL;
    /* With an address outside the mapping, only descriptors without payload are valid. */
    uint64_t at = queue->data - client->buffer.address, end = client->buffer.size;
    if (!queue->data || at >= end)
        at = end = 0;
    watch_queued(&client->receiver->watch);
    uint32_t controls[256];
    int count = 0, result = 0;
    while (queue->size > 0 && result == 0) {
        size_t batch = CLAMP(queue->size / sizeof *controls, 1, G_N_ELEMENTS(controls));
        if (!caller_read(caller, queue->packets, controls, batch * sizeof *controls))
            return -EFAULT;
        if (queue->size < sizeof *controls)
            return -EINVAL;
        for (size_t i = 0; i < batch && !(result = queue_descriptor(client->receiver, controls[i], &at, end));
             i++) {
            queue->packets += sizeof *controls;
            queue->size -= (uint32_t)sizeof *controls;
            count++;
        }
    }
    queue->data = client->buffer.address + at;
    return result == -EINVAL ? result : count;
}

/* The next time that the cycle timer matches. */
static FwTicks start_time(FwTicks now, uint32_t match)
{
    const int64_t period = START_PERIOD_SECONDS * FW_CYCLES_PER_SECOND, cycle = now / FW_TICKS_PER_CYCLE;
    if (fw_field_get(match, STAMP_CYCLE) >= FW_CYCLES_PER_SECOND)
        return SIM_NEVER;
    int64_t wanted =
        fw_field_get(match, START_SECONDS) * FW_CYCLES_PER_SECOND + fw_field_get(match, STAMP_CYCLE);
    return (cycle + 1 + (wanted + period - (cycle + 1) % period) % period) * FW_TICKS_PER_CYCLE;
}

int ioctl_start(Client *client, Caller *caller G_GNUC_UNUSED, Argument *argument)
{
    const struct fw_cdev_start_iso *start = &argument->start;
    Receiver *receiver = client->receiver;
    if (!receiver || start->handle != 0 || !start->tags || start->tags > FW_CDEV_ISO_CONTEXT_MATCH_ALL_TAGS ||
        start->sync > MAX_SYNC)
        return -EINVAL;
    if (!receiver->count)
        return -ENODATA;
    FwTicks now = sim_bus_now(client->card->bus);
    receiver->starts_at = start->cycle < 0 ? now : start_time(now, (uint32_t)start->cycle);
    receiver->watch.tags = (uint8_t)start->tags;
    receiver->watch.sync = (uint8_t)start->sync;
    watch_start(&receiver->watch);
    return 0;
}

int ioctl_stop(Client *client, Caller *caller G_GNUC_UNUSED, Argument *argument)
{
    if (!client->receiver || argument->handle != 0)
        return -EINVAL;
    watch_stop(&client->receiver->watch);
    return 0;
}

int ioctl_flush(Client *client, Caller *caller G_GNUC_UNUSED, Argument *argument)
{
    if (!client->receiver || argument->handle != 0)
        return -EINVAL;
    if (client->receiver->header_length)
        interrupt(client->receiver);
    return 0;
}

/* The kernel ignores the offset, so the memory starts there. The seals keep its size from the client. */
int receiver_map(void *state, const Mapping *mapping)
{
    Client *client = state;
    if (client->peer->state == PEER_REMOVED)
        return -ENODEV;
    if (client->buffer.bytes)
        return -EBUSY;
    if (!(mapping->flags & MAP_SHARED) || !mapping->size)
        return -EINVAL;
    if (mapping->size > MAX_BUFFER_SIZE || mapping->offset > MAX_BUFFER_SIZE)
        return -ENOMEM;
    size_t page = (size_t)getpagesize(), size = (mapping->size + page - 1) / page * page;
    int fd = memfd_create("firewire-iso", MFD_CLOEXEC | MFD_ALLOW_SEALING);
    if (fd < 0)
        return -errno;
    void *bytes = MAP_FAILED;
    if (ftruncate(fd, (off_t)(mapping->offset + size)) == 0 && fcntl(fd, F_ADD_SEALS, F_SEAL_SHRINK) == 0)
        bytes = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, (off_t)mapping->offset);
    if (bytes == MAP_FAILED) {
        int error = errno;
        close(fd);
        return -error;
    }
    client->buffer.bytes = bytes;
    client->buffer.size = size;
    client->buffer.address = mapping->address;
    return client->buffer.fd = fd;
}

void receiver_sum_up(Receiver *receiver)
{
    watch_sum_up(&receiver->watch);
}

void receiver_close(Client *client)
{
    if (client->buffer.bytes) {
        munmap(client->buffer.bytes, client->buffer.size);
        close(client->buffer.fd);
    }
    if (!client->receiver)
        return;
    receiver_sum_up(client->receiver);
    for (size_t i = 0; i < RECEIVE_CONTEXTS; i++)
        if (client->card->receivers[i] == client->receiver)
            client->card->receivers[i] = NULL;
    g_free(client->receiver->slots);
    g_free(client->receiver);
}
