/* The life of a /dev/fw* device: found after a reset, scanned, followed through resets, and dropped. */
#include "harness/cdev/internal.h"

#include "protocol/phy.h"

enum { MAX_RETRIES = 10, DEVICE_MAJOR = 243, IDENTITY_QUADLETS = 6, MAX_REC_OF_1394A = 8 };
#define SCAN_DELAY_TICKS MILLISECONDS(500)
#define RETRY_DELAY_TICKS MILLISECONDS(3000)
#define REMOVAL_DELAY_TICKS MILLISECONDS(2000)

Route peer_route(const Peer *peer)
{
    return (Route){peer->id, peer->generation, peer->speed};
}

static Peer *peer_in(const Card *card, uint64_t place)
{
    for (const GList *link = card->peers.head; link; link = link->next) {
        Peer *peer = link->data;
        if (peer->place == place && peer->state != PEER_GONE)
            return peer;
    }
    return NULL;
}

Peer *peer_at(const Card *card, uint8_t phy_id)
{
    return phy_id < card->seen_count ? peer_in(card, card->seen[phy_id].place) : NULL;
}

static void peer_remove(Peer *peer)
{
    Card *card = peer->card;
    scan_cancel(peer);
    sim_timer_stop(&peer->timer);
    transactions_forget(card, peer);
    peer->state = PEER_REMOVED;
    if (peer->device)
        devices_remove(card->devices, g_steal_pointer(&peer->device));
    g_queue_remove(&card->peers, peer);
    g_rc_box_release(peer);
}

static void peer_lose(Peer *peer)
{
    if (!peer->device) {
        peer_remove(peer);
        return;
    }
    scan_cancel(peer);
    peer->state = PEER_GONE;
    card_start_timer(&peer->timer, REMOVAL_DELAY_TICKS);
}

static void broadcast_register_read(void *context, const Reply *reply)
{
    Peer *peer = context;
    if (reply->rcode == RCODE_COMPLETE && reply->quadlet & fw_bit(0)) {
        peer->broadcast_register = BROADCAST_PRESENT;
        peer_announce_broadcast_channel(peer);
    } else if (reply->rcode == RCODE_COMPLETE || reply->rcode == RCODE_ADDRESS_ERROR) {
        peer->broadcast_register = BROADCAST_ABSENT;
    }
}

void peer_announce_broadcast_channel(Peer *peer)
{
    uint32_t options = peer->rom[ROM_BUS_OPTIONS];
    if (!(options & BUS_OPTION_IRM) || fw_field_get(options, BUS_OPTION_MAX_REC) < MAX_REC_OF_1394A)
        return;
    if (peer->broadcast_register == BROADCAST_UNKNOWN)
        transaction_read(peer->card, peer_route(peer), FW_CSR_BROADCAST_CHANNEL, broadcast_register_read,
                         peer);
    else if (peer->broadcast_register == BROADCAST_PRESENT)
        transaction_write(peer->card, peer_route(peer), FW_CSR_BROADCAST_CHANNEL,
                          BROADCAST_CHANNEL_INITIAL | BROADCAST_CHANNEL_VALID, NULL, NULL);
}

static void peer_run(Peer *peer)
{
    sim_timer_stop(&peer->timer);
    peer->state = PEER_RUNNING;
    peer->retries = 0;
    clients_hear_reset(peer);
}

/* A node that is back before its device has gone gets that device again, open files and all. */
static bool revive(Peer *found)
{
    for (GList *link = found->card->peers.head; link; link = link->next) {
        Peer *old = link->data;
        if (old->state != PEER_GONE ||
            memcmp(old->rom, found->rom, IDENTITY_QUADLETS * sizeof *old->rom) != 0)
            continue;
        old->place = found->place;
        old->id = found->id;
        old->generation = found->generation;
        old->speed = found->speed;
        peer_remove(found);
        peer_run(old);
        return true;
    }
    return false;
}

static bool minor_is_taken(const Card *card, unsigned minor)
{
    for (const GList *link = card->peers.head; link; link = link->next)
        if (((Peer *)link->data)->device && ((Peer *)link->data)->minor == minor)
            return true;
    return false;
}

static void add_device(Peer *peer)
{
    while (minor_is_taken(peer->card, peer->minor))
        peer->minor++;
    g_autofree char *name = g_strdup_printf("fw%u", peer->minor);
    peer->device = devices_add(peer->card->devices, name, DEVICE_MAJOR, peer->minor, &client_ops, peer);
    peer_run(peer);
    peer_announce_broadcast_channel(peer);
}

