/* Register accesses and iris messages. Every register's fields come from the protocol's table. */
#include "dissector/epan/layers.h"

/* How the registers of one unit are shown. */
typedef struct {
    const char *prefix; /* of the filter names */
    const char *title;
    int protocol;
    int name, offset, value; /* fields */
} UnitView;

static UnitView views[FW_UNIT_COUNT] = {
    [FW_UNIT_CSR] = {.prefix = "ieee1394.csr", .title = "core register"},
    [FW_UNIT_VIDEO] = {.prefix = "iidc", .title = "video unit"},
    [FW_UNIT_AUDIO] = {.prefix = "isight.audio", .title = "audio unit"},
    [FW_UNIT_IRIS] = {.prefix = "isight.iris", .title = "iris unit"},
    [FW_UNIT_FACTORY] = {.prefix = "isight.factory", .title = "factory unit"},
};

static struct {
    int iris_address, iris_node, iris_offset, iris_state;
} hf;
static int subtree, address_subtree;
/* By index in fw_registers; NULL for a register with no layout. */
static const Bits **register_bits;

static const char *filter_name(const UnitView *view, const char *key)
{
    return wmem_strdup_printf(wmem_epan_scope(), "%s.%s", view->prefix, key);
}

static void register_view(UnitView *view, int protocol)
{
    hf_register_info fields[] = {
        PLAIN_FIELD(view->name, filter_name(view, "register"), "Register", FT_STRING),
        HEX_FIELD(view->offset, filter_name(view, "register_offset"), "Register offset", FT_UINT16),
        HEX_FIELD(view->value, filter_name(view, "value"), "Value", FT_UINT32),
    };
    view->protocol = protocol;
    proto_register_field_array(protocol, wmem_memdup(wmem_epan_scope(), fields, sizeof fields),
                               G_N_ELEMENTS(fields));
}

/* Registers of one shape in one unit share their fields. */
static const Bits *register_layout(size_t index)
{
    const FwRegister *reg = &fw_registers[index];
    for (size_t i = 0; i < index; i++)
        if (fw_registers[i].unit == reg->unit && fw_registers[i].layout == reg->layout)
            return register_bits[i];
    const UnitView *view = &views[reg->unit];
    return bits_register(view->protocol, filter_name(view, reg->layout->key), reg->layout->fields);
}

void access_register(const Protocols *protocols)
{
    static hf_register_info fields[] = {
        HEX_FIELD(hf.iris_address, "isight.iris.address", "Report to", FT_UINT64),
        HEX_FIELD(hf.iris_node, "isight.iris.address.node", "Node", FT_UINT16),
        HEX_FIELD(hf.iris_offset, "isight.iris.address.offset", "Offset", FT_UINT48),
        NAMED_FIELD(hf.iris_state, "isight.iris.state", "Iris state", FT_UINT32, fw_iris_names),
    };
    REGISTER_FIELDS(protocols->isight, fields);
    register_view(&views[FW_UNIT_CSR], protocols->ieee1394);
    register_view(&views[FW_UNIT_VIDEO], protocols->iidc);
    register_view(&views[FW_UNIT_AUDIO], protocols->isight);
    register_view(&views[FW_UNIT_IRIS], protocols->isight);
    register_view(&views[FW_UNIT_FACTORY], protocols->isight);
    register_bits = wmem_alloc0_array(wmem_epan_scope(), const Bits *, fw_register_count);
    for (size_t i = 0; i < fw_register_count; i++)
        if (fw_registers[i].layout)
            register_bits[i] = register_layout(i);
    subtree_register(&subtree);
    subtree_register(&address_subtree);
}

void access_explain(const Dissection *dissection, const FwRegister *reg, proto_item *item, int at)
{
    if (!reg || !reg->layout)
        return;
    fw_register_explain(reg, tvb_get_ntohl(dissection->tvb, at), layer_text(dissection));
    proto_item_append_text(item, " (%s)", dissection->text->str);
    bits_add(register_bits[reg - fw_registers], item, dissection->tvb, at);
}

