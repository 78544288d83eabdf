#include "protocol/phy.h"
#include "replay/analysis/state.h"

#include <string.h>

static void renew(Nodes *nodes, Node *node, uint8_t phy)
{
    *node = (Node){.identity = ++nodes->last_identity, .phy = phy};
    fw_rom_parse(&node->rom, &node->contents);
    nodes->at[phy] = node;
}

void nodes_init(Nodes *nodes)
{
    nodes->isight_bases = fw_isight_bases();
    for (unsigned phy = 0; phy < NODE_COUNT; phy++)
        renew(nodes, &nodes->pool[phy], (uint8_t)phy);
}

Node *node_at(Analysis *analysis, uint16_t node_id)
{
    Node *node = analysis->nodes.at[fw_phy_id(node_id)];
    node->met = true;
    return node;
}

Node *node_by_identity(Analysis *analysis, uint32_t identity)
{
    for (unsigned phy = 0; phy < NODE_COUNT; phy++)
        if (analysis->nodes.pool[phy].identity == identity)
            return &analysis->nodes.pool[phy];
    return NULL;
}

Peer node_peer(const Node *node, uint16_t node_id)
{
    return (Peer){.id = node_id, .identity = node->identity, .is_camera = node->is_camera};
}

Party node_party(const Node *node, Party usual)
{
    if (node->is_camera)
        return PARTY_CAMERA;
    return node->is_host || fw_self_id_contends(node->self_id) ? PARTY_HOST : usual;
}

void node_replace(Analysis *analysis, Node *node)
{
    uint32_t self_id = node->self_id;
    channels_forget(analysis, node);
    renew(&analysis->nodes, node, node->phy);
    node->met = true;
    node->self_id = self_id;
    node->sure_since = analysis->now.record;
}

void nodes_swap(Nodes *nodes, Node *one, Node *other)
{
    uint8_t phy = one->phy;
    uint32_t self_id = one->self_id;
    one->phy = other->phy;
    one->self_id = other->self_id;
    other->phy = phy;
    other->self_id = self_id;
    nodes->at[one->phy] = one;
    nodes->at[other->phy] = other;
}

void nodes_reset(Analysis *analysis)
{
    Nodes *nodes = &analysis->nodes;
    nodes->reset = analysis->now;
    nodes->numbering = true;
    nodes->self_id_count = 0;
    nodes->self_ids_broken = false;
}

void nodes_self_id(Analysis *analysis, uint32_t quadlet)
{
    Nodes *nodes = &analysis->nodes;
    if (!nodes->numbering || (quadlet & FW_SELF_ID_EXTENDED))
        return;
    if (fw_field_get(quadlet, FW_PHY_NODE) == nodes->self_id_count)
        nodes->self_ids[nodes->self_id_count++] = quadlet;
    else
        nodes->self_ids_broken = true;
}

static bool suits_camera(uint32_t self_id)
{
    return (self_id & FW_SELF_ID_LINK_ACTIVE) && !(self_id & FW_SELF_ID_CONTENDER);
}

bool node_cannot_be_camera(const Analysis *analysis, const Node *node)
{
    return unbroken(&analysis->nodes.numbered, &analysis->now) &&
           (!suits_camera(node->self_id) || node->is_host);
}

/* What a node says of itself wherever it is on the bus. */
static uint32_t traits(uint32_t self_id)
{
    return self_id & (FW_PHY_KIND | FW_SELF_ID_SPEED | FW_SELF_ID_CONTENDER | FW_SELF_ID_POWER_CLASS);
}

static bool topology_is_unchanged(const Nodes *nodes)
{
    const uint32_t incidental = FW_SELF_ID_GAP_COUNT | FW_SELF_ID_INITIATED_RESET | FW_SELF_ID_LINK_ACTIVE;
    for (unsigned phy = 0; phy < NODE_COUNT; phy++) {
        uint32_t self_id = phy < nodes->self_id_count ? nodes->self_ids[phy] : 0;
        if ((self_id ^ nodes->at[phy]->self_id) & ~incidental)
            return false;
    }
    return true;
}

