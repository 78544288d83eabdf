/* The operands of 32-bit locks, and what a compare-swap asks of the resource manager. */
#include "dissector/epan/layers.h"
#include "protocol/resources.h"

static struct {
    int argument, value, old, accepted;
    int allocate_bandwidth, release_bandwidth, allocate_channel, release_channel;
} hf;

void lock_register(const Protocols *protocols)
{
    static hf_register_info fields[] = {
        HEX_FIELD(hf.argument, "ieee1394.lock.argument", "Expected value", FT_UINT32),
        HEX_FIELD(hf.value, "ieee1394.lock.value", "New value", FT_UINT32),
        HEX_FIELD(hf.old, "ieee1394.lock.old", "Old value", FT_UINT32),
        PLAIN_FIELD(hf.accepted, "ieee1394.lock.accepted", "Swapped", FT_BOOLEAN),
        DECIMAL_FIELD(hf.allocate_bandwidth, "ieee1394.irm.allocate_bandwidth", "Bandwidth units to allocate",
                      FT_UINT32),
        DECIMAL_FIELD(hf.release_bandwidth, "ieee1394.irm.release_bandwidth", "Bandwidth units to release",
                      FT_UINT32),
        DECIMAL_FIELD(hf.allocate_channel, "ieee1394.irm.allocate_channel", "Channel to allocate", FT_UINT8),
        DECIMAL_FIELD(hf.release_channel, "ieee1394.irm.release_channel", "Channel to release", FT_UINT8),
    };
    REGISTER_FIELDS(protocols->ieee1394, fields);
}

static void add_operand(const Dissection *dissection, proto_tree *tree, int field, int at)
{
    const Meaning *meaning = &dissection->facts->meaning;
    proto_item *item = proto_tree_add_item(tree, field, dissection->tvb, at, 4, ENC_BIG_ENDIAN);
    if (meaning->role == ROLE_ACCESS && meaning->access.unit == FW_UNIT_CSR)
        access_explain(dissection, meaning->access.reg, item, at);
}

static void add_resources(tvbuff_t *tvb, proto_tree *tree, uint32_t offset, uint32_t from, uint32_t to)
{
    if (offset == FW_CSR_BANDWIDTH && from != to)
        generated(proto_tree_add_uint(tree, to < from ? hf.allocate_bandwidth : hf.release_bandwidth, tvb, 0,
                                      0, MAX(from, to) - MIN(from, to)));
    for (unsigned channel = 0; channel < FW_CHANNELS; channel++) {
        uint32_t bit = fw_channel_bit(channel);
        if (fw_channel_register(channel) == offset && ((from ^ to) & bit))
            generated(proto_tree_add_uint(tree, from & bit ? hf.allocate_channel : hf.release_channel, tvb, 0,
                                          0, channel));
    }
}

void lock_add(const Dissection *dissection, proto_tree *tree)
{
    const Decoded *decoded = &dissection->decoded;
    const Meaning *meaning = &dissection->facts->meaning;
    bool is_swap = meaning->role == ROLE_ACCESS && meaning->access.lock_known;
    Span data = layer_value(dissection);
    if (decoded->type == TYPE_LOCK && is_swap && data.size == 8) {
        add_operand(dissection, tree, hf.argument, data.at);
        add_operand(dissection, tree, hf.value, data.at + 4);
    } else if (decoded->type == TYPE_LOCK_RESP && decoded->packet.data_length == 4 && data.size == 4) {
        add_operand(dissection, tree, hf.old, data.at);
        if (is_swap)
            generated(
                proto_tree_add_boolean(tree, hf.accepted, dissection->tvb, data.at, 4,
                                       fw_get32(decoded->packet.data) == meaning->access.lock_argument));
    }
    if (is_swap && meaning->access.unit == FW_UNIT_CSR)
        add_resources(dissection->tvb, tree, meaning->access.unit_offset, meaning->access.lock_argument,
                      meaning->access.lock_value);
}
