/* The user's node, and what comes to it. */
#include "harness/libisight/internal.h"

#include "protocol/crc.h"

/* Locally administered, like those of a scenario's hosts. */
enum { GUID_HIGH = 0x02000000, GUID_LOW = 0x100 };
enum { RESPONSE_TICKS = 1000, BUS_INFO_QUADLETS = 4 };

uint32_t host_megabits(uint8_t speed)
{
    return (uint32_t)ISIGHT_S100 << speed;
}

/* What a controller answers without its driver: the core registers and the ROM. */
static bool serve_controller(IsightBus *bus, const FwPacket *packet, uint8_t *reply, uint8_t *rcode)
{
    uint32_t offset;
    uint32_t value;
    FwUnit unit = fw_unit_at(NULL, packet->offset, &offset);
    if (unit == FW_UNIT_ROM && offset < sizeof bus->rom && offset % 4 == 0)
        value = bus->rom[offset / 4];
    else if (unit != FW_UNIT_CSR || !sim_core_read(&bus->core, bus->node, offset, &value))
        return false;
    fw_put32(reply, value);
    if (packet->tcode == FW_TCODE_WRITE_QUADLET && unit == FW_UNIT_CSR)
        sim_core_write(&bus->core, offset, packet->quadlet);
    else if (packet->tcode != FW_TCODE_READ_QUADLET)
        *rcode = FW_RCODE_TYPE_ERROR;
    return true;
}

static uint8_t ask_user(IsightBus *bus, const SimArrival *arrival, uint8_t *reply, size_t reply_length)
{
    if (!bus->callbacks.request)
        return FW_RCODE_ADDRESS_ERROR;
    const FwPacket *packet = &arrival->packet;
    uint8_t quadlet[4];
    fw_put32(quadlet, packet->quadlet);
    bool is_quadlet = packet->tcode == FW_TCODE_WRITE_QUADLET || packet->tcode == FW_TCODE_READ_QUADLET;
    const uint8_t *data = is_quadlet ? quadlet : packet->data;
    IsightRequest request = {.size = sizeof request,
                             .tcode = packet->tcode,
                             .speed = host_megabits(arrival->speed),
                             .node = packet->source,
                             .extended_tcode = packet->extended_tcode,
                             .length = is_quadlet ? 4 : packet->data_length,
                             .offset = packet->offset,
                             .data = fw_tcode_is_read(packet->tcode) ? NULL : data};
    int rcode = bus->callbacks.request(bus->callbacks.context, &request, reply, reply_length);
    if (rcode == ISIGHT_OK || (rcode >= ISIGHT_CONFLICT_ERROR && rcode <= ISIGHT_ADDRESS_ERROR))
        return (uint8_t)rcode;
    g_autofree char *text = g_strdup_printf("the request callback returned %d, which is no rcode", rcode);
    verdict_spoil(bus, ISIGHT_ERROR_ARGUMENT, text);
    return FW_RCODE_TYPE_ERROR;
}

static uint16_t reply_length(const FwPacket *request)
{
    enum { FETCH_ADD = 3, LITTLE_ADD = 4 }; /* the locks that have one operand */
    if (request->tcode == FW_TCODE_READ_QUADLET)
        return 4;
    if (request->tcode == FW_TCODE_LOCK && request->extended_tcode != FETCH_ADD &&
        request->extended_tcode != LITTLE_ADD)
        return request->data_length / 2;
    return fw_tcode_is_write(request->tcode) ? 0 : request->data_length;
}

