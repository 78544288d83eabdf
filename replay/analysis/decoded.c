#include "replay/analysis/decoded.h"

#include "protocol/phy.h"

const char *record_type_name(RecordType type)
{
    static const char *const names[TYPE_COUNT] = {
        "qread",      "qread_resp", "qwrite",    "bread", "bread_resp",  "bwrite",
        "write_resp", "lock",       "lock_resp", "iso",   "cycle_start", "bus_reset",
        "self_id",    "phy_other",  "note",      "gap",   "source",      "unknown"};
    return names[type];
}

static void decode_packet(Decoded *decoded, const FwRecord *record)
{
    static const RecordType types[] = {TYPE_QWRITE,      TYPE_BWRITE, TYPE_WRITE_RESP, TYPE_UNKNOWN,
                                       TYPE_QREAD,       TYPE_BREAD,  TYPE_QREAD_RESP, TYPE_BREAD_RESP,
                                       TYPE_CYCLE_START, TYPE_LOCK,   TYPE_ISO,        TYPE_LOCK_RESP};
    bool with_crcs = record->flags & FW_FLAG_CRCS;
    FwPacket *packet = &decoded->packet;
    FwDecodeResult result = fw_packet_decode(record->body, record->captured, with_crcs, packet);
    if (record->captured >= 4 && result != FW_TCODE_RESERVED)
        decoded->type = types[packet->tcode];
    if (result != FW_DECODED) {
        decoded->wrong_length = result == FW_HEADER_CUT && record->captured == record->length;
        return;
    }
    decoded->readable = true;
    decoded->wrong_length = record->length != fw_packet_size(packet, with_crcs);
    if (!with_crcs)
        return;
    decoded->header_crc = fw_packet_header_crc(packet, record->body, record->captured);
    if (!decoded->wrong_length && decoded->header_crc.status != FW_CRC_BAD)
        decoded->data_crc = fw_packet_data_crc_with(packet, record->body, record->captured, record->taken);
}

void decoded_init(Decoded *decoded, const FwRecord *record)
{
    *decoded = (Decoded){.record = record, .type = TYPE_UNKNOWN};
    switch (record->kind) {
    case FW_KIND_PACKET:
        decode_packet(decoded, record);
        break;
    case FW_KIND_PHY:
        decoded->readable = record->captured >= 4;
        decoded->phy = decoded->readable ? fw_get32(record->body) : 0;
        decoded->type = fw_phy_is_self_id(decoded->phy) ? TYPE_SELF_ID : TYPE_PHY_OTHER;
        break;
    case FW_KIND_RESET:
        decoded->type = TYPE_BUS_RESET;
        break;
    case FW_KIND_NOTE:
        decoded->type = TYPE_NOTE;
        break;
    case FW_KIND_GAP:
        decoded->type = TYPE_GAP;
        break;
    case FW_KIND_SOURCE:
        decoded->type = TYPE_SOURCE;
        break;
    default:
        break;
    }
}

bool decoded_quadlet(const Decoded *decoded, uint32_t *value)
{
    const FwPacket *packet = &decoded->packet;
    if (decoded->record->kind != FW_KIND_PACKET || !decoded->readable)
        return false;
    if (fw_tcode_has_quadlet(packet->tcode))
        *value = packet->quadlet;
    else if (packet->data_captured >= 4)
        *value = fw_get32(packet->data);
    return fw_tcode_has_quadlet(packet->tcode) || packet->data_captured >= 4;
}