static void scanned(Peer *peer, ScanResult result)
{
    Card *card = peer->card;
    if (result == SCAN_FAILED && peer->retries++ < MAX_RETRIES) {
        card_start_timer(&peer->timer, RETRY_DELAY_TICKS);
        return;
    }
    if (fw_phy_id(peer->id) == sim_bus_topology(card->bus)->root)
        manager_wake(card);
    if (result == SCAN_FAILED)
        peer_lose(peer);
    else if (peer->device)
        peer_run(peer);
    else if (!revive(peer))
        add_device(peer);
    sim_bus_stop(card->bus);
}

static void peer_work(void *context)
{
    Peer *peer = context;
    if (peer->state == PEER_READING) {
        scan_start(peer, scanned);
    } else if (card_since_reset(peer->card) < REMOVAL_DELAY_TICKS) {
        card_start_timer(&peer->timer, REMOVAL_DELAY_TICKS);
    } else {
        sim_bus_stop(peer->card->bus);
        peer_remove(peer);
    }
}

static Peer *peer_new(Card *card, uint64_t place)
{
    Peer *peer = g_rc_box_new0(Peer);
    peer->card = card;
    peer->place = place;
    peer->is_local = place == sim_node_info(card->node)->guid;
    sim_timer_init(&peer->timer, card->bus, peer_work, peer);
    card_start_timer(&peer->timer, SCAN_DELAY_TICKS);
    g_queue_push_tail(&card->peers, peer);
    return peer;
}

static uint64_t place_of(const Card *card, unsigned phy_id)
{
    const SimNode *node = sim_bus_node_at(card->bus, fw_node_id(phy_id));
    return node ? sim_node_info(node)->guid : 0;
}

static int seen_at(const Card *card, uint64_t place)
{
    for (unsigned i = 0; i < card->seen_count; i++)
        if (card->seen[i].place == place)
            return (int)i;
    return -1;
}

static void follow(Card *card, uint32_t self_id)
{
    unsigned phy_id = fw_field_get(self_id, FW_PHY_NODE);
    uint64_t place = place_of(card, phy_id);
    int before = seen_at(card, place);
    bool active = self_id & FW_SELF_ID_LINK_ACTIVE;
    bool was_active = before >= 0 && card->seen[before].link_active;
    bool may_have_changed = active && (!was_active || self_id & FW_SELF_ID_INITIATED_RESET);
    Peer *peer = peer_in(card, place);
    if (before < 0)
        card->manager.tries = 0;
    if (!peer && (before < 0 || may_have_changed))
        peer = peer_new(card, place);
    if (!peer)
        return;
    if (was_active && !active) {
        peer_lose(peer);
        return;
    }
    peer->id = fw_node_id(phy_id);
    peer->generation = card_generation(card);
    if (peer->state == PEER_RUNNING && may_have_changed) {
        peer->state = PEER_READING;
        card_start_timer(&peer->timer, peer->is_local ? 0 : SCAN_DELAY_TICKS);
    } else if (peer->state == PEER_RUNNING) {
        clients_hear_reset(peer);
    }
}

static bool is_on_bus(const Card *card, uint64_t place)
{
    for (unsigned id = 0; id < sim_bus_topology(card->bus)->node_count; id++)
        if (place_of(card, id) == place)
            return true;
    return false;
}

void peers_on_reset(Card *card)
{
    const SimTopology *topology = sim_bus_topology(card->bus);
    for (unsigned i = 0; i < card->seen_count; i++) {
        if (is_on_bus(card, card->seen[i].place))
            continue;
        card->manager.tries = 0;
        Peer *peer = peer_in(card, card->seen[i].place);
        if (peer)
            peer_lose(peer);
    }
    uint32_t self_ids[SIM_MAX_NODES] = {0};
    for (unsigned i = 0; i < topology->self_id_count; i++)
        if (!(topology->self_ids[i] & FW_SELF_ID_EXTENDED))
            self_ids[fw_field_get(topology->self_ids[i], FW_PHY_NODE)] = topology->self_ids[i];
    /* The card comes first, and so is fw0. */
    unsigned own = fw_phy_id(sim_node_id(card->node));
    follow(card, self_ids[own]);
    for (unsigned id = 0; id < topology->node_count; id++)
        if (id != own)
            follow(card, self_ids[id]);
    card->seen_count = topology->node_count;
    for (unsigned id = 0; id < topology->node_count; id++) {
        card->seen[id].place = place_of(card, id);
        card->seen[id].link_active = self_ids[id] & FW_SELF_ID_LINK_ACTIVE;
    }
}

void peers_drop(Card *card)
{
    while (card->peers.head)
        peer_remove(card->peers.head->data);
}
