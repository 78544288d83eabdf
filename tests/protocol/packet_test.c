/* The quadlets here come from traces of real buses and from the iSight Programming Guide's FireBug excerpt.
 */
#include "protocol/crc.h"
#include "protocol/packet.h"
#include "protocol/phy.h"
#include "tests/support/test.h"

#include <string.h>

static const char *const claim = "FFC11510 FFC2FFFF F0200000 00080000 5C4FF19E FFC20003 00000000 0D7AF9FB";

static void check_fields(const FwPacket *actual, const FwPacket *expected)
{
    CHECK_EQ(actual->tcode, expected->tcode);
    CHECK_EQ(actual->destination, expected->destination);
    CHECK_EQ(actual->source, expected->source);
    CHECK_EQ(actual->tlabel, expected->tlabel);
    CHECK_EQ(actual->retry, expected->retry);
    CHECK_EQ(actual->priority, expected->priority);
    CHECK_EQ(actual->rcode, expected->rcode);
    CHECK_EQ(actual->offset, expected->offset);
    CHECK_EQ(actual->quadlet, expected->quadlet);
    CHECK_EQ(actual->data_length, expected->data_length);
    CHECK_EQ(actual->extended_tcode, expected->extended_tcode);
    CHECK_EQ(actual->tag, expected->tag);
    CHECK_EQ(actual->channel, expected->channel);
    CHECK_EQ(actual->sy, expected->sy);
}

/* The bytes give the fields, and the fields give the bytes. */
static void check_both_ways(const char *hex, bool with_crcs, const char *data_hex, FwPacket fields)
{
    g_autoptr(GByteArray) wire = test_hex(hex);
    g_autoptr(GByteArray) data = test_hex(data_hex);
    FwPacket decoded;
    CHECK_EQ(fw_packet_decode(wire->data, wire->len, with_crcs, &decoded), FW_DECODED);
    check_fields(&decoded, &fields);
    CHECK_BYTES(decoded.data, decoded.data_captured, data_hex);
    if (with_crcs) {
        CHECK_EQ(fw_packet_header_crc(&decoded, wire->data, wire->len).status, FW_CRC_GOOD);
        CHECK_EQ(fw_packet_data_crc(&decoded, wire->data, wire->len).status,
                 data->len ? FW_CRC_GOOD : FW_CRC_ABSENT);
    }

    uint8_t encoded[64];
    memset(encoded, 0xee, sizeof encoded);
    fields.data = data->data;
    CHECK_EQ(fw_packet_size(&fields, with_crcs), wire->len);
    CHECK_BYTES(encoded, fw_packet_encode(&fields, with_crcs, encoded), hex);
}

TEST(the_packet_crc_is_crc_32_bzip2)
{
    CHECK_EQ(fw_crc32((const uint8_t *)"123456789", 9), 0xfc891918);
    CHECK_EQ(fw_crc32((const uint8_t[]){0x00, 0x48, 0x40, 0xa0}, 4), 0xf07c5d3e);
}

TEST(the_packet_crc_is_right_at_every_length_and_alignment)
{
    uint8_t bytes[4200];
    for (size_t i = 0; i < sizeof bytes; i++)
        bytes[i] = (uint8_t)(i * i * i % 4099);
    for (size_t start = 0; start < 4; start++) {
        uint32_t crc = 0xffffffff;
        for (size_t end = start; end < sizeof bytes; end++) {
            crc ^= (uint32_t)bytes[end] << 24;
            for (int bit = 0; bit < 8; bit++)
                crc = crc << 1 ^ (crc >> 31 ? 0x04c11db7 : 0);
            CHECK_EQ(fw_crc32(bytes + start, end + 1 - start), ~crc);
        }
    }
}

TEST(the_guides_iris_claim_goes_to_fields_and_back)
{
    check_both_ways(claim, true, "FFC20003 00000000",
                    (FwPacket){.tcode = 1,
                               .destination = 0xffc1,
                               .source = 0xffc2,
                               .tlabel = 5,
                               .retry = 1,
                               .offset = 0xfffff0200000,
                               .data_length = 8});
    check_both_ways("FFC21520 FFC10000 00000000 22A40D5E", true, "",
                    (FwPacket){.tcode = 2, .destination = 0xffc2, .source = 0xffc1, .tlabel = 5, .retry = 1});
    check_both_ways("FFC20100 FFC10003 00000000 00000001 EF745A2C", true, "",
                    (FwPacket){.tcode = 0,
                               .destination = 0xffc2,
                               .source = 0xffc1,
                               .retry = 1,
                               .offset = 0x000300000000,
                               .quadlet = 1});
}

