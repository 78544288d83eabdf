#include "protocol/bytes.h"
#include "protocol/capture.h"
#include "tests/protocol/files.h"

#define PCAP "a1b23c4d 00020004 00000000 00000000 00040000 000000fc"
#define TAGS "000c0008 66777461 70000000 00000000"
/* A read response at S400 from node 1, acknowledged as complete, with a valid cycle time. */
#define RESPONSE "010c0002 01010002 813a4028 ffc37560 ffc10000 00000000 04048b5c"
#define RESPONSE_RECORD "00000040 00000007 0000002c 0000002c" TAGS RESPONSE
#define RESPONSE_TEXT "64000000007 kind 0 speed 2 ack 1 sender 1 flags 2 at 813a4028 16/16 ffc37560;"

/* Every read's result, as text. */
static char *read_capture(const char *hex)
{
    g_autofree char *path = file_of_hex("capture", hex);
    g_autoptr(FwInput) input = fw_input_open(path, NULL);
    g_autoptr(GError) error = NULL;
    g_autoptr(FwCaptureReader) reader = fw_capture_reader_new(input, &error);
    if (!reader)
        return g_strdup(error->message);
    GString *text = g_string_new(NULL);
    for (FwReadResult result = FW_READ_RECORD; result == FW_READ_RECORD || result == FW_READ_SKIPPED;) {
        FwRecord record;
        result = fw_capture_read(reader, &record, &error);
        if (result == FW_READ_RECORD)
            g_string_append_printf(
                text, "%" G_GINT64_FORMAT " kind %u speed %u ack %u sender %u flags %x at %x %u/%u %08x;",
                record.time_ns, record.kind, record.speed, record.ack, record.sender, record.flags,
                record.cycle_time, record.captured, record.length, fw_get32(record.body));
        if (error)
            g_string_append_printf(text, "%s%s;",
                                   result == FW_READ_SKIPPED        ? "skipped"
                                   : error->code == FW_ERROR_FAILED ? "failed"
                                                                    : "damaged",
                                   error->message + strlen(path));
        g_clear_error(&error);
    }
    return g_string_free(text, FALSE);
}

#define CHECK_READS(hex, part)                     \
    do {                                           \
        g_autofree char *text = read_capture(hex); \
        CHECK_CONTAINS(text, part);                \
    } while (0)

TEST(a_written_capture_has_the_documented_bytes)
{
    g_autofree char *path = test_path("written.pcap");
    g_autoptr(GByteArray) wire = test_hex("ffc37560 ffc10000 00000000 04048b5c");
    g_autoptr(FwCaptureWriter) writer = fw_capture_writer_new(path, FW_WRITE_IN_TURN, NULL);
    FwRecord record = {.time_ns = 64000000007,
                       .kind = FW_KIND_PACKET,
                       .speed = FW_S400,
                       .ack = FW_ACK_COMPLETE,
                       .sender = 1,
                       .flags = FW_FLAG_CYCLE_TIME,
                       .cycle_time = 0x813a4028,
                       .body = wire->data,
                       .captured = 16,
                       .length = 20};
    CHECK(fw_capture_write(writer, &record));
    REQUIRE(fw_capture_writer_commit(writer, NULL));

    g_autofree char *bytes = NULL;
    size_t size;
    REQUIRE(g_file_get_contents(path, &bytes, &size, NULL) && size == 84);
    CHECK_BYTES(bytes, 84,
                "4d3cb2a1 02000400 00000000 00000000 00000400 fc000000"
                "40000000 07000000 2c000000 30000000" TAGS RESPONSE);
}

