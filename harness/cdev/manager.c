/* The kernel as bus manager: it bids for the office after each reset, and then sees to the root, the gap
 * count and the cycle master. Also the resets that software asks for. */
#include "harness/cdev/internal.h"

#include "protocol/phy.h"
#include "protocol/resources.h"

enum { MAX_TRIES = 5, NO_MANAGER = 0xffff, KEEP_ROOT = -1 };
/* IEEE 1394 leaves the first 125 ms to the incumbent, and 2 s between resets. */
#define GRACE_TICKS MILLISECONDS(125)
#define RESET_SPACING_TICKS MILLISECONDS(2000)
#define RESET_DELAY_TICKS MILLISECONDS(10)

static unsigned children_in(uint32_t self_id)
{
    uint32_t ports = self_id & FW_SELF_ID_EXTENDED
                         ? fw_field_get(self_id, FW_SELF_ID_PORTS)
                         : fw_field_get(self_id, FW_SELF_ID_PORT_0 | FW_SELF_ID_PORT_1 | FW_SELF_ID_PORT_2);
    unsigned children = 0;
    for (; ports; ports /= 4)
        children += ports % 4 == FW_PORT_CHILD;
    return children;
}

/* By the longest path in the tree: IEEE 1394a, table E-1. */
static uint8_t best_gap_count(const SimTopology *topology)
{
    static const uint8_t by_hops[SIM_MAX_NODES] = {63, 5, 7, 8, 10, 13, 16, 18, 21, 24, 26, 29};
    unsigned depths[SIM_MAX_NODES] = {0}, loose = 0, children = 0, hops = 0;
    for (unsigned i = 0; i < topology->self_id_count; i++) {
        children += children_in(topology->self_ids[i]);
        if (topology->self_ids[i] & FW_SELF_ID_MORE)
            continue;
        unsigned depth = 0;
        for (; children > 0 && loose > 0; children--) {
            unsigned branch = depths[--loose] + 1;
            hops = MAX(hops, depth + branch);
            depth = MAX(depth, branch);
        }
        depths[loose++] = depth;
    }
    return by_hops[hops];
}

static void configured(void *context, const Reply *reply G_GNUC_UNUSED)
{
    Card *card = context;
    card->manager.is_configuring = false;
    sim_node_reset_bus(card->node);
}

static void configure_and_reset(Card *card, int root, uint8_t gap_count)
{
    card->manager.is_configuring = true;
    uint32_t quadlet = FW_PHY_CONFIG_SET_GAP | fw_field(FW_PHY_CONFIG_GAP_COUNT, gap_count);
    if (root != KEEP_ROOT)
        quadlet |= FW_PHY_CONFIG_SET_ROOT | fw_field(FW_PHY_NODE, (uint32_t)root);
    transaction_send_phy(card, card_generation(card), quadlet, configured, card);
}

static void reset_when_allowed(void *context)
{
    Card *card = context;
    if (card_since_reset(card) < RESET_SPACING_TICKS)
        card_start_timer(&card->manager.reset_timer, RESET_SPACING_TICKS);
    else
        configure_and_reset(card, KEEP_ROOT, sim_bus_topology(card->bus)->gap_count);
}

void manager_ask_reset(Card *card)
{
    if (!timer_is_running(&card->manager.reset_timer))
        card_start_timer(&card->manager.reset_timer, RESET_DELAY_TICKS);
}

static uint8_t own_phy_id(const Card *card)
{
    return fw_phy_id(sim_node_id(card->node));
}

/* An OHCI 1.1 controller has taken channel 31 by itself; the kernel only tells the others. */
static void announce_broadcast_channel(Card *card)
{
    if (sim_bus_topology(card->bus)->irm != own_phy_id(card))
        return;
    for (GList *link = card->peers.head; link; link = link->next)
        if (((Peer *)link->data)->device)
            peer_announce_broadcast_channel(link->data);
}

/* Ends a wait for a reply. False if a reset has overtaken it. */
static bool resume(Card *card)
{
    card->manager.is_busy = false;
    if (card->manager.must_repeat)
        card_start_timer(&card->manager.timer, 0);
    card->manager.must_repeat = false;
    return card->manager.working_on == card_generation(card);
}

static void cycle_master_started(void *context, const Reply *reply G_GNUC_UNUSED)
{
    if (resume(context))
        announce_broadcast_channel(context);
}