TEST(reads_from_a_real_bus_go_to_fields_and_back)
{
    check_both_ways(
        "FFC07440 FFC3FFFF F0000400 5588ADC9", true, "",
        (FwPacket){
            .tcode = 4, .destination = 0xffc0, .source = 0xffc3, .tlabel = 29, .offset = 0xfffff0000400});
    check_both_ways("FFC37560 FFC00000 00000000 04048B5C 30BA901C", true, "",
                    (FwPacket){.tcode = 6,
                               .destination = 0xffc3,
                               .source = 0xffc0,
                               .tlabel = 29,
                               .retry = 1,
                               .quadlet = 0x04048b5c});
}

TEST(an_empty_block_has_neither_data_nor_a_data_crc)
{
    check_both_ways(
        "FFC0C870 FFC27000 00000000 00000000 23CC1FEE", true, "",
        (FwPacket){.tcode = 7, .destination = 0xffc0, .source = 0xffc2, .tlabel = 50, .rcode = 7});
}

TEST(a_block_read_request_has_a_length_and_no_data)
{
    check_both_ways("FFC0FC50 FFC1FFFF F0000400 00140000", false, "",
                    (FwPacket){.tcode = 5,
                               .destination = 0xffc0,
                               .source = 0xffc1,
                               .tlabel = 63,
                               .offset = 0xfffff0000400,
                               .data_length = 20});
}

TEST(a_compare_swap_and_its_response_go_to_fields_and_back)
{
    check_both_ways("FFC20490 FFC1FFFF F0000224 00080002 FFFFFFFE 7FFFFFFE", false, "FFFFFFFE 7FFFFFFE",
                    (FwPacket){.tcode = 9,
                               .destination = 0xffc2,
                               .source = 0xffc1,
                               .tlabel = 1,
                               .offset = 0xfffff0000224,
                               .data_length = 8,
                               .extended_tcode = 2});
    check_both_ways("FFC104B0 FFC20000 00000000 00040002 FFFFFFFE", false, "FFFFFFFE",
                    (FwPacket){.tcode = 11,
                               .destination = 0xffc1,
                               .source = 0xffc2,
                               .tlabel = 1,
                               .data_length = 4,
                               .extended_tcode = 2});
}

TEST(a_cycle_start_goes_to_fields_and_back)
{
    check_both_ways("FFFF008F FFC2FFFF F0000200 813A4028", false, "",
                    (FwPacket){.tcode = 8,
                               .destination = 0xffff,
                               .source = 0xffc2,
                               .priority = 15,
                               .offset = 0xfffff0000200,
                               .quadlet = 0x813a4028});
}

TEST(isochronous_data_is_padded_with_zeros_and_its_length_is_exact)
{
    check_both_ways("000556A1 01020304 05000000", false, "01020304 05",
                    (FwPacket){.tcode = 10, .data_length = 5, .tag = 1, .channel = 22, .sy = 1});
}

TEST(the_data_crc_covers_the_padding)
{
    uint8_t wire[16];
    FwPacket packet = {.tcode = 10, .data_length = 1, .data = (const uint8_t[]){0x5a}};
    CHECK_EQ(fw_packet_encode(&packet, true, wire), 16);
    CHECK_EQ(fw_get32(wire + 12), fw_crc32((const uint8_t[]){0x5a, 0, 0, 0}, 4));
}

TEST(a_flipped_bit_fails_the_crc_that_covers_it_and_no_other)
{
    g_autoptr(GByteArray) wire = test_hex(claim);
    FwPacket packet;
    fw_packet_decode(wire->data, wire->len, true, &packet);
    for (unsigned at = 0; at < wire->len; at++) {
        wire->data[at] ^= 4;
        CHECK_EQ(fw_packet_header_crc(&packet, wire->data, wire->len).status,
                 at < 20 ? FW_CRC_BAD : FW_CRC_GOOD);
        CHECK_EQ(fw_packet_data_crc(&packet, wire->data, wire->len).status,
                 at < 20 ? FW_CRC_GOOD : FW_CRC_BAD);
        wire->data[at] ^= 4;
    }
}

TEST(a_cut_packet_gives_only_the_bytes_that_are_there)
{
    g_autoptr(GByteArray) whole = test_hex(claim);
    for (int size = 1; size < 32; size++) {
        g_autofree uint8_t *wire = g_memdup2(whole->data, (size_t)size);
        FwPacket packet;
        CHECK_EQ(fw_packet_decode(wire, (uint32_t)size, true, &packet),
                 size < 16 ? FW_HEADER_CUT : FW_DECODED);
        CHECK_EQ(packet.data_captured, CLAMP(size - 20, 0, 8));
        CHECK_EQ(fw_packet_data_crc(&packet, wire, (uint32_t)size).status, FW_CRC_ABSENT);
    }
}

