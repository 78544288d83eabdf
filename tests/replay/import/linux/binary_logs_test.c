#include "protocol/record.h"
#include "replay/import/trace.h"
#include "tests/replay/import/linux/listing.h"

/* The header and its CRC are those of a real read, as nosy 0.3 printed it. */
#define NOSY_READ "18000000 e8030000 4074c0ff ffffc3ff 000400f0 c9ad8855 02000000 "
#define NOSY_READ_LISTED " ffc07440 ffc3ffff f0000400 5588adc9 a2 sff\n"
#define ISODUMP(version) "31333934 2069736f 64756d70 2076" version "00 ffffffffffffffff 0000000000000000 "

static void check_log(const char *hex, const char *records, const char *last_words)
{
    g_autoptr(Listing) got = listing_of_hex(hex);
    CHECK_STR(got->records->str, records);
    CHECK_EQ(got->messages->len > 0, last_words != NULL);
    if (last_words)
        CHECK_CONTAINS(got->messages->str, last_words);
}

TEST(nosy_records_become_resets_phy_packets_and_packets)
{
    g_autoptr(Listing) got = listing_of_hex("04000000 3f420f00 "
                                            "10000000 05000000 80847f80 7f7b807f 00000000 "
                                            "08000000 06000000 78563412 " NOSY_READ "00000000");
    CHECK_STR(got->source, "format=nosy\ncomplete=no\n");
    CHECK_STR(got->records->str, "999999 reset\n1000005 807f8480 7f807b7f afd sff\n1000006 note\n"
                                 "1001000" NOSY_READ_LISTED "1001000 reset\n");
    CHECK_EQ(listing_flags(got, 3), FW_FLAG_CRCS | FW_FLAG_TIME_APPROXIMATE);
}

TEST(a_broken_nosy_log_is_read_up_to_the_place_named)
{
    static const char *const cases[][2] = {
        {NOSY_READ "18000000 e803", "byte 28: the file ends inside this record, after 6"},
        {NOSY_READ "18", "byte 28: the file ends inside this record, after 1"},
        {NOSY_READ "ffffff7f e8030000", "byte 28: a record of 2147483647 bytes"},
        {NOSY_READ "04000000 40420f00", "byte 28: no record starts here"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++)
        check_log(cases[i][0], "1000" NOSY_READ_LISTED, cases[i][1]);
}

TEST(a_snooped_packet_of_the_wrong_size_is_a_length_error)
{
    g_autoptr(Listing) got =
        listing_of_hex("1c000000 e8030000 4074c0ff ffffc3ff 000400f0 c9ad8855 01000000 00000000");
    CHECK_STR(got->records->str, "1000 ffc07440 ffc3ffff f0000400 5588adc9 00000001 afe sff\n");
    CHECK(listing_flags(got, 0) & FW_FLAG_LENGTH_ERROR);
    CHECK_CONTAINS(got->messages->str, "byte 0: the packet has 20 bytes; its header calls for 16");
}

TEST(files_that_only_look_like_a_nosy_log_are_not_claimed)
{
    static const char *const files[] = {
        "00000000 00000000 00000000 00000000",
        "04000000 01000000 04000000 02000000",
        "10000000 00000000 00000000 ffffffff 00000000",
        "10000000 00000000 ffffffff 00000000 00000000",
        "10000000 05000000 80847f80 7f7b807f 00000000 99999999",
        "18000000 e8030000 4074c0ff ffffc3ff 000400f0 c9ad8856 02000000",
    };
    for (size_t i = 0; i < G_N_ELEMENTS(files); i++) {
        g_autoptr(GByteArray) bytes = test_hex(files[i]);
        CHECK(!trace_recognise(bytes->data, bytes->len, true));
    }
}

TEST(nosy_dumps_text_is_refused_by_name)
{
    g_autoptr(Listing) got = listing_of_file(FIXTURES "/linux/nosy-text.txt", NULL);
    CHECK_STR(got->records->str, "");
    CHECK_CONTAINS(got->messages->str, "nosy-dump --output");
}

TEST(both_isodump_versions_and_byte_orders_give_the_same_packets)
{
    static const char *const files[] = {
        ISODUMP("31") "000000a0 00057fa1 0102030405000000 000402a0 0a0b0c0d",
        ISODUMP("32") "00000000 00000000 05000000 3f010100 0102030405 04000000 02000000 0a0b0c0d",
        ISODUMP("32") "00000000 00000000 00000005 3f010100 0102030405 00000004 02000000 0a0b0c0d",
    };
    for (size_t i = 0; i < G_N_ELEMENTS(files); i++)
        check_log(files[i],
                  "0 000000a0 afd sff\n0 00057fa1 01020304 05000000 afd sff\n0 000402a0 0a0b0c0d afd sff\n",
                  NULL);
}

TEST(a_broken_isodump_is_read_up_to_the_place_named)
{
    check_log(ISODUMP("32") "00f00000 02000000 0a0b", "0 f00002a0 0a0b +61438 afd sff\n",
              "byte 32: the file ends inside this record");
    check_log(ISODUMP("32") "ffffff7f 02000000 0a0b", "", "byte 32: no isochronous packet starts here");
    check_log(ISODUMP("31") "000002a0 0a0b0c0d", "0 000002a0 afd sff\n", "byte 36: no isochronous packet");
    check_log(ISODUMP("33"), "", "unknown version");
    check_log("31333934 2069736f 64756d70 20763200 ff", "", "byte 0: the file ends inside");
}
