#include "replay/analysis/state.h"

#include <string.h>

enum { GUID_HIGH = 3, GUID_LOW = 4 };

static bool was_read_as(const Node *node, size_t index, uint32_t value)
{
    return node->rom.known[index] && node->rom.quadlets[index] == value;
}

/* After a reset, half a GUID shows that the node at this ID is not the one we took it for. */
static Node *correct_identity(Analysis *analysis, Node *node, size_t index, uint32_t value)
{
    for (size_t phy = 0; phy < NODE_COUNT && index == GUID_LOW; phy++) {
        Node *other = analysis->nodes.at[phy];
        if (was_read_as(other, index, value) && !unbroken(&other->rom_since, &analysis->now)) {
            nodes_swap(&analysis->nodes, node, other);
            return other;
        }
    }
    node_replace(analysis, node);
    return node;
}

static void forget_what_was_fresh(Analysis *analysis, Node *node)
{
    if (!unbroken(&node->rom_since, &analysis->now) || node->rom_since.record < analysis->nodes.reset.record)
        memset(node->rom_fresh, 0, sizeof node->rom_fresh);
    node->rom_since = analysis->now;
}

/* Whether the quadlet is news. */
static bool take_quadlet(Analysis *analysis, Access *access, size_t index, uint32_t value)
{
    Node *node = access->responder;
    bool differs = node->rom.known[index] && node->rom.quadlets[index] != value;
    /* A node that is still starting reads as zero. */
    if (differs && node->rom_fresh[index] && node->rom.quadlets[index] != 0) {
        report_party(
            analysis, RULE_ROM_UNSTABLE, node_party(node, PARTY_CAMERA), node->identity,
            "ROM quadlet %03zx of node %04x reads 0x%08x; it read 0x%08x before, with no reset between",
            FW_CSR_ROM + 4 * index, access->transaction.responder.id, value, node->rom.quadlets[index]);
        return false;
    }
    if (differs && !node->rom_fresh[index] && (index == GUID_HIGH || index == GUID_LOW)) {
        node = access->responder = correct_identity(analysis, node, index, value);
        forget_what_was_fresh(analysis, node);
    }
    bool news = !was_read_as(node, index, value);
    node->rom.quadlets[index] = value;
    node->rom.known[index] = true;
    node->rom_fresh[index] = access->transaction.outcome == OUTCOME_ANSWERED;
    return news;
}

static void identify(Analysis *analysis, Node *node, Meaning *meaning)
{
    unsigned quirks = node->contents.kind == FW_DEVICE_ISIGHT ? node->contents.quirks : 0;
    fw_rom_parse(&node->rom, &node->contents);
    if (node->contents.kind == FW_DEVICE_ISIGHT) {
        camera_recognise(analysis, node);
        meaning->access.rom_quirks = (uint8_t)(node->contents.quirks & ~quirks);
    } else if (node->contents.kind == FW_DEVICE_OTHER && node->is_camera) {
        channels_forget(analysis, node);
        node->is_camera = false;
    }
}

void rom_response(Analysis *analysis, Access *access, RecordEvent *response)
{
    const Transaction *transaction = &access->transaction;
    const FwPacket *packet = &response->decoded.packet;
    uint32_t offset = transaction->meaning.access.unit_offset;
    bool good = transaction->outcome == OUTCOME_NO_RCODE ||
                (transaction->outcome == OUTCOME_ANSWERED && transaction->rcode == FW_RCODE_COMPLETE);
    if (!good || access->ambiguous || !fw_tcode_is_read(transaction->tcode) || offset % 4 != 0)
        return;

    forget_what_was_fresh(analysis, access->responder);
    bool in_header = fw_tcode_has_quadlet(packet->tcode);
    size_t first = offset / 4;
    size_t count = in_header ? 1 : MIN(packet->data_captured / 4, FW_ROM_QUADLETS - first);
    bool news = false;
    for (size_t i = 0; i < count; i++)
        news |= take_quadlet(analysis, access, first + i,
                             in_header ? packet->quadlet : fw_get32(packet->data + 4 * i));
    if (news)
        identify(analysis, access->responder, &response->meaning);
    response->rom_roles = access->responder->contents.roles;
    response->meaning.access.rom_role = response->rom_roles[first];
}
