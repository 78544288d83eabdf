/* The capture record (docs/capture-format.md). */
#include "dissector/epan/layers.h"
#include "protocol/clock.h"
#include "protocol/text.h"

enum { VERSION_AT, HEADER_LENGTH_AT, KIND_AT, SPEED_AT, ACK_AT, SENDER_AT, FLAGS_AT, CYCLE_TIME_AT = 8 };
enum { MAX_FLAGS = 16, MAX_SOURCE_LINES = 100 };

static struct {
    int version, header_length, kind, speed, ack, sender, flags, flag[MAX_FLAGS], cycle_time;
    int from, to, either;
    int note, source, gap_count, gap_reason, body;
} hf;
static int subtree, flags_subtree;
static const Bits *cycle_time_bits;
static expert_field unreadable = EI_INIT;

static void register_flags(int protocol)
{
    static hf_register_info fields[MAX_FLAGS];
    int count = 0;
    for (const FwName *flag = fw_flag_names; flag->name; flag++, count++) {
        const char *filter = wmem_strdup_printf(wmem_epan_scope(), "fwtap.flags.%s", flag->name);
        fields[count] = (hf_register_info)FIELD(hf.flag[count], filter, flag->name, FT_BOOLEAN, MAX_FLAGS,
                                                NULL, flag->value);
    }
    proto_register_field_array(protocol, fields, count);
    subtree_register(&flags_subtree);
}

void fwtap_register(const Protocols *protocols)
{
    static hf_register_info fields[] = {
        DECIMAL_FIELD(hf.version, "fwtap.version", "Version", FT_UINT8),
        DECIMAL_FIELD(hf.header_length, "fwtap.header_length", "Header length", FT_UINT8),
        NAMED_FIELD(hf.kind, "fwtap.kind", "Kind", FT_UINT8, fw_kind_names),
        NAMED_FIELD(hf.speed, "fwtap.speed", "Speed", FT_UINT8, fw_speed_names),
        NAMED_FIELD(hf.ack, "fwtap.ack", "Ack", FT_UINT8, fw_ack_names),
        DECIMAL_FIELD(hf.sender, "fwtap.sender", "Sender's physical ID", FT_UINT8),
        HEX_FIELD(hf.flags, "fwtap.flags", "Flags", FT_UINT16),
        PLAIN_FIELD(hf.cycle_time, "fwtap.cycle_time", "Cycle time", FT_STRING),
        PLAIN_FIELD(hf.from, "fwtap.src", "From", FT_STRING),
        PLAIN_FIELD(hf.to, "fwtap.dst", "To", FT_STRING),
        PLAIN_FIELD(hf.either, "fwtap.addr", "From or to", FT_STRING),
        PLAIN_FIELD(hf.note, "fwtap.note", "Note", FT_STRING),
        PLAIN_FIELD(hf.source, "fwtap.source", "Source", FT_STRING),
        DECIMAL_FIELD(hf.gap_count, "fwtap.gap.count", "Packets left out", FT_UINT32),
        NAMED_FIELD(hf.gap_reason, "fwtap.gap.reason", "Reason", FT_UINT32, fw_gap_names),
        PLAIN_FIELD(hf.body, "fwtap.body", "Body", FT_BYTES),
    };
    static ei_register_info experts[] = {
        {&unreadable, {"fwtap.unreadable", PI_MALFORMED, PI_ERROR, "Unreadable record", EXPFILL}},
    };
    REGISTER_FIELDS(protocols->fwtap, fields);
    register_flags(protocols->fwtap);
    cycle_time_bits = bits_register(protocols->fwtap, "fwtap.cycle_time",
                                    fw_register_at(FW_UNIT_CSR, FW_CSR_CYCLE_TIME)->layout->fields);
    expert_register_field_array(expert_register_protocol(protocols->fwtap), experts, G_N_ELEMENTS(experts));
    subtree_register(&subtree);
}

static void add_flags(tvbuff_t *tvb, proto_tree *tree, uint16_t flags)
{
    proto_item *item = proto_tree_add_item(tree, hf.flags, tvb, FLAGS_AT, 2, ENC_BIG_ENDIAN);
    proto_tree *bits = proto_item_add_subtree(item, flags_subtree);
    for (size_t i = 0; fw_flag_names[i].name; i++) {
        proto_tree_add_item(bits, hf.flag[i], tvb, FLAGS_AT, 2, ENC_BIG_ENDIAN);
        if (flags & fw_flag_names[i].value)
            proto_item_append_text(item, ", %s", fw_flag_names[i].name);
    }
}

