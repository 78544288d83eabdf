#include "replay/analysis/describe.h"

#include "protocol/chunk.h"
#include "protocol/clock.h"
#include "protocol/phy.h"
#include "protocol/text.h"

static void describe_offset(uint64_t offset, GString *text)
{
    uint8_t bytes[8];
    fw_put64(bytes, offset);
    g_string_append_printf(text, "%04x.%04x.%04x", fw_get16(bytes + 2), fw_get16(bytes + 4),
                           fw_get16(bytes + 6));
}

void describe_target(const Meaning *meaning, GString *text)
{
    if (meaning->role == ROLE_IRIS_STATUS)
        g_string_append(text, "iris status");
    else if (meaning->access.reg)
        g_string_append(text, meaning->access.reg->name);
    else if (meaning->access.unit == FW_UNIT_ROM)
        g_string_append_printf(text, "ROM %03x", FW_CSR_ROM + meaning->access.unit_offset);
    else if (meaning->access.unit == FW_UNIT_FACTORY || meaning->access.unit == FW_UNIT_NONE)
        describe_offset(meaning->access.offset, text);
    else
        g_string_append_printf(text, "%s+0x%03x", fw_name(fw_unit_names, meaning->access.unit),
                               meaning->access.unit_offset);
    if (meaning->access.unit == FW_UNIT_FACTORY)
        g_string_append(text, " (factory unit)");
}

static void describe_data(const Decoded *decoded, const Meaning *meaning, GString *text)
{
    const FwPacket *packet = &decoded->packet;
    uint32_t value;
    bool one_quadlet =
        (fw_tcode_has_quadlet(packet->tcode) || packet->data_length == 4) && decoded_quadlet(decoded, &value);
    if (meaning->access.unit == FW_UNIT_IRIS && packet->data_length == FW_IRIS_SIZE &&
        packet->data_captured == FW_IRIS_SIZE) {
        uint64_t address = fw_get64(packet->data);
        g_string_append_printf(text, "claim, report to %04x.", fw_address_node(address));
        describe_offset(address, text);
    } else if (!one_quadlet) {
        g_string_append_printf(text, "%u bytes", packet->data_length);
    } else if (meaning->access.unit == FW_UNIT_ROM) {
        fw_rom_explain(meaning->access.rom_role, meaning->access.unit_offset / 4, value, text);
    } else if (meaning->access.reg) {
        fw_register_explain(meaning->access.reg, value, text);
    } else {
        g_string_append_printf(text, "0x%08x", value);
    }
}

static void describe_channels(const char *verb, uint32_t bits, unsigned first, GString *text)
{
    if (!bits)
        return;
    g_string_append_printf(text, "%s channel", verb);
    if (__builtin_popcount(bits) > 4) {
        g_string_append_printf(text, "s 0x%08x", bits);
        return;
    }
    for (unsigned n = 0; n < 32; n++)
        if (bits & fw_bit(n))
            g_string_append_printf(text, " %u", first + n);
}

static void describe_swap(const Meaning *meaning, GString *text)
{
    uint32_t from = meaning->access.lock_argument;
    uint32_t to = meaning->access.lock_value;
    uint32_t offset = meaning->access.unit == FW_UNIT_CSR ? meaning->access.unit_offset : 0;
    if (from != to && offset == FW_CSR_BANDWIDTH) {
        g_string_append_printf(text, "%s %u units", to < from ? "allocate" : "release",
                               to < from ? from - to : to - from);
    } else if (from != to && (offset == FW_CSR_CHANNELS_HI || offset == FW_CSR_CHANNELS_LO)) {
        unsigned first = offset == FW_CSR_CHANNELS_HI ? 0 : 32;
        describe_channels("allocate", from & ~to, first, text);
        describe_channels(from & ~to ? ", release" : "release", to & ~from, first, text);
    } else {
        g_string_append_printf(text, "0x%08x to 0x%08x", from, to);
    }
}