static bool root_is_cycle_master(const Card *card)
{
    const Peer *root = peer_at(card, sim_bus_topology(card->bus)->root);
    return root && root->rom[ROM_BUS_OPTIONS] & BUS_OPTION_CYCLE_MASTER;
}

static void arrange(Card *card, uint8_t root)
{
    const SimTopology *topology = sim_bus_topology(card->bus);
    uint8_t gap_count = best_gap_count(topology);
    if (card->manager.tries++ < MAX_TRIES && (gap_count != topology->gap_count || root != topology->root)) {
        configure_and_reset(card, root, gap_count);
    } else if (root_is_cycle_master(card)) {
        card->manager.is_busy = true;
        transaction_write(card, (Route){fw_node_id(topology->root), card_generation(card), FW_S100},
                          FW_CSR_STATE_SET, STATE_CYCLE_MASTER, cycle_master_started, card);
    } else {
        announce_broadcast_channel(card);
    }
}

/* A root whose ROM is still unread brings us here again when it is. */
static void take_office(Card *card)
{
    uint8_t root = sim_bus_topology(card->bus)->root;
    const Peer *peer = peer_at(card, root);
    card->manager.generation = card_generation(card);
    if (!peer || peer->state == PEER_RUNNING)
        arrange(card, root_is_cycle_master(card) ? root : own_phy_id(card));
}

static void bid_answered(void *context, const Reply *reply)
{
    Card *card = context;
    if (!resume(card))
        return;
    if (reply->rcode == RCODE_SEND_ERROR) {
        card_start_timer(&card->manager.timer, GRACE_TICKS);
    } else if (reply->rcode != RCODE_COMPLETE) {
        arrange(card, own_phy_id(card));
    } else if (reply->quadlet != FW_NO_BUS_MANAGER) {
        card->manager.id = fw_node_id(reply->quadlet);
        announce_broadcast_channel(card);
    } else {
        card->manager.id = sim_node_id(card->node);
        take_office(card);
    }
}

static void manage(void *context)
{
    Card *card = context;
    /* The reset that is coming brings us here again. */
    if (card->manager.is_configuring || sim_bus_is_resetting(card->bus))
        return;
    uint8_t generation = card->manager.working_on = card_generation(card);
    bool incumbent = generation == (uint8_t)(card->manager.generation + 1) && !card->manager.abdicated;
    const Peer *irm = peer_at(card, sim_bus_topology(card->bus)->irm);
    if (generation == card->manager.generation) {
        take_office(card);
    } else if (!incumbent && card_since_reset(card) < GRACE_TICKS) {
        card_start_timer(&card->manager.timer, GRACE_TICKS);
    } else if (irm && irm->rom_length && !(irm->rom[ROM_BUS_OPTIONS] & BUS_OPTION_GENERATION)) {
        /* A resource manager older than IEEE 1394a is replaced. */
        arrange(card, own_phy_id(card));
    } else {
        card->manager.is_busy = true;
        transaction_swap(card, generation, FW_CSR_BUS_MANAGER_ID, FW_NO_BUS_MANAGER, sim_node_id(card->node),
                         bid_answered, card);
    }
}

void manager_wake(Card *card)
{
    if (card->manager.is_busy)
        card->manager.must_repeat = true;
    else if (!timer_is_running(&card->manager.timer))
        card_start_timer(&card->manager.timer, 0);
}

bool manager_is_at_work(const Card *card)
{
    return card->manager.is_busy || card->manager.is_configuring || timer_is_running(&card->manager.timer) ||
           timer_is_running(&card->manager.reset_timer);
}

void manager_on_reset(Card *card)
{
    card->manager.id = NO_MANAGER;
    card->manager.abdicated = card->local.core.state & STATE_ABDICATE;
    card->local.core.state &= ~STATE_ABDICATE;
    manager_wake(card);
}

/* The first reset already has the right gap count. Otherwise a second one would cut into the ROM scan. */
void manager_init(Card *card)
{
    sim_timer_init(&card->manager.timer, card->bus, manage, card);
    sim_timer_init(&card->manager.reset_timer, card->bus, reset_when_allowed, card);
    card->manager.generation = card_generation(card);
    sim_node_set_gap_count(card->node, best_gap_count(sim_bus_topology(card->bus)));
    sim_node_reset_bus(card->node);
}
