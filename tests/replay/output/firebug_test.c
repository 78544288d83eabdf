/* The expected lines have the shapes of FireBug 2.3's own logs. */
#include "replay/output/firebug.h"

#include "protocol/clock.h"
#include "tests/support/test.h"

#include <string.h>

enum { STAMP_COLUMNS = 15 };

static char *print(FirebugWriter *writer, FwRecord record, const char *hex)
{
    g_autoptr(GByteArray) body = test_hex(hex);
    record.body = body->data;
    record.captured = body->len;
    record.length = MAX(record.length, body->len);
    RecordEvent event = {.number = 7};
    decoded_init(&event.decoded, &record);
    GString *text = g_string_new(NULL);
    firebug_record(writer, &event, text);
    return g_string_free(text, false);
}

/* Compares what lies between the stamp and the explanation. */
static void check_lines(FwRecord record, const char *hex, const char *expected)
{
    g_autofree char *text = print(&(FirebugWriter){.max_bytes = UINT32_MAX}, record, hex);
    char *explanation = strstr(text, "    # 7: ");
    if (explanation)
        *explanation = '\0';
    CHECK_STR(text + (g_ascii_isdigit(*text) ? STAMP_COLUMNS : 0), expected);
}

static FwRecord packet(uint8_t ack, uint8_t speed, uint16_t flags)
{
    return (FwRecord){.kind = FW_KIND_PACKET, .ack = ack, .speed = speed, .flags = flags};
}

TEST(quadlet_transactions_have_firebugs_lines)
{
    check_lines(packet(2, FW_S400, 0), "ffc04440 ffc2ffff f0000400",
                "Qread from ffc2 to ffc0.ffff.f000.0400, tLabel 17 [ack 2] s400\n");
    check_lines(packet(1, FW_S400, 0), "ffc24460 ffc00000 00000000 0404a54b",
                "QRresp from ffc0 to ffc2, tLabel 17, value 0404a54b [ack 1] s400\n");
    check_lines(packet(FW_ACK_MISSING, FW_S200, 0), "ffc2cc00 ffc0ffff e0000074 0000020c",
                "Qwrite from ffc0 to ffc2.ffff.e000.0074, value 0000020c, tLabel 51 [no ack] s200\n");
    check_lines(packet(1, FW_S100, 0), "ffc03c20 ffc27000 00000000",
                "WrResp from ffc2 to ffc0, tLabel 15, rCode 7 [ack 1] s100\n"
                "   Previous packet had rCode 7 [resp_address_error]\n");
}

TEST(blocks_and_locks_are_followed_by_their_data)
{
    check_lines(packet(2, FW_SPEED_UNKNOWN, FW_FLAG_CRCS),
                "ffc11510 ffc2ffff f0200000 00080000 5c4ff19e ffc20003 00000000 0d7af9fb",
                "Bwrite fr ffc2 to ffc1.ffff.f020.0000, sz 8 [actl 8], tLab 5 [ack 2]\n"
                "               0000   ffc20003 00000000                     ........\n");
    check_lines(packet(2, FW_S400, 0), "ffc2cc50 ffc0ffc7 00600000 00580000",
                "Bread from ffc0 to ffc2.ffc7.0060.0000, size 88, tLabel 51 [ack 2] s400\n");
    check_lines(packet(2, FW_S100, 0), "ffc2a890 ffc0ffff f0000220 00080002 00001333 0000103f",
                "LockRq from ffc0 to ffc2.ffff.f000.0220, size 8, tLabel 42 [ack 2] s100\n"
                "               0000   00001333 0000103f                     ...3...?\n");
    check_lines(packet(1, FW_S400, 0), "ffc0a8b0 ffc20000 00000000 00040002 00001333",
                "LockResp from ffc2 to ffc0, size 4, tLabel 42 [ack 1] s400\n"
                "               0000   00001333                              ...3\n");
}

TEST(a_cut_payload_shows_only_what_was_captured)
{
    FwRecord record = packet(FW_ACK_NONE_DUE, FW_S400, FW_FLAG_CRCS);
    record.length = 84;
    check_lines(record, "004840a0 f07c5d3e 00020068 900105ca 4005900f 40fe8e6b 40054c1c 40ff",
                "Isoch channel 0, tag 1, sy 0, size 72 [actual 72] s400\n"
                "               0000   00020068 900105ca 4005900f 40fe8e6b   ...h....@...@..k\n"
                "               0010   40054c1c                              @.L.\n");
}

TEST(a_length_error_shows_the_raw_quadlets_and_the_ack)
{
    check_lines(packet(1, FW_S400, FW_FLAG_CRCS | FW_FLAG_LENGTH_ERROR),
                "ffc0c870 ffc27000 00000000 00000000 23cc1fee",
                "BRresp from ffc2 to ffc0, tLabel 50, size 0 [actual 0] [ack 1] s400\n"
                "   LENGTH ERROR - Snooped 20 bytes (plus snoop quad), raw quads follow:\n"
                "     ffc0c870 ffc27000 00000000 00000000 23cc1fee 00000001 \n"
                "   Previous packet had rCode 7 [resp_address_error]\n");
}

TEST(what_the_source_does_not_know_is_left_out)
{
    check_lines(packet(FW_ACK_UNKNOWN, FW_SPEED_UNKNOWN, FW_FLAG_RCODE_UNKNOWN), "ffc03c20 ffc20000 00000000",
                "WrResp from ffc2 to ffc0, tLabel 15\n");
}

TEST(phy_packets_have_firebugs_lines)
{
    static const char *const cases[][2] = {
        {"807fc866", "Self-ID  807fc866  Node=0  Link=1  gap=3f  spd=1394b  C=1  pwr=0: No power  *IR*\n"},
        {"813f84b4", "Self-ID  813f84b4  Node=1  Link=0  gap=3f  spd=s400  C=0  pwr=4: use <3W   \n"},
        {"02c80000", "PHY Config, force_root = 02, gap_count = 08\n"},
        {"003c0000", "PHY Global Resume from node 0 [003c0000]\n"},
        {"00140900", "PHY Access to node 0, page 0, port 1, reg 9 [00140900]\n"},
        {"000c03ef", "PHY Reply from node 0, page 0, port 0, reg 3, data ef [000c03ef]\n"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++)
        check_lines(fw_record_blank(FW_KIND_PHY, 0), cases[i][0], cases[i][1]);
}

TEST(gaps_tell_filtered_packets_from_lost_ones)
{
    check_lines(fw_record_blank(FW_KIND_GAP, 0), "00000193 00000001", "[403 packets not shown]\n");
    check_lines(fw_record_blank(FW_KIND_GAP, 0), "00000001 00000001", "[1 packet not shown]\n");
    check_lines(fw_record_blank(FW_KIND_GAP, 0), "00001500 00000002", "** Skipped 5376 packets\n");
}

TEST(stamps_wrap_and_a_long_silence_is_spelled_out)
{
    FirebugWriter writer = {0};
    g_autofree char *reset = print(&writer, fw_record_blank(FW_KIND_RESET, INT64_C(160065137126)), "");
    CHECK_STR(reset, "032:0521:0298  BUS RESET "
                     "---------------------------------------------------------------------------\n");
    FwRecord later = fw_record_blank(FW_KIND_PACKET, 5106 * FW_NS_PER_SECOND);
    g_autofree char *start = print(&writer, later, "ffff008f ffc2ffff f0000200 812c800e");
    CHECK_STR(start, "[no activity logged for 0d 1h 22m 25s]\n114:0000:0000  CycleStart from ffc2, "
                     "value 812c800e = 064:4808:0014 (First one after Bus Reset)\n");
}
