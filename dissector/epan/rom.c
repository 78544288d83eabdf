/* Reads of a configuration ROM: each quadlet by its place in the directories, and remarks on known quirks. */
#include "dissector/epan/layers.h"

static struct {
    int offset, quadlet, bus_name, guid_high, guid_low, text, remark;
} hf;
static int subtree;
static const Bits *role_bits[FW_ROM_TEXT + 1];

static const FwField header_fields[] = {
    {"info_length", "bus info length", FW_ROM_INFO_LENGTH, FW_FIELD_NUMBER, NULL},
    {"crc_length", "CRC length", FW_ROM_CRC_LENGTH, FW_FIELD_NUMBER, NULL},
    {"crc", "CRC", FW_ROM_CRC, FW_FIELD_HEX, NULL},
    {0},
};

static const FwField block_fields[] = {
    {"length", "length in quadlets", FW_ROM_BLOCK_LENGTH, FW_FIELD_NUMBER, NULL},
    {"crc", "CRC", FW_ROM_CRC, FW_FIELD_HEX, NULL},
    {0},
};

static const FwField entry_fields[] = {
    {"key", "key", FW_ROM_KEY, FW_FIELD_HEX, fw_rom_key_names},
    {"value", "value", FW_ROM_VALUE, FW_FIELD_HEX, NULL},
    {0},
};

void rom_register(const Protocols *protocols)
{
    static hf_register_info fields[] = {
        HEX_FIELD(hf.offset, "ieee1394.rom.offset", "Configuration ROM offset", FT_UINT16),
        HEX_FIELD(hf.quadlet, "ieee1394.rom.quadlet", "ROM quadlet", FT_UINT32),
        PLAIN_FIELD(hf.bus_name, "ieee1394.rom.bus_name", "Bus name", FT_STRING),
        HEX_FIELD(hf.guid_high, "ieee1394.rom.guid_high", "GUID, high half", FT_UINT32),
        HEX_FIELD(hf.guid_low, "ieee1394.rom.guid_low", "GUID, low half", FT_UINT32),
        PLAIN_FIELD(hf.text, "ieee1394.rom.text", "Text", FT_STRING),
        NAMED_FIELD(hf.remark, "ieee1394.rom.remark", "Remark", FT_UINT8, fw_rom_quirk_names),
    };
    int protocol = protocols->ieee1394;
    REGISTER_FIELDS(protocol, fields);
    role_bits[FW_ROM_HEADER] = bits_register(protocol, "ieee1394.rom.header", header_fields);
    role_bits[FW_ROM_BUS_OPTIONS] = bits_register(protocol, "ieee1394.rom.bus_options", fw_rom_bus_options);
    role_bits[FW_ROM_DIRECTORY] = bits_register(protocol, "ieee1394.rom.directory", block_fields);
    role_bits[FW_ROM_ROOT_DIRECTORY] = role_bits[FW_ROM_DIRECTORY];
    role_bits[FW_ROM_LEAF] = bits_register(protocol, "ieee1394.rom.leaf", block_fields);
    role_bits[FW_ROM_ENTRY] = bits_register(protocol, "ieee1394.rom.entry", entry_fields);
    subtree_register(&subtree);
}

static void add_quadlet(const Dissection *dissection, proto_tree *tree, unsigned index, int at)
{
    tvbuff_t *tvb = dissection->tvb;
    FwRomRole role = dissection->facts->rom_roles[index];
    uint32_t value = tvb_get_ntohl(tvb, at);
    fw_rom_explain(role, index, value, layer_text(dissection));
    proto_item *item = proto_tree_add_uint_format(tree, hf.quadlet, tvb, at, 4, value, "ROM %03x: %s",
                                                  FW_CSR_ROM + 4 * index, dissection->text->str);
    if (role_bits[role])
        bits_add(role_bits[role], item, tvb, at);
    else if (role == FW_ROM_BUS_NAME || role == FW_ROM_TEXT)
        proto_tree_add_item(proto_item_add_subtree(item, subtree),
                            role == FW_ROM_TEXT ? hf.text : hf.bus_name, tvb, at, 4, ENC_ASCII);
    else if (role == FW_ROM_GUID_HIGH || role == FW_ROM_GUID_LOW)
        proto_tree_add_uint(proto_item_add_subtree(item, subtree),
                            role == FW_ROM_GUID_HIGH ? hf.guid_high : hf.guid_low, tvb, at, 4, value);
}

void rom_add(const Dissection *dissection, proto_tree *tree)
{
    const Meaning *meaning = &dissection->facts->meaning;
    uint32_t offset = meaning->access.unit_offset;
    generated(proto_tree_add_uint(tree, hf.offset, dissection->tvb, 0, 0, FW_CSR_ROM + offset));
    if (fw_tcode_is_response(dissection->decoded.packet.tcode) && dissection->facts->rom_roles &&
        offset % 4 == 0) {
        Span data = layer_value(dissection);
        unsigned index = offset / 4;
        for (int at = 0; at + 4 <= data.size && index < FW_ROM_QUADLETS; at += 4)
            add_quadlet(dissection, tree, index++, data.at + at);
    }
    for (const FwName *quirk = fw_rom_quirk_names; quirk->name; quirk++)
        if (meaning->access.rom_quirks & quirk->value)
            generated(proto_tree_add_uint_format_value(tree, hf.remark, dissection->tvb, 0, 0, quirk->value,
                                                       "%s", quirk->name));
}