TEST(reserved_tcodes_are_not_decoded)
{
    for (uint8_t tcode = 0; tcode < 16; tcode++) {
        uint8_t wire[16] = {0xff, 0xc0, 0, (uint8_t)(tcode * 16)};
        FwPacket packet;
        CHECK_EQ(fw_packet_decode(wire, 16, false, &packet),
                 tcode == 3 || tcode >= 12 ? FW_TCODE_RESERVED : FW_DECODED);
    }
}

TEST(each_request_has_its_response_tcode)
{
    static const uint8_t pairs[][2] = {{0, 2}, {1, 2}, {4, 6}, {5, 7}, {9, 11}};
    for (size_t i = 0; i < G_N_ELEMENTS(pairs); i++) {
        CHECK_EQ(fw_tcode_response(pairs[i][0]), pairs[i][1]);
        CHECK(fw_tcode_is_request(pairs[i][0]) && !fw_tcode_is_response(pairs[i][0]));
        CHECK(fw_tcode_is_response(pairs[i][1]) && !fw_tcode_is_request(pairs[i][1]));
    }
}

TEST(an_error_ack_stands_for_its_rcode)
{
    static const int rcodes[16] = {-1, 0, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, 4, 5, 6, 7};
    for (uint8_t ack = 0; ack < 16; ack++)
        CHECK_EQ(fw_ack_rcode(ack), rcodes[ack]);
    CHECK_STR(fw_name(fw_ack_names, 0xe), "type_error");
    CHECK_STR(fw_name(fw_rcode_names, 4), "conflict_error");
    CHECK_STR(fw_name(fw_rcode_names, 3), "reserved");
}

TEST(payload_limits_double_with_the_speed)
{
    static const uint32_t limits[][2] = {{512, 1024}, {1024, 2048}, {2048, 4096}};
    for (uint8_t speed = 0; speed < 3; speed++) {
        CHECK_EQ(fw_max_async_payload(speed), limits[speed][0]);
        CHECK_EQ(fw_max_iso_payload(speed), limits[speed][1]);
    }
}

TEST(a_real_self_id_has_its_fields)
{
    uint32_t self_id = 0x827f8fc0;
    CHECK(fw_phy_is_self_id(self_id) && fw_self_id_contends(self_id));
    CHECK_EQ(fw_field_get(self_id, FW_PHY_NODE), 2);
    CHECK_EQ(fw_field_get(self_id, FW_SELF_ID_GAP_COUNT), 63);
    CHECK_EQ(fw_field_get(self_id, FW_SELF_ID_SPEED), FW_S400);
    CHECK_EQ(fw_field_get(self_id, FW_SELF_ID_POWER_CLASS), 7);
    CHECK_EQ(fw_field_get(self_id, FW_SELF_ID_PORT_0), FW_PORT_CHILD);
    CHECK_EQ(fw_field_get(self_id, FW_SELF_ID_PORT_1), FW_PORT_ABSENT);
    uint8_t wire[8];
    fw_phy_encode(self_id, wire);
    CHECK_BYTES(wire, 8, "827F8FC0 7D80703F");
}

TEST(only_an_active_link_with_the_contender_bit_contends)
{
    CHECK(!fw_self_id_contends(0x807f8480));
    CHECK(!fw_self_id_contends(0x823f8fc0));
}

TEST(a_configuration_packet_with_neither_flag_is_extended)
{
    CHECK(fw_phy_is_extended(0x01000000));
    CHECK(!fw_phy_is_extended(0x00450000));
    CHECK(!fw_phy_is_extended(0x02800000));
    CHECK(!fw_phy_is_extended(0x41000000));
}

TEST(a_crc_taken_ahead_counts_only_for_exactly_the_data)
{
    g_autoptr(GByteArray) wire = test_hex(claim);
    FwPacket packet;
    fw_packet_decode(wire->data, wire->len, true, &packet);
    for (uint32_t at = 16; at <= 24; at += 4) {
        for (uint32_t size = 4; size <= 12; size += 4) {
            FwTakenCrc wrong = {wire->data + at, size, 0};
            CHECK_EQ(fw_packet_data_crc_with(&packet, wire->data, wire->len, wrong).status,
                     at == 20 && size == 8 ? FW_CRC_BAD : FW_CRC_GOOD);
        }
    }
}
