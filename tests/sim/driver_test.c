/* The built-in driver: its iris states, its allocations, and its recovery. */
#include "tests/sim/run.h"

#define BOTH_STREAMS "0 mac claim\n+0 mac stream video 3 30\n+0 mac stream audio\n"
#define ALL_IS_FREE "+0 expect bandwidth 4915\n+0 expect channel 0 free\n+0 expect channel 1 free\n"

TEST(the_driver_passes_through_the_four_iris_states)
{
    HOLDS(MAC_AND_PC "0 expect mac iris pending\n+0 mac claim\n+0 expect mac iris pending\n"
                     "+1ms expect mac iris open\n+0 iris close\n+1ms expect mac iris closed\n"
                     "+0 pc claim -> conflict_error\n+1ms expect pc iris login-failed\n"
                     "+0 reset\n+0 expect mac iris pending\n+1ms expect mac iris closed\n"
                     "+0 expect pc iris login-failed\n");
}

TEST(one_allocation_for_the_larger_packet_covers_both_streams)
{
    /* 2560 + 12 units for mode 3, and 1916 + 12 for the largest chunk. */
    HOLDS(MAC BOTH_STREAMS "+0 expect bandwidth 2343\n+0 expect channel 0 taken\n+0 expect channel 1 taken\n"
                           "+0 mac stop video\n+0 expect bandwidth 2987\n+0 expect channel 0 free\n"
                           "+0 mac stop\n" ALL_IS_FREE);
}

TEST(a_streams_options_reach_the_camera_and_the_resource_manager)
{
    HOLDS(MAC "0 mac stream video 1 30 channel 9 speed S100\n+0 mac read video+0x60c -> 0x90000000\n"
              "+0 expect bandwidth 2307\n+0 expect channel 9 taken\n+0 mac stop\n"
              "+0 mac stream audio channel 40 bandwidth 15\n+0 mac read audio+0x300 -> 0x00020028\n"
              "+0 expect bandwidth 4900\n+0 expect channel 40 taken\n+0 mac stop\n"
              "+0 mac stream audio unallocated\n+0 mac read audio+0x300 -> 0x00020001\n" ALL_IS_FREE);
}

TEST(kept_resources_are_released_later_and_leaked_ones_never)
{
    HOLDS(MAC BOTH_STREAMS
          "+0 mac stop keep\n+0 expect camera idle\n+0 expect bandwidth 2343\n+0 mac stop\n" ALL_IS_FREE
          "+0 mac stream audio\n+0 mac stop leak\n+0 mac stop\n+0 expect bandwidth 2987\n"
          "+0 expect channel 0 taken\n");
}

TEST(after_a_reset_the_driver_claims_from_its_new_id_and_takes_back_the_same_resources)
{
    g_autoptr(Run) run = PLAY(MAC_AND_PC BOTH_STREAMS
                              "+10ms reset mac camera\n+0 expect bandwidth 4915\n"
                              "+2ms expect bandwidth 2343\n+0 expect channel 0 taken\n"
                              "+0 expect channel 1 taken\n+0 expect mac iris open\n"
                              "+0 expect camera streaming\n+0 pc write audio+0x504 1 -> conflict_error\n"
                              "+0 mac stop -> complete\n" ALL_IS_FREE);
    CHECK_EQ(run_nth(run, REPORTS, 1)->packet.destination, 0xffc0);
}

TEST(a_raw_write_is_never_repeated)
{
    g_autoptr(Run) run =
        PLAY(MAC "0 fault response drop\n+0 mac write iris 0xffc10003 0 -> timeout\n+0 reset\n+3s end");
    CHECK_STORY(run, "1/2 0/1");
}

TEST(the_driver_keeps_the_guides_waits_after_a_reset)
{
    g_autoptr(Run) run = PLAY(MAC "0 reset\n+0 mac stream audio\n+0 mac stop\n+0 mac claim wait\n+1ms end");
    FwTicks reset = run_nth(run, PHYS, 1)->time;
    CHECK_EQ((run_nth(run, LOCKS, 0)->time - reset) / 24576, 1000);
    CHECK_EQ((run_nth(run, REPORTS, 0)->time - reset) / 24576, 2000);
}

TEST(a_stream_whose_resources_went_to_another_host_is_stopped)
{
    g_autoptr(Run) run =
        run_play(MAC_AND_PC "0 mac claim\n+0 mac stream video 3 30\n+10ms reset\n"
                            "+0 pc lock irm+0x220 4915 100 -> 4915\n+5ms expect camera idle\n"
                            "+0 expect channel 0 free\n+0 expect bandwidth 100\n",
                 NULL);
    CHECK_STR(run->said->str, "remark: test: at 0.011 s, mac cannot allocate for video: no_bandwidth\n");
}

TEST(skipped_habits_stay_undone)
{
    HOLDS(MAC_AND_PC BOTH_STREAMS "+0 mac skip reallocation\n+0 reset\n+2s expect mac iris open\n"
                                  "+0 expect camera streaming\n" ALL_IS_FREE);
    HOLDS(MAC_AND_PC BOTH_STREAMS
          "+0 mac skip reclaim\n+0 reset\n+5ms expect bandwidth 2343\n+0 pc claim -> complete");
    HOLDS(MAC "0 mac skip retries\n+0 fault write busy\n+0 mac claim -> busy\n+0 mac skip retries off\n"
              "+0 fault write busy\n+0 mac claim -> complete");
}

TEST(a_failed_stream_gives_back_what_it_took)
{
    HOLDS(MAC "0 iris close\n+0 mac stream video 1 30 -> type_error\n" ALL_IS_FREE);
    HOLDS(
        "camera one\ncamera two\n" MAC
        "0 mac stream video 3 30\n+0 mac stream video 3 30 on two -> no_bandwidth\n"
        "+0 expect channel 1 free\n+0 expect two idle\n+0 mac stream audio channel 0 on two -> no_channel\n");
}

TEST(the_driver_lets_go_of_a_camera_that_is_gone)
{
    g_autoptr(Run) run =
        run_play(MAC BOTH_STREAMS "10ms unplug\n+2s mac stream audio -> no_camera\n" ALL_IS_FREE, NULL);
    CHECK_STR(run->said->str, "remark: test: at 0.010 s, mac cannot go on: no_camera\n");
}

TEST(a_request_with_no_answer_is_tried_three_times)
{
    g_autoptr(Run) run =
        PLAY(MAC "0 defect omits-status\n+0 fault response drop always\n+0 mac claim -> timeout\n"
                 "+0 expect mac iris login-failed");
    CHECK_STORY(run, "1/2 1/2 1/2");
    HOLDS(MAC "0 fault read busy times 20\n+0 mac probe -> complete");
}

TEST(a_lock_whose_response_is_lost_is_not_made_twice)
{
    for (int spared = 0; spared < 8; spared++) {
        g_autofree char *scenario = g_strdup_printf(
            MAC_AND_PC "0 fault response drop from pc after %d\n+0 mac stream audio -> complete\n"
                       "+0 expect bandwidth 2987\n+0 mac stop -> complete\n" ALL_IS_FREE,
            spared);
        g_autoptr(Run) run = PLAY(scenario);
        CHECK_EQ(run_count(run, LOCKS), 4);
    }
}

TEST(a_probe_reads_each_quadlet_of_the_rom_once)
{
    g_autoptr(Run) run = PLAY(MAC "0 mac probe -> complete");
    CHECK_EQ(run_count(run, ASYNC), 2 * 59);
}
