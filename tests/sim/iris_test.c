/* The iris unit: the claim, the reports, ownership, and what closing does. */
#include "tests/sim/run.h"

#define FIVE_READS "+0 mac read rom\n+0 mac read rom\n+0 mac read rom\n+0 mac read rom\n+0 mac read rom\n"

static void check_packet(const Seen *seen, const char *time, int ack, const char *bytes)
{
    char text[FW_CYCLE_TIME_TEXT_SIZE];
    CHECK_STR(fw_cycle_time_text(seen->record.cycle_time, text), time);
    CHECK_EQ(seen->record.ack, ack);
    CHECK_BYTES(seen->record.body, seen->record.length, bytes);
}

/* There the camera is node 1 and the host node 2, and the claim has label 5. */
TEST(a_claim_makes_the_three_packets_of_the_guides_firebug_excerpt)
{
    g_autoptr(Run) run =
        PLAY(MAC_AND_PC "0 reset pc camera mac\n" FIVE_READS "2863869511ticks mac claim\n+1s end");
    CHECK_EQ(run_count(run, ASYNC), 13);
    check_packet(run_nth(run, ASYNC, 10), "116:4249:0583", 2,
                 "FFC11510 FFC2FFFF F0200000 00080000 5C4FF19E FFC20003 00000000 0D7AF9FB");
    check_packet(run_nth(run, ASYNC, 11), "116:4249:2530", 1, "FFC21520 FFC10000 00000000 22A40D5E");
    check_packet(run_nth(run, ASYNC, 12), "116:4250:1048", 1, "FFC20100 FFC10003 00000000 00000001 EF745A2C");
}

TEST(each_move_is_reported_in_order_and_only_to_an_owner)
{
    g_autoptr(Run) run =
        PLAY(MAC "0 iris close\n+1ms mac claim\n+1ms iris open\n+0 iris open\n+0 iris close\n"
                 "+1ms mac skip reclaim\n+0 reset\n+0 iris open\n+1ms end");
    CHECK_EQ(run_count(run, REPORTS), 3);
    for (unsigned i = 0; i < 3; i++) {
        CHECK_EQ(run_nth(run, REPORTS, i)->packet.quadlet, i % 2);
        CHECK_EQ(run_nth(run, REPORTS, i)->packet.tlabel, i);
    }
}

TEST(closing_the_iris_stops_both_streams_until_they_are_enabled_again)
{
    g_autoptr(Run) run =
        PLAY(MAC "0 mac stream video 1 30\n+0 mac stream audio\n+20ms iris close\n+1cycles note shut\n"
                 "+0 mac read video+0x614 -> 0\n+0 mac read audio+0 -> 0\n"
                 "+0 mac write video+0x614 0x80000000 -> type_error\n"
                 "+0 mac write audio+0 0x80000000 -> type_error\n"
                 "+0 mac write video+0x614 0 -> complete\n+0 iris open\n"
                 "+100ms expect camera idle\n+0 mac write audio+0 0x80000000 -> complete\n"
                 "+0 expect camera streaming");
    CHECK(run_count(run, VIDEO) > 0 && run_count(run, CHUNKS) > 0);
    CHECK_EQ(run_count_after_note(run, VIDEO) + run_count_after_note(run, CHUNKS), 0);
}

TEST(only_the_owner_writes_and_anyone_reads)
{
    HOLDS(MAC_AND_PC
          "0 pc write audio+0x500 20 -> complete\n+0 mac claim\n"
          "+0 pc write audio+0x500 21 -> conflict_error\n+0 pc write video+0x614 0 -> conflict_error\n"
          "+0 pc write iris 0xffc20003 0 -> conflict_error\n+0 pc read audio+0x500 -> 20\n"
          "+0 pc write csr+4 0 -> complete\n+0 mac write audio+0x500 22 -> complete\n"
          "+0 mac write iris 0xffc10003 0 -> complete\n");
}

TEST(the_owner_is_the_node_in_the_address_and_not_its_writer)
{
    g_autoptr(Run) run = PLAY(MAC_AND_PC "0 mac write iris 0xffc20003 0 -> complete\n"
                                         "+1ms mac write audio+0x504 1 -> conflict_error\n"
                                         "+0 pc write audio+0x504 1 -> complete\n");
    CHECK_EQ(run_nth(run, REPORTS, 0)->packet.destination, 0xffc2);
}

TEST(a_reset_ends_ownership)
{
    HOLDS(MAC_AND_PC "0 mac write iris 0xffc10003 0\n+1ms reset\n+0 pc write audio+0x504 1 -> complete\n"
                     "+0 pc claim -> complete\n+0 mac write audio+0x504 0 -> conflict_error\n");
}
