/* The requests and PHY packets of clients. */
#include "harness/cdev/internal.h"

#include "protocol/phy.h"

#define LOCK_TCODE_EXTENSION 0x0000000fU
enum { MAX_PAYLOAD = 2048 };
/* Nothing answers a ping, so there is no time to measure. */
enum { PING_TIME = 0 };

typedef struct {
    Handle handle;
    uint64_t closure;
    uint32_t length;
} Outbound;

/* The transaction goes on without a listener. */
static void release_outbound(Handle *handle)
{
    transactions_forget(handle->client->card, handle);
    g_free(handle);
}

static Outbound *outbound_new(Client *client, uint64_t closure, uint32_t length)
{
    g_autofree Outbound *outbound = g_new(Outbound, 1);
    *outbound = (Outbound){.closure = closure, .length = length};
    return handle_add(client, &outbound->handle, release_outbound) ? g_steal_pointer(&outbound) : NULL;
}

static void answered(void *context, const Reply *reply)
{
    const Outbound *outbound = context;
    Client *client = outbound->handle.client;
    struct fw_cdev_event_response event = {outbound->closure, FW_CDEV_EVENT_RESPONSE, reply->rcode,
                                           MIN(outbound->length, reply->length)};
    size_t data_at = offsetof(struct fw_cdev_event_response, data), padding = sizeof event - data_at;
    uint8_t data[MAX_PAYLOAD + sizeof event] = {0};
    if (reply->rcode == RCODE_COMPLETE && event.length > 0)
        memcpy(data, reply->data, event.length);
    /* Data that fits into the structure's padding is repeated after it, where old clients look. */
    if (event.length <= padding)
        memcpy(data + padding, data, event.length);
    client_post(client, &event, data_at, data, padding + event.length, sizeof event + event.length);
    handle_release(client, outbound->handle.number, release_outbound);
}

static int send_request(Client *client, Caller *caller, const struct fw_cdev_send_request *request,
                        Route route)
{
    uint8_t data[MAX_PAYLOAD] = {0};
    if (request->length > MIN(fw_max_async_payload(route.speed), sizeof data))
        return -EIO;
    if (request->tcode == TCODE_WRITE_QUADLET_REQUEST && request->length < 4)
        return -EINVAL;
    if (request->data && request->length && !caller_read(caller, request->data, data, request->length))
        return -EFAULT;
    FwPacket packet = {.tcode = (uint8_t)request->tcode, .offset = fw_address_offset(request->offset)};
    if (request->tcode >= TCODE_LOCK_MASK_SWAP) {
        packet.tcode = FW_TCODE_LOCK;
        packet.extended_tcode = (uint16_t)fw_field_get(request->tcode, LOCK_TCODE_EXTENSION);
    }
    if (packet.tcode == FW_TCODE_WRITE_QUADLET) {
        packet.quadlet = fw_get32(data);
    } else if (packet.tcode != FW_TCODE_READ_QUADLET) {
        packet.data = data;
        packet.data_length = (uint16_t)request->length;
    }
    Outbound *outbound = outbound_new(client, request->closure, request->length);
    if (!outbound)
        return -ENOMEM;
    route.generation = request->generation;
    transaction_send(client->card, route, packet, answered, outbound);
    return 0;
}

static bool is_write(uint32_t tcode)
{
    return tcode == TCODE_WRITE_QUADLET_REQUEST || tcode == TCODE_WRITE_BLOCK_REQUEST;
}

int ioctl_send_request(Client *client, Caller *caller, Argument *argument)
{
    uint32_t tcode = argument->request.tcode;
    if (!is_write(tcode) && tcode != TCODE_READ_QUADLET_REQUEST && tcode != TCODE_READ_BLOCK_REQUEST &&
        (tcode < TCODE_LOCK_MASK_SWAP || tcode > TCODE_LOCK_VENDOR_DEPENDENT))
        return -EINVAL;
    return send_request(client, caller, &argument->request, peer_route(client->peer));
}

int ioctl_send_broadcast(Client *client, Caller *caller, Argument *argument)
{
    if (!is_write(argument->request.tcode))
        return -EINVAL;
    if (argument->request.offset < CSR(FW_CSR_ROM_END))
        return -EACCES;
    return send_request(client, caller, &argument->request,
                        (Route){.id = fw_node_id(FW_PHY_BROADCAST), .speed = FW_S100});
}

int ioctl_send_stream(Client *client, Caller *caller G_GNUC_UNUSED, Argument *argument)
{
    const struct fw_cdev_send_stream_packet *stream = &argument->stream;
    if (stream->speed > CARD_SPEED || stream->length > fw_max_iso_payload((uint8_t)stream->speed))
        return -EIO;
    if (stream->tag > 3 || stream->channel >= FW_CHANNELS || stream->sy > 15)
        return -EINVAL;
    card_say(client->card, SIM_REMARK, "stream",
             "asynchronous stream packets are not emulated: FW_CDEV_IOC_SEND_STREAM_PACKET fails with EIO");
    return -EIO;
}

static void post_phy(Client *client, struct fw_cdev_event_phy_packet *event, const uint32_t *data)
{
    client_post(client, event, offsetof(struct fw_cdev_event_phy_packet, data), data, event->length,
                sizeof *event + event->length);
}

static void phy_sent(void *context, const Reply *reply)
{
    const Outbound *outbound = context;
    struct fw_cdev_event_phy_packet event = {outbound->closure, FW_CDEV_EVENT_PHY_PACKET_SENT, reply->rcode,
                                             outbound->length};
    post_phy(outbound->handle.client, &event, &(uint32_t){PING_TIME});
    handle_release(outbound->handle.client, outbound->handle.number, release_outbound);
}

int ioctl_send_phy(Client *client, Caller *caller G_GNUC_UNUSED, Argument *argument)
{
    const struct fw_cdev_send_phy_packet *phy = &argument->phy;
    if (!client->peer->is_local)
        return -ENOSYS;
    if (phy->data[1] != ~phy->data[0]) {
        card_say(client->card, SIM_REMARK, "phy inverse",
                 "a PHY packet whose second quadlet is not the inverse of its first is not emulated: "
                 "FW_CDEV_IOC_SEND_PHY_PACKET fails with EINVAL");
        return -EINVAL;
    }
    if (fw_phy_is_extended(phy->data[0]))
        card_say(
            client->card, SIM_REMARK, "phy reply",
            "replies to pings and remote PHY access are not emulated: the packet is sent, and none comes");
    bool is_ping = !(phy->data[0] & ~FW_PHY_NODE);
    Outbound *outbound = outbound_new(client, phy->closure, is_ping ? sizeof(uint32_t) : 0);
    if (!outbound)
        return -ENOMEM;
    transaction_send_phy(client->card, phy->generation, phy->data[0], phy_sent, outbound);
    return 0;
}

int ioctl_receive_phy(Client *client, Caller *caller G_GNUC_UNUSED, Argument *argument)
{
    if (!client->peer->is_local)
        return -ENOSYS;
    client->hears_phy = true;
    client->phy_closure = argument->phy_listener.closure;
    return 0;
}

void clients_hear_phy(Card *card, uint32_t quadlet)
{
    const uint32_t data[] = {quadlet, ~quadlet};
    for (GList *link = card->clients.head; link; link = link->next) {
        Client *client = link->data;
        struct fw_cdev_event_phy_packet event = {client->phy_closure, FW_CDEV_EVENT_PHY_PACKET_RECEIVED,
                                                 RCODE_COMPLETE, sizeof data};
        if (client->hears_phy)
            post_phy(client, &event, data);
    }
}