/* The new ID of a node, or -1 if it is gone. Nodes that look alike are taken to keep their order. */
static int follow(const Nodes *nodes, const Node *node, bool *sure)
{
    unsigned before = 0;
    unsigned alike = 0;
    for (unsigned phy = 0; phy < NODE_COUNT; phy++) {
        bool same = traits(nodes->at[phy]->self_id) == traits(node->self_id);
        alike += same;
        before += same && phy < node->phy;
    }
    int found = -1;
    unsigned now_alike = 0;
    for (unsigned phy = 0; phy < nodes->self_id_count; phy++)
        if (traits(nodes->self_ids[phy]) == traits(node->self_id) && now_alike++ == before)
            found = (int)phy;
    *sure = now_alike == 0 || (alike == 1 && now_alike == 1);
    return now_alike == alike ? found : -1;
}

/* Fills `placed` with the nodes that stay, at their new IDs. False if one that left may still be there. */
static bool place(Analysis *analysis, Node *placed[NODE_COUNT])
{
    Nodes *nodes = &analysis->nodes;
    bool described = nodes->at[0]->self_id != 0;
    bool unchanged = described && topology_is_unchanged(nodes);
    bool all_sure = true;
    for (unsigned old = 0; old < NODE_COUNT; old++) {
        Node *node = nodes->at[old];
        if (!node->met)
            continue;
        bool sure = unchanged;
        int phy = old < nodes->self_id_count ? (int)old : -1;
        if (described && !unchanged)
            phy = node->self_id ? follow(nodes, node, &sure) : -1;
        /* A camera whose link is off is starting afresh. */
        if (phy >= 0 && node->is_camera && !suits_camera(nodes->self_ids[phy]))
            phy = -1;
        if (node->is_camera && phy != (int)old)
            nodes->had_camera[old] = true;
        if (!sure)
            node->sure_since = analysis->now.record;
        if (!sure && described && node->is_camera)
            camera_doubt(analysis, node);
        if (phy >= 0)
            placed[phy] = node;
        all_sure = all_sure && (sure || phy >= 0);
    }
    return all_sure;
}

static void move_nodes(Analysis *analysis)
{
    Nodes *nodes = &analysis->nodes;
    Node *placed[NODE_COUNT] = {0};
    bool newcomers_are_new = place(analysis, placed);
    bool stays[NODE_COUNT] = {false};
    for (unsigned phy = 0; phy < NODE_COUNT; phy++)
        if (placed[phy])
            stays[placed[phy] - nodes->pool] = true;

    unsigned spare = 0;
    for (unsigned phy = 0; phy < NODE_COUNT; phy++) {
        Node *node = placed[phy];
        if (!node) {
            while (stays[spare])
                spare++;
            node = &nodes->pool[spare++];
            if (node->met) {
                channels_forget(analysis, node);
                renew(nodes, node, (uint8_t)phy);
            }
            node->sure_since = newcomers_are_new ? 0 : analysis->now.record;
        }
        nodes->at[phy] = node;
        node->phy = (uint8_t)phy;
        node->met = phy < nodes->self_id_count;
        node->self_id = node->met ? nodes->self_ids[phy] : 0;
    }
}

/* The root sends the last self-ID, and it alone has no parent. Its further ports are not looked at. */
static bool ends_with_root(const Nodes *nodes)
{
    uint32_t last = nodes->self_ids[nodes->self_id_count - 1];
    return fw_field_get(last, FW_SELF_ID_PORT_0) != FW_PORT_PARENT &&
           fw_field_get(last, FW_SELF_ID_PORT_1) != FW_PORT_PARENT &&
           fw_field_get(last, FW_SELF_ID_PORT_2) != FW_PORT_PARENT;
}

void nodes_renumber(Analysis *analysis)
{
    Nodes *nodes = &analysis->nodes;
    nodes->numbering = false;
    if (nodes->self_id_count > 0 && !nodes->self_ids_broken && ends_with_root(nodes)) {
        move_nodes(analysis);
        nodes->numbered = nodes->reset;
        return;
    }
    nodes->numbered = (Moment){0};
    for (unsigned phy = 0; phy < NODE_COUNT; phy++)
        nodes->pool[phy].sure_since = analysis->now.record;
}
