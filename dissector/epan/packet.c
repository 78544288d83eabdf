/* IEEE 1394 packets: headers, CRCs, data, and the links between requests and responses. */
#include "dissector/epan/layers.h"
#include "protocol/clock.h"

static struct {
    int destination, source, node, tlabel, retry, tcode, priority, offset, rcode, quadlet, length,
        extended_tcode;
    int tag, channel, sy, seconds, cycle, cycle_offset;
    int header_crc, header_crc_status, data_crc, data_crc_status, data, not_captured, length_error, undecoded;
    int request_in, response_in, response_time, request_offset;
} hf;
static int subtree, cycle_subtree;

void packet_register(const Protocols *protocols)
{
    static hf_register_info fields[] = {
        HEX_FIELD(hf.destination, "ieee1394.dst", "Destination", FT_UINT16),
        HEX_FIELD(hf.source, "ieee1394.src", "Source", FT_UINT16),
        HEX_FIELD(hf.node, "ieee1394.node", "Source or destination", FT_UINT16),
        MASKED_FIELD(hf.tlabel, "ieee1394.tlabel", "Transaction label", FW_HEADER_TLABEL, NULL),
        MASKED_FIELD(hf.retry, "ieee1394.retry", "Retry code", FW_HEADER_RETRY, fw_retry_names),
        MASKED_FIELD(hf.tcode, "ieee1394.tcode", "Transaction code", FW_HEADER_TCODE, fw_tcode_names),
        MASKED_FIELD(hf.priority, "ieee1394.priority", "Priority", FW_HEADER_PRIORITY, NULL),
        HEX_FIELD(hf.offset, "ieee1394.offset", "Offset", FT_UINT48),
        MASKED_FIELD(hf.rcode, "ieee1394.rcode", "Response code", FW_HEADER_RCODE, fw_rcode_names),
        HEX_FIELD(hf.quadlet, "ieee1394.quadlet", "Quadlet", FT_UINT32),
        DECIMAL_FIELD(hf.length, "ieee1394.length", "Data length", FT_UINT16),
        NAMED_FIELD(hf.extended_tcode, "ieee1394.extended_tcode", "Extended transaction code", FT_UINT16,
                    fw_lock_names),
        MASKED_FIELD(hf.tag, "ieee1394.tag", "Tag", FW_HEADER_TAG, NULL),
        MASKED_FIELD(hf.channel, "ieee1394.channel", "Channel", FW_HEADER_CHANNEL, NULL),
        MASKED_FIELD(hf.sy, "ieee1394.sy", "Synchronization code", FW_HEADER_SY, NULL),
        MASKED_FIELD(hf.seconds, "ieee1394.seconds", "Second", FW_CYCLE_TIME_SECONDS, NULL),
        MASKED_FIELD(hf.cycle, "ieee1394.cycle", "Cycle", FW_CYCLE_TIME_CYCLE, NULL),
        MASKED_FIELD(hf.cycle_offset, "ieee1394.cycle_offset", "Cycle offset", FW_CYCLE_TIME_OFFSET, NULL),
        HEX_FIELD(hf.header_crc, "ieee1394.header_crc", "Header CRC", FT_UINT32),
        FIELD(hf.header_crc_status, "ieee1394.header_crc.status", "Header CRC status", FT_UINT8, BASE_NONE,
              VALS(proto_checksum_vals), 0),
        HEX_FIELD(hf.data_crc, "ieee1394.data_crc", "Data CRC", FT_UINT32),
        FIELD(hf.data_crc_status, "ieee1394.data_crc.status", "Data CRC status", FT_UINT8, BASE_NONE,
              VALS(proto_checksum_vals), 0),
        PLAIN_FIELD(hf.data, "ieee1394.data", "Data", FT_BYTES),
        DECIMAL_FIELD(hf.not_captured, "ieee1394.not_captured", "Bytes not captured", FT_UINT32),
        PLAIN_FIELD(hf.length_error, "ieee1394.length_error", "The packet is not as long as its header says",
                    FT_NONE),
        PLAIN_FIELD(hf.undecoded, "ieee1394.undecoded", "Undecoded bytes", FT_BYTES),
        FIELD(hf.request_in, "ieee1394.request_in", "Request in", FT_FRAMENUM, BASE_NONE,
              FRAMENUM_TYPE(FT_FRAMENUM_REQUEST), 0),
        FIELD(hf.response_in, "ieee1394.response_in", "Response in", FT_FRAMENUM, BASE_NONE,
              FRAMENUM_TYPE(FT_FRAMENUM_RESPONSE), 0),
        PLAIN_FIELD(hf.response_time, "ieee1394.response_time", "Time since the request", FT_RELATIVE_TIME),
        HEX_FIELD(hf.request_offset, "ieee1394.request_offset", "Offset of the request", FT_UINT48),
    };
    REGISTER_FIELDS(protocols->ieee1394, fields);
    subtree_register(&subtree);
    subtree_register(&cycle_subtree);
}