static uint8_t receive(void *context, const SimArrival *arrival)
{
    IsightBus *bus = context;
    const FwPacket *packet = &arrival->packet;
    if (!fw_tcode_is_request(packet->tcode))
        return FW_ACK_COMPLETE;
    uint16_t length = reply_length(packet);
    g_autofree uint8_t *reply = g_malloc0(MAX(length, 4));
    uint8_t rcode = FW_RCODE_COMPLETE;
    if (!serve_controller(bus, packet, reply, &rcode))
        rcode = ask_user(bus, arrival, reply, length);
    if (fw_phy_id(packet->destination) == FW_PHY_BROADCAST ||
        (rcode == FW_RCODE_COMPLETE && fw_tcode_is_write(packet->tcode)))
        return FW_ACK_COMPLETE;
    SimSend response = sim_node_response(bus->node, arrival, rcode);
    response.delay_ticks = RESPONSE_TICKS;
    if (rcode == FW_RCODE_COMPLETE && packet->tcode == FW_TCODE_READ_QUADLET) {
        response.packet.quadlet = fw_get32(reply);
    } else if (rcode == FW_RCODE_COMPLETE) {
        response.packet.data = reply;
        response.packet.data_length = length;
    }
    sim_node_send(bus->node, &response);
    return FW_ACK_PENDING;
}

static void receive_iso(void *context, const SimArrival *arrival)
{
    const IsightBus *bus = context;
    if (!bus->callbacks.packet)
        return;
    FwTicks now = sim_bus_now(bus->world->bus);
    IsightPacket packet = {.time_ns = fw_ticks_to_ns(now),
                           .cycle_time = fw_cycle_time(now),
                           .speed = host_megabits(arrival->speed),
                           .channel = arrival->packet.channel,
                           .tag = arrival->packet.tag,
                           .sy = arrival->packet.sy,
                           .damaged = arrival->damaged,
                           .data = arrival->packet.data,
                           .length = arrival->packet.data_length};
    bus->callbacks.packet(bus->callbacks.context, &packet);
}

static void reset_ended(void *context)
{
    IsightBus *bus = context;
    if (bus->callbacks.reset)
        bus->callbacks.reset(bus->callbacks.context, isight_state(bus));
}

void host_attach(IsightBus *bus)
{
    static const SimNodeOps ops = {.receive = receive, .receive_iso = receive_iso, .reset = reset_ended};
    /* Beside other hosts it has a power class that none of them has, so that self-IDs tell it apart. */
    SimNodeInfo info = {.guid = (uint64_t)GUID_HIGH << 32 | GUID_LOW,
                        .speed = FW_S400,
                        .power_class = bus->world->host_count ? 4 : 1,
                        .contender = true};
    bus->node = sim_node_new(bus->world->bus, info, &ops, bus);
    /* A bus information block, and a root directory with no entries. */
    uint32_t *block = bus->rom + 1;
    block[0] = fw_get32((const uint8_t *)"1394");
    block[1] = 0xe064a002; /* resource manager, cycle master, isochronous; 2048-byte blocks; S400 */
    block[2] = GUID_HIGH;
    block[3] = GUID_LOW;
    bus->rom[0] = fw_crc16(block, BUS_INFO_QUADLETS) | fw_field(FW_ROM_INFO_LENGTH, BUS_INFO_QUADLETS) |
                  fw_field(FW_ROM_CRC_LENGTH, BUS_INFO_QUADLETS);
}

/* The rules on allocation stay silent until self-IDs have named the resource manager and a local transaction
 * has shown that its own locks would be recorded. Without these two, a driver that takes nothing would pass.
 */
void host_power_up(IsightBus *bus)
{
    sim_node_reset_bus(bus->node);
    call_run(bus, FW_TICKS_PER_MS / 2);
    SimRequest request = sim_request(bus->node, FW_TCODE_READ_QUADLET,
                                     fw_address(sim_node_id(bus->node), FW_CSR_BASE + FW_CSR_ROM));
    sim_node_request(bus->node, &request, NULL, NULL);
    call_run(bus, FW_TICKS_PER_MS);
}

IsightStatus isight_set_callbacks(IsightBus *bus, const IsightCallbacks *callbacks)
{
    CALL_ENTER(bus, CALL_WHEN_FINISHED);
    if (callbacks)
        return CALL_TAKE_STRUCT(bus, IsightCallbacks, context, callbacks, &bus->callbacks);
    bus->callbacks = (IsightCallbacks){0};
    return ISIGHT_OK;
}
