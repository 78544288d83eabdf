/* Requests to the card: who serves which addresses, the ranges of clients, and their responses. */
#include "harness/cdev/internal.h"

/* A controller completes writes between these two with the ack (OHCI 1.1, 1.5). */
#define LOW_MEMORY_END UINT64_C(0x000100000000)
#define POSTED_END UINT64_C(0xffff00000000)
#define ADDRESS_END UINT64_C(0x1000000000000)
enum { TABLE_SIZE = 4 * FW_ROM_QUADLETS, FCP_SIZE = 0x200, FCP_END = FW_CSR_FCP_RESPONSE + FCP_SIZE };
enum { RESPONSE_RETRIES = 2, RESPONSE_TICKS = 1000, LOCK_TCODES = 0x10 };

typedef struct {
    uint64_t start, length;
} Span;

typedef struct {
    Handle handle;
    Span span;
    uint64_t closure;
} Range;

/* A request that waits for its response. The arrival's data is not kept. */
typedef struct {
    Handle handle;
    SimArrival arrival;
    FwTicks expires_at; /* a controller does not send a response after the split timeout */
    uint8_t generation;
    bool is_fcp, wants_response;
} Inbound;

static const Span low_memory = {0, LOW_MEMORY_END};
static const Span registers = {CSR(0), FW_CSR_ROM};
static const Span rom = {CSR(FW_CSR_ROM), TABLE_SIZE};
static const Span topology_map = {CSR(FW_CSR_TOPOLOGY_MAP), TABLE_SIZE};
static const Span fcp = {CSR(FW_CSR_FCP_COMMAND), FCP_END - FW_CSR_FCP_COMMAND};

static bool encloses(Span outer, Span inner)
{
    return outer.start <= inner.start && inner.start + inner.length <= outer.start + outer.length;
}

static bool overlaps(Span one, Span other)
{
    return one.start < other.start + other.length && other.start < one.start + one.length;
}

static Span span_of(const FwPacket *request)
{
    bool is_quadlet = request->tcode == FW_TCODE_READ_QUADLET || request->tcode == FW_TCODE_WRITE_QUADLET;
    return (Span){request->offset, is_quadlet ? 4 : request->data_length};
}

static uint32_t response_length(const FwPacket *request)
{
    bool has_argument = request->tcode == FW_TCODE_LOCK && request->extended_tcode != EXTCODE_FETCH_ADD &&
                        request->extended_tcode != EXTCODE_LITTLE_ADD;
    return fw_tcode_is_write(request->tcode) ? 0 : (uint32_t)span_of(request).length / (has_argument ? 2 : 1);
}

static void respond(Card *card, const Inbound *inbound, uint8_t rcode, const uint8_t *data)
{
    if (!inbound->wants_response || inbound->generation != card_generation(card))
        return;
    SimSend send = sim_node_response(card->node, &inbound->arrival, rcode);
    send.packet.retry = send.packet.priority = 0;
    send.busy_retries = RESPONSE_RETRIES;
    send.delay_ticks = RESPONSE_TICKS;
    if (rcode == FW_RCODE_COMPLETE && data && fw_tcode_has_quadlet(send.packet.tcode)) {
        send.packet.quadlet = fw_get32(data);
    } else if (rcode == FW_RCODE_COMPLETE && data && fw_tcode_has_data(send.packet.tcode)) {
        send.packet.data = data;
        send.packet.data_length = (uint16_t)response_length(&inbound->arrival.packet);
    }
    send.packet.source = sim_node_id(card->node);
    send.packet.data_captured = send.packet.data_length;
    if (send.packet.destination == send.packet.source &&
        !local_is_in_controller(inbound->arrival.packet.offset))
        transactions_take_response(card, &send.packet);
    else if (sim_bus_now(card->bus) <= inbound->expires_at)
        sim_node_send(card->node, &send);
}

static void release_inbound(Handle *handle)
{
    respond(handle->client->card, (Inbound *)handle, FW_RCODE_CONFLICT_ERROR, NULL);
    g_free(handle);
}

static void hand_over(const Range *range, const Inbound *request)
{
    Client *client = range->handle.client;
    const FwPacket *packet = &request->arrival.packet;
    Inbound *inbound = g_memdup2(request, sizeof *request);
    inbound->arrival.packet.data = NULL;
    inbound->wants_response &= !inbound->is_fcp;
    if (!handle_add(client, &inbound->handle, release_inbound)) {
        release_inbound(&inbound->handle);
        return;
    }
    uint8_t quadlet[4];
    fw_put32(quadlet, packet->quadlet);
    const uint8_t *data = packet->tcode == FW_TCODE_WRITE_QUADLET ? quadlet : packet->data;
    uint32_t length = (uint32_t)span_of(packet).length, given = fw_tcode_is_read(packet->tcode) ? 0 : length;
    if (client->version < ABI_REQUEST2) {
        struct fw_cdev_event_request event = {range->closure, FW_CDEV_EVENT_REQUEST,  packet->tcode,
                                              packet->offset, inbound->handle.number, length};
        client_post(client, &event, sizeof event, data, given, sizeof event + length);
        return;
    }
    struct fw_cdev_event_request2 event = {.closure = range->closure,
                                           .type = FW_CDEV_EVENT_REQUEST2,
                                           .tcode = packet->tcode == FW_TCODE_LOCK
                                                        ? LOCK_TCODES + (uint32_t)packet->extended_tcode
                                                        : packet->tcode,
                                           .offset = packet->offset,
                                           .source_node_id = packet->source,
                                           .destination_node_id = packet->destination,
                                           .generation = inbound->generation,
                                           .handle = inbound->handle.number,
                                           .length = length};
    client_post(client, &event, sizeof event, data, given, sizeof event + length);
}

