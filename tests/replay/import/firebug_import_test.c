#include "replay/import/trace.h"
#include "tests/support/test.h"

#include <string.h>

#define READ "001:0000:0000  Qread from ffc1 to ffc0.ffff.f000.0404, tLabel 9 [ack 2] s100\n"
#define READ_RECORD "packet 0008 ffc02440ffc1fffff0000404|"
#define WRITE(sizes) "001:0000:0000  Bwrite fr ffc1 to ffc0.0000.0000.0010, " sizes ", tLab 1 [ack 1] s400\n"

typedef struct {
    GString *records, *messages;
    TraceReport report;
    FwRecord last;
    const char *unread;
} Result;

static void result_clear(Result *result)
{
    g_string_free(result->records, true);
    g_string_free(result->messages, true);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Result, result_clear)

/* A few bytes at a time, so that lines and line ends are split between reads. */
static ssize_t trickle(void *context, void *buffer, size_t size)
{
    Result *result = context;
    size = strnlen(result->unread, MIN(size, 3));
    memcpy(buffer, result->unread, size);
    result->unread += size;
    return (ssize_t)size;
}

static void collect(const char *message, void *messages)
{
    g_string_append_printf(messages, "%s\n", message);
}

static void spell(const FwRecord *record, GString *text)
{
    if (record->kind == FW_KIND_NOTE) {
        g_string_append_printf(text, "note %.*s|", (int)record->captured, (const char *)record->body);
        return;
    }
    g_string_append_printf(text, "%s %04x ", fw_name(fw_kind_names, record->kind), record->flags);
    for (uint32_t i = 0; i < record->captured; i++)
        g_string_append_printf(text, "%02x", record->body[i]);
    if (record->captured < record->length)
        g_string_append_printf(text, " of %u", record->length);
    g_string_append_c(text, '|');
}

/* The records after the source record, as kind, flags and body. */
static Result import(const char *text)
{
    Result result = {.records = g_string_new(NULL), .messages = g_string_new(NULL), .unread = text};
    g_autoptr(Trace) trace =
        trace_open_input(fw_input_new("log", trickle, &result, NULL),
                         &(TraceOptions){.say = collect, .context = result.messages}, NULL);
    REQUIRE(trace);
    FwRecord record;
    CHECK(trace_read(trace, &record, NULL) == FW_READ_RECORD && record.kind == FW_KIND_SOURCE);
    while (trace_read(trace, &record, NULL) == FW_READ_RECORD) {
        spell(&record, result.records);
        result.last = record;
    }
    result.report = *trace_report(trace);
    return result;
}

static void check_import(const char *text, const char *records)
{
    g_auto(Result) result = import(text);
    CHECK_STR(result.records->str, records);
}

TEST(headers_are_rebuilt_as_the_standard_lays_them_out)
{
    check_import(READ, READ_RECORD);
    check_import(
        "001:0000:0000  Qwrite from ffc0 to ffc2.ffff.e000.0074, value 0000020C, tLabel 51 [ack 2] s400",
        "packet 0008 ffc2cc00ffc0ffffe00000740000020c|");
    check_import("001:0000:0000  Bread from ffc0 to ffc2.ffc7.0060.0000, size 88, tLabel 08 [ack 2] s400",
                 "packet 0008 ffc22050ffc0ffc70060000000580000|");
    check_import(
        "001:0000:0000  LockResp from ffc2 to ffc0, size 4, tLabel 40 [ack 1] s400\n 0000 0000003f ...?",
        "packet 0028 ffc0a0b0ffc2000000000000000400000000003f|");
    check_import("001:0000:0000  Isoch channel 10, tag 1, sy 3, size 0 [actual 0] s400",
                 "packet 0008 00004aa3|");
    check_import("001:0000:0000  CycleStart from ffc2, value 812c800e = 064:4808:0014",
                 "packet 0008 ffff0080ffc2fffff0000200812c800e|");
    check_import("001:0000:0000  PHY Config, force_root = 02, gap_count = 08",
                 "PHY packet 0008 02c80000fd37ffff|");
}

TEST(what_a_line_does_not_say_is_unknown)
{
    g_auto(Result) result = import("001:0000:0000  WrResp from ffc1 to ffc2, tLabel 5\n");
    CHECK_EQ(result.last.ack, FW_ACK_UNKNOWN);
    CHECK_EQ(result.last.speed, FW_SPEED_UNKNOWN);
    CHECK_EQ(result.last.flags, FW_FLAG_REBUILT | FW_FLAG_RCODE_UNKNOWN);
    CHECK_CONTAINS(result.messages->str, "log:1: the line ends before its ack");
}

TEST(an_ack_above_nine_is_read_in_either_radix)
{
    g_auto(Result) hex = import("001:0000:0000  WrResp from ffc1 to ffc2, tLabel 5, rCode 0 [ack d] s800\n");
    g_auto(Result) decimal = import("001:0000:0000  WrResp from ffc1 to ffc2, tLabel 5, rCode 0 [ack 13]\n");
    CHECK_EQ(hex.last.ack, FW_ACK_DATA_ERROR);
    CHECK_EQ(hex.last.speed, FW_S800);
    CHECK_EQ(decimal.last.ack, FW_ACK_DATA_ERROR);
}

TEST(a_cut_dump_is_a_cut_payload)
{
    g_auto(Result) result = import(WRITE("sz 512 [actl 512]") " 0000   31323334 61626364      1234abcd\n");
    CHECK_STR(result.records->str, "packet 0008 ffc00410ffc1000000000010020000003132333461626364 of 528|");
    CHECK_CONTAINS(result.messages->str, "log:1: size 512 but 8 bytes shown");
    CHECK_EQ(result.report.damaged, 0);
}