/* `at` counts from the packet's first byte. */
static proto_item *add(const Dissection *dissection, proto_tree *tree, int field, int at, int size)
{
    return proto_tree_add_item(tree, field, dissection->tvb, dissection->body_at + at, size, ENC_BIG_ENDIAN);
}

static void add_iso_header(const Dissection *dissection, proto_tree *tree)
{
    proto_item_append_text(tree, ", channel %u", dissection->decoded.packet.channel);
    add(dissection, tree, hf.length, 0, 2);
    add(dissection, tree, hf.tag, 0, 4);
    add(dissection, tree, hf.channel, 0, 4);
    add(dissection, tree, hf.tcode, 0, 4);
    add(dissection, tree, hf.sy, 0, 4);
}

static void add_last_quadlet(const Dissection *dissection, proto_tree *tree)
{
    uint8_t tcode = dissection->decoded.packet.tcode;
    if (tcode == FW_TCODE_CYCLE_START) {
        proto_tree *time = proto_item_add_subtree(add(dissection, tree, hf.quadlet, 12, 4), cycle_subtree);
        add(dissection, time, hf.seconds, 12, 4);
        add(dissection, time, hf.cycle, 12, 4);
        add(dissection, time, hf.cycle_offset, 12, 4);
    } else if (fw_tcode_has_quadlet(tcode)) {
        add(dissection, tree, hf.quadlet, 12, 4);
    } else {
        add(dissection, tree, hf.length, 12, 2);
        bool is_lock = tcode == FW_TCODE_LOCK || tcode == FW_TCODE_LOCK_RESPONSE;
        if (is_lock && !(dissection->decoded.record->flags & FW_FLAG_EXTENDED_TCODE_UNKNOWN))
            add(dissection, tree, hf.extended_tcode, 14, 2);
    }
}

/* A field that the capture marks as unknown is left out, so that no filter matches its filling. */
static void add_async_header(const Dissection *dissection, proto_tree *tree)
{
    const FwPacket *packet = &dissection->decoded.packet;
    uint16_t flags = dissection->decoded.record->flags;
    proto_item_append_text(tree, ", %04x to %04x", packet->source, packet->destination);
    add(dissection, tree, hf.destination, 0, 2);
    proto_item_set_hidden(add(dissection, tree, hf.node, 0, 2));
    add(dissection, tree, hf.tlabel, 0, 4);
    if (!(flags & FW_FLAG_REBUILT))
        add(dissection, tree, hf.retry, 0, 4);
    add(dissection, tree, hf.tcode, 0, 4);
    if (!(flags & FW_FLAG_REBUILT))
        add(dissection, tree, hf.priority, 0, 4);
    add(dissection, tree, hf.source, 4, 2);
    proto_item_set_hidden(add(dissection, tree, hf.node, 4, 2));
    if (!fw_tcode_is_response(packet->tcode))
        add(dissection, tree, hf.offset, 6, 6);
    else if (!(flags & FW_FLAG_RCODE_UNKNOWN))
        add(dissection, tree, hf.rcode, 4, 4);
    if (fw_header_size(packet->tcode) == 16)
        add_last_quadlet(dissection, tree);
}