/* Only the FCP registers can have several listeners. */
static bool hand_to_clients(Card *card, const Inbound *inbound)
{
    bool taken = false;
    for (GList *link = card->ranges.head; link && (!taken || inbound->is_fcp); link = link->next) {
        if (encloses(((Range *)link->data)->span, span_of(&inbound->arrival.packet))) {
            hand_over(link->data, inbound);
            taken = true;
        }
    }
    return taken;
}

/* The rcode, or -1 if a client is to answer. */
static int serve(Card *card, Inbound *inbound, uint8_t data[TABLE_SIZE])
{
    const FwPacket *request = &inbound->arrival.packet;
    Span span = span_of(request);
    bool is_read = fw_tcode_is_read(request->tcode);
    if (encloses(rom, (Span){span.start, 1})) {
        uint8_t rcode =
            local_read_table(card->local.rom, span.start - rom.start, (uint32_t)span.length, data);
        return rcode == FW_RCODE_COMPLETE && !is_read ? FW_RCODE_TYPE_ERROR : rcode;
    }
    if (encloses(topology_map, span)) {
        if (!is_read || span.start % 4 || span.length % 4)
            return is_read ? FW_RCODE_ADDRESS_ERROR : FW_RCODE_TYPE_ERROR;
        return local_read_table(card->local.topology_map, span.start - topology_map.start,
                                (uint32_t)span.length, data);
    }
    if (encloses(registers, span))
        return local_access_register(card, request, data);
    if (encloses(low_memory, span))
        return FW_RCODE_TYPE_ERROR;
    if (!encloses(fcp, span))
        return hand_to_clients(card, inbound) ? -1 : FW_RCODE_ADDRESS_ERROR;
    if ((span.start != fcp.start && span.start != CSR(FW_CSR_FCP_RESPONSE)) || span.length > FCP_SIZE)
        return FW_RCODE_ADDRESS_ERROR;
    if (!fw_tcode_is_write(request->tcode))
        return FW_RCODE_TYPE_ERROR;
    inbound->is_fcp = true;
    hand_to_clients(card, inbound);
    return FW_RCODE_COMPLETE;
}

uint8_t inbound_receive(Card *card, const SimArrival *arrival)
{
    const FwPacket *request = &arrival->packet;
    bool posted = fw_tcode_is_write(request->tcode) && request->source != request->destination &&
                  request->offset >= LOW_MEMORY_END && request->offset < POSTED_END;
    Inbound inbound = {.arrival = *arrival,
                       .expires_at = sim_bus_now(card->bus) + local_split_timeout_ticks(card),
                       .generation = card_generation(card),
                       .wants_response = !posted && fw_phy_id(request->destination) != FW_PHY_BROADCAST};
    uint8_t data[TABLE_SIZE];
    int rcode = serve(card, &inbound, data);
    if (rcode >= 0)
        respond(card, &inbound, (uint8_t)rcode, data);
    return posted ? FW_ACK_COMPLETE : FW_ACK_PENDING;
}

int ioctl_send_response(Client *client, Caller *caller, Argument *argument)
{
    const struct fw_cdev_send_response *response = &argument->response;
    g_autofree Inbound *inbound = handle_take(client, response->handle, release_inbound);
    if (!inbound)
        return -EINVAL;
    if (inbound->is_fcp)
        return 0;
    if (response->length != response_length(&inbound->arrival.packet))
        return -EINVAL;
    g_autofree uint8_t *data = g_malloc(response->length);
    if (data && !caller_read(caller, response->data, data, response->length))
        return -EFAULT;
    respond(client->card, inbound, (uint8_t)(response->rcode % 16), data);
    return 0;
}

static const Span *obstacle(const Card *card, Span span)
{
    static const Span *const kernels[] = {&topology_map, &registers, &low_memory};
    if (encloses(fcp, span))
        return NULL;
    for (size_t i = 0; i < G_N_ELEMENTS(kernels); i++)
        if (overlaps(*kernels[i], span))
            return kernels[i];
    for (const GList *link = card->ranges.head; link; link = link->next)
        if (overlaps(((Range *)link->data)->span, span))
            return &((Range *)link->data)->span;
    return NULL;
}

static void release_range(Handle *handle)
{
    g_queue_remove(&handle->client->card->ranges, handle);
    g_free(handle);
}

int ioctl_allocate(Client *client, Caller *caller G_GNUC_UNUSED, Argument *argument)
{
    struct fw_cdev_allocate *allocate = &argument->allocate;
    Span span = {allocate->offset, allocate->length};
    uint64_t end = client->version < ABI_REGION_END ? span.start + span.length : allocate->region_end;
    if (span.start % 4 || span.start >= end || end > ADDRESS_END || span.length % 4 || !span.length)
        return -EINVAL;
    /* The kernel steps on by the length of what is in the way. */
    for (const Span *other; (other = obstacle(client->card, span));)
        span.start += ((other->start + other->length - span.start - 1) / other->length + 1) * other->length;
    if (span.start + span.length > end)
        return -EBUSY;
    g_autofree Range *range = g_new(Range, 1);
    *range = (Range){.span = span, .closure = allocate->closure};
    if (!handle_add(client, &range->handle, release_range))
        return -ENOMEM;
    allocate->offset = span.start;
    allocate->handle = range->handle.number;
    g_queue_push_tail(&client->card->ranges, g_steal_pointer(&range));
    return 0;
}

int ioctl_deallocate(Client *client, Caller *caller G_GNUC_UNUSED, Argument *argument)
{
    return handle_release(client, argument->handle, release_range);
}