TEST(libpcap_reads_back_records_that_straddle_the_writers_blocks)
{
    enum { RECORDS = 3000, LONGEST = 4099 };
    g_autofree char *path = test_path("long.pcap");
    uint8_t body[LONGEST + RECORDS];
    for (size_t i = 0; i < sizeof body; i++)
        body[i] = (uint8_t)(i * i >> 3);
    g_autoptr(FwCaptureWriter) writer = fw_capture_writer_new(path, FW_WRITE_BEHIND, NULL);
    for (uint32_t i = 0; i < RECORDS; i++) {
        FwRecord record = fw_record_blank(FW_KIND_NOTE, i);
        record.body = body + i;
        record.captured = record.length = i * 977 % LONGEST;
        REQUIRE(fw_capture_write(writer, &record) && (i % 1000 != 7 || fw_capture_writer_flush(writer)));
    }
    REQUIRE(fw_capture_writer_commit(writer, NULL));

    g_autoptr(FwInput) input = fw_input_open(path, NULL);
    g_autoptr(FwCaptureReader) reader = fw_capture_reader_new(input, NULL);
    FwRecord record;
    for (uint32_t i = 0; i < RECORDS; i++)
        REQUIRE(fw_capture_read(reader, &record, NULL) == FW_READ_RECORD && record.time_ns == i &&
                record.captured == i * 977 % LONGEST && memcmp(record.body, body + i, record.captured) == 0);
    CHECK_EQ(fw_capture_read(reader, &record, NULL), FW_READ_END);
}

static void check_written_as_approximate(int64_t time_ns, const char *stamp)
{
    g_autofree char *path = test_path("outside.pcap");
    g_autoptr(FwCaptureWriter) writer = fw_capture_writer_new(path, FW_WRITE_IN_TURN, NULL);
    FwRecord record = fw_record_blank(FW_KIND_RESET, time_ns);
    REQUIRE(fw_capture_write(writer, &record) && fw_capture_writer_commit(writer, NULL));
    g_autofree char *bytes = NULL;
    size_t size;
    REQUIRE(g_file_get_contents(path, &bytes, &size, NULL) && size == 68);
    CHECK_BYTES(bytes + 24, 8, stamp);
    CHECK_BYTES(bytes + 62, 2, "0040");
}

TEST(a_time_before_1970_or_after_2106_is_written_as_the_nearest_one_and_marked)
{
    check_written_as_approximate(INT64_C(4294967296000000000), "ffffffff ffc99a3b");
    check_written_as_approximate(-1, "00000000 00000000");
    check_written_as_approximate(INT64_MIN, "00000000 00000000");
}

TEST(a_capture_is_read_in_either_byte_order_and_precision)
{
    CHECK_READS(PCAP RESPONSE_RECORD, RESPONSE_TEXT);
    CHECK_READS("d4c3b2a1 02000400 00000000 00000000 00000400 fc000000"
                "40000000 07000000 2c000000 2c000000" TAGS RESPONSE,
                "64000007000 kind 0");
}

#define SECTION "0a0d0d0a 0000001c 1a2b3c4d 00010000 ffffffff ffffffff 0000001c"
#define INTERFACE "00000001 00000014 00fc0000 00040000 00000014"
/* With a resolution and an offset in seconds. */
#define TIMED_INTERFACE(resolution, offset) \
    "00000001 00000028 00fc0000 00040000 00090001" resolution "000000 000e0008" offset "00000028"
#define PACKET(interface, time) \
    "00000006 0000004c" interface time "0000002c 0000002c" TAGS RESPONSE "0000004c"

TEST(pcapng_is_read)
{
    CHECK_READS(SECTION INTERFACE PACKET("00000000", "00000000 000f4241"), "1000001000 kind 0 speed 2");
}

TEST(each_interface_and_section_has_its_own_clock)
{
    /* 3 halves after 10 s, and 1,500 ms after -1 s. */
    CHECK_READS(SECTION INTERFACE TIMED_INTERFACE("81", "00000000 0000000a")
                    PACKET("00000001", "00000000 00000003"),
                "11500000000 kind");
    CHECK_READS(SECTION INTERFACE PACKET("00000000", "00000000 00000001")
                    SECTION TIMED_INTERFACE("03", "ffffffff ffffffff")
                        PACKET("00000000", "00000000 000005dc"),
                ";500000000 kind");
}

