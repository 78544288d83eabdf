/* One packet on the wire: its bytes, its time, its receivers, its ack and its record. */
#include "sim/bus/internal.h"

#include "protocol/phy.h"

/* The turn-around before an ack, and its eight bits with their framing. */
enum { ACK_TICKS = 12 };

FwTicks wire_ticks(uint32_t size, uint8_t speed)
{
    return (FwTicks)size * 2 >> MIN(speed, FW_S800);
}

static bool has_data(const FwPacket *packet)
{
    return fw_tcode_has_data(packet->tcode) && packet->data_length > 0;
}

static bool header_is_corrupt(const SimTransit *transit)
{
    return transit->damage.corrupt_header || (transit->damage.corrupt_data && !has_data(&transit->packet));
}

static void record_packet(SimBus *bus, const SimTransit *transit, uint8_t ack, uint16_t flags)
{
    if (!bus->record)
        return;
    uint32_t size = fw_packet_encode(&transit->packet, true, bus->wire);
    uint32_t header_size = fw_header_size(transit->packet.tcode);
    if (header_is_corrupt(transit))
        bus->wire[header_size - 1] ^= 2;
    else if (transit->damage.corrupt_data)
        bus->wire[header_size + 4 + transit->packet.data_length - 1] ^= 0x40;
    bus_record(bus, (FwRecord){.kind = FW_KIND_PACKET,
                               .speed = transit->speed,
                               .ack = ack,
                               .sender = transit->sender->phy_id,
                               .flags = flags | FW_FLAG_CRCS,
                               .body = bus->wire,
                               .length = transit->damage.truncate ? size - 4 : size});
}

void wire_record_local(SimNode *node, const FwPacket *packet, uint8_t ack)
{
    SimTransit transit = {.sender = node, .packet = *packet, .speed = node->info.speed};
    transit.packet.source = transit.packet.destination = sim_node_id(node);
    record_packet(node->bus, &transit, ack, FW_FLAG_LOCAL);
}

static void occupy(SimBus *bus, const SimTransit *transit)
{
    bus->free_at = bus->now + wire_ticks(fw_packet_size(&transit->packet, true), transit->speed);
}

static bool hears(const SimNode *node, const SimTransit *transit)
{
    return node && sim_node_is_present(node) && transit->speed <= node->info.speed &&
           !header_is_corrupt(transit) && !transit->damage.truncate;
}

static SimArrival arrival_of(const SimTransit *transit)
{
    SimArrival arrival = {transit->packet, transit->speed, transit->damage.corrupt_data};
    arrival.packet.data_captured = has_data(&arrival.packet) ? arrival.packet.data_length : 0;
    return arrival;
}

static uint8_t deliver(SimNode *node, const SimTransit *transit)
{
    if (!hears(node, transit))
        return FW_ACK_MISSING;
    if (transit->damage.corrupt_data)
        return FW_ACK_DATA_ERROR;
    if (transit->damage.ack && !transit->damage.delivered)
        return transit->damage.ack;
    SimArrival arrival = arrival_of(transit);
    bool response = fw_tcode_is_response(arrival.packet.tcode);
    uint8_t ack;
    if (response ? transactions_accept(node, &arrival.packet) : irm_receive(node, &arrival))
        ack = response ? FW_ACK_COMPLETE : FW_ACK_PENDING;
    else if (node->ops.receive)
        ack = node->ops.receive(node->context, &arrival);
    else
        ack = response ? FW_ACK_COMPLETE : FW_ACK_ADDRESS_ERROR;
    return transit->damage.ack ? transit->damage.ack : ack;
}

static uint8_t broadcast(SimBus *bus, const SimTransit *transit)
{
    SimArrival arrival = arrival_of(transit);
    for (size_t i = 0; i < bus->topology.node_count; i++) {
        SimNode *node = bus->by_phy_id[i];
        if (node != transit->sender && hears(node, transit) && !arrival.damaged && node->ops.receive)
            node->ops.receive(node->context, &arrival);
    }
    return FW_ACK_NONE_DUE;
}

uint8_t wire_send_async(SimBus *bus, const SimTransit *transit)
{
    uint16_t destination = transit->packet.destination;
    SimNode *receiver = topology_node(bus, destination);
    bool local = receiver == transit->sender;
    if (!local) {
        occupy(bus, transit);
        bus->free_at += ACK_TICKS;
    }
    uint8_t ack =
        fw_phy_id(destination) == FW_PHY_BROADCAST ? broadcast(bus, transit) : deliver(receiver, transit);
    record_packet(bus, transit, ack, local ? FW_FLAG_LOCAL : 0);
    if (receiver)
        transactions_deliver(receiver);
    return ack;
}

void wire_send_iso(SimBus *bus, const SimTransit *transit)
{
    occupy(bus, transit);
    record_packet(bus, transit, FW_ACK_NONE_DUE, 0);
    SimArrival arrival = arrival_of(transit);
    for (size_t i = 0; i < bus->topology.node_count; i++) {
        SimNode *node = bus->by_phy_id[i];
        if (node != transit->sender && hears(node, transit) && node->ops.receive_iso)
            node->ops.receive_iso(node->context, &arrival);
    }
}

void wire_send_cycle_start(SimBus *bus, const SimTransit *transit)
{
    occupy(bus, transit);
    if (bus->cycle_starts == SIM_CYCLE_STARTS_ALL ||
        (bus->cycle_starts == SIM_CYCLE_STARTS_STREAMING && bus->talkers))
        record_packet(bus, transit, FW_ACK_NONE_DUE, 0);
}

void wire_send_phy(SimBus *bus, uint8_t sender, uint32_t quadlet)
{
    uint8_t body[8];
    fw_phy_encode(quadlet, body);
    bus->free_at = bus->now + wire_ticks(sizeof body, FW_S100);
    bus_record(bus, (FwRecord){.kind = FW_KIND_PHY,
                               .speed = FW_S100,
                               .ack = FW_ACK_NONE_DUE,
                               .sender = sender,
                               .body = body,
                               .length = sizeof body});
    if (bus->reset_phase != RESET_NONE)
        return;
    topology_configure(bus, quadlet);
    for (size_t i = 0; i < bus->topology.node_count; i++) {
        SimNode *node = bus->by_phy_id[i];
        if (node && i != sender && sim_node_is_present(node) && node->ops.receive_phy)
            node->ops.receive_phy(node->context, quadlet);
    }
}