/* A wrong CRC's expert item is the analysis's finding. */
static void add_crc(const Dissection *dissection, proto_tree *tree, FwCrc crc, int field, int status,
                    uint32_t at)
{
    if (crc.status != FW_CRC_ABSENT)
        proto_tree_add_checksum(tree, dissection->tvb, (unsigned)dissection->body_at + at, field, status,
                                NULL, dissection->pinfo, crc.computed, ENC_BIG_ENDIAN, PROTO_CHECKSUM_VERIFY);
}

static void add_links(const Dissection *dissection, proto_tree *tree)
{
    const Meaning *meaning = &dissection->facts->meaning;
    tvbuff_t *tvb = dissection->tvb;
    bool is_request = fw_tcode_is_request(dissection->decoded.packet.tcode);
    uint32_t other = session_packet(dissection->session,
                                    is_request ? dissection->facts->response : meaning->access.request);
    if (other)
        generated(proto_tree_add_uint(tree, is_request ? hf.response_in : hf.request_in, tvb, 0, 0, other));
    if (is_request)
        return;
    nstime_t time = {.secs = meaning->access.response_ns / FW_NS_PER_SECOND,
                     .nsecs = (int)(meaning->access.response_ns % FW_NS_PER_SECOND)};
    generated(proto_tree_add_time(tree, hf.response_time, tvb, 0, 0, &time));
    generated(proto_tree_add_uint64(tree, hf.request_offset, tvb, 0, 0, meaning->access.offset));
}

static void add_readable(const Dissection *dissection, proto_tree *tree)
{
    const Decoded *decoded = &dissection->decoded;
    const FwPacket *packet = &decoded->packet;
    proto_item_append_text(tree, ", %s", fw_name(fw_tcode_names, packet->tcode));
    if (decoded->type == TYPE_ISO)
        add_iso_header(dissection, tree);
    else
        add_async_header(dissection, tree);
    add_crc(dissection, tree, decoded->header_crc, hf.header_crc, hf.header_crc_status,
            fw_header_size(packet->tcode));
    if (packet->data_captured > 0) {
        Span data = layer_payload(dissection);
        proto_tree_add_item(tree, hf.data, dissection->tvb, data.at, data.size, ENC_NA);
    }
    add_crc(dissection, tree, decoded->data_crc, hf.data_crc, hf.data_crc_status,
            fw_packet_size(packet, true) - 4);

    Role role = dissection->facts->meaning.role;
    bool is_access = role == ROLE_ACCESS || role == ROLE_IRIS_STATUS;
    if (is_access) {
        add_links(dissection, tree);
        access_add_core(dissection, tree);
    }
    if ((decoded->type == TYPE_LOCK || decoded->type == TYPE_LOCK_RESP) &&
        decoded->header_crc.status != FW_CRC_BAD)
        lock_add(dissection, tree);
}

void packet_add(const Dissection *dissection)
{
    const Decoded *decoded = &dissection->decoded;
    const FwRecord *record = decoded->record;
    proto_tree *tree = layer_open(dissection, dissection->protocols->ieee1394, subtree, dissection->body_at,
                                  (int)record->captured);
    if (!tree)
        return;
    if (decoded->readable && record->kind == FW_KIND_PHY) {
        phy_add(dissection, tree);
    } else if (decoded->readable) {
        add_readable(dissection, tree);
    } else if (record->captured > 0) {
        if (record->captured >= 4)
            add(dissection, tree, hf.tcode, 0, 4);
        add(dissection, tree, hf.undecoded, 0, (int)record->captured);
    }
    if (decoded->wrong_length)
        generated(proto_tree_add_item(tree, hf.length_error, dissection->tvb, 0, 0, ENC_NA));
    if (record->captured < record->length)
        generated(proto_tree_add_uint(tree, hf.not_captured, dissection->tvb, 0, 0,
                                      record->length - record->captured));
}