static void describe_request(const Decoded *decoded, const Meaning *meaning, GString *text)
{
    const FwPacket *packet = &decoded->packet;
    if (meaning->role == ROLE_IRIS_STATUS) {
        g_string_append_printf(text, "Iris status: %s", fw_name(fw_iris_names, packet->quadlet));
        return;
    }
    g_string_append(text, fw_tcode_is_write(packet->tcode)  ? "Write "
                          : fw_tcode_is_read(packet->tcode) ? "Read "
                                                            : "Lock ");
    describe_target(meaning, text);
    if (packet->tcode == FW_TCODE_READ_QUADLET)
        return;
    g_string_append(text, ": ");
    if (meaning->access.lock_known)
        describe_swap(meaning, text);
    else if (fw_tcode_is_write(packet->tcode))
        describe_data(decoded, meaning, text);
    else
        g_string_append_printf(text, "%u bytes", packet->data_length);
}

static void describe_answer(const Decoded *decoded, const Meaning *meaning, GString *text)
{
    uint32_t old;
    if (decoded->type == TYPE_WRITE_RESP) {
        g_string_append(text, decoded->record->flags & FW_FLAG_RCODE_UNKNOWN ? "answered" : "complete");
    } else if (meaning->access.lock_known && decoded_quadlet(decoded, &old)) {
        describe_swap(meaning, text);
        g_string_append(text, old == meaning->access.lock_argument ? ", accepted" : ", missed: it held ");
        if (old != meaning->access.lock_argument)
            describe_data(decoded, meaning, text);
    } else {
        describe_data(decoded, meaning, text);
    }
}

static void describe_response(const Decoded *decoded, const Meaning *meaning, GString *text)
{
    g_string_append(text, decoded->type == TYPE_WRITE_RESP  ? "Write response"
                          : decoded->type == TYPE_LOCK_RESP ? "Lock response"
                                                            : "Read response");
    if (meaning->role != ROLE_NONE) {
        g_string_append_c(text, ' ');
        describe_target(meaning, text);
    }
    g_string_append(text, ": ");
    if (decoded->packet.rcode != FW_RCODE_COMPLETE && !(decoded->record->flags & FW_FLAG_RCODE_UNKNOWN))
        g_string_append(text, fw_name(fw_rcode_names, decoded->packet.rcode));
    else
        describe_answer(decoded, meaning, text);
    for (const FwName *quirk = fw_rom_quirk_names; quirk->name; quirk++)
        if (meaning->access.rom_quirks & quirk->value)
            g_string_append_printf(text, " [remark: %s]", quirk->name);
}

static void describe_iso(const FwPacket *packet, const Meaning *meaning, GString *text)
{
    const char *what = meaning->role == ROLE_VIDEO   ? "Video"
                       : meaning->role == ROLE_AUDIO ? "Audio"
                                                     : "Isochronous";
    g_string_append_printf(text, "%s, channel %u: ", what, packet->channel);
    FwChunkHeader chunk;
    if (meaning->role == ROLE_AUDIO && fw_chunk_decode_header(packet->data, packet->data_captured, &chunk) &&
        chunk.signature == FW_CHUNK_SIGNATURE) {
        g_string_append_printf(text, "%u samples after %u", chunk.count, chunk.total);
        return;
    }
    g_string_append_printf(text, "%u bytes", packet->data_length);
    if (meaning->role != ROLE_VIDEO)
        return;
    if (meaning->video.index == 0)
        g_string_append(text, ", frame start");
    else if (meaning->video.index > 0)
        g_string_append_printf(text, ", packet %d", meaning->video.index);
    const FwMode *mode = meaning->video.completed;
    if (mode)
        g_string_append_printf(text, " [frame %u %s: %ux%u %s]", meaning->video.frame_number,
                               meaning->video.damaged ? "damaged" : "complete", mode->width, mode->height,
                               fw_sampling_name(mode->sampling));
}

