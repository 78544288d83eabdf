#include "protocol/record.h"
#include "tests/replay/import/linux/listing.h"

#include <string.h>

#define READ "AT spd 2 tl 01, ffc1 -> ffc0, ack_pending , QR req, fffff0000400\n"
#define ANSWER "AR spd 2 tl 01, ffc0 -> ffc1, ack_complete, QR resp = 04042592\n"
#define READ_LISTED " ffc00440 ffc1ffff f0000400 a2 s2\n"
#define ANSWER_LISTED " ffc10460 ffc00000 00000000 04042592 a1 s2\n"

static void check_ohci(const char *text, const char *records)
{
    g_autoptr(Listing) got = listing_of_text(text);
    CHECK_STR(got->records->str, records);
    CHECK_STR(got->messages->str, "");
}

TEST(a_syslog_gives_the_first_controllers_packets)
{
    g_autoptr(Listing) got = listing_of_file(FIXTURES "/linux/ohci-syslog.txt", NULL);
    CHECK_STR(got->source, "format=firewire-ohci\nview=host\niso=no\norder=unreliable\ncomplete=no\n");
    CHECK_STR(got->records->str, "100000100 note\n"
                                 "100000100 reset\n"
                                 "100000200 note\n"
                                 "100000300 807f8480 7f807b7f afd sff\n"
                                 "100000400 817f88d6 7e807729 afd sff\n"
                                 "100000400 note\n"
                                 "101100000 ffc04000 ffc1ffff f0020000 80000000 a2 s2\n"
                                 "101100200 ffc14020 ffc00000 00000000 a1 s2\n"
                                 "101200000 ffc04440 ffc1ffff f0020214 aff s2\n"
                                 "101200000 ffc14460 ffc00000 00000000 0000002b a1 s2\n"
                                 "101300000 ffc04810 ffc1ffff f0200000 00080000 +8 a4 s2\n"
                                 "101400000 01c50000 fe3affff afd sff\n");
    CHECK_EQ(listing_flags(got, 6), FW_FLAG_REBUILT | FW_FLAG_TIME_APPROXIMATE);
    CHECK_EQ(listing_flags(got, 7), FW_FLAG_REBUILT | FW_FLAG_TIME_APPROXIMATE | FW_FLAG_RCODE_UNKNOWN);
    CHECK_CONTAINS(got->messages->str, "0000:06:00.0 left out");
}

TEST(the_other_controller_can_be_chosen)
{
    g_autoptr(Listing) got = listing_of_file(FIXTURES "/linux/ohci-syslog.txt", "0000:06:00.0");
    CHECK_STR(got->records->str,
              "101000000 note\n101000000 note\n101000000 ffc10440 ffc0ffff f0000400 afe s0\n");
}

TEST(each_loggers_stamp_is_read)
{
    static const char *const stamps[][2] = {
        {"", "0"},
        {"firewire_ohci: ", "0"},
        {"<5>[    2.500000] ", "2500000"},
        {"[    2.500000][    C0] firewire_ohci 0000:02:00.0: ", "2500000"},
        {"5,812,2500000,-;firewire_ohci 0000:02:00.0: ", "2500000"},
        {"00:01:02.250000 firewire_ohci 0000:02:00.0: ", "62250000"},
        {"Jan  2 00:00:01 host kernel: ", "63158401000000"},
        {"[Sun Jan  2 00:00:01 2022] ", "63158401000000"},
        {"2001-09-09T01:46:40.000007+00:00 host kernel: ", "1000000000000007"},
        {"2001-09-09T01:46:40,000007+00:00 ", "1000000000000007"},
        {"1000000000.000007 host kernel: ", "1000000000000007"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(stamps); i++) {
        g_autofree char *text = g_strconcat(stamps[i][0], READ, NULL);
        g_autofree char *records = g_strconcat(stamps[i][1], READ_LISTED, NULL);
        check_ohci(text, records);
    }
}

TEST(time_does_not_step_back_at_a_reboot)
{
    g_autoptr(Listing) got = listing_of_text("[900.000000] " READ "[2.000000] " READ "[2.500000] " READ);
    CHECK_STR(got->records->str, "900000000" READ_LISTED "900000000" READ_LISTED "900500000" READ_LISTED);
    CHECK(listing_flags(got, 1) & FW_FLAG_TIME_SKIPPED);
    CHECK(!(listing_flags(got, 2) & FW_FLAG_TIME_SKIPPED));
}

TEST(a_request_goes_before_a_response_only_if_that_had_none)
{
    check_ohci(ANSWER READ, "0" READ_LISTED "0" ANSWER_LISTED);
    check_ohci(READ ANSWER READ, "0" READ_LISTED "0" ANSWER_LISTED "0" READ_LISTED);
    check_ohci(ANSWER "AR evt_bus_reset, generation 2\n" READ, "0" ANSWER_LISTED "0 reset\n0" READ_LISTED);
    check_ohci("[1.000] " ANSWER "[3.000] " READ, "1000000" ANSWER_LISTED "3000000" READ_LISTED);
}

TEST(a_reset_counts_once_however_it_is_logged)
{
#define EVENT(generation) "AR evt_bus_reset, generation " #generation "\n"
#define COUNT(generation) "1 selfIDs, generation " #generation ", local node ID ffc0\n"
    check_ohci(EVENT(255) EVENT(255) COUNT(0), "0 reset\n0 note\n0 note\n");
    check_ohci(COUNT(7) EVENT(7), "0 reset\n0 note\n0 note\n");
    check_ohci(COUNT(7) EVENT(8), "0 reset\n0 note\n0 reset\n");
    check_ohci(COUNT(7) COUNT(8), "0 reset\n0 note\n0 reset\n0 note\n");
    check_ohci(EVENT(0) READ EVENT(0), "0 reset\n0" READ_LISTED "0 reset\n");
}

TEST(a_line_cut_anywhere_gives_no_packet)
{
    for (size_t length = strlen("AR spd"); length < strlen(ANSWER) - 1; length++) {
        g_autofree char *text = g_strdup_printf(READ "%.*s", (int)length, ANSWER);
        g_autoptr(Listing) got = listing_of_text(text);
        CHECK_STR(got->records->str, "0" READ_LISTED "0 note\n");
        CHECK_CONTAINS(got->messages->str, "log:2: this line was not understood");
    }
}

TEST(a_speed_too_low_for_what_was_received_is_unknown)
{
    check_ohci("AR spd 0 tl 01, ffc0 -> ffc1, ack_complete, BR resp 400,0\n"
               "AT spd 0 tl 02, ffc1 -> ffff, ack_complete, BW req, 000100000000 400,0\n",
               "0 ffc10470 ffc00000 00000000 04000000 +1024 a1 sff\n"
               "0 ffff0810 ffc10001 00000000 04000000 +1024 afd s0\n");
}

TEST(a_long_run_of_other_messages_is_counted)
{
    g_autoptr(GString) text = g_string_new(READ);
    for (int i = 0; i < 1000; i++)
        g_string_append(text, "usb 1-1: new device\n");
    g_string_append(text, "** 7 printk messages dropped **\n");
    check_ohci(text->str, "0" READ_LISTED "0 note\n0 note\n0 note\n0 note\n0 note\n0 note\n0 gap\n");
}
