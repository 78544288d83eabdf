/* Bus resets: the tree, the self-IDs that describe it, and who is root and resource manager. */
#include "sim/bus/internal.h"

#include "protocol/phy.h"

#include <string.h>

enum {
    RESET_TICKS = 4096, /* the long reset of IEEE 1394, 166.7 us */
    SELF_ID_TICKS = 213,
    DEFAULT_GAP_COUNT = 63,
    FIRST_PACKET_PORTS = 3,
    EXTENDED_PORTS = 8,
};

static unsigned port_state(unsigned port, unsigned children, bool is_root, unsigned ports)
{
    if (port < children)
        return FW_PORT_CHILD;
    if (port == children && !is_root)
        return FW_PORT_PARENT;
    return port < ports ? FW_PORT_UNCONNECTED : FW_PORT_ABSENT;
}

static void add_self_ids(SimTopology *topology, const SimNode *node, unsigned id, unsigned children)
{
    static const uint32_t port_masks[] = {FW_SELF_ID_PORT_0, FW_SELF_ID_PORT_1, FW_SELF_ID_PORT_2};
    bool is_root = id == topology->root;
    unsigned ports = MAX(node->info.leaf ? 1U : FIRST_PACKET_PORTS, children + !is_root);
    uint32_t head = fw_field(FW_PHY_KIND, FW_PHY_SELF_ID) | fw_field(FW_PHY_NODE, id);
    uint32_t first = head | fw_field(FW_SELF_ID_LINK_ACTIVE, node->link_active) |
                     fw_field(FW_SELF_ID_GAP_COUNT, topology->gap_count) |
                     fw_field(FW_SELF_ID_SPEED, node->info.speed) |
                     fw_field(FW_SELF_ID_CONTENDER, node->info.contender) |
                     fw_field(FW_SELF_ID_POWER_CLASS, node->info.power_class) |
                     fw_field(FW_SELF_ID_INITIATED_RESET, node->started_reset) |
                     fw_field(FW_SELF_ID_MORE, ports > FIRST_PACKET_PORTS);
    for (unsigned port = 0; port < FIRST_PACKET_PORTS; port++)
        first |= fw_field(port_masks[port], port_state(port, children, is_root, ports));
    topology->self_ids[topology->self_id_count++] = first;
    if (fw_self_id_contends(first))
        topology->irm = (uint8_t)id;
    if (ports <= FIRST_PACKET_PORTS)
        return;
    uint32_t states = 0;
    for (unsigned port = FIRST_PACKET_PORTS; port < FIRST_PACKET_PORTS + EXTENDED_PORTS; port++)
        states = states * 4 + port_state(port, children, is_root, ports);
    topology->self_ids[topology->self_id_count++] =
        head | FW_SELF_ID_EXTENDED | fw_field(FW_SELF_ID_PORTS, states);
}

/* A node's ID is above those of its children, so each node that is no leaf adopts all that are still loose.
 */
static SimTopology describe(const SimBus *bus)
{
    SimTopology topology = {.generation = bus->topology.generation,
                            .reset_at = bus->topology.reset_at,
                            .gap_count = bus->topology.gap_count,
                            .irm = FW_PHY_UNKNOWN};
    for (guint i = 0; i < bus->nodes->len; i++)
        if (((SimNode *)bus->nodes->pdata[i])->plugged)
            topology.node_count++;
    topology.root = topology.node_count ? (uint8_t)(topology.node_count - 1) : FW_PHY_UNKNOWN;
    for (guint i = 0, id = 0, loose = 0; i < bus->nodes->len; i++) {
        const SimNode *node = bus->nodes->pdata[i];
        if (!node->plugged)
            continue;
        unsigned children = node->info.leaf && id != topology.root ? 0 : loose;
        add_self_ids(&topology, node, id++, children);
        loose = loose - children + 1;
    }
    return topology;
}

static void adopt(SimBus *bus, const SimTopology *topology)
{
    bus->topology = *topology;
    memset(bus->by_phy_id, 0, sizeof bus->by_phy_id);
    for (guint i = 0, id = 0; i < bus->nodes->len; i++) {
        SimNode *node = bus->nodes->pdata[i];
        node->started_reset = false;
        node->numbered = node->plugged;
        if (node->plugged) {
            node->phy_id = (uint8_t)id;
            bus->by_phy_id[id++] = node;
        }
    }
    irm_reset(bus);
}

static void settle(SimBus *bus)
{
    SimTopology topology = describe(bus);
    adopt(bus, &topology);
}

