/* The user's requests, with a callback and blocking. */
#include "harness/libisight/internal.h"

#include <inttypes.h>

/* A request that is dropped or local takes no time on the wire. Without this microsecond, a driver that
 * retries until a deadline would never reach it. */
enum { LATENCY_TICKS = 25 };

G_STATIC_ASSERT((int)ISIGHT_NO_ACK == SIM_NO_ACK && (int)ISIGHT_BUSY == SIM_BUSY &&
                (int)ISIGHT_TIMEOUT == SIM_TIMEOUT && (int)ISIGHT_RESET == SIM_RESET);

/* What is wrong with it, or NULL. */
static const char *flaw_of(const IsightRequest *request)
{
    uint8_t tcode = (uint8_t)request->tcode;
    uint32_t length = request->length;
    if (tcode != request->tcode || !fw_tcode_is_request(tcode))
        return "its tcode is not that of a read, a write or a lock";
    if (request->speed != ISIGHT_BEST_SPEED && request->speed != ISIGHT_S100 &&
        request->speed != ISIGHT_S200 && request->speed != ISIGHT_S400)
        return "its speed is not 0, 100, 200 or 400";
    if (request->offset != fw_address_offset(request->offset))
        return "its offset has more than 48 bits";
    if (length > ISIGHT_MAX_LENGTH)
        return "its length is over the limit of 4096";
    if ((tcode == FW_TCODE_READ_QUADLET || tcode == FW_TCODE_WRITE_QUADLET) && length != 4)
        return "the length of a quadlet is 4";
    if (tcode == FW_TCODE_LOCK && length != 4 && length != 8 && length != 16)
        return "the length of a lock is 4, 8 or 16";
    if ((tcode == FW_TCODE_LOCK) != (request->extended_tcode != 0))
        return "a lock, and only a lock, has an extended tcode";
    if (!fw_tcode_is_read(tcode) && length > 0 && !request->data)
        return "its data is NULL";
    if (!fw_tcode_is_write(tcode) && fw_phy_id(request->node) == FW_PHY_BROADCAST)
        return "only a write can be broadcast";
    return NULL;
}

static void transaction_ended(void *context, const SimResult *result)
{
    OpenTransaction *slot = context;
    OpenTransaction open = *slot;
    slot->bus = NULL;
    IsightResponse response = {.status = (IsightStatus)result->outcome};
    uint8_t quadlet[4];
    const FwPacket *packet = result->outcome == SIM_COMPLETE ? result->response : NULL;
    if (packet && packet->tcode == FW_TCODE_READ_QUADLET_RESPONSE) {
        fw_put32(quadlet, packet->quadlet);
        response = (IsightResponse){ISIGHT_OK, packet->quadlet, quadlet, sizeof quadlet};
    } else if (packet && packet->data_captured > 0) {
        response = (IsightResponse){ISIGHT_OK, result->quadlet, packet->data, packet->data_captured};
    }
    if (open.done)
        open.done(open.context, &response);
}

static SimRequest to_wire(const SimNode *node, const IsightRequest *request)
{
    uint64_t address = fw_address(request->node, request->offset);
    uint8_t tcode = (uint8_t)request->tcode;
    SimRequest wire;
    if (tcode == FW_TCODE_WRITE_QUADLET)
        wire = sim_request_write(node, address, fw_get32(request->data));
    else if (tcode == FW_TCODE_READ_QUADLET)
        wire = sim_request(node, tcode, address);
    else
        wire = sim_request_block(node, tcode, address, request->data, (uint16_t)request->length);
    wire.packet.extended_tcode = request->extended_tcode;
    wire.waited_ticks = -LATENCY_TICKS;
    for (unsigned speed = FW_S100; speed <= FW_S400; speed++)
        if (request->speed == host_megabits((uint8_t)speed))
            wire.speed = (uint8_t)speed;
    return wire;
}