static void add_header(tvbuff_t *tvb, proto_tree *tree, const FwRecord *record)
{
    proto_tree_add_item(tree, hf.version, tvb, VERSION_AT, 1, ENC_NA);
    proto_tree_add_item(tree, hf.header_length, tvb, HEADER_LENGTH_AT, 1, ENC_NA);
    proto_tree_add_item(tree, hf.kind, tvb, KIND_AT, 1, ENC_NA);
    if (record->kind == FW_KIND_PACKET || record->kind == FW_KIND_PHY) {
        proto_tree_add_item(tree, hf.speed, tvb, SPEED_AT, 1, ENC_NA);
        proto_tree_add_item(tree, hf.ack, tvb, ACK_AT, 1, ENC_NA);
    }
    if (record->sender != FW_PHY_UNKNOWN)
        proto_tree_add_item(tree, hf.sender, tvb, SENDER_AT, 1, ENC_NA);
    add_flags(tvb, tree, record->flags);
    if (record->flags & FW_FLAG_CYCLE_TIME) {
        char text[FW_CYCLE_TIME_TEXT_SIZE];
        fw_cycle_time_text(record->cycle_time, text);
        proto_item *item = proto_tree_add_string(tree, hf.cycle_time, tvb, CYCLE_TIME_AT, 4, text);
        bits_add(cycle_time_bits, item, tvb, CYCLE_TIME_AT);
    }
}

/* For the filters that Conversations and Endpoints make. */
static void add_address(tvbuff_t *tvb, proto_tree *tree, int field, const address *name)
{
    if (name->type != AT_STRINGZ)
        return;
    proto_item_set_hidden(proto_tree_add_string(tree, field, tvb, 0, 0, name->data));
    proto_item_set_hidden(proto_tree_add_string(tree, hf.either, tvb, 0, 0, name->data));
}

static void add_text(const Dissection *dissection, proto_tree *tree, int field, uint32_t from, uint32_t size)
{
    fw_text_append_printable(layer_text(dissection), dissection->decoded.record->body + from, size);
    proto_tree_add_string(tree, field, dissection->tvb, dissection->body_at + (int)from, (int)size,
                          dissection->text->str);
}

/* One item a line; the last item allowed takes all that is left. */
static void add_source(const Dissection *dissection, proto_tree *tree)
{
    const FwRecord *record = dissection->decoded.record;
    for (uint32_t from = 0, line = 1; from < record->captured; line++) {
        const uint8_t *start = record->body + from;
        const uint8_t *end = line < MAX_SOURCE_LINES ? memchr(start, '\n', record->captured - from) : NULL;
        uint32_t size = end ? (uint32_t)(end - start) : record->captured - from;
        add_text(dissection, tree, hf.source, from, size);
        from += size + 1;
    }
}

static void add_body(const Dissection *dissection, proto_tree *tree)
{
    const FwRecord *record = dissection->decoded.record;
    tvbuff_t *tvb = dissection->tvb;
    int at = dissection->body_at;
    if (record->kind == FW_KIND_NOTE) {
        add_text(dissection, tree, hf.note, 0, record->captured);
    } else if (record->kind == FW_KIND_SOURCE) {
        add_source(dissection, tree);
    } else if (record->kind == FW_KIND_GAP && record->captured >= FW_GAP_SIZE) {
        proto_item *count = proto_tree_add_item(tree, hf.gap_count, tvb, at, 4, ENC_BIG_ENDIAN);
        if (fw_gap_decode(record).count == 0)
            proto_item_append_text(count, " (the number is unknown)");
        proto_tree_add_item(tree, hf.gap_reason, tvb, at + 4, 4, ENC_BIG_ENDIAN);
    } else {
        proto_tree_add_item(tree, hf.body, tvb, at, (int)record->captured, ENC_NA);
    }
}

void fwtap_add(const Dissection *dissection)
{
    const FwRecord *record = dissection->decoded.record;
    bool own_body = record->kind != FW_KIND_PACKET && record->kind != FW_KIND_PHY && record->captured > 0;
    int size = dissection->body_at + (own_body ? (int)record->captured : 0);
    proto_tree *tree = layer_open(dissection, dissection->protocols->fwtap, subtree, 0, size);
    if (!tree)
        return;
    proto_item_append_text(tree, ", %s", fw_name(fw_kind_names, record->kind));
    add_header(dissection->tvb, tree, record);
    add_address(dissection->tvb, tree, hf.from, &dissection->pinfo->src);
    add_address(dissection->tvb, tree, hf.to, &dissection->pinfo->dst);
    if (own_body)
        add_body(dissection, tree);
}

void fwtap_add_unreadable(const Dissection *dissection, const GError *cause)
{
    packet_info *pinfo = dissection->pinfo;
    int size = (int)tvb_captured_length(dissection->tvb);
    proto_tree *tree = layer_open(dissection, dissection->protocols->fwtap, subtree, 0, size);
    if (size > 0)
        proto_tree_add_item(tree, hf.version, dissection->tvb, VERSION_AT, 1, ENC_NA);
    proto_tree_add_expert_format(tree ? tree : dissection->root, pinfo, &unreadable, dissection->tvb, 0, size,
                                 "Unreadable record: %s", cause->message);
    col_set_str(pinfo->cinfo, COL_PROTOCOL, "FWTAP");
    col_add_fstr(pinfo->cinfo, COL_INFO, "Unreadable record: %s", cause->message);
}