TEST(an_interface_of_another_link_type_ends_the_reading_aloud)
{
    CHECK_READS(SECTION INTERFACE PACKET("00000000",
                                         "00000000 00000001") "00000001 00000014 00010000 00040000 00000014",
                ";damaged: record 2: the file is unreadable from here (an interface has a type 1 different");
}

TEST(a_time_that_cannot_be_held_is_marked_and_its_record_is_kept)
{
#define FLAGS " kind 0 speed 2 ack 1 sender 1 flags "
    CHECK_READS(SECTION TIMED_INTERFACE("00", "00000000 00000000") PACKET("00000000", "00000001 00000000"),
                "4294967295999999999" FLAGS "42 ");
    CHECK_READS(SECTION TIMED_INTERFACE("00", "00000000 00000000") PACKET("00000000", "00000000 ffffffff"),
                "4294967295000000000" FLAGS "2 ");
    CHECK_READS(SECTION TIMED_INTERFACE("00", "ffffffff fffffffe") PACKET("00000000", "00000000 00000002")
                    PACKET("00000000", "00000000 00000001"),
                ";0" FLAGS "42 ");
    CHECK_READS(PCAP "00000001 3b9aca01 0000002c 0000002c" TAGS RESPONSE, "2000000000" FLAGS "42 ");
    CHECK_READS(PCAP "00000001 3b9aca00 0000002c 0000002c" TAGS RESPONSE, "2000000000" FLAGS "2 ");
}

TEST(a_fraction_with_its_top_bit_set_is_too_large_in_every_form_of_pcap)
{
#define LITTLE_ENDIAN_PCAP(magic, reserved) \
    magic "02000400 00000000" reserved "00000400 fc000000 01000000 07000080 2c000000 2c000000" TAGS RESPONSE
    CHECK_READS(LITTLE_ENDIAN_PCAP("4d3cb2a1", "00000000"), "2000000000" FLAGS "42 ");
    CHECK_READS(LITTLE_ENDIAN_PCAP("4d3cb2a1", "01000000"), "2000000000" FLAGS "42 ");
    CHECK_READS(LITTLE_ENDIAN_PCAP("d4c3b2a1", "00000000"), "2000000000" FLAGS "42 ");
    CHECK_READS(PCAP "00000001 80000007 0000002c 0000002c" TAGS RESPONSE, "2000000000" FLAGS "42 ");
}

TEST(a_record_longer_than_the_snap_length_is_read_whole)
{
    CHECK_READS("a1b23c4d 00020004 00000000 00000000 00000020 000000fc" RESPONSE_RECORD, RESPONSE_TEXT);
}

TEST(a_time_after_2038_stays_positive)
{
    CHECK_READS(PCAP "80000000 00000000 0000002c 0000002c" TAGS RESPONSE, "2147483648000000000 kind");
    CHECK_READS("4d3cb2a1 02000400 00000000 00000000 00000400 fc000000"
                "00000080 00000000 2c000000 2c000000" TAGS RESPONSE,
                "2147483648000000000 kind");
}

TEST(a_snap_length_shows_as_fewer_bytes_captured)
{
    CHECK_READS(PCAP "00000000 00000000 0000002c 00000100" TAGS RESPONSE, " 16/228 ");
}

TEST(a_longer_header_and_other_tags_are_passed_over)
{
    CHECK_READS(PCAP "00000000 00000000 00000024 00000024" TAGS
                     "01100302 01010000 00000000 eeeeeeee 6e6f7465",
                " 4/4 6e6f7465;");
    CHECK_READS(PCAP "00000040 00000007 00000034 00000034 00140004 7f000001" TAGS RESPONSE, RESPONSE_TEXT);
}