static void begin_reset(SimBus *bus)
{
    FwRecord record = fw_record_blank(FW_KIND_RESET, 0);
    record.ack = FW_ACK_NONE_DUE;
    bus_record(bus, record);
    /* A gap count lasts through one reset only (IEEE 1394a). */
    if (!bus->gap_count_is_fresh)
        bus->topology.gap_count = DEFAULT_GAP_COUNT;
    bus->gap_count_is_fresh = false;
    bus->next_topology = describe(bus);
    bus->self_ids_sent = 0;
    bus->reset_phase = RESET_SELF_IDS;
    sim_timer_start(&bus->reset_timer, bus->now + RESET_TICKS);
}

static void end_reset(SimBus *bus)
{
    bus->next_topology.generation++;
    bus->next_topology.reset_at = bus->now;
    adopt(bus, &bus->next_topology);
    bus->next_cycle = bus->now / FW_TICKS_PER_CYCLE + 1;
    bus->reset_phase = RESET_NONE;
    /* Mark first: what the callbacks send belongs to the new generation. */
    for (guint i = 0; i < bus->nodes->len; i++)
        transactions_void(bus->nodes->pdata[i]);
    arbiter_flush(bus, NULL);
    for (size_t i = 0; i < bus->topology.node_count; i++)
        if (bus->by_phy_id[i]->ops.reset)
            bus->by_phy_id[i]->ops.reset(bus->by_phy_id[i]->context);
    for (guint i = 0; i < bus->nodes->len; i++)
        transactions_deliver(bus->nodes->pdata[i]);
    bus_release_timers(bus);
}

static void advance_reset(void *context)
{
    SimBus *bus = context;
    if (bus->reset_phase == RESET_ASKED && bus->now < bus->free_at) {
        sim_timer_start(&bus->reset_timer, bus->free_at);
    } else if (bus->reset_phase == RESET_ASKED) {
        begin_reset(bus);
    } else if (bus->self_ids_sent < bus->next_topology.self_id_count) {
        uint32_t self_id = bus->next_topology.self_ids[bus->self_ids_sent++];
        sim_timer_start(&bus->reset_timer, bus->now + SELF_ID_TICKS);
        wire_send_phy(bus, (uint8_t)fw_field_get(self_id, FW_PHY_NODE), self_id);
    } else {
        end_reset(bus);
    }
}

void topology_init(SimBus *bus)
{
    bus->topology.gap_count = DEFAULT_GAP_COUNT;
    bus->topology.reset_at = -FW_DURATION_MAX_SECONDS * FW_TICKS_PER_SECOND;
    sim_timer_init(&bus->reset_timer, bus, advance_reset, bus);
    settle(bus);
}

void topology_ask_reset(SimBus *bus)
{
    bus->reset_phase = RESET_ASKED;
    sim_timer_start(&bus->reset_timer, bus->now);
}

void topology_changed(SimBus *bus)
{
    if (bus->now == 0 && bus->reset_phase == RESET_NONE)
        settle(bus);
    else
        topology_ask_reset(bus);
}

void sim_bus_renumber(SimBus *bus, SimNode *const *nodes, size_t count)
{
    for (size_t i = count; i-- > 0;)
        if (g_ptr_array_remove(bus->nodes, nodes[i]))
            g_ptr_array_insert(bus->nodes, 0, nodes[i]);
    /* Self-IDs that are on their way tell the old order. */
    if (bus->reset_phase == RESET_SELF_IDS || bus->now == 0)
        topology_changed(bus);
}

void topology_configure(SimBus *bus, uint32_t phy_packet)
{
    if (fw_field_get(phy_packet, FW_PHY_KIND) != FW_PHY_CONFIG)
        return;
    if (phy_packet & FW_PHY_CONFIG_SET_GAP) {
        bus->topology.gap_count = (uint8_t)fw_field_get(phy_packet, FW_PHY_CONFIG_GAP_COUNT);
        bus->gap_count_is_fresh = true;
    }
    SimNode *root = topology_node(bus, fw_node_id(fw_field_get(phy_packet, FW_PHY_NODE)));
    if ((phy_packet & FW_PHY_CONFIG_SET_ROOT) && root && g_ptr_array_remove(bus->nodes, root))
        g_ptr_array_add(bus->nodes, root);
}

SimNode *topology_node(const SimBus *bus, uint16_t id)
{
    return fw_node_is_local(id) && fw_phy_id(id) < SIM_MAX_NODES ? bus->by_phy_id[fw_phy_id(id)] : NULL;
}

const SimTopology *sim_bus_topology(const SimBus *bus)
{
    return &bus->topology;
}

bool sim_bus_is_resetting(const SimBus *bus)
{
    return bus->reset_phase != RESET_NONE;
}
