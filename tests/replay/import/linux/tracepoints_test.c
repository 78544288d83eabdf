#include "protocol/record.h"
#include "tests/replay/import/linux/listing.h"

#define SEND(fields) "async_request_outbound_initiate: transaction=0xa generation=1 scode=2 " fields "\n"
#define SENT(code) \
    "async_request_outbound_complete: transaction=0xa generation=1 status=" #code " timestamp=0x1\n"
#define RECEIVE(kind, fields) \
    "async_" kind "_inbound: transaction=0xa generation=1 scode=2 status=1 timestamp=0x1 " fields "\n"
#define READ SEND("header={0xffc00540,0xffc1ffff,0xf0000400,0x12345} data={}")
#define READ_LISTED "0 ffc00540 ffc1ffff f0000400 "

static void check_events(const char *text, const char *records, const char *message)
{
    g_autoptr(Listing) got = listing_of_text(text);
    CHECK_STR(got->records->str, records);
    if (*message)
        CHECK_CONTAINS(got->messages->str, message);
    else
        CHECK_EQ(got->messages->len, 0);
}

TEST(tracefs_perf_and_trace_cmd_give_the_same_records)
{
    static const char *const paths[] = {FIXTURES "/linux/tracefs.txt", FIXTURES "/linux/perf.txt",
                                        FIXTURES "/linux/trace-cmd.txt"};
    for (size_t i = 0; i < G_N_ELEMENTS(paths); i++) {
        g_autoptr(Listing) got = listing_of_file(paths[i], NULL);
        CHECK_STR(got->source, "format=tracepoints\nview=host\niso=no\ncomplete=no\n");
        CHECK_STR(got->records->str, "50000100 note\n"
                                     "50000100 reset\n"
                                     "50000100 807f8480 7f807b7f afd sff\n"
                                     "50000200 817f88d6 7e807729 afd sff\n"
                                     "51000000 ffc01510 ffc1ffff f0200000 00080000 ffc10003 00000000 a2 s2\n"
                                     "51000300 ffc11520 ffc00000 00000000 a1 s2\n"
                                     "51000500 ffc10100 ffc00003 00000000 00000001 a1 s2\n");
        CHECK_STR(got->messages->str, "");
    }
}

TEST(a_completion_gives_its_packet_the_ack)
{
    check_events(READ, READ_LISTED "aff s2\n", "");
    check_events(READ SENT(20) READ SENT(19) READ SENT(17),
                 READ_LISTED "afe s2\n" READ_LISTED "af3 s2\n" READ_LISTED "af1 s2\n", "");
    check_events(READ SENT(2) SENT(4), READ_LISTED "a2 s2\n0 note\n", "");
}

TEST(a_request_that_its_response_overtook_was_not_cancelled)
{
    check_events(READ RECEIVE("response", "header={0xffc10560,0xffc00000,0x0,0x92250404} data={0x92250404}")
                     SENT(17),
                 READ_LISTED "aff s2\n0 ffc10560 ffc00000 00000000 04042592 a1 s2\n", "");
}

TEST(a_packet_to_the_host_itself_is_local_and_counts_once)
{
#define TO_SELF "header={0xffc10540,0xffc1ffff,0xf0000200,0x0} data={}"
    g_autoptr(Listing) got = listing_of_text(SEND(TO_SELF) SENT(2) RECEIVE("request", TO_SELF));
    CHECK_STR(got->records->str, "0 ffc10540 ffc1ffff f0000200 a2 s2\n0 note\n");
    CHECK_EQ(listing_flags(got, 0), FW_FLAG_LOCAL | FW_FLAG_TIME_APPROXIMATE);
}

TEST(data_that_is_not_shown_is_cut)
{
    check_events(SEND("header={0xffc00510,0xffc1ffff,0xf0000b00,0x60000} data={0x4030201}"),
                 "0 ffc00510 ffc1ffff f0000b00 00060000 01020304 +4 aff s2\n", "");
    check_events(SEND("header={0xffc00510,0xffc1ffff,0xf0000b00,0xfffc0000} data={0x4030201}"),
                 "0 ffc00510 ffc1ffff f0000b00 fffc0000 01020304 +65528 aff s2\n",
                 "log:1: data_length 65532 but 4 bytes shown");
    check_events(SEND("header={0xffc00510,0xffc1ffff,0xf0000b00,0x40000} data={0x403"), "0 note\n",
                 "log:1: this line was not understood");
}

TEST(the_faults_of_linux_6_12_in_phy_events_do_no_harm)
{
#define QUADLETS " first_quadlet=0x003c0000 second_quadlet=0xffc3ffff\n"
    check_events("async_phy_outbound_initiate: packet=0xb card_index=1 generation=20" QUADLETS
                 "async_phy_outbound_complete: packet=0xb card_index=1 generation=1 status=20 timestamp=0x1\n"
                 "async_phy_inbound: packet=0xc card_index=77 generation=20 status=1 timestamp=0x1" QUADLETS,
                 "0 003c0000 ffc3ffff afd sff\n0 003c0000 ffc3ffff afd sff\n", "");
}

TEST(intentions_and_contexts_are_notes_and_lost_events_a_gap)
{
    check_events("bus_reset_initiate: card_index=0 generation=1 short_reset=true\n"
                 "isoc_inbound_single_allocate: context=0xd card_index=0 channel=1 header_size=4\n"
                 "bus_reset_handle: card_index=1 generation=2 node_id=0x00c0 bm_abdicate=false self_ids={}\n"
                 "CPU:0 [LOST 12 EVENTS]\n",
                 "0 note\n0 note\n0 note\n0 gap\n", "controller 0 was read and 1 left out");
}