TEST(a_cut_capture_delivers_what_came_before)
{
    CHECK_READS(PCAP RESPONSE_RECORD "00000040 00000008 0000002c 0000002c" TAGS,
                RESPONSE_TEXT "damaged: record 2: the file is cut short");
}

TEST(a_foreign_or_cut_record_is_skipped_and_reading_goes_on)
{
    CHECK_READS(PCAP "00000000 00000000 0000000c 0000000c 000c0004 68747470 00000000" RESPONSE_RECORD,
                "skipped: record 1: not a FireWire record: no \"fwtap\" tag in its 12 bytes;" RESPONSE_TEXT);
    CHECK_READS(PCAP "00000000 00000000 00000014 0000002c" TAGS "010c0002" RESPONSE_RECORD,
                "skipped: record 1: cut inside the record header, after 4 bytes;" RESPONSE_TEXT);
}

TEST(a_newer_version_fails_at_the_start_and_is_damage_later)
{
#define NEWER "00000000 00000000 0000001c 0000001c" TAGS "020c0200 00000000 00000000"
    CHECK_READS(PCAP NEWER, "failed: record 1: capture format version 2");
    CHECK_READS(PCAP RESPONSE_RECORD NEWER, "skipped: record 2: capture format version 2");
}

TEST(an_ethernet_capture_and_a_cut_file_header_are_refused)
{
    CHECK_READS("a1b23c4d 00020004 00000000 00000000 00040000 00000001", "its link type is 1 (Ethernet)");
    CHECK_READS("a1b23c4d 0002", "the capture's file header is unreadable");
}

TEST(a_full_disk_fails_the_commit)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(FwCaptureWriter) writer = fw_capture_writer_new("/dev/full", FW_WRITE_IN_TURN, NULL);
    REQUIRE(writer && !fw_capture_writer_commit(writer, &error));
    CHECK_CONTAINS(error->message, "/dev/full: cannot write: No space left on device");
}

TEST(a_blank_record_says_that_nothing_is_known)
{
    uint8_t header[FW_RECORD_HEADER_SIZE];
    FwRecord record = fw_record_blank(FW_KIND_PACKET, 0);
    fw_record_encode_header(&record, header);
    CHECK_BYTES(header, 12, "01 0c 00 ff ff ff 0000 00000000");
    record = fw_record_blank(FW_KIND_RESET, 0);
    fw_record_encode_header(&record, header);
    CHECK_BYTES(header, 12, "01 0c 02 ff fd ff 0000 00000000");
}

TEST(a_gap_is_a_count_and_a_reason)
{
    uint8_t body[FW_GAP_SIZE];
    fw_gap_encode((FwGap){.count = 300, .reason = FW_GAP_LOST}, body);
    CHECK_BYTES(body, 8, "0000012c 00000002");
    CHECK_EQ(fw_gap_decode(&(FwRecord){.body = body, .captured = 8}).count, 300);
    CHECK_EQ(fw_gap_decode(&(FwRecord){.body = body, .captured = 7}).reason, FW_GAP_UNKNOWN);
}

static void check_view(const char *lines, uint32_t cut_off, const char *expected)
{
    uint32_t size = (uint32_t)strlen(lines);
    FwRecord record = {.body = (const uint8_t *)lines, .captured = size, .length = size + cut_off};
    g_autoptr(GString) text = g_string_new(NULL);
    fw_view_encode(fw_view_decode(&record), text);
    CHECK_STR(text->str, expected);
}

TEST(a_source_record_limits_the_view_by_its_known_lines)
{
    static const char *const all = "view=host\niso=no\nasync=no\norder=unreliable\ncomplete=no\n";
    check_view(all, 0, all);
    check_view("", 0, "");
    check_view("tool=other\r\niso=no\r\nasync=yes\r\nnote=view=host", 0, "iso=no\n");
}

TEST(a_cut_source_record_promises_little)
{
    check_view("tool=oth", 20, "view=host\norder=unreliable\ncomplete=no\n");
}
