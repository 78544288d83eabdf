/* PHY packets: self-IDs, configuration, link-on and the extended ones. */
#include "protocol/phy.h"

#include "dissector/epan/layers.h"

static struct {
    int quadlet, inverse, inverse_status;
} hf;
static const Bits *common_bits, *self_id_bits, *more_ports_bits, *config_bits, *extended_bits, *remote_bits;

static const FwField common_fields[] = {
    {"kind", "kind", FW_PHY_KIND, FW_FIELD_CHOICE, fw_phy_kind_names},
    {"node", "physical ID", FW_PHY_NODE, FW_FIELD_NUMBER, NULL},
    {0},
};

static const FwField self_id_fields[] = {
    {"link_active", "link active", FW_SELF_ID_LINK_ACTIVE, FW_FIELD_FLAG, NULL},
    {"gap_count", "gap count", FW_SELF_ID_GAP_COUNT, FW_FIELD_NUMBER, NULL},
    {"speed", "speed", FW_SELF_ID_SPEED, FW_FIELD_CHOICE, fw_speed_names},
    {"contender", "contender", FW_SELF_ID_CONTENDER, FW_FIELD_FLAG, NULL},
    {"power_class", "power class", FW_SELF_ID_POWER_CLASS, FW_FIELD_NUMBER, NULL},
    {"port_0", "port 0", FW_SELF_ID_PORT_0, FW_FIELD_CHOICE, fw_port_names},
    {"port_1", "port 1", FW_SELF_ID_PORT_1, FW_FIELD_CHOICE, fw_port_names},
    {"port_2", "port 2", FW_SELF_ID_PORT_2, FW_FIELD_CHOICE, fw_port_names},
    {"initiated_reset", "started the reset", FW_SELF_ID_INITIATED_RESET, FW_FIELD_FLAG, NULL},
    {"more", "more packets follow", FW_SELF_ID_MORE, FW_FIELD_FLAG, NULL},
    {0},
};

static const FwField more_ports_fields[] = {
    {"sequence", "sequence number", FW_SELF_ID_SEQUENCE, FW_FIELD_NUMBER, NULL},
    {"ports", "eight ports, two bits each", FW_SELF_ID_PORTS, FW_FIELD_HEX, NULL},
    {"more", "more packets follow", FW_SELF_ID_MORE, FW_FIELD_FLAG, NULL},
    {0},
};

static const FwField config_fields[] = {
    {"set_root", "make this node root", FW_PHY_CONFIG_SET_ROOT, FW_FIELD_FLAG, NULL},
    {"set_gap_count", "set the gap count", FW_PHY_CONFIG_SET_GAP, FW_FIELD_FLAG, NULL},
    {"gap_count", "gap count", FW_PHY_CONFIG_GAP_COUNT, FW_FIELD_NUMBER, NULL},
    {0},
};

static const FwField extended_fields[] = {
    {"type", "extended type", FW_PHY_EXTENDED_TYPE, FW_FIELD_CHOICE, fw_phy_extended_names},
    {0},
};

static const FwField remote_fields[] = {
    {"page", "page", FW_PHY_REMOTE_PAGE, FW_FIELD_NUMBER, NULL},
    {"port", "port", FW_PHY_REMOTE_PORT, FW_FIELD_NUMBER, NULL},
    {"register", "register", FW_PHY_REMOTE_REGISTER, FW_FIELD_NUMBER, NULL},
    {"data", "data", FW_PHY_REMOTE_DATA, FW_FIELD_HEX, NULL},
    {0},
};

void phy_register(const Protocols *protocols)
{
    static hf_register_info fields[] = {
        HEX_FIELD(hf.quadlet, "ieee1394.phy", "PHY packet", FT_UINT32),
        HEX_FIELD(hf.inverse, "ieee1394.phy.inverse", "Inverse", FT_UINT32),
        FIELD(hf.inverse_status, "ieee1394.phy.inverse.status", "Inverse status", FT_UINT8, BASE_NONE,
              VALS(proto_checksum_vals), 0),
    };
    int protocol = protocols->ieee1394;
    REGISTER_FIELDS(protocol, fields);
    common_bits = bits_register(protocol, "ieee1394.phy", common_fields);
    self_id_bits = bits_register(protocol, "ieee1394.self_id", self_id_fields);
    more_ports_bits = bits_register(protocol, "ieee1394.self_id.extended", more_ports_fields);
    config_bits = bits_register(protocol, "ieee1394.phy.config", config_fields);
    extended_bits = bits_register(protocol, "ieee1394.phy.extended", extended_fields);
    remote_bits = bits_register(protocol, "ieee1394.phy.remote", remote_fields);
}

static bool reaches_register(uint32_t quadlet)
{
    uint32_t type = fw_field_get(quadlet, FW_PHY_EXTENDED_TYPE);
    return type == FW_PHY_ACCESS_BASE || type == FW_PHY_REPLY_BASE || type == FW_PHY_ACCESS_PAGED ||
           type == FW_PHY_REPLY_PAGED;
}

void phy_add(const Dissection *dissection, proto_tree *tree)
{
    uint32_t quadlet = dissection->decoded.phy;
    uint32_t kind = fw_field_get(quadlet, FW_PHY_KIND);
    tvbuff_t *tvb = dissection->tvb;
    int at = dissection->body_at;
    proto_item_append_text(tree, ", %s packet",
                           fw_phy_is_extended(quadlet) ? "extended PHY" : fw_name(fw_phy_kind_names, kind));
    proto_item *item = proto_tree_add_item(tree, hf.quadlet, tvb, at, 4, ENC_BIG_ENDIAN);
    bits_add(common_bits, item, tvb, at);
    if (kind == FW_PHY_SELF_ID) {
        bits_add(quadlet & FW_SELF_ID_EXTENDED ? more_ports_bits : self_id_bits, item, tvb, at);
    } else if (fw_phy_is_extended(quadlet)) {
        bits_add(extended_bits, item, tvb, at);
        if (reaches_register(quadlet))
            bits_add(remote_bits, item, tvb, at);
    } else if (kind == FW_PHY_CONFIG) {
        bits_add(config_bits, item, tvb, at);
    }
    if (dissection->decoded.record->captured >= 8)
        proto_tree_add_checksum(tree, tvb, (unsigned)at + 4, hf.inverse, hf.inverse_status, NULL,
                                dissection->pinfo, ~quadlet, ENC_BIG_ENDIAN, PROTO_CHECKSUM_VERIFY);
}
