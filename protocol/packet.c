#include "protocol/packet.h"

#include <string.h>

uint32_t fw_header_size(uint8_t tcode)
{
    static const uint8_t sizes[16] = {16, 16, 12, 0, 12, 16, 16, 16, 16, 16, 4, 16};
    return sizes[tcode & 0xf];
}

static bool carries_data(const FwPacket *packet)
{
    return packet->data_length > 0 && fw_tcode_has_data(packet->tcode);
}

uint32_t fw_packet_size(const FwPacket *packet, bool with_crcs)
{
    uint32_t crc_size = with_crcs ? 4 : 0;
    uint32_t size = fw_header_size(packet->tcode) + crc_size;
    return carries_data(packet) ? size + fw_padded(packet->data_length) + crc_size : size;
}

void fw_packet_encode_header(const FwPacket *packet, uint8_t *wire)
{
    uint32_t tcode = fw_field(FW_HEADER_TCODE, packet->tcode);
    uint32_t length = fw_field(FW_HEADER_DATA_LENGTH, packet->data_length);
    if (packet->tcode == FW_TCODE_ISO) {
        fw_put32(wire, length | fw_field(FW_HEADER_TAG, packet->tag) |
                           fw_field(FW_HEADER_CHANNEL, packet->channel) | tcode |
                           fw_field(FW_HEADER_SY, packet->sy));
        return;
    }
    fw_put32(wire, fw_field(FW_HEADER_DESTINATION, packet->destination) |
                       fw_field(FW_HEADER_TLABEL, packet->tlabel) | fw_field(FW_HEADER_RETRY, packet->retry) |
                       tcode | fw_field(FW_HEADER_PRIORITY, packet->priority));
    if (fw_tcode_is_response(packet->tcode)) {
        fw_put32(wire + 4,
                 fw_field(FW_HEADER_SOURCE, packet->source) | fw_field(FW_HEADER_RCODE, packet->rcode));
        fw_put32(wire + 8, 0);
    } else {
        fw_put64(wire + 4, fw_address(packet->source, fw_address_offset(packet->offset)));
    }
    if (fw_header_size(packet->tcode) == 16)
        fw_put32(wire + 12,
                 fw_tcode_has_quadlet(packet->tcode) ? packet->quadlet : length | packet->extended_tcode);
}

static uint32_t append_crc(uint8_t *bytes, uint32_t size, bool with_crcs)
{
    if (!with_crcs)
        return size;
    fw_put32(bytes + size, fw_crc32(bytes, size));
    return size + 4;
}

uint32_t fw_packet_encode(const FwPacket *packet, bool with_crcs, uint8_t *wire)
{
    fw_packet_encode_header(packet, wire);
    uint32_t size = append_crc(wire, fw_header_size(packet->tcode), with_crcs);
    if (!carries_data(packet))
        return size;
    uint8_t *data = wire + size;
    uint32_t padded = fw_padded(packet->data_length);
    if (data != packet->data)
        memmove(data, packet->data, packet->data_length);
    for (uint32_t i = packet->data_length; i < padded; i++)
        data[i] = 0;
    return size + append_crc(data, padded, with_crcs);
}

static void decode_async_header(const uint8_t *wire, FwPacket *packet)
{
    uint32_t first = fw_get32(wire);
    packet->destination = (uint16_t)fw_field_get(first, FW_HEADER_DESTINATION);
    packet->tlabel = (uint8_t)fw_field_get(first, FW_HEADER_TLABEL);
    packet->retry = (uint8_t)fw_field_get(first, FW_HEADER_RETRY);
    packet->priority = (uint8_t)fw_field_get(first, FW_HEADER_PRIORITY);
    packet->source = fw_address_node(fw_get64(wire + 4));
    if (fw_tcode_is_response(packet->tcode))
        packet->rcode = (uint8_t)fw_field_get(fw_get32(wire + 4), FW_HEADER_RCODE);
    else
        packet->offset = fw_address_offset(fw_get64(wire + 4));
    if (fw_tcode_has_quadlet(packet->tcode)) {
        packet->quadlet = fw_get32(wire + 12);
    } else if (fw_header_size(packet->tcode) == 16) {
        packet->data_length = (uint16_t)fw_field_get(fw_get32(wire + 12), FW_HEADER_DATA_LENGTH);
        packet->extended_tcode = (uint16_t)fw_field_get(fw_get32(wire + 12), FW_HEADER_EXTENDED_TCODE);
    }
}

FwDecodeResult fw_packet_decode(const uint8_t *wire, uint32_t size, bool with_crcs, FwPacket *packet)
{
    *packet = (FwPacket){0};
    if (size < 4)
        return FW_HEADER_CUT;
    uint32_t first = fw_get32(wire);
    packet->tcode = (uint8_t)fw_field_get(first, FW_HEADER_TCODE);
    uint32_t header_size = fw_header_size(packet->tcode);
    if (header_size == 0)
        return FW_TCODE_RESERVED;
    if (size < header_size)
        return FW_HEADER_CUT;

    if (packet->tcode == FW_TCODE_ISO) {
        packet->data_length = (uint16_t)fw_field_get(first, FW_HEADER_DATA_LENGTH);
        packet->tag = (uint8_t)fw_field_get(first, FW_HEADER_TAG);
        packet->channel = (uint8_t)fw_field_get(first, FW_HEADER_CHANNEL);
        packet->sy = (uint8_t)fw_field_get(first, FW_HEADER_SY);
    } else {
        decode_async_header(wire, packet);
    }

    uint32_t data_at = header_size + (with_crcs ? 4 : 0);
    if (carries_data(packet) && size > data_at) {
        packet->data = wire + data_at;
        packet->data_captured = size - data_at < packet->data_length ? size - data_at : packet->data_length;
    }
    return FW_DECODED;
}

static FwCrc check_crc(const uint8_t *wire, uint32_t size, uint32_t start, uint32_t covered, FwTakenCrc taken)
{
    if (size < start + covered + 4)
        return (FwCrc){FW_CRC_ABSENT, 0, 0};
    uint32_t stored = fw_get32(wire + start + covered);
    bool known = taken.bytes == wire + start && taken.size == covered;
    uint32_t computed = known ? taken.crc : fw_crc32(wire + start, covered);
    return (FwCrc){stored == computed ? FW_CRC_GOOD : FW_CRC_BAD, stored, computed};
}

FwCrc fw_packet_header_crc(const FwPacket *packet, const uint8_t *wire, uint32_t size)
{
    return check_crc(wire, size, 0, fw_header_size(packet->tcode), (FwTakenCrc){0});
}

FwCrc fw_packet_data_crc(const FwPacket *packet, const uint8_t *wire, uint32_t size)
{
    return fw_packet_data_crc_with(packet, wire, size, (FwTakenCrc){0});
}

FwCrc fw_packet_data_crc_with(const FwPacket *packet, const uint8_t *wire, uint32_t size, FwTakenCrc taken)
{
    if (!carries_data(packet))
        return (FwCrc){FW_CRC_ABSENT, 0, 0};
    return check_crc(wire, size, fw_header_size(packet->tcode) + 4, fw_padded(packet->data_length), taken);
}
