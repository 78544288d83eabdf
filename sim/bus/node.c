#include "sim/bus/internal.h"

SimNode *sim_node_new(SimBus *bus, SimNodeInfo info, const SimNodeOps *ops, void *context)
{
    if (bus->nodes->len == SIM_MAX_NODES)
        return NULL;
    SimNode *node = g_new(SimNode, 1);
    *node = (SimNode){.bus = bus,
                      .info = info,
                      .ops = *ops,
                      .context = context,
                      .phy_id = FW_PHY_BROADCAST,
                      .plugged = true,
                      .link_active = true};
    g_ptr_array_add(bus->nodes, node);
    topology_changed(bus);
    return node;
}

void sim_node_free(SimNode *node)
{
    if (!node)
        return;
    SimBus *bus = node->bus;
    sim_node_set_talking(node, false);
    sim_node_set_listening_to_cycles(node, false);
    arbiter_flush(bus, node);
    transactions_free(node);
    for (size_t i = 0; i < SIM_MAX_NODES; i++)
        if (bus->by_phy_id[i] == node)
            bus->by_phy_id[i] = NULL;
    g_ptr_array_remove(bus->nodes, node);
    if (node->plugged)
        topology_changed(bus);
    g_free(node);
}

SimBus *sim_node_bus(const SimNode *node)
{
    return node->bus;
}

const SimNodeInfo *sim_node_info(const SimNode *node)
{
    return &node->info;
}

uint16_t sim_node_id(const SimNode *node)
{
    return fw_node_id(node->phy_id);
}

bool sim_node_is_present(const SimNode *node)
{
    return node->plugged && node->numbered && node->link_active;
}

SimNode *sim_bus_find(const SimBus *bus, uint64_t guid)
{
    for (guint i = 0; i < bus->nodes->len; i++) {
        SimNode *node = bus->nodes->pdata[i];
        if (node->info.guid == guid && sim_node_is_present(node))
            return node;
    }
    return NULL;
}

const SimNode *sim_bus_node_at(const SimBus *bus, uint16_t id)
{
    return topology_node(bus, id);
}

uint8_t sim_node_speed_to(const SimNode *node, uint16_t id)
{
    const SimNode *other = topology_node(node->bus, id);
    return other ? MIN(other->info.speed, node->info.speed) : node->info.speed;
}

void sim_node_reset_bus(SimNode *node)
{
    node->started_reset = node->plugged;
    topology_ask_reset(node->bus);
}

void sim_node_set_plugged(SimNode *node, bool plugged)
{
    if (node->plugged == plugged)
        return;
    node->plugged = node->started_reset = plugged;
    node->numbered = false;
    topology_changed(node->bus);
}

void sim_node_set_link_active(SimNode *node, bool active)
{
    if (node->link_active == active)
        return;
    node->link_active = active;
    node->started_reset = node->plugged;
    topology_changed(node->bus);
}

void sim_node_program_phy(SimNode *node, bool link_active, bool contender)
{
    node->link_active = link_active;
    node->info.contender = contender;
}

void sim_node_set_gap_count(SimNode *node, uint8_t gap_count)
{
    node->bus->topology.gap_count = gap_count;
    node->bus->gap_count_is_fresh = true;
}

static void set_counted(SimBus *bus, bool *flag, bool value, unsigned *count)
{
    if (*flag == value)
        return;
    arbiter_wake(bus);
    *flag = value;
    *count = value ? *count + 1 : *count - 1;
}

void sim_node_set_talking(SimNode *node, bool talking)
{
    set_counted(node->bus, &node->talking, talking, &node->bus->talkers);
}

void sim_node_set_listening_to_cycles(SimNode *node, bool listening)
{
    set_counted(node->bus, &node->listening, listening, &node->bus->listeners);
}

SimSend sim_node_response(const SimNode *node, const SimArrival *request, uint8_t rcode)
{
    return (SimSend){.packet = {.tcode = fw_tcode_response(request->packet.tcode),
                                .destination = request->packet.source,
                                .tlabel = request->packet.tlabel,
                                .retry = (uint8_t)node->bus->profile.bus.retry_code,
                                .priority = (uint8_t)node->bus->profile.bus.priority,
                                .extended_tcode = request->packet.extended_tcode,
                                .rcode = rcode},
                     .speed = request->speed,
                     .busy_retries = SIM_BUSY_RETRIES};
}

void sim_node_respond(SimNode *node, const SimArrival *request, uint8_t rcode, uint32_t quadlet,
                      FwTicks delay_ticks)
{
    SimSend response = sim_node_response(node, request, rcode);
    uint8_t data[4];
    response.delay_ticks = delay_ticks;
    if (rcode == FW_RCODE_COMPLETE && fw_tcode_has_data(response.packet.tcode)) {
        fw_put32(data, quadlet);
        response.packet.data = data;
        response.packet.data_length = sizeof data;
    } else if (rcode == FW_RCODE_COMPLETE && fw_tcode_has_quadlet(response.packet.tcode)) {
        response.packet.quadlet = quadlet;
    }
    sim_node_send(node, &response);
}