IsightStatus isight_send(IsightBus *bus, const IsightRequest *request, IsightDoneFunc done, void *context)
{
    CALL_ENTER(bus, CALL_IN_CALLBACK);
    if (!request)
        return call_fail(bus, ISIGHT_ERROR_ARGUMENT, "the request is NULL");
    IsightRequest ours;
    IsightStatus status = CALL_TAKE_STRUCT(bus, IsightRequest, data, request, &ours);
    if (status)
        return status;
    const char *flaw = flaw_of(&ours);
    if (flaw)
        return call_fail(bus, ISIGHT_ERROR_ARGUMENT, "bad request for 0x%012" PRIx64 ": %s", ours.offset,
                         flaw);
    for (size_t i = 0; i < ISIGHT_MAX_OPEN; i++) {
        if (bus->open[i].bus)
            continue;
        bus->open[i] = (OpenTransaction){bus, done, context};
        SimRequest wire = to_wire(bus->node, &ours);
        sim_node_request(bus->node, &wire, transaction_ended, &bus->open[i]);
        return ISIGHT_OK;
    }
    return call_fail(bus, ISIGHT_ERROR_LIMIT, "%d transactions are open, which is all the labels there are",
                     ISIGHT_MAX_OPEN);
}

static void keep_response(void *context, const IsightResponse *response)
{
    IsightBus *bus = context;
    g_byte_array_set_size(bus->response_data, 0);
    bus->response = *response;
    if (response->data)
        bus->response.data =
            g_byte_array_append(bus->response_data, response->data, (guint)response->length)->data;
    bus->waiting = false;
    sim_bus_stop(bus->world->bus);
}

IsightStatus isight_transact(IsightBus *bus, const IsightRequest *request, const IsightResponse **response)
{
    if (response)
        *response = NULL;
    CALL_ENTER(bus, CALL_PLAIN);
    IsightStatus status = isight_send(bus, request, keep_response, bus);
    if (status)
        return status;
    /* Every transaction ends: by its ack, its response, its timeout or a reset. */
    for (bus->waiting = true; bus->waiting;)
        call_run(bus, SIM_NEVER);
    if (response)
        *response = &bus->response;
    status = bus->response.status;
    if (status)
        call_fail(bus, status, "the request to node 0x%04x for 0x%012" PRIx64 " ended in %s", request->node,
                  request->offset, isight_status_name(status));
    return status;
}

/* A transaction that yields one quadlet. */
static IsightStatus fetch(IsightBus *bus, const IsightRequest *request, uint32_t *value)
{
    if (!value)
        return call_fail(bus, ISIGHT_ERROR_ARGUMENT, "the place for the value is NULL");
    *value = 0;
    IsightStatus status = isight_transact(bus, request, NULL);
    if (status)
        return status;
    if (bus->response.length != 4)
        return call_fail(bus, ISIGHT_DATA_ERROR, "the answer for 0x%012" PRIx64 " has %zu bytes, not 4",
                         request->offset, bus->response.length);
    *value = bus->response.quadlet;
    return ISIGHT_OK;
}

static IsightRequest request_of(uint32_t tcode, uint16_t node, uint64_t offset, const uint8_t *data)
{
    return (IsightRequest){.size = sizeof(IsightRequest),
                           .tcode = tcode,
                           .node = node,
                           .offset = offset,
                           .data = data,
                           .length = 4};
}

IsightStatus isight_read(IsightBus *bus, uint16_t node, uint64_t offset, uint32_t *value)
{
    CALL_ENTER(bus, CALL_PLAIN);
    IsightRequest request = request_of(ISIGHT_READ_QUADLET, node, offset, NULL);
    return fetch(bus, &request, value);
}

IsightStatus isight_write(IsightBus *bus, uint16_t node, uint64_t offset, uint32_t value)
{
    CALL_ENTER(bus, CALL_PLAIN);
    uint8_t data[4];
    fw_put32(data, value);
    IsightRequest request = request_of(ISIGHT_WRITE_QUADLET, node, offset, data);
    return isight_transact(bus, &request, NULL);
}

IsightStatus isight_compare_swap(IsightBus *bus, uint16_t node, uint64_t offset, uint32_t expected,
                                 uint32_t value, uint32_t *old)
{
    CALL_ENTER(bus, CALL_PLAIN);
    uint8_t data[8];
    fw_put32(data, expected);
    fw_put32(data + 4, value);
    IsightRequest request = request_of(ISIGHT_LOCK, node, offset, data);
    request.extended_tcode = ISIGHT_COMPARE_SWAP;
    request.length = sizeof data;
    return fetch(bus, &request, old);
}
