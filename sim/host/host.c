#include "sim/host/host.h"

#include "protocol/crc.h"
#include "protocol/rom.h"
#include "sim/bus/core_registers.h"

#include <string.h>

enum { RESPONSE_TICKS = 1000, BUS_INFO_QUADLETS = 4, ROOT_AT = 5, ROOT_ENTRIES = 2, ROM_QUADLETS = 8 };

typedef struct {
    const SimHostListener *ops;
    void *context;
} Listener;

struct SimHost {
    SimNode *node;
    SimCoreRegisters core;
    uint32_t rom[ROM_QUADLETS];
    GArray *listeners;
};

static const Listener *listener_at(const SimHost *host, guint index)
{
    return index < host->listeners->len ? &g_array_index(host->listeners, Listener, index) : NULL;
}

static void make_rom(uint32_t rom[ROM_QUADLETS], uint64_t guid)
{
    /* "1394"; resource manager, cycle master and isochronous capable, 2048-byte blocks, S400; the GUID;
     * a root directory of vendor and node capabilities. */
    const uint32_t image[ROM_QUADLETS] = {0,
                                          0x31333934,
                                          0xe064a002,
                                          (uint32_t)(guid >> 32),
                                          (uint32_t)guid,
                                          0,
                                          fw_field(FW_ROM_KEY, 3) | (uint32_t)(guid >> 40),
                                          0x0c0083c0};
    memcpy(rom, image, sizeof image);
    rom[ROOT_AT] = fw_field(FW_ROM_BLOCK_LENGTH, ROOT_ENTRIES) | fw_crc16(rom + ROOT_AT + 1, ROOT_ENTRIES);
    rom[0] = fw_field(FW_ROM_INFO_LENGTH, BUS_INFO_QUADLETS) |
             fw_field(FW_ROM_CRC_LENGTH, BUS_INFO_QUADLETS) | fw_crc16(rom + 1, BUS_INFO_QUADLETS);
}

static uint8_t serve_registers(SimHost *host, const FwPacket *request, uint32_t *value)
{
    uint32_t offset;
    FwUnit unit = fw_unit_at(NULL, request->offset, &offset);
    if (unit == FW_UNIT_ROM && offset % 4 == 0 && offset < sizeof host->rom)
        *value = host->rom[offset / 4];
    else if (unit != FW_UNIT_CSR || !sim_core_read(&host->core, host->node, offset, value))
        return FW_RCODE_ADDRESS_ERROR;
    bool served = request->tcode == FW_TCODE_READ_QUADLET ||
                  (request->tcode == FW_TCODE_WRITE_QUADLET && unit == FW_UNIT_CSR &&
                   sim_core_write(&host->core, offset, request->quadlet));
    return served ? FW_RCODE_COMPLETE : FW_RCODE_TYPE_ERROR;
}

static uint8_t receive(void *context, const SimArrival *arrival)
{
    SimHost *host = context;
    const FwPacket *packet = &arrival->packet;
    if (!fw_tcode_is_request(packet->tcode) || packet->destination != sim_node_id(host->node))
        return FW_ACK_COMPLETE;
    if (packet->tcode == FW_TCODE_WRITE_QUADLET && packet->offset < FW_CSR_BASE) {
        const Listener *listener;
        for (guint i = 0; (listener = listener_at(host, i)); i++)
            if (listener->ops->written)
                listener->ops->written(listener->context, packet->source, packet->quadlet);
        return FW_ACK_COMPLETE;
    }
    uint32_t value = 0;
    uint8_t rcode = serve_registers(host, packet, &value);
    sim_node_respond(host->node, arrival, rcode, value, RESPONSE_TICKS);
    return FW_ACK_PENDING;
}

static void receive_iso(void *context, const SimArrival *arrival)
{
    const Listener *listener;
    for (guint i = 0; (listener = listener_at(context, i)); i++)
        if (listener->ops->receive_iso)
            listener->ops->receive_iso(listener->context, arrival);
}

static void bus_was_reset(void *context)
{
    const Listener *listener;
    for (guint i = 0; (listener = listener_at(context, i)); i++)
        if (listener->ops->reset)
            listener->ops->reset(listener->context);
}

SimHost *sim_host_new(SimBus *bus, uint64_t guid, unsigned index)
{
    /* Each host has its own, so that self-IDs tell them apart. Class 1 supplies the bus with 15 W. */
    static const uint8_t power_classes[] = {1, 2, 3, 0, 6, 7};
    static const SimNodeOps ops = {.receive = receive, .receive_iso = receive_iso, .reset = bus_was_reset};
    g_autofree SimHost *host = g_new0(SimHost, 1);

    SimNodeInfo info = {.guid = guid,
                        .speed = FW_S400,
                        .power_class = power_classes[index % G_N_ELEMENTS(power_classes)],
                        .contender = true};
    host->node = sim_node_new(bus, info, &ops, host);
    if (!host->node)
        return NULL;
    make_rom(host->rom, guid);
    host->listeners = g_array_new(false, false, sizeof(Listener));
    return g_steal_pointer(&host);
}

void sim_host_free(SimHost *host)
{
    if (!host)
        return;
    sim_node_free(host->node);
    g_array_unref(host->listeners);
    g_free(host);
}

SimNode *sim_host_node(const SimHost *host)
{
    return host->node;
}

void sim_host_add_listener(SimHost *host, const SimHostListener *listener, void *context)
{
    g_array_append_vals(host->listeners, &(Listener){listener, context}, 1);
}

void sim_host_remove_listener(SimHost *host, const void *context)
{
    for (guint i = host->listeners->len; i-- > 0;)
        if (listener_at(host, i)->context == context)
            g_array_remove_index(host->listeners, i);
}