TEST(the_column_of_characters_is_never_data)
{
    check_import(WRITE("sz 8 [actl 8]") "0000 31323334 61626364 1234abcd\n",
                 "packet 0008 ffc00410ffc1000000000010000800003132333461626364|");
    check_import(WRITE("sz 12 [actl 12]") "0000 30303030 30303030 00000000 00000000....\n",
                 "packet 0008 ffc00410ffc1000000000010000c0000303030303030303000000000|");
}

TEST(a_row_out_of_place_is_not_joined_to_the_payload)
{
    g_auto(Result) result = import(WRITE("sz 20 [actl 20]") "0010 00000001\n");
    CHECK_STR(result.records->str, "packet 0008 ffc00410ffc100000000001000140000 of 36|note 0010 00000001|");
    CHECK_EQ(result.report.first_not_understood, 2);
}

TEST(raw_rows_become_the_body_and_the_rcode_comes_after_them)
{
    check_import("001:0000:0000  BRresp from ffc2 to ffc0, tLabel 50, size 0 [actual 0] [ack 1] s400\n"
                 "   LENGTH ERROR - Snooped 20 bytes (plus snoop quad), raw quads follow:\n"
                 "     ffc0c870 ffc27000 00000000 00000000 23cc1fee 00000001\n"
                 "   Previous packet had rCode 7 [resp_address_error]\n",
                 "packet 0101 ffc0c870ffc27000000000000000000023cc1fee|");
}

TEST(an_rcode_that_cannot_be_read_is_not_complete)
{
    g_auto(Result) result =
        import("001:0000:0000  QRresp from ffc0 to ffc2, tLabel 0, value 00000000 [ack 1]\n"
               "Previous packet had rCode ?\n");
    CHECK_CONTAINS(result.records->str, "packet 0018 ");
    CHECK_EQ(result.report.first_not_understood, 2);
}

TEST(a_dump_longer_than_its_size_is_kept_whole)
{
    check_import(
        "001:0000:0000  Isoch channel 0, tag 1, sy 0, size 4 [actual 8] s400\n0000 00000001 00000002\n"
        "LENGTH ERROR - Snooped 20 bytes (plus snoop quad), raw quads follow:\n000440a0 12345678\n",
        "packet 0101 000440a0123456780000000100000002 of 20|");
}

TEST(a_size_that_lies_is_damage_at_its_line)
{
    const char *logs[] = {READ WRITE("sz 99999999999999999999 [actl 4]"),
                          READ WRITE("sz 60000 [actl 4]") "0000 00000001",
                          READ WRITE("sz 4 [actl 4]") "0000 00000001 00000002"};
    for (size_t i = 0; i < G_N_ELEMENTS(logs); i++) {
        g_auto(Result) result = import(logs[i]);
        CHECK_EQ(result.report.damaged, 1);
        CHECK_CONTAINS(result.messages->str, "log:2: ");
    }
}

TEST(an_unknown_stamped_line_is_a_note_and_a_gap)
{
    g_auto(Result) result = import(READ "001:0000:0001  Warp 9\r\n0000 00000001\r\n");
    CHECK_STR(result.records->str,
              READ_RECORD "note 001:0000:0001  Warp 9|gap 0000 0000000000000000|note 0000 00000001|");
    CHECK_EQ(result.report.not_understood, 1);
    CHECK_EQ(result.report.first_not_understood, 2);
}

TEST(prose_is_a_note_around_the_log_and_a_gap_inside_it)
{
    g_auto(Result) around = import("My log\n" READ "Thanks\n");
    CHECK_STR(around.records->str, "note My log|" READ_RECORD "note Thanks|");
    CHECK_EQ(around.report.not_understood, 0);
    g_auto(Result) inside = import(READ "and later\n" READ);
    CHECK_CONTAINS(inside.records->str, "|note and later|gap 0000 0000000000000000|packet 0088 ");
    CHECK_EQ(inside.report.first_not_understood, 2);
}

static void check_time(const char *text, int64_t seconds, uint16_t flags)
{
    g_auto(Result) result = import(text);
    CHECK_EQ(result.last.time_ns, seconds * 1000000000);
    CHECK_EQ(result.last.flags, flags);
}

TEST(the_clock_wraps_and_idle_lines_tell_how_often)
{
    check_time("127:0000:0000 BUS RESET\n001:0000:0000 BUS RESET", 129, 0);
    check_time("036:0000:0000 BUS RESET\n[no activity logged for 0d 0h 2m 17s]\n046:0000:0000 BUS RESET", 174,
               FW_FLAG_TIME_SKIPPED);
    check_time("010:0000:0000 BUS RESET\n009:0000:0000 BUS RESET", 137, FW_FLAG_TIME_SKIPPED);
    check_time("010:0000:0000 BUS RESET\nFireBug suspended for sleep\n011:0000:0000 BUS RESET", 11,
               FW_FLAG_TIME_SKIPPED);
}

TEST(only_a_log_is_claimed)
{
    const char *others[] = {"", "Apple FireBug 2.3 is a tool\n", "001:0000:0000 started\n",
                            ("\xd4\xc3\xb2\xa1\n" READ)};
    for (size_t i = 0; i < G_N_ELEMENTS(others); i++)
        CHECK(!trace_recognise((const uint8_t *)others[i], strlen(others[i]), true));
    const uint8_t archive[] = "log.txt\0\0\0\n" READ;
    CHECK(!trace_recognise(archive, sizeof archive - 1, true));
    const uint8_t mail[] = "Look:\n> " READ;
    CHECK_STR(trace_recognise(mail, sizeof mail - 1, false), "firebug");
}