static void describe_phy(uint32_t quadlet, GString *text)
{
    uint32_t node = fw_field_get(quadlet, FW_PHY_NODE);
    if (fw_phy_is_self_id(quadlet) && (quadlet & FW_SELF_ID_EXTENDED)) {
        g_string_append_printf(text, "Self-ID of node %u: more ports", node);
    } else if (fw_phy_is_self_id(quadlet)) {
        g_string_append_printf(text, "Self-ID of node %u: %s, gap count %u%s%s%s", node,
                               fw_name(fw_speed_names, fw_field_get(quadlet, FW_SELF_ID_SPEED)),
                               fw_field_get(quadlet, FW_SELF_ID_GAP_COUNT),
                               quadlet & FW_SELF_ID_LINK_ACTIVE ? "" : ", link off",
                               quadlet & FW_SELF_ID_CONTENDER ? ", contender" : "",
                               quadlet & FW_SELF_ID_INITIATED_RESET ? ", started the reset" : "");
    } else if (fw_phy_is_extended(quadlet)) {
        g_string_append_printf(text, "PHY %s, node %u",
                               fw_name(fw_phy_extended_names, fw_field_get(quadlet, FW_PHY_EXTENDED_TYPE)),
                               node);
    } else if (fw_field_get(quadlet, FW_PHY_KIND) == FW_PHY_CONFIG) {
        g_string_append(text, "PHY configuration");
        if (quadlet & FW_PHY_CONFIG_SET_ROOT)
            g_string_append_printf(text, ", root %u", node);
        if (quadlet & FW_PHY_CONFIG_SET_GAP)
            g_string_append_printf(text, ", gap count %u", fw_field_get(quadlet, FW_PHY_CONFIG_GAP_COUNT));
    } else {
        g_string_append_printf(text, "PHY %s, node %u",
                               fw_name(fw_phy_kind_names, fw_field_get(quadlet, FW_PHY_KIND)), node);
    }
}

static void describe_packet(const Decoded *decoded, const Meaning *meaning, GString *text)
{
    char time[FW_CYCLE_TIME_TEXT_SIZE];
    uint8_t ack = decoded->record->ack;
    if (decoded->header_crc.status == FW_CRC_BAD)
        g_string_append(text, "Packet with a wrong header CRC");
    else if (decoded->type == TYPE_ISO)
        describe_iso(&decoded->packet, meaning, text);
    else if (decoded->type == TYPE_CYCLE_START)
        g_string_append_printf(text, "Cycle start %s", fw_cycle_time_text(decoded->packet.quadlet, time));
    else if (fw_tcode_is_request(decoded->packet.tcode))
        describe_request(decoded, meaning, text);
    else
        describe_response(decoded, meaning, text);

    if (ack != FW_ACK_COMPLETE && ack != FW_ACK_PENDING && ack != FW_ACK_NONE_DUE && ack != FW_ACK_UNKNOWN)
        g_string_append_printf(text, " [ack %s]", fw_name(fw_ack_names, ack));
    if (decoded->data_crc.status == FW_CRC_BAD)
        g_string_append(text, " [wrong data CRC]");
    if (decoded->wrong_length && decoded->header_crc.status != FW_CRC_BAD)
        g_string_append(text, " [length error]");
}

void describe_record(const Decoded *decoded, const Meaning *meaning, GString *text)
{
    const FwRecord *record = decoded->record;
    if (decoded->readable && record->kind == FW_KIND_PACKET) {
        describe_packet(decoded, meaning, text);
    } else if (decoded->readable) {
        describe_phy(decoded->phy, text);
    } else if (record->kind == FW_KIND_RESET) {
        g_string_append(text, "Bus reset");
    } else if (record->kind == FW_KIND_GAP) {
        FwGap gap = fw_gap_decode(record);
        g_string_append(text, "Gap: ");
        if (gap.count)
            g_string_append_printf(text, "%u ", gap.count);
        g_string_append_printf(text, "packet%s %s", gap.count == 1 ? "" : "s",
                               gap.reason == FW_GAP_FILTERED ? "not shown"
                               : gap.reason == FW_GAP_LOST   ? "lost"
                                                             : "missing");
    } else if (record->kind == FW_KIND_NOTE || record->kind == FW_KIND_SOURCE) {
        g_string_append(text, record->kind == FW_KIND_NOTE ? "Note: " : "Source: ");
        bool last_line_ends = record->kind == FW_KIND_SOURCE && record->captured > 0 &&
                              record->body[record->captured - 1] == '\n';
        fw_text_append_printable(text, record->body, record->captured - last_line_ends);
    } else if (record->kind > FW_KIND_SOURCE) {
        g_string_append_printf(text, "Record of unknown kind %u", record->kind);
    } else if (decoded->type == TYPE_UNKNOWN && record->captured >= 4) {
        g_string_append_printf(text, "Packet with reserved tcode %u", decoded->packet.tcode);
    } else {
        g_string_append_printf(text, "Packet cut inside its header, after %u bytes", record->captured);
    }
}