static void add_name(const Dissection *dissection, proto_tree *tree, const FwRegister *reg)
{
    generated(proto_tree_add_string(tree, views[reg->unit].name, dissection->tvb, 0, 0, reg->name));
}

/* A block may span several registers; its quadlets that have no known bits stay plain data. */
static void add_values(const Dissection *dissection, proto_tree *tree, Span data)
{
    const Meaning *meaning = &dissection->facts->meaning;
    for (int at = 0; at + 4 <= data.size; at += 4) {
        const FwRegister *reg =
            at == 0 ? meaning->access.reg
                    : fw_register_at(meaning->access.unit, meaning->access.unit_offset + (uint32_t)at);
        if (dissection->decoded.packet.data_length > 4 && !(reg && reg->layout))
            continue;
        if (reg && at > 0)
            add_name(dissection, tree, reg);
        proto_item *item = proto_tree_add_item(tree, views[meaning->access.unit].value, dissection->tvb,
                                               data.at + at, 4, ENC_BIG_ENDIAN);
        access_explain(dissection, reg, item, data.at + at);
    }
}

static void add_iris_address(tvbuff_t *tvb, proto_tree *tree, int at)
{
    proto_item *item = proto_tree_add_item(tree, hf.iris_address, tvb, at, FW_IRIS_SIZE, ENC_BIG_ENDIAN);
    proto_tree *parts = proto_item_add_subtree(item, address_subtree);
    proto_tree_add_item(parts, hf.iris_node, tvb, at, 2, ENC_BIG_ENDIAN);
    proto_tree_add_item(parts, hf.iris_offset, tvb, at + 2, 6, ENC_BIG_ENDIAN);
}

static void add_access(const Dissection *dissection, proto_tree *tree)
{
    const Meaning *meaning = &dissection->facts->meaning;
    const Decoded *decoded = &dissection->decoded;
    if (meaning->access.reg)
        add_name(dissection, tree, meaning->access.reg);
    generated(proto_tree_add_uint(tree, views[meaning->access.unit].offset, dissection->tvb, 0, 0,
                                  meaning->access.unit_offset));
    Span data = layer_value(dissection);
    bool is_claim = meaning->access.unit == FW_UNIT_IRIS && meaning->access.reg &&
                    decoded->type == TYPE_BWRITE && decoded->packet.data_length == FW_IRIS_SIZE &&
                    data.size == FW_IRIS_SIZE;
    if (is_claim)
        add_iris_address(dissection->tvb, tree, data.at);
    else if (decoded->type != TYPE_LOCK && decoded->type != TYPE_LOCK_RESP)
        add_values(dissection, tree, data);
}

void access_add_core(const Dissection *dissection, proto_tree *tree)
{
    const Meaning *meaning = &dissection->facts->meaning;
    if (meaning->role == ROLE_ACCESS && meaning->access.unit == FW_UNIT_CSR)
        add_access(dissection, tree);
    else if (meaning->role == ROLE_ACCESS && meaning->access.unit == FW_UNIT_ROM)
        rom_add(dissection, tree);
}

static void add_iris_status(const Dissection *dissection, Span data)
{
    proto_tree *tree = layer_open(dissection, dissection->protocols->isight, subtree, data.at, data.size);
    proto_item_append_text(tree, ", iris status");
    if (data.size == 4)
        proto_tree_add_item(tree, hf.iris_state, dissection->tvb, data.at, 4, ENC_BIG_ENDIAN);
}

void access_add_camera(const Dissection *dissection)
{
    const Meaning *meaning = &dissection->facts->meaning;
    const UnitView *view = &views[meaning->access.unit];
    Span data = layer_value(dissection);
    if (meaning->role == ROLE_IRIS_STATUS) {
        add_iris_status(dissection, data);
    } else if (meaning->access.unit >= FW_UNIT_VIDEO) {
        proto_tree *tree = layer_open(dissection, view->protocol, subtree, data.at, data.size);
        if (!tree)
            return;
        proto_item_append_text(tree, ", %s", meaning->access.reg ? meaning->access.reg->name : view->title);
        add_access(dissection, tree);
    }
}
